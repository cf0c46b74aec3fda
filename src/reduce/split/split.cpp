#include "reduce/split/split.hpp"

#include <algorithm>
#include <cmath>
#include <exception>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "equations/problem.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "reduce/split/minimal.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"
#include "solve/stability.hpp"
#include "solve/unstable.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. A model with more, seen or not, is no stable one with some exceptions.
constexpr Index most_modes = 1000;

// Where all modes are split off, what the projection leaves is rounding.
Block stable_port(const Deflation& deflation, const Block& port, Op op) {
  Block rest = deflation.of_equations(deflation.of_equations(port, op), op);
  return deflation.basis(op).cols() == port.layout().global ? zeros(port.layout(), port.cols())
                                                            : std::move(rest);
}

}  // namespace

Split::Split(const System& system, const SolveSettings& settings)
    : system_(system),
      settings_(settings),
      unstable_{Matrix(), Matrix(0, system.B.cols()), Matrix(system.C.cols(), 0),
                Matrix(system.D.rows(), system.D.cols())} {}

bool Split::is_near_mode(Complex s) const {
  const Complex upper(s.real(), std::abs(s.imag()));
  return std::ranges::any_of(values_, [&](Complex value) { return std::abs(upper - value) <= 0.01 * rate_; });
}

double Split::rounding_at(Complex s) const {
  if (unstable_.order() == 0) return 0;
  const ComplexMatrix M = s * ComplexMatrix::identity(unstable_.order()) - to_complex(unstable_.A);
  const auto change = [&] {
    return rounding_ * frobenius_norm(lrme::solve(M, to_complex(unstable_.B))) *
           frobenius_norm(lrme::solve(M.t(), to_complex(unstable_.C.t())));
  };
  return unless_singular(change).value_or(infinity);
}

void Split::solve(const std::function<Run()>& attempt, Index most) {
  needed_ = unstable_.order();
  if (needed_ > most) refuse_unstable(visible_);
  while (true) {
    std::exception_ptr failure;
    std::optional<Complex> named;
    bool is_refusal = false;
    try {
      const Run run = attempt();
      if (!may_have_modes(run)) return;
      named = run.unclear_mode;
    } catch (const Error& error) {
      is_refusal = error.status() == LRME_UNSTABLE;
      if (!is_refusal && error.status() != LRME_SINGULAR && error.status() != LRME_DIVERGED) throw;
      failure = std::current_exception();
      if (const auto* unstable = dynamic_cast<const Unstable*>(&error)) named = unstable->eigenvalue;
    }
    const bool has_more = (is_refusal || !is_proven_stable()) && search(named, is_refusal, most);
    // The search takes a mode for marginal on weak evidence, which a solve that has ended may outweigh.
    if (needed_ > most && (failure || modes() > 0)) refuse_unstable(visible_);
    if (has_more && needed_ <= most) continue;
    if (failure) std::rethrow_exception(failure);
    if (!has_more) return;
  }
}

bool Split::may_have_modes(const Run& run) const {
  const Limits& limits = settings_.limits;
  if (limits.has_cut_short(run.stop) || (run.stop == Stop::column_limit && limits.max_rank)) return false;
  return judge_derived(run, limits.tol, system_.pencil().linear_solver()).status == LRME_NOT_CONVERGED;
}

bool Split::is_proven_stable() const {
  return !stable_ && gramian_problem(system_, controllability).is_proven_stable();
}

