// The routes to a Gramian over bands or up to a horizon.
#pragma once

#include <memory>

#include "methods/krylov/limited_krylov.hpp"
#include "solve/driver.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {

class LimitedGramian {
 public:
  // The problem, a Lyapunov or Stein equation, outlives it.
  LimitedGramian(const Problem& problem, Interval interval);
  LimitedGramian(const LimitedGramian&) = delete;
  LimitedGramian& operator=(const LimitedGramian&) = delete;

  // A second call, with a smaller tolerance, goes on with the space of the first. The residual includes the
  // estimated error of the constant term.
  Solution solve(const SolveSettings& settings);
  // The equation that the last solution solves.
  [[nodiscard]] const Problem& equation() const { return limited_; }

 private:
  class Projection;

  Solution densely(const SolveSettings& settings);
  [[nodiscard]] bool has_few_steps(const SolveSettings& settings) const;
  Solution step_by_step(const SolveSettings& settings);
  Solution by_projection(const Plan& plan, const SolveSettings& settings);
  Solution from_constant_term(const Plan& plan, const SolveSettings& settings);
  [[nodiscard]] Factor factor_on(const View& V, const Matrix& Y) const;
  Solution finished(const Run& run, Factor whole, const LimitedConstant& constant, double constant_error,
                    const SolveSettings& settings);

  const Problem& problem_;
  Interval interval_;
  Problem limited_;
  std::shared_ptr<Projection> projection_;
};

}  // namespace lrme
