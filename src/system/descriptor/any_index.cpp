#include "system/descriptor/any_index.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "pencil/operations.hpp"
#include "runtime/singular.hpp"
#include "sparse/submatrix.hpp"
#include "system/descriptor/descriptor.hpp"
#include "system/descriptor/elimination.hpp"
#include "system/descriptor/expansion.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// take_rows and place_rows for distinct rows on one rank. Long runs of consecutive rows are copied whole.
class RowRuns {
 public:
  RowRuns(const Layout& whole, std::vector<Index> rows)
      : whole_(whole),
        part_(std::ssize(rows)),
        rows_(std::move(rows)),
        others_(other_indices(whole.local, rows_)) {
    for (Index k = 0; k < part_.local; ++k) {
      if (k == 0 || rows_[k] != rows_[k - 1] + 1) starts_.push_back(k);
    }
    constexpr Index long_run = 32;  // a heuristic
    if (long_run * std::ssize(starts_) > part_.local)
      starts_.clear();
    else
      starts_.push_back(part_.local);
  }

  [[nodiscard]] const std::vector<Index>& others() const { return others_; }

  [[nodiscard]] Block take(const View& X) const {
    if (starts_.empty()) return take_rows(part_, X, rows_);
    Block Y(part_, X.cols);
    for (std::size_t k = 0; k + 1 < starts_.size(); ++k)
      set_rows(Y, starts_[k], rows_of(X, rows_[starts_[k]], run(k)));
    return Y;
  }
  [[nodiscard]] Block place(const View& X) const {
    if (starts_.empty()) return place_rows(whole_, X, rows_);
    Block Y(whole_, X.cols);
    for (std::size_t k = 0; k + 1 < starts_.size(); ++k)
      set_rows(Y, rows_[starts_[k]], rows_of(X, starts_[k], run(k)));
    for (const Index i : others_) std::fill_n(Y.row(i), X.cols, 0.0);
    return Y;
  }

 private:
  [[nodiscard]] Layout run(std::size_t k) const { return Layout(starts_[k + 1] - starts_[k]); }

  Layout whole_, part_;
  std::vector<Index> rows_, others_;
  std::vector<Index> starts_;  // of the runs, and the end of the last; empty if they are short
};

class AnyIndex final : public Descriptor {
 public:
  AnyIndex(const WholePencil& whole, Minor minor, Time time, const LinearSolverSettings& solver)
      : Descriptor(whole.pencil, mass_pencil({}, submatrix(*whole.E, minor.rows, minor.cols), solver)),
        rows_(model_layout(), std::move(minor.rows)),
        cols_(model_layout(), std::move(minor.cols)),
        expansion_(*whole.A, *whole.E, solver),
        dynamic_(model_layout(), whole.dynamic) {
    if (expansion_.degree() > states().local) refuse_structure("E is too close to matrices of lower rank");
    inverse_e_ = mass_->factorize({0, 1});
    const Support used = support(model_layout(), *whole.dynamic);
    has_spare_rows_ = std::ranges::count(used.rows, true) > states().local;
    has_spare_cols_ = std::ranges::count(used.cols, true) > states().local;
    constant_term_ = expansion_.constant_term();
    if (constant_term_ && !(products_match_solves(Op::plain) && products_match_solves(Op::transposed)))
      constant_term_.reset();
    if (expansion_.degree() < states().local) constrain(time, expansion_.degree() == 0);
  }

  // A P_r - lambda E P_r + lambda E.
  [[nodiscard]] Block apply_a(const View& Z, Op op) const override {
    const Block x = allowed_part(Z, op);
    Block Y = state_equations(whole_->apply_a(x, op), op);
    if (lambda_ == 0) return Y;
    Block forbidden = mass_->apply_e(Z, op);
    add(forbidden, -1, momentum(x, op));
    add(Y, lambda_, forbidden);
    return Y;
  }

