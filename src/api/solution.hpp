#pragma once

#include "tasks/result.hpp"

struct lrme_solution {
  lrme::Result result;
};
