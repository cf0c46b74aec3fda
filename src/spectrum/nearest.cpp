#include "spectrum/nearest.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

// Derived. A pole that is this many times nearer to the shift than another costs that one three digits, or
// six if it is defective, as that of a rigid body is.
constexpr double widest_spread = 1e3;
// Tuned. The shift then steps aside by this share of the distance to the farthest wanted pole.
constexpr double step_aside = 0.03;

// The poles on an invariant subspace of T = inv(A - s E) E, which grows.
//
// For a complex s, real parts stand above imaginary ones. That real form has each eigenvalue of T and its
// conjugate, and a turn by one radian keeps the two apart for any symmetry that the poles may have.
class PoleSearch {
 public:
  PoleSearch(Pencil& pencil, const PoleCheck& check, const Operator& finite, const PoleRequest& request,
             Complex s)
      : check_(check),
        finite_(finite),
        request_(request),
        shift_(s),
        pencil_(pencil),
        solver_(pencil.factorize({1, -s})),
        states_(pencil.layout()),
        layout_(parts() * states_.local, states_.communicator),
        Q_(layout_),
        images_(layout_) {}

  void take_all_states() {
    const PhaseScope phase(Phase::dense);
    constexpr double rank_tolerance = 1e-9;  // between rounding and the condition of a random matrix
    Block Q = scatter(layout_, Matrix::identity(layout_.global));
    if (finite_) {
      const Block X = finite_(random_block(layout_, layout_.global, 1));
      Q = orthonormalize(X * reveal_rank(triangular_factor(X), rank_tolerance).T);
    }
    extend(Q);
    is_complete_ = true;
  }

  // With `may_leave` it ends early where the shift proves too near to a pole.
  void iterate(bool may_leave) {
    constexpr double rough = 1e-3;      // enough to tell whether a pole is wanted
    constexpr double tie = 1e-9;        // two distances that agree to this are the same
    constexpr Index spare_rounds = 50;  // beside one for each copy of a multiple pole
    const Operator deflated = [&](const View& x) { return outside(image(x)); };
    for (Index round = 0; round < request_.count + spare_rounds; ++round) {
      const Block start = deflated(outside(random_block(layout_, 1, 20 + round)));
      const Index missing = request_.count - std::ssize(wanted_);
      const double least = missing > 0 ? 0 : 1 / reach();
      if (missing == 0) {
        const double next = dominant_space(deflated, start, 1, rough, request_.max_steps).radius;
        is_complete_ = next * (1 + 2 * rough) < least;
        if (is_complete_) return;
      }
      const DominantSpace found = dominant_space(deflated, start, parts() * std::max<Index>(missing, 1),
                                                 sharp_ritz, request_.max_steps);
      if (found.basis.cols() == 0) return;
      const std::size_t known = candidates_.size();
      extend(orthonormalize(outside(copy(found.basis))));
      is_complete_ = candidates_.size() == known || found.radius <= (1 + tie) * least;
      if (is_complete_ || (may_leave && is_too_near())) return;
    }
  }

  // The distance from the shift within which all poles must be known.
  [[nodiscard]] double reach() const {
    double farthest = 0;
    if (request_.rightmost) {
      for (const Candidate& pole : candidates_) farthest = std::max(farthest, std::abs(pole.value - shift_));
      return farthest;
    }
    if (!wanted_.empty()) farthest = request_.remoteness(candidates_[wanted_.back()].value);
    return farthest + std::abs(shift_ - request_.target);
  }
  [[nodiscard]] bool is_too_near() const {
    return std::ranges::any_of(candidates_, [&](const Candidate& pole) {
      return widest_spread * std::abs(pole.value - shift_) < reach();
    });
  }

  // The image of a vector has less of the stiff modes, which weigh most in the residual.
  [[nodiscard]] Poles poles() const {
    const PhaseScope phase(Phase::verify);
    Poles found{{}, is_complete_};
    for (const Index i : wanted_) {
      const auto& [value, coordinates] = candidates_[i];
      found.list.push_back(check_.measured(value, vector_of(images_, coordinates)));
    }
    return found;
  }

 private:
  struct Candidate {
    Complex value;
    Matrix coordinates;  // real and imaginary part
  };

  [[nodiscard]] Index parts() const { return shift_.imag() == 0 ? 1 : 2; }
  [[nodiscard]] Complex turn() const { return parts() == 1 ? 1 : std::polar(1.0, 1.0); }
  [[nodiscard]] View half(const View& X, Index which) const {
    return rows_of(X, which * states_.local, states_);
  }

  [[nodiscard]] Block image(const View& X) const {
    const auto T = [&](const View& x) {
      Block y = solver_->solve(pencil_.apply_e(x), Op::plain);
      return finite_ ? finite_(y) : std::move(y);
    };
    if (parts() == 1) return T(X);
    const Matrix re = kron(Matrix::identity(X.cols), Matrix{{1, 0}});
    const Matrix im = kron(Matrix::identity(X.cols), Matrix{{0, 1}});
    const Matrix pairing = vcat(re, im) * multiplier(turn(), {1, shift_}, 2 * X.cols);
    const Block Y = T(join({half(X, 0), half(X, 1)}) * pairing);
    return stack(layout_, {Y * re.t(), Y * im.t()});
  }

