#include "solve/warm/kept_proof.hpp"

#include <cmath>

#include <algorithm>
#include <map>
#include "lowrank/orthogonal.hpp"
#include "lowrank/rows.hpp"
#include "runtime/ledger.hpp"
#include "shifts/strategy.hpp"

namespace lrme {
namespace {

// Derived. The part of eight random columns in a given direction is below t with the chance t^8 / 384. So for
// two such blocks |x'R z| is at least |R| / 2, but for a chance of 0.0003.
constexpr Index test_width = 8;
constexpr double least_seen = 0.5;

Block difference_of(const View& X, const View& Y) {
  Block difference = copy(X);
  add(difference, -1, Y);
  return difference;
}

// An L such that F L L' + L L'F' + W W' is about `negligible`, by ADI with small matrices. With shifts at
// hand that costs a fraction of a Schur form.
Matrix small_lyapunov_factor(const Matrix& F, Matrix W, const std::vector<Complex>& shifts,
                             double negligible) {
  constexpr std::size_t most_cycles = 3;  // tuned
  const Matrix I = Matrix::identity(F.rows());
  std::map<std::pair<double, double>, Matrix> inverses;
  Matrix L(F.rows(), 0);
  for (std::size_t k = 0; k < most_cycles * shifts.size() && frobenius_norm(W) > std::sqrt(negligible); ++k) {
    const Complex s = shifts[k % shifts.size()];
    const double a = -s.real();
    Matrix& N = inverses[{a, s.imag()}];
    if (N.empty()) N = inverse(s.imag() == 0 ? F - a * I : F * (F - 2 * a * I) + std::norm(s) * I);
    const Matrix U = N * W;
    const Matrix last = s.imag() == 0 ? std::sqrt(2 * a) * U : 2 * std::sqrt(a) * (F * U);
    L = hcat(L, s.imag() == 0 ? last : hcat(2 * std::sqrt(a) * std::abs(s) * U, last));
    W += std::sqrt(2 * a * static_cast<double>(steps_of(s))) * last;
  }
  return L;
}

}  // namespace

bool KeptProof::holds_for(const Loop& loop, const SearchSpace& space, Index max_steps) {
  const PhaseScope phase(Phase::verify);
  forget_other_plant(loop);
  if (follows_from_record(loop, space)) return true;
  probed_feedback_ = copy(loop.K);
  replay_.reset();
  // Rounding alone may move a mode this far from the axis, which takes more evidence to tell.
  constexpr double thin = 1e-7;  // derived: above the square root of the rounding
  const PencilNorms norms = estimate_norms(*loop.open);
  return probe_.renew(loop.closed_by(loop.K), thin * norms.A / norms.E, max_steps) &&
         follows_from_record(loop, space);
}

void KeptProof::forget_other_plant(const Loop& loop) {
  if (test_vectors_.cols() == 0) test_vectors_ = random_block(loop.open->layout(), 2 * test_width, 19);
  const Block x = copy(test_vectors_.columns(0, 1));
  Block fingerprint = join({loop.open->apply_a(x), loop.open->apply_e(x), loop.B});
  const bool is_comparable = fingerprint.cols() == fingerprint_.cols();
  const Vector changes =
      is_comparable ? column_norms(difference_of(fingerprint, fingerprint_)) : Vector(2, 1);
  fingerprint_ = std::move(fingerprint);
  if (std::ranges::any_of(changes, [](double change) { return change != 0; })) replay_.reset();
  for (const int i : both_sides) {
    if (changes[i] != 0) sketches_[i] = {};
  }
}

// An unstable mode hardly sees a change of the feedback. So the steps are replayed with the feedback for
// which they were recorded, and the change gets a bound of its own.
bool KeptProof::follows_from_record(const Loop& loop, const SearchSpace& space) {
  if (!loop.is_affine || loop.K.cols == 0 || probed_feedback_.cols() != loop.K.cols)
    return probe_.replay(*loop.closed_by(loop.K), {}, {}).bound < RecordedProbe::proving_bound;
  if (!replay_) replay_ = probe_.replay(*loop.open, probed_feedback_, loop.B);
  const double room = RecordedProbe::proving_bound - replay_->bound;
  return room > 0 && bound_for_feedback(loop, space, room) <= room;
}

// For the change D of the feedback, the sum of |y'D b| over the steps' inputs b is at most |y'G|, by the
// inequality of Cauchy and Schwarz. If F P E' + E P F' + G G' has the norm r for some P >= 0, then
// |y'G|^2 <= r for each unstable y of the closed loop F. Feedbacks lie in the kept space, so a projection
// gives such a P.
double KeptProof::bound_for_feedback(const Loop& loop, const SearchSpace& space, double room) {
  const Index m = loop.K.cols;
  const Block D = difference_of(loop.K, probed_feedback_);
  const Matrix gram = inner(D, D);
  double sum = 0;
  Matrix squares(m, m);
  for (const Matrix& b : replay_->inputs) {
    const double size = std::sqrt(norm(t_times(b, gram * b)));
    if (size > 0) squares += (1 / size) * times_t(b, b);
    sum += size;
  }
  if (sum <= room) return sum;

  const Block G = D * factor_of(sum * squares, 0, Signs::positive).F;
  const Matrix parts = space.coordinates_of(join({loop.K, G}));
  const Matrix F = space.small().H - times_t(parts.columns(0, m), space.small().B);
  constexpr double small_share = 1e-3;  // of the residual that there is room for; tuned
  const Matrix L =
      small_lyapunov_factor(F, parts.columns(m, G.cols()), probe_.shifts(), small_share * room * room);
  return std::sqrt(residual_bound(loop, space, times_t(L, L), G));
}

// Of |F V P V'E' + E V P V'F' + G G'|, from above.
double KeptProof::residual_bound(const Loop& loop, const SearchSpace& space, const Matrix& P, const View& G) {
  const Block& x = test_vectors_;
  auto& [VAx, VEx] = sketches_;
  if (VAx.empty()) VAx = inner(space.basis(), loop.open->apply_a(x, Op::transposed));
  if (VEx.empty()) VEx = inner(space.basis(), loop.open->apply_e(x, Op::transposed));
  const Matrix half = t_times(VAx - space.small().B * inner(loop.K, x), P * VEx);
  const Matrix Gx = inner(G, x);
  const Matrix tested = half + half.t() + t_times(Gx, Gx);
  return norm(tested.block(0, test_width, test_width, test_width)) / least_seen;
}

}  // namespace lrme
