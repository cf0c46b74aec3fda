// What a user can ask for. Each task is one function, and one row of the table in table.cpp.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "methods/registry.hpp"
#include "system/inputs.hpp"
#include "tasks/options.hpp"
#include "tasks/result.hpp"

namespace lrme {

struct MatrixInfo {
  const char* name;
  const char* description;
  bool is_weight = false;  // a model file does not supply it
};

using TaskFunction = Result(Inputs& inputs, const Options& options, const Monitor& monitor);

struct TaskInfo {
  const char* name;
  Equations equations;  // that it solves, from which its methods follow
  std::vector<MatrixInfo> matrices;
  TaskFunction* solve;
};

std::span<const TaskInfo> task_table();
// Refuses a name that has no row.
const TaskInfo& task_info(std::string_view name);

// Solves inside a Session, and adds the status and what the solve has spent to the result's fields.
Result solve_task(const TaskInfo& task, Inputs& inputs, const Options& options, const Monitor& monitor);

TaskFunction solve_lyap, solve_care, solve_stein, solve_dare;
TaskFunction solve_dre;
TaskFunction solve_poles, solve_hinf;
TaskFunction solve_simulate;
TaskFunction solve_sylv, solve_nare, solve_cross;
TaskFunction solve_reduce, solve_response, solve_h2, solve_hsv;

}  // namespace lrme
