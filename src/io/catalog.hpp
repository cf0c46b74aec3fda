// The matrices of a model by name. Each is read when it is asked for, so the others cost nothing and cannot
// fail.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/import.hpp"

namespace lrme {

using NamedArrays = std::vector<std::pair<std::string, Array>>;

class Catalog {
 public:
  struct Entry {
    std::string name;
    std::string origin;  // the file, or the variable with its struct
    std::function<Array()> load;
    bool is_matrix = true;  // otherwise it is something else, or a file that may be
    std::function<std::optional<Shape>()> stated_shape = nullptr;

    // Loads the matrix only where its file does not state the shape.
    [[nodiscard]] Shape shape() const;
  };

  Catalog(std::string source, std::vector<Entry> entries);
  explicit Catalog(const NamedArrays& matrices);

  // A name matches exactly, or else in either letter case. Two equal matches are an error.
  [[nodiscard]] const Entry* entry(std::string_view name) const;
  [[nodiscard]] std::optional<Array> find(std::string_view name) const;
  [[nodiscard]] bool has(std::string_view name) const;
  // The matrix `name`, which must exist; or the only matrix, if the name is empty.
  [[nodiscard]] Array get(std::string_view name) const;
  [[nodiscard]] NamedArrays load_all() const;
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::string source_;
  std::vector<Entry> entries_;
};

// ASCII letters in lower case, whatever the locale.
std::string lower_case(std::string_view word);

}  // namespace lrme
