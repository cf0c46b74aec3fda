#include "shifts/cyclic.hpp"

#include <cmath>

#include "equations/residual_equation.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

class Cyclic : public ShiftStrategy {
 public:
  explicit Cyclic(std::function<std::vector<Complex>(const ResidualEquation&)> find)
      : find_(std::move(find)) {}

  Complex next(const ResidualEquation& equation) override {
    if (shifts_.empty()) shifts_ = find_(equation);
    return shifts_[used_++ % shifts_.size()];
  }

 private:
  std::function<std::vector<Complex>(const ResidualEquation&)> find_;
  std::vector<Complex> shifts_;
  std::size_t used_ = 0;
};

std::shared_ptr<ShiftedSolver> factorize_alone(Pencil& pencil, Shift shift, const char* matrix) {
  if (const auto solver = unless_singular([&] { return pencil.factorize(shift); })) return *solver;
  fail(LRME_SINGULAR, matrix, " is singular, and these shifts need its inverse; the shifts auto do not");
}

}  // namespace

StrategyPtr cyclic(std::function<std::vector<Complex>(const ResidualEquation&)> find) {
  return std::make_unique<Cyclic>(std::move(find));
}

std::vector<Complex> outer_ritz_values(const ResidualEquation& equation) {
  constexpr Index large_steps = 40;
  constexpr Index small_steps = 20;
  const PencilPtr F = closed_loop(equation, equation.K);
  const Block start = random_block(F->layout(), 1, 0);

  const auto E = F->traits().identity_e ? nullptr : factorize_alone(*F, {0, 1}, "E");
  std::vector<Complex> values =
      ritz_values([&](const View& x) { return E ? E->solve(F->apply_a(x), Op::plain) : F->apply_a(x); },
                  start, large_steps);
  const auto A = factorize_alone(*F, {1, 0}, "A");
  const Operator inverse = [&](const View& x) { return A->solve(F->apply_e(x), Op::plain); };
  for (const Complex value : ritz_values(inverse, start, small_steps)) values.push_back(1.0 / value);

  std::vector<Complex> shifts;
  for (const Complex value : values) {
    if (std::isnormal(std::abs(value)) && value.imag() >= 0) shifts.push_back(shift_for(value));
  }
  return shifts;
}

StrategyPtr listed_shifts(const ShiftSettings& settings) {
  for (const Complex shift : settings.list) {
    require(shift.real() < 0, "the shift ", shift, " should have a negative real part");
  }
  return cyclic([list = settings.list](const ResidualEquation&) { return list; });
}

}  // namespace lrme
