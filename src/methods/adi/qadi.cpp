// The quadratic ADI iteration: Wong and Balakrishnan, "Fast positive-real balanced truncation via quadratic
// alternating direction implicit iteration" (2007), here with E, signs and real arithmetic. It has the
// iterates of RADI, but each step solves with all the columns so far and replaces them.
#include "equations/owned_equation.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "methods/makers.hpp"

namespace lrme {
namespace {

// With M = [Re V, Im V] interleaved, l (Re V x I + Im V x Omega) r: the resolvent at the matrix a I + b
// Omega.
struct Resolvent {
  [[nodiscard]] Matrix of(const Matrix& M, const Matrix& l, const Matrix& r) const {
    if (Omega.rows() == 1) return kron(l * r, M);
    const ComplexMatrix V = deinterleaved(M);
    return kron(l * r, real(V)) + kron(l * Omega * r, imag(V));
  }

  Matrix Omega;
};

class Qadi : public ShiftedIteration {
 public:
  explicit Qadi(const Start& start)
      : ShiftedIteration(make_strategy(start.shifts), own_),
        equation_(start.equation),
        left_(start.equation),
        F_(equation_.closed_loop()),
        own_(F_->layout()),
        result_(start.X) {}

  [[nodiscard]] ResidualEquation residual_equation() const override { return left_; }
  [[nodiscard]] Index columns() const override { return result_.columns() + ShiftedIteration::columns(); }

  bool finalize() override {
    result_.absorb(own_, 1);
    return own_.columns() > 0;
  }

 private:
  void advance(Complex s, ShiftedSolver& /*open_loop*/) override {
    // The step's matrix in the basis where Lambda + Lambda' + j j' = 0.
    const StepBasis basis(s);
    const Matrix scale = inverse_factor(basis.solve_lyapunov(times_t(basis.e(), basis.e()))).F;
    const Matrix j = t_times(scale, basis.e());
    const Matrix I = Matrix::identity(j.rows());
    const Matrix Omega = solve(scale, (basis.Lambda() - s.real() * I) * scale);
    const Resolvent at{s.imag() == 0 ? Omega : (1 / s.imag()) * Omega};

    // N = [the first ADI step on W, Z after the step's Cayley factor]
    Factor& X = *own_.factor();
    const Block S = solve_for_step(*F_->factorize({1, s}), s, join({equation_.W, F_->apply_e(X.Z)}));
    const View V = S.columns(0, steps_of(s) * equation_.W.cols());
    const View VZ = S.columns(V.cols, S.cols() - V.cols);
    Block moved = VZ * at.of(Matrix::identity(VZ.cols), j.t(), j);
    add(moved, 1, X.Z);
    const Block N = join({V * at.of(Matrix::identity(V.cols), j.t(), I), moved});

    // X = N inv(diag(signs) + Psi'inv(R) Psi) N'
    const Matrix Psi = hcat(at.of(inner(left_.B, V), I, I), at.of(inner(left_.B, VZ), I, j));
    const Matrix signs = block_diagonal(kron(I, Matrix::diagonal(left_.signs)), Matrix::diagonal(X.signs));
    const auto [T, d] = inverse_factor(symmetric_part(signs + t_times(Psi, kron(I, left_.R_inverse) * Psi)));
    const Block Z = N * T;
    J_ = hcat(kron(j.t(), Matrix::identity(left_.W.cols())), J_) * T;

    const Index fresh = Z.cols() - X.rank();
    X.truncate(0);
    collect(s, Z.columns(0, fresh), {d.begin(), d.begin() + fresh});
    X.add(Z.columns(fresh, Z.cols() - fresh), {d.begin() + fresh, d.end()});
    left_ = OwnedEquation(ResidualEquation(equation_));
    left_.add(Z, d, J_);
  }

  OwnedEquation equation_;
  OwnedEquation left_;
  PencilPtr F_;
  FactorIterate own_;
  Iterate& result_;
  Matrix J_;  // F Z + E Z Lambda = W J
};

}  // namespace

MethodPtr qadi(const Start& start) { return std::make_unique<Qadi>(start); }

}  // namespace lrme
