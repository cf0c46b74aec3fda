// Rows of numbers, as programs, spreadsheets and people save them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/reading.hpp"
#include "runtime/types.hpp"

namespace lrme {

struct Table {
  [[nodiscard]] Index rows() const { return std::ssize(values) / cols; }
  [[nodiscard]] double at(Index i, Index j) const { return values[i * cols + j]; }

  Index cols = 0;
  std::vector<double> values;      // by rows
  std::vector<std::string> names;  // of the columns, perhaps without the first; in lower case
  bool has_labels = false;         // before the rows; they are not among the values
  // Whether a first row of plain integers stands above rows that have none, as a header would.
  bool first_row_differs = false;
};

// Finds the separator and the decimal mark, and passes over comments, titles, the columns' names and the
// rows' labels. There is one row at least.
Table read_table(std::string_view content, const Reading& reading);

}  // namespace lrme
