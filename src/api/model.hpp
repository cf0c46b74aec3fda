#pragma once

#include "io/catalog.hpp"

struct lrme_model {
  lrme::Catalog catalog;
};
