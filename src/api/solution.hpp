#pragma once

#include "solve/result.hpp"

struct lrme_solution {
  lrme::Result result;
};
