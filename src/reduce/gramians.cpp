// Which route a pair of Lyapunov equations takes.
#include "reduce/gramians.hpp"

#include <algorithm>

#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "solve/equation.hpp"

namespace lrme {
namespace {

// Up to this size dense factors take a fraction of a second, and give even tiny Hankel values accurately.
constexpr Index small_size = 400;

class RoutedGramians : public Gramians {
 public:
  RoutedGramians(Both<Problem> problems, const Options& options, const Monitor& monitor)
      : problems_(std::move(problems)),
        options_(problems_[0].is_discrete ? for_cayley_pencil(options, "adi") : options),
        monitor_(monitor) {
    const Index width = std::max(problems_[0].constant.W.cols(), problems_[1].constant.W.cols());
    const bool dense_pays = !options_.is_given("max-steps") && (size() <= small_size || 10 * width >= size());
    const bool dense_allowed = dense_is_allowed(problems_[0], options_);
    if ((dense_allowed && dense_pays) || (options_.method == "dense" && dense_fits(problems_[0], options_))) {
      route_ = dense_gramians(problems_, options_);
    } else if (has_word("auto adi", options_.method) && options.method != "smith") {
      route_ = dual_gramians(problems_, options_, monitor, dense_allowed);
      is_dual_ = true;
    } else {
      route_ = side_by_side();
    }
  }

  Reached solve(double tol) override {
    const Reached reached = route_->solve(tol);
    if (!is_dual_ || !has_successor(reached.stop)) return reached;
    is_dual_ = false;
    const bool dense = dense_is_allowed(problems_[0], options_) &&
                       (reached.stop == Stop::column_limit || size() <= moderate_size);
    if (dense && reached.stop != Stop::overflow) abandoned_ = route_->verify();
    route_ = dense ? dense_gramians(problems_, options_) : side_by_side();
    return route_->solve(tol);
  }

  [[nodiscard]] View factor(int side) const override { return route_->factor(side); }
  [[nodiscard]] Matrix hankel_matrix(const Pencil& pencil) override { return route_->hankel_matrix(pencil); }
  [[nodiscard]] KnownProduct known_product() const override { return route_->known_product(); }
  [[nodiscard]] Run verify() override {
    Run run = route_->verify();
    return joined(run, {run.method, Stop::reached, abandoned_.steps, abandoned_.history});
  }

 private:
  [[nodiscard]] Index size() const { return problems_[0].layout().global; }

  // An equation by itself can compress its factor, and change its method.
  [[nodiscard]] bool has_successor(Stop stop) const {
    if (stop == Stop::reached || stop == Stop::interrupted) return false;
    if (stop == Stop::column_limit) return true;
    return options_.method == "auto" && options_.shifts.strategy == "auto" &&
           (stop != Stop::step_limit || !options_.is_given("max-steps"));
  }

  GramiansPtr side_by_side() {
    const auto solver = [this](int side, double tol) {
      Options options = options_;
      options.tol = tol;
      return solve_problem(problems_[side], options, monitor_);
    };
    return solved_gramians(solver);
  }

  Both<Problem> problems_;
  Options options_;
  const Monitor& monitor_;
  GramiansPtr route_;
  bool is_dual_ = false;
  Run abandoned_;  // for the dense route
};

}  // namespace

// The Hankel values err by about the residual times the condition, so below this they have settled.
bool Reached::can_go_on() const { return stop == Stop::reached && residual > 1e-24; }

Matrix Gramians::hankel_matrix(const Pencil& pencil) {
  return e_inner(pencil, factor(observability), factor(controllability));
}

Index Gramians::rank() const { return std::max(factor(0).cols, factor(1).cols); }

GramiansPtr lyapunov_gramians(Both<Problem> problems, const Options& options, const Monitor& monitor) {
  if (!has_word(equation_info(problems[0].is_discrete ? "stein" : "lyap").methods, options.method)) {
    fail(LRME_UNSUPPORTED, "the method ", options.method, " does not solve ",
         problems[0].is_discrete ? "Stein" : "Lyapunov", " equations");
  }
  return std::make_unique<RoutedGramians>(std::move(problems), options, monitor);
}

Matrix e_inner(const Pencil& pencil, const View& Y, const View& Z) {
  if (pencil.traits().identity_e) return inner(Y, Z);
  constexpr Index batch = 96;
  Matrix G(Y.cols, Z.cols);
  for (Index first = 0; first < Z.cols && Y.cols > 0; first += batch)
    G.set_block(0, first, inner(Y, pencil.apply_e(Z.columns(first, std::min(batch, Z.cols - first)))));
  return G;
}

Run joined(Run first, const Run& second) {
  if (first.stop == Stop::reached || second.stop == Stop::interrupted) first.stop = second.stop;
  if (second.method != first.method) first.method += ", " + second.method;
  if (second.steps > first.steps) first.history = second.history;
  first.steps = std::max(first.steps, second.steps);
  first.newton_steps = std::max(first.newton_steps, second.newton_steps);
  first.dimension = std::max(first.dimension, second.dimension);
  first.accuracy = {std::max(first.accuracy.residual, second.accuracy.residual),
                    std::max(first.accuracy.backward_error, second.accuracy.backward_error)};
  return first;
}

// What changes between two rounds says nothing unless the second has got well beyond the first.
double next_tolerance(double wanted, const Reached& reached) {
  return std::min(wanted, reached.residual / 10);
}

}  // namespace lrme
