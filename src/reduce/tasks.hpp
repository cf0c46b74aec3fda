// What is done with a model that has inputs and outputs. Each task has the life of an equation, and is one
// row of the table in tasks.cpp.
#pragma once

#include <string_view>

#include "solve/equation.hpp"

namespace lrme {

const EquationInfo& task_info(std::string_view name);

Result solve_reduce(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_response(Inputs& inputs, const Options& options, const Monitor& monitor);
Result solve_h2(Inputs& inputs, const Options& options, const Monitor& monitor);

Array as_column(const Vector& values);

}  // namespace lrme
