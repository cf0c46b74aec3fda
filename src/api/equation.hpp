#pragma once

#include <string>

#include "tasks/options.hpp"
#include "tasks/task.hpp"

struct lrme_equation {
  const lrme::TaskInfo* info;
  lrme::Inputs inputs = {};
  lrme::Options options = {};
  lrme::Monitor monitor = {};
  double sample_time = 0;        // of the model from lrme_set_model
  std::string option_text = {};  // what lrme_get_option has lent out
};
