// The routes to a Gramian over bands or up to a horizon.
#pragma once

#include <optional>

#include "methods/krylov/limited_krylov.hpp"
#include "solve/routes.hpp"

namespace lrme {

class LimitedGramian {
 public:
  // The problem, a Lyapunov or Stein equation, outlives it.
  LimitedGramian(const Problem& problem, Interval interval);

  // A second call, with a smaller tolerance, goes on with the space of the first. The residual includes the
  // estimated error of the constant term.
  Solution solve(const Options& options, const Monitor& monitor);
  // The equation that the last solution solves.
  [[nodiscard]] const Problem& equation() const { return limited_; }

 private:
  Solution densely(const Options& options);
  [[nodiscard]] bool has_few_steps(const Options& options) const;
  Solution step_by_step(const Options& options, const Monitor& monitor);
  Solution by_projection(const Options& options, const Monitor& monitor, bool dense_is_next);
  Stop iterate(const Options& options, bool dense_is_next);
  [[nodiscard]] Factor factor_on(const View& V, const Matrix& Y) const;
  Solution verified(Run run, Factor X, const LimitedConstant& constant, double constant_error,
                    const Options& options);

  const Problem& problem_;
  Interval interval_;
  Problem limited_;
  std::optional<LimitedKrylov> method_;
  std::optional<StoppingCriterion> progress_;
};

}  // namespace lrme