  [[nodiscard]] Block outside(Block X) const {
    for (int pass = 0; pass < 2 && Q_.cols() > 0; ++pass) add_product(X, Q_, -inner(Q_, X));
    return X;
  }

  // p + i q for the real form's vector [p; q], or with sign -1 the other combination.
  [[nodiscard]] Block vector_of(const View& basis, const Matrix& coordinates, double sign = 1) const {
    Block z = basis * coordinates;
    if (parts() == 1) return z;
    return join({half(z, 0), half(z, 1)}) * Matrix{{1, 0}, {0, 1}, {0, sign}, {-sign, 0}};
  }

  void extend(const Block& Q) {
    constexpr double real_axis = 1e-11;  // derived: a hundred times the error of a Ritz value
    if (Q.cols() == 0) return;
    Q_.append(Q);
    images_.append(image(Q));
    const Matrix H = inner(Q_, images_);
    if (!is_finite(H)) fail(LRME_SINGULAR, "the shift is a pole");
    const auto [values, vectors] = eigen(H);
    candidates_.clear();
    std::vector<Complex> poles;
    for (Index i = 0; i < std::ssize(values); ++i) {
      const Matrix y = hcat(real(vectors.columns(i, 1)), imag(vectors.columns(i, 1)));
      const Block x = vector_of(Q_, y);
      if (parts() == 2 && norm(x) <= norm(vector_of(Q_, y, -1))) continue;
      Complex pole = shift_ + turn() / values[i];
      if (!std::isfinite(std::abs(pole)) || check_.is_infinite(x)) continue;
      if (std::abs(pole.imag()) <= real_axis * std::abs(pole - shift_)) pole.imag(0);
      candidates_.push_back({pole, y});
      poles.push_back(pole);
    }
    wanted_ = request_.choose(poles);
  }

  const PoleCheck& check_;
  const Operator& finite_;
  const PoleRequest& request_;
  Complex shift_;
  const Pencil& pencil_;
  std::shared_ptr<ShiftedSolver> solver_;
  Layout states_;
  Layout layout_;
  Basis Q_;
  Basis images_;  // T Q
  std::vector<Candidate> candidates_;
  std::vector<Index> wanted_;
  bool is_complete_ = false;
};

// The shift starts at the target, and steps to the right while it is singular or too near to a pole. With a
// term of low rank it may be too near to a pole of the sparse part, which only the residuals show.
Poles search_beside_target(Pencil& pencil, const Operator& finite, const PoleRequest& request, bool dense) {
  constexpr int most_shifts = 8;
  constexpr double dense_residual = 1e-14;  // small factorisations cost little
  const PoleCheck check(pencil);
  const Complex target = dense ? request.target.real() : request.target;
  const double rate = std::isnormal(check.rate()) ? check.rate() : 1;
  std::optional<Poles> best;
  double offset = 0;
  for (int attempt = 1; attempt <= most_shifts; ++attempt) {
    const bool is_last = attempt == most_shifts;
    double next = std::max(1e3 * offset, 1e-12 * rate + 1e-8 * std::abs(target));
    const auto is_done = [&] {
      PoleSearch search(pencil, check, finite, request, target + offset);
      dense ? search.take_all_states() : search.iterate(!is_last);
      const double aside = step_aside * search.reach();
      if (aside > 0) next = std::max(aside, 1.7 * offset);
      if (search.is_too_near() && !is_last) return false;
      Poles found = search.poles();
      const bool is_first = !best;
      if (is_first || (found.is_complete && (!best->is_complete || found.residual() < best->residual())))
        best = std::move(found);
      return !is_first || (best->is_complete && best->residual() <= std::max(request.tol, sharp_ritz));
    };
    try {
      if (unless_singular(is_done).value_or(false)) break;
    } catch (const Breakdown&) {  // an overflow: the shift is a pole in all but name
      if (is_last) throw;
    }
    offset = next;
  }
  if (!best) fail(LRME_SINGULAR, "A - s E is singular for every s that was tried, so the model has no poles");
  const PhaseScope phase(Phase::verify);
  check.refine(best->list, dense ? dense_residual : std::max(request.tol, sharp_ritz));
  return {request.choose(std::move(best->list)), best->is_complete};
}

}  // namespace

Poles nearest_poles(Pencil& pencil, const Operator& finite, const PoleRequest& request) {
  return search_beside_target(pencil, finite, request, false);
}

Poles dense_poles(Pencil& pencil, const Operator& finite, const PoleRequest& request) {
  return search_beside_target(pencil, finite, request, true);
}

}  // namespace lrme