  [[nodiscard]] Port input(const View& B, Op op) const override {
    std::vector<Block> x = expansion_.coefficients(B, op);
    return {momentum(x[0], op),
            std::move(x[1]),
            {std::make_move_iterator(x.begin() + 2), std::make_move_iterator(x.end())}};
  }
  // Where all but a few unknowns are states, the rows of T for those few are cheaper than a solve for each
  // column.
  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    constexpr Index few = 32;  // tuned
    if (has_spare_equations(flip(op)) || model_layout().local - states().local > few)
      return allowed_part(Z, op);
    Block X = unknowns(op).place(Z);
    const std::vector<Index>& indices = unknowns(op).others();
    Block& rows = other_rows_[op == Op::plain ? 0 : 1];
    if (rows.cols() == 0) {
      const Layout others(std::ssize(indices));
      const Block units =
          place_rows(model_layout(), scatter(others, Matrix::identity(others.local)), indices);
      rows = momentum(expansion_.residue(units, flip(op)), flip(op));
    }
    const Matrix values = inner(rows, Z);
    for (Index k = 0; k < values.rows(); ++k) {
      for (Index j = 0; j < Z.cols; ++j) X.row(indices[k])[j] = values(k, j);
    }
    return X;
  }
  [[nodiscard]] Block states_of(const View& X, Op op) const override {
    return from_whole(expansion_.residue(whole_->apply_e(X, op), op), op);
  }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override {
    return whole_->apply_e(allowed_part(inverse_e_->solve(copy(EZ), op), op), op);
  }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override { return equations(op).take(X); }

 private:
  // P_r times the vectors with Z at K.
  [[nodiscard]] Block allowed_part(const View& Z, Op op) const {
    Block X = unknowns(op).place(Z);
    if (!constant_term_) return allowed_by_solves(X, op);
    add(X, 1, constant_term_->apply(whole_->apply_a(X, op), op));
    return X;
  }
  [[nodiscard]] Block allowed_by_solves(const View& X, Op op) const {
    return expansion_.residue(dynamic_.apply(X, op), op);
  }

  // I + F_0 A loses digits where its terms cancel.
  [[nodiscard]] bool products_match_solves(Op op) const {
    const Block z = random_block(states(), 1, 14);
    return std::ranges::equal(
        values_of(allowed_part(z, op)), values_of(allowed_by_solves(unknowns(op).place(z), op)),
        [](double x, double y) { return std::abs(x - y) <= full_accuracy * (1 + std::abs(y)); });
  }

  [[nodiscard]] Block project(const View& Z, Op op) const override {
    return from_whole(allowed_part(Z, op), op);
  }

  // The vector in the range of E that has F in the rows I.
  [[nodiscard]] Block to_whole(const View& F, Op op) const override {
    if (!has_spare_equations(op)) return equations(op).place(F);
    return dynamic_.apply(unknowns(op).place(inverse_e_->solve(copy(F), op)), op);
  }
  [[nodiscard]] Block from_whole(const View& X, Op op) const override {
    if (!has_spare_equations(flip(op))) return unknowns(op).take(X);
    return inverse_e_->solve(momentum(X, op), op);
  }

  // E(I, :) X.
  [[nodiscard]] Block momentum(const View& X, Op op) const {
    return state_equations(dynamic_.apply(X, op), op);
  }
  [[nodiscard]] const RowRuns& equations(Op op) const { return op == Op::plain ? rows_ : cols_; }
  [[nodiscard]] const RowRuns& unknowns(Op op) const { return equations(flip(op)); }
  [[nodiscard]] bool has_spare_equations(Op op) const {
    return op == Op::plain ? has_spare_rows_ : has_spare_cols_;
  }

  RowRuns rows_, cols_;  // I and K
  Expansion expansion_;
  SparseOperator dynamic_;
  std::unique_ptr<SparseOperator> constant_term_;  // F_0, if products with it replace the solves
  bool has_spare_rows_ = false;                    // E has entries outside the rows I
  bool has_spare_cols_ = false;
  // For each Op, once they are needed: the rows of T for the unknowns that are no states, transposed.
  mutable std::array<Block, 2> other_rows_;
};

// Products rest on the ranks that were found, and solves on the whole pencil, so a wrong rank sets them
// apart.
bool solves_undo_products(Pencil& pencil) {
  constexpr double tolerance = 1e-6;  // tuned: a wrong rank leaves an error near 1
  const Block b = random_block(pencil.layout(), 1, 13);
  const double shift = 0.7 * fallback_shift(pencil, b).real();
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, shift});
  return std::ranges::all_of(std::array{Op::plain, Op::transposed}, [&](Op op) {
    const Block z = solver->solve(b, op);
    Block defect = pencil.apply_a(z, op);
    const double size = norm(defect) + norm(b);
    add(defect, shift, pencil.apply_e(z, op));
    add(defect, -1, b);
    return norm(defect) <= tolerance * size;
  });
}

}  // namespace

Realization any_index_system(const WholePencil& whole, Minor minor, Time time,
                             const LinearSolverSettings& linear_solver) {
  const std::optional<Realization> model = unless_singular([&] {
    Realization found =
        realization_of(std::make_shared<const AnyIndex>(whole, std::move(minor), time, linear_solver));
    if (!solves_undo_products(*found.pencil)) refuse_structure("rounding blurs the structure that was found");
    return found;
  });
  if (!model) refuse_structure("a block that should be invertible is singular to working precision");
  return *model;
}

}  // namespace lrme
