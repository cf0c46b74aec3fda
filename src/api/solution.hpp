#pragma once

#include "equations/result.hpp"

struct lrme_solution {
  lrme::Result result;
};
