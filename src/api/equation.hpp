#pragma once

#include <string>

#include "tasks/options.hpp"
#include "tasks/task.hpp"

struct lrme_equation {
  const lrme::TaskInfo* info;
  lrme::Inputs inputs = {};
  lrme::Options options = {};
  lrme::Monitor monitor = {};
  std::string option_text = {};  // what lrme_get_option has lent out
};
