#pragma once

#include <set>
#include <string>

#include "io/catalog.hpp"

struct lrme_model {
  lrme::Catalog catalog;
  mutable std::set<std::string> lent_texts = {};  // by lrme_model_info
};
