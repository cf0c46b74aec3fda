// The equations that the library solves. Each is one row of the table in equation.cpp.
#pragma once

#include <string_view>
#include <vector>

#include "solve/result.hpp"
#include "system/inputs.hpp"

namespace lrme {

struct MatrixInfo {
  const char* name;
  const char* description;
  bool is_weight = false;  // a model file does not supply it
};

struct EquationInfo {
  const char* name;
  const char* methods;  // separated by spaces
  std::vector<MatrixInfo> matrices;
  Result (*solve)(Inputs& inputs, const Options& options, const Monitor& monitor);
};

const EquationInfo& equation_info(std::string_view name);

// Solves inside a Session, and adds the status and what the solve has spent to the result's fields.
Result solve_equation(const EquationInfo& equation, Inputs& inputs, const Options& options,
                      const Monitor& monitor);

Result solve_lyap(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_care(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_stein(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_dare(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_sylv(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_nare(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_cross(Inputs& inputs, const Options& options, const Monitor& monitor);

}  // namespace lrme
