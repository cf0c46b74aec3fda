#include "pencil/matrix_free.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>

#include "linsolve/systems.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "pencil/sparse.hpp"
#include "runtime/collective.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/session.hpp"

namespace lrme {
namespace {

// A block as a callback sees it: by columns, with the two parts of a complex entry side by side.
class Columns {
 public:
  // Filled with NaN, so that an entry which a callback leaves out is noticed.
  Columns(Index rows, Index doubles, bool complex)
      : rows_(rows), doubles_(doubles), parts_(complex ? 2 : 1), values_(rows * doubles, std::nan("")) {}
  Columns(const View& X, bool complex) : Columns(X.layout.local, X.cols, complex) {
    for (Index i = 0; i < rows_; ++i) {
      for (Index j = 0; j < doubles_; ++j) values_[place(i, j)] = X.data[i * X.row_step + j * X.col_step];
    }
  }

  [[nodiscard]] Index cols() const { return doubles_ / parts_; }
  [[nodiscard]] double* data() { return values_.data(); }
  [[nodiscard]] bool is_below(double bound) const {
    return std::ranges::all_of(values_, [&](double value) { return std::abs(value) < bound; });
  }

  [[nodiscard]] Block to_block(const Layout& layout) const {
    Block X(layout, doubles_);
    for (Index i = 0; i < rows_; ++i) {
      for (Index j = 0; j < doubles_; ++j) X.row(i)[j] = values_[place(i, j)];
    }
    return X;
  }

 private:
  [[nodiscard]] Index place(Index i, Index j) const {
    return parts_ == 1 ? j * rows_ + i : (j / 2 * rows_ + i) * 2 + j % 2;
  }

  Index rows_;
  Index doubles_;
  Index parts_;
  Vector values_;
};

// Runs call(cols, input, output). An output that is not finite is the callback's failure, unless the input is
// near overflow.
template <class Call>
Block exchange(const std::string& name, const View& X, bool complex, const Call& call) {
  if (X.cols == 0) return {X.layout, 0};
  Columns input(X, complex);
  Columns output(X.layout.local, X.cols, complex);
  const Communicator& ranks = X.layout.communicator;
  ranks.together([&] {
    const int code = call(input.cols(), input.data(), output.data());
    if (code != 0) fail(LRME_CALLBACK_FAILED, "the callback for ", name, " has failed with the code ", code);
  });
  constexpr double near_overflow = 1e150;  // derived: about the square root of the largest double
  if (ranks.any(!output.is_below(infinity)) && !ranks.any(!input.is_below(near_overflow))) {
    fail(LRME_CALLBACK_FAILED, "the callback for ", name, " has given a value that is not finite");
  }
  return output.to_block(X.layout);
}

// What the user's solve keeps for one shift. On several ranks, releasing it may be collective.
struct ShiftData {
  explicit ShiftData(const Callbacks& owner) : callbacks(owner) {}
  ShiftData(const ShiftData&) = delete;
  ShiftData& operator=(const ShiftData&) = delete;
  ~ShiftData() {
    if (pointer != nullptr && callbacks.release != nullptr) callbacks.release(pointer, callbacks.context);
  }

  Callbacks callbacks;
  void* pointer = nullptr;
};

// The user's solve has a = 1, or a = 0 and e = 1; any other shift is a multiple of those.
class CallbackSolver : public ShiftedSolver {
 public:
  CallbackSolver(const Callbacks& callbacks, Shift shift, const Communicator& ranks)
      : callbacks_(callbacks),
        shift_(shift),
        scale_(shift.a == 0.0 ? shift.e : shift.a),
        a_(shift.a == 0.0 ? 0 : 1),
        e_(shift.a == 0.0 ? 1.0 : shift.e / shift.a),
        data_(std::make_shared<ShiftData>(callbacks)) {
    count_factorization();
    adopt(ranks, data_);
  }

  Block solve(const Block& B, Op op, double /*tolerance*/) override {
    const PhaseScope phase(Phase::solve);
    const std::string matrix = a_ == 0 ? "E" : text("A + s E with s = ", e_);
    Block X =
        exchange("solves with " + matrix, B, e_.imag() != 0, [&](Index cols, const double* b, double* x) {
          const int code = callbacks_.solve(a_, e_.real(), e_.imag(), op == Op::plain ? 0 : 1, cols, b, x,
                                            &data_->pointer, callbacks_.context);
          if (code == LRME_SINGULAR)
            fail(LRME_SINGULAR, "the callback finds the matrix ", matrix, " singular");
          return code;
        });
    return scale_ == 1.0 ? std::move(X) : X * multiplier(1.0 / scale_, shift_, X.cols());
  }

 private:
  Callbacks callbacks_;
  Shift shift_;
  Complex scale_;
  double a_;
  Complex e_;
  std::shared_ptr<ShiftData> data_;
};

SparseMatrices fetch_matrices(const Callbacks& callbacks, const Layout& layout) {
  SparseMatrices matrices{layout, nullptr, nullptr};
  layout.communicator.together([&] {
    matrices.A = callbacks.rows(false);
    matrices.E = callbacks.apply_e != nullptr ? callbacks.rows(true) : identity_rows(layout);
    for (const Csr* X : {matrices.A.get(), matrices.E.get()}) {
      if (X->rows == layout.local && X->cols == layout.global) continue;
      fail(LRME_CALLBACK_FAILED, "the callback for the rows has given a ", X->rows, " x ", X->cols,
           " matrix, but should give ", layout.local, " x ", layout.global);
    }
  });
  return matrices;
}

class MatrixFreePencil : public Pencil {
 public:
  MatrixFreePencil(const Callbacks& callbacks, const Communicator& ranks)
      : Pencil({Layout(callbacks.size, ranks), callbacks.apply_e == nullptr}), callbacks_(callbacks) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    return apply(callbacks_.apply_a, "products with A", X, op);
  }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override {
    return traits().identity_e ? copy(X) : apply(callbacks_.apply_e, "products with E", X, op);
  }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    if (callbacks_.rows) {
      return petsc_solver([given = callbacks_, rows = layout()] { return fetch_matrices(given, rows); },
                          shift);
    }
    return std::make_shared<CallbackSolver>(callbacks_, shift, layout().communicator);
  }

  // Nothing is known of the user's solver. This heuristic stands for a sparse factorisation for a mesh in the
  // plane, or without anything to release, a solver that starts afresh at every call.
  ShiftCost cost(bool complex) override {
    const double bytes = (complex ? 2e3 : 1e3) * static_cast<double>(layout().global);
    const double pass = nominal_seconds(0, bytes);
    if (callbacks_.release == nullptr && !callbacks_.rows) return {.solve = 20 * pass, .solve_column = pass};
    return {.factorize = 20 * pass, .solve_column = pass, .bytes = bytes};
  }

  [[nodiscard]] LinearSolver linear_solver() const override {
    return callbacks_.rows ? LinearSolver::petsc : LinearSolver::callback;
  }

 private:
  [[nodiscard]] Block apply(lrme_product product, const char* name, const View& X, Op op) const {
    return exchange(name, X, false, [&](Index cols, const double* x, double* y) {
      return product(op == Op::plain ? 0 : 1, cols, x, y, callbacks_.context);
    });
  }

  Callbacks callbacks_;
};

}  // namespace

PencilPtr matrix_free_pencil(const Callbacks& callbacks, const Communicator& ranks) {
  enter_petsc();  // the callbacks may use it
  return std::make_shared<MatrixFreePencil>(callbacks, ranks);
}

}  // namespace lrme
