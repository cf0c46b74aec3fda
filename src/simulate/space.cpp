#include "simulate/space.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "methods/krylov/arnoldi_basis.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Derived. An eigenvalue of the projected T below this is rounding, and its mode follows the input at once.
constexpr double least_ritz_value = 1e-13;

// Moves the values that pass the test to the front, and keeps the order otherwise.
template <class Test>
bool put_first(SchurForm& form, const Test& test) {
  if (std::ranges::is_partitioned(form.values, test)) return true;
  std::vector<Complex> values = form.values;
  std::vector<bool> chosen(values.size());
  std::transform(values.begin(), values.end(), chosen.begin(), test);
  if (!move_to_front(form, chosen)) return false;
  std::stable_partition(values.begin(), values.end(), test);
  form.values = std::move(values);
  return true;
}

}  // namespace

ResponseSpace::ResponseSpace(const Pencil& pencil, std::vector<RealPole> poles, const View& b,
                             const Block& start)
    : pencil_(pencil), poles_(std::move(poles)), V_(pencil.layout()), TV_(pencil.layout()), inputs_(b.cols) {
  const Block right = join({b, pencil.apply_e(start)}) * -Matrix::identity(inputs_ + 1);
  const Block x = center().solver->solve(right, Op::plain);
  // A step of iterative refinement is as large as the error of the solve.
  Block defect = pencil.apply_a(x);
  add(defect, -center().value, pencil.apply_e(x));
  add(defect, -1, right);
  const Vector errors = column_norms(center().solver->solve(defect, Op::plain));
  Vector sizes = column_norms(x);
  std::ranges::replace(sizes, 0.0, 1.0);
  for (std::size_t j = 0; j < sizes.size(); ++j) solve_error_ = std::max(solve_error_, errors[j] / sizes[j]);
  append(x * Matrix::diagonal(reciprocals(sizes)));
  sources_ = inner(V_, x);
}

void ResponseSpace::append(const Block& x) {
  const PhaseScope phase(Phase::update);
  const Block v = ArnoldiBasis::split(V_, x).Q;
  idle_ = v.cols() > 0 ? 0 : idle_ + 1;
  if (v.cols() == 0) return;
  const Index k = V_.cols();
  newest_ = v.cols();
  const Block image =
      center().solver->solve(pencil_.apply_e(v), Op::plain) * (-center().value * Matrix::identity(newest_));
  H_ = block_diagonal(H_, Matrix(newest_, newest_));
  if (k > 0) H_.set_block(k, 0, inner(TV_, v).t());
  V_.append(v);
  TV_.append(image);
  H_.set_block(0, k, inner(V_, image));
}

bool ResponseSpace::expand() {
  if (V_.cols() == 0) return false;
  const RealPole& pole = poles_[turn_++ % std::ssize(poles_)];
  const Index first = V_.cols() - newest_;
  append(&pole == &center() ? copy(TV_.columns(first, newest_))
                            : pole.solver->solve(pencil_.apply_e(V_.columns(first, newest_)), Op::plain));
  return idle_ < std::ssize(poles_) && V_.cols() < V_.layout().global;
}

// The projection of a stable model may have unstable poles, whose small residues would outgrow all else. They
// move from one projection to the next, while those of the model stay. Both numbers are tuned.
bool ResponseSpace::is_genuine(Complex pole, double duration) const {
  constexpr double harmless_growth = 5;
  constexpr double same = 0.2;
  return pole.real() * duration <= harmless_growth || std::ranges::any_of(last_poles_, [&](Complex other) {
           return std::abs(other - pole) <= same * pole.real();
         });
}

// inv(s E - A) b = inv(I + (s / pole - 1) T) x for a source x. So with T = S on a space, z' = pole (I -
// inv(S)) z + pole inv(S) x u. The slow modes come first, since the inverse of a leading block ignores the
// rest.
std::optional<ProjectedMotion> ResponseSpace::project(double duration) {
  const PhaseScope phase(Phase::dense);
  const double s = center().value;
  const auto pole_of = [&](Complex value) { return s * (1.0 - 1.0 / value); };
  const auto moves = [&](Complex value) {
    return std::abs(value) > least_ritz_value && is_genuine(pole_of(value), duration);
  };
  SchurForm form = schur_form({H_, {}}, SchurAlgorithm::generalized);
  bool is_sorted = true;
  for (const double least : {0.0, 1e-9, 1e-6, 1e-3})
    is_sorted =
        is_sorted && put_first(form, [&](Complex value) { return std::abs(value) > least && moves(value); });
  const Index k = H_.rows();
  const Index r = std::ranges::count_if(form.values, moves);
  last_poles_.clear();
  for (const Complex value : form.values) {
    if (std::abs(value) > least_ritz_value) last_poles_.push_back(pole_of(value));
  }
  if (!is_sorted) return std::nullopt;

  // S = [I X; 0 I] diag(S1, S2) [I -X; 0 I]
  const Matrix& S = form.triangular.A;
  const Matrix S1 = S.block(0, 0, r, r);
  Matrix X(r, k - r);
  if (!X.empty()) {
    const SylvesterOperator op{Time::continuous, {S1, {}}, MatrixPair{-S.block(r, r, k - r, k - r).t(), {}}};
    X = SylvesterInverse(op, SchurAlgorithm::generalized).solve(S.block(0, r, r, k - r));
  }
  const Matrix x = t_times(form.right.block(0, 0, sources_.rows(), k), sources_);
  const Matrix x2 = x.block(r, 0, k - r, x.cols());
  const Matrix rates = s * inverse(S1);
  const Matrix moving = rates * (x.block(0, 0, r, x.cols()) - X * x2);
  const Matrix Q1 = form.right.columns(0, r);
  if (!is_finite(moving)) return std::nullopt;
  return ProjectedMotion{s * Matrix::identity(r) - rates, moving.columns(0, inputs_),
                         moving.columns(inputs_, 1), Q1,
                         (Q1 * X + form.right.columns(r, k - r)) * x2.columns(0, inputs_)};
}

// T changes by a factor.
ProjectedMotion ResponseSpace::perturbed(ProjectedMotion motion) const {
  const double change = std::max(solve_error_, 2 * epsilon);
  motion.F += change * (motion.F - center().value * Matrix::identity(motion.F.rows()));
  return motion;
}

}  // namespace lrme
