#include "system/descriptor/any_index.hpp"

#include <algorithm>
#include <array>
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

class AnyIndex final : public Descriptor {
 public:
  AnyIndex(const WholePencil& whole, Minor minor, Time time, const LinearSolverSettings& solver)
      : Descriptor(whole.pencil, mass_pencil({}, submatrix(*whole.E, minor.rows, minor.cols), solver)),
        minor_(std::move(minor)),
        expansion_(*whole.A, *whole.E, solver),
        dynamic_(model_layout(), whole.dynamic) {
    if (expansion_.degree() > states().local) refuse_structure("E is too close to matrices of lower rank");
    inverse_e_ = mass_->factorize({0, 1});
    const Support used = support(model_layout(), *whole.dynamic);
    has_spare_rows_ = std::ranges::count(used.rows, true) > states().local;
    has_spare_cols_ = std::ranges::count(used.cols, true) > states().local;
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
    Block X = place_rows(model_layout(), Z, unknowns(op));
    auto& [indices, rows] = others_[op == Op::plain ? 0 : 1];
    if (indices.empty()) {
      indices = other_indices(model_layout().local, unknowns(op));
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
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    return take_rows(states(), X, equations(op));
  }

 private:
  // The unknowns that are no states, and their rows of T, transposed.
  struct Others {
    std::vector<Index> indices;
    Block rows;
  };

  // P_r times the vectors with Z at K.
  [[nodiscard]] Block allowed_part(const View& Z, Op op) const {
    return expansion_.residue(dynamic_.apply(place_rows(model_layout(), Z, unknowns(op)), op), op);
  }

  [[nodiscard]] Block project(const View& Z, Op op) const override {
    return from_whole(allowed_part(Z, op), op);
  }

  // The vector in the range of E that has F in the rows I.
  [[nodiscard]] Block to_whole(const View& F, Op op) const override {
    if (!has_spare_equations(op)) return place_rows(model_layout(), F, equations(op));
    return dynamic_.apply(place_rows(model_layout(), inverse_e_->solve(copy(F), op), unknowns(op)), op);
  }
  [[nodiscard]] Block from_whole(const View& X, Op op) const override {
    if (!has_spare_equations(flip(op))) return take_rows(states(), X, unknowns(op));
    return inverse_e_->solve(momentum(X, op), op);
  }

  // E(I, :) X.
  [[nodiscard]] Block momentum(const View& X, Op op) const {
    return state_equations(dynamic_.apply(X, op), op);
  }
  [[nodiscard]] const std::vector<Index>& equations(Op op) const {
    return op == Op::plain ? minor_.rows : minor_.cols;
  }
  [[nodiscard]] const std::vector<Index>& unknowns(Op op) const { return equations(flip(op)); }
  [[nodiscard]] bool has_spare_equations(Op op) const {
    return op == Op::plain ? has_spare_rows_ : has_spare_cols_;
  }

  Minor minor_;
  Expansion expansion_;
  SparseOperator dynamic_;
  bool has_spare_rows_ = false;  // E has entries outside the rows I
  bool has_spare_cols_ = false;
  mutable std::array<Others, 2> others_;  // for each Op, once they are needed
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
