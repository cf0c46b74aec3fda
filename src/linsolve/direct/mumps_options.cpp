#include "linsolve/direct/mumps_options.hpp"

#include <charconv>
#include <cmath>

#include "runtime/error.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

template <class Number>
Number control_value(const std::string& name) {
  const std::string value = petsc_option(name).value_or("");
  const char* last = value.data() + value.size();
  Number number{};
  const auto [end, error] = std::from_chars(value.data() + (value.starts_with('+') ? 1 : 0), last, number);
  require(error == std::errc{} && end == last && std::isfinite(number), "-", name, " is '", value,
          "' but should be ", std::is_integral_v<Number> ? "an integer" : "a number");
  return number;
}

template <class Number>
void read_control(const std::string& name, std::string_view start, std::string_view allowed,
                  std::map<int, Number>& controls) {
  if (!name.starts_with(start)) return;
  const std::string number = name.substr(start.size());
  require(has_word(allowed, number), "-", name, " cannot be set for the linear-solver mumps; -", start,
          " takes ", alternatives(allowed));
  controls[std::stoi(number)] = control_value<Number>(name);
}

}  // namespace

// Null pivots are set aside, the factors are compressed, or small pivots are replaced.
bool MumpsControls::perturb() const {
  const auto is_on = [&](int number) { return integers.contains(number) && integers.at(number) != 0; };
  return is_on(24) || is_on(35) || (reals.contains(4) && reals.at(4) >= 0);
}

MumpsControls mumps_controls() {
  refuse_pord_ordering();
  MumpsControls controls;
  for (const std::string& name : petsc_option_names()) {
    read_control(name, "mat_mumps_icntl_", "1 2 3 4 6 7 8 10 11 12 13 14 22 23 24 27 28 29 35 36 37 38 58",
                 controls.integers);
    read_control(name, "mat_mumps_cntl_", "1 2 3 4 5 7", controls.reals);
  }
  // As in PETSc, a level of printing opens standard output, which is Fortran's unit 6.
  if (controls.integers.contains(4) && controls.integers.at(4) > 0) controls.integers.try_emplace(3, 6);
  return controls;
}

void refuse_pord_ordering() {
  constexpr int pord = 4;
  for (const std::string& name : petsc_option_names()) {
    require(!name.ends_with("mat_mumps_icntl_7") || control_value<int>(name) != pord, "-", name,
            " 4 is refused, since the ordering PORD can end the process");
  }
}

}  // namespace lrme