// The cheapest clue first. The dense route refuses without naming a number, and its eigenvalues may be
// inaccurate. An iteration may diverge without naming the discrete eigenvalue -1, which its Cayley transform
// takes to infinity.
bool Split::search(std::optional<Complex> named, bool is_refusal, Index most) {
  if (modes() >= most_modes) return false;
  const auto ends_at = [&](Complex seed) { return extend(seed, most) || needed_ > most; };
  const Index before = modes();
  const bool is_small =
      system_.pencil().layout().global <= (named ? budget::small_gramians : budget::moderate_size);
  const bool has_ended = (is_refusal && is_small && search_densely(most)) || (named && ends_at(*named)) ||
                         ends_at(steady_point(system_.time)) ||
                         (system_.time == Time::discrete && ends_at(-1));
  if (!has_ended && is_refusal) {
    const PencilPtr pencil = gramian_problem(stable(), controllability).open_loop();
    const std::vector<Mode> probed = probe_for_modes(pencil, settings_.limits.steps());
    if (!probed.empty()) ends_at(users_eigenvalue(*pencil, probed.front().value));
  }
  return modes() > before;
}

// All eigenvalues of a small model at once, which saves a failed solve for each group of them.
bool Split::search_densely(Index most) {
  const auto [A, E] = to_dense(stable().pencil());
  std::vector<Complex> values = eigenvalues(divide(E, A));
  const auto margin = [&](Complex value) { return stability_margin(value, system_.time); };
  std::erase_if(values,
                [&](Complex value) { return value.imag() < 0 || margin(value) > 1e-10 * std::abs(value); });
  std::ranges::sort(values, {}, margin);
  const Index before = modes();
  for (int misses = 0; const Complex value : values) {
    const auto is_same = [&](Complex other) { return std::abs(other - value) <= 1e-6 * std::abs(value); };
    if (std::ranges::any_of(values_, is_same)) continue;
    if (!extend(value, most) && (needed_ > most || ++misses == 2)) break;
  }
  return modes() > before || needed_ > most;
}

bool Split::extend(Complex seed, Index most) {
  const Pencil& pencil = system_.pencil();
  const Clusters clusters = clusters_near(stable().pencil(), system_.time, seed);
  std::shared_ptr<const Deflation> deflation = deflation_;
  std::vector<VisiblePart> parts;
  Index order = unstable_.order();
  for (const Cluster& cluster : clusters.found) {
    const std::optional<RefinedCluster> refined =
        unless_singular([&] { return refine(stable(), cluster, clusters.point); }).value_or(std::nullopt);
    if (!refined) continue;
    parts.push_back(visible_part(stable(), *refined));
    const Index seen = parts.back().model.order();
    if (seen > 0 && (order == 0 || stability_margin(cluster.value, system_.time) <
                                       stability_margin(visible_, system_.time)))
      visible_ = cluster.value;
    order += seen;
    const auto both = [&](Op op) {
      return deflation ? join({deflation->basis(op), deflation->of_states(refined->own.basis(op), op)})
                       : copy(refined->own.basis(op));
    };
    deflation = std::make_shared<const Deflation>(pencil, both(Op::plain), both(Op::transposed));
  }
  needed_ = order;
  if (parts.empty() || order > most) return false;
  for (const VisiblePart& part : parts) {
    unstable_ = in_parallel(unstable_, part.model);
    rounding_ = std::max(rounding_, part.rounding);
  }
  for (const Cluster& cluster : clusters.found) values_.push_back(cluster.value);
  if (!deflation_) rate_ = clusters.radius;
  deflation_ = std::move(deflation);
  form_stable_part();
  return true;
}

// The modes go among the stable eigenvalues, where they cost neither accuracy nor shifts of their own.
void Split::form_stable_part() {
  const bool discrete = system_.time == Time::discrete;
  Realization model = system_.model;
  model.pencil = deflated(model.pencil, deflation_, discrete ? 0.25 : -rate_, rate_);
  model.proves_stable = nullptr;
  stable_ = std::make_unique<System>(System{system_.time, std::move(model),
                                            stable_port(*deflation_, system_.B, Op::plain),
                                            stable_port(*deflation_, system_.C, Op::transposed), system_.D});
}

std::string hidden_modes_remark(Index count) {
  return text(count, count == 1 ? " mode that is not stable is" : " modes that are not stable are",
              " hidden from the inputs or the outputs, and left out");
}

}  // namespace lrme
