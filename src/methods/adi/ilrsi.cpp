// The incremental low-rank subspace iteration: X = U inv(Y) U', where U is the basis of plain ADI for the
// linear part, with F U + E U Lambda = W J, and Lambda'Y + Y Lambda + J'diag(signs) J + U'B inv(R) B'U = 0.
// It has the iterates of RADI, solves for no columns of the feedback, and must keep U.
//
// Lin and Simoncini, "A new subspace iteration method for the algebraic Riccati equation" (2015). Here it is
// in real arithmetic, carries the residual's factor, and begins a new basis where the old one grows.
#include "equations/owned_equation.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "methods/makers.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

class Ilrsi : public ShiftedIteration {
 public:
  explicit Ilrsi(const Start& start)
      : ShiftedIteration(make_strategy(start.shifts), start.X), left_(start.equation), U_(left_.W.layout()) {}

  [[nodiscard]] ResidualEquation residual_equation() const override { return left_; }

 private:
  // Block i of U has the block Lambda_i on the diagonal of Lambda, -g_i J_j to the right of it, and J_i in J.
  struct Step {
    Matrix Lambda, J, g;
    Matrix BU;
    Matrix Yg;  // the sum of Y_il g_l over the steps so far
  };

  // ADI grows where the linear part is unstable, and Y would lose its digits. The residual equation has the
  // same iterates, and the closed loop so far as its linear part.
  void begin_basis() {
    F_ = left_.closed_loop();
    linear_residual_ = copy(left_.W);
    first_norm_ = norm(left_.W);
    U_.truncate(0);
    steps_.clear();
    J_ = T_ = {};
    d_.clear();
  }

  void advance(Complex s, ShiftedSolver& /*open_loop*/) override {
    if (!F_ || norm(linear_residual_) > tuning::ilrsi_growth * first_norm_) begin_basis();
    const StepBasis basis(s);
    const Matrix I = Matrix::identity(left_.W.cols());
    const Block U =
        solve_for_step(*F_->factorize({1, s}), s, linear_residual_) * basis.coefficients(to_complex(I));
    const Matrix g = solve(basis.solve_lyapunov(times_t(basis.e(), basis.e())), basis.e());
    std::vector<Step> steps = steps_;
    steps.push_back({basis.Lambda(), kron(basis.e().t(), I), kron(g, I), inner(left_.B, U), {}});
    const Matrix column = next_column(steps);

    // inv(Y) = T diag(d) T', where T is block triangular and gains the columns [-inv(Y11) Y12; I] F.
    const Index k = U_.cols();
    const Matrix Y12 = column.block(0, 0, k, U.cols());
    const Matrix reduced = T_ * scale_rows(t_times(T_, Y12), d_);
    const auto [F, d] =
        inverse_factor(symmetric_part(column.block(k, 0, U.cols(), U.cols()) - t_times(Y12, reduced)));
    const Matrix T = vcat(-reduced, Matrix::identity(U.cols())) * F;
    T_ = hcat(vcat(T_, Matrix(U.cols(), k)), T);
    d_.insert(d_.end(), d.begin(), d.end());
    steps_ = std::move(steps);
    J_ = hcat(J_, steps_.back().J);
    U_.append(U);
    add_e_product(linear_residual_, *F_, U, steps_.back().g);

    const Block Z = U_ * T;
    collect(s, Z, d);
    left_.add(Z, d, J_ * T);
  }

  // The last block column of Y, by forward substitution. It brings the sums Yg up to date.
  [[nodiscard]] Matrix next_column(std::vector<Step>& steps) const {
    Step& last = steps.back();
    Matrix gY(last.J.rows(), last.J.cols());  // the sum of g_l'Y_lj over the rows so far
    Matrix column;
    for (Step& step : steps) {
      if (&step == &last) last.Yg = gY.t();
      const Matrix constant = t_times(step.J, scale_rows(last.J, left_.signs) - gY) - step.Yg * last.J +
                              t_times(step.BU, left_.R_inverse * last.BU);
      const Matrix Y = solve_step_equation(step.Lambda, last.Lambda, constant);
      gY += t_times(step.g, Y);
      step.Yg += Y * last.g;
      column = vcat(column, Y);
    }
    return column;
  }

  OwnedEquation left_;
  PencilPtr F_;
  Block linear_residual_;
  double first_norm_ = 0;
  Basis U_;
  std::vector<Step> steps_;
  Matrix J_, T_;
  Vector d_;
};

}  // namespace

MethodPtr ilrsi(const Start& start) { return std::make_unique<Ilrsi>(start); }

}  // namespace lrme
