// What a model holds, as the library tells it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "library.hpp"

namespace cli {

struct Item {
  std::string name;    // empty for what is not counted among the matrices
  std::string origin;  // its variable or file
  std::string role;    // empty if it has none
  std::int64_t index = -1;
};

// The matrices, and then all else.
std::vector<Item> items_of(const lrme_model* model);

// As "6 x 1"; empty where the item is no matrix, or cannot be read.
std::string size_of(const lrme_model* model, const Item& item);

// 0 in continuous time; nothing where the model does not say.
std::optional<double> sample_time_of(const lrme_model* model, const std::vector<Item>& items);

// Flags that would give the items the roles that their names suggest, such as "--A plant.mat:Ar"; empty if
// there are none.
std::string suggested_flags(const std::string& path, const std::vector<Item>& items);

// How a flag names the item of the model at this path.
std::string argument_for(const std::string& path, const Item& item);

}  // namespace cli
