#include "io/text/triplets.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "io/input.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// Abaqus has displacements, rotations, pressures and temperatures among a node's directions.
constexpr Index most_directions = 32;

struct Entries {
  Shape shape;
  std::vector<Triplet> list;
};

bool is_integer_in(double value, Index least, Index most) {
  return value == std::floor(value) && value >= static_cast<double>(least) &&
         value <= static_cast<double>(most);
}

// Where the row, the column and the value stand, if the names above the columns say so.
std::optional<std::array<Index, 3>> named_order(const Table& table) {
  constexpr std::array spellings{"i row rows", "j col cols column columns", "v val value values data"};
  if (table.cols != 3 || table.names.size() < 3) return std::nullopt;
  const auto names = table.names.end() - 3;
  std::array<Index, 3> order{};
  for (std::size_t k = 0; k < order.size(); ++k) {
    order[k] = std::find_if(names, names + 3,
                            [&](const std::string& name) { return has_word(spellings[k], name); }) -
               names;
    if (order[k] == 3) return std::nullopt;
  }
  return order;
}

// The first row that cannot be such an entry; the number of rows if all can. `fits` checks the row's index,
// and then the column's.
template <class Fits>
Index first_misfit(const Table& table, const Fits& fits) {
  Index i = 0;
  while (i < table.rows() && fits(i, 0) && fits(i, 1)) ++i;
  return i;
}

// Nothing if the table lists no triplets, unless it must.
std::optional<Entries> triplets_of(const Table& table, Index base, bool must) {
  require(!must || table.cols == 3, "triplets have 3 columns, not ", table.cols);
  if (table.cols != 3) return std::nullopt;
  const std::array order = named_order(table).value_or(std::array<Index, 3>{0, 1, 2});
  const auto at = [&](Index i, Index part) { return table.at(i, order[part]); };
  const Index misfit = first_misfit(
      table, [&](Index i, Index side) { return is_integer_in(at(i, side), base, max_dimension); });
  require(!must || misfit == table.rows(), "the indices of entry ", misfit + 1, " are not integers from ",
          base);
  if (misfit < table.rows()) return std::nullopt;
  Entries entries;
  entries.list.reserve(table.rows());
  for (Index k = 0; k < table.rows(); ++k) {
    const Triplet entry{static_cast<Index>(at(k, 0)) - base, static_cast<Index>(at(k, 1)) - base, at(k, 2)};
    entries.list.push_back(entry);
    entries.shape = {std::max(entries.shape.rows, entry.row + 1),
                     std::max(entries.shape.cols, entry.col + 1)};
  }
  return entries;
}

// The unknowns are the directions that occur, by nodes in ascending order. Internal nodes are negative.
std::optional<Entries> abaqus_entries_of(const Table& table, bool must) {
  require(!must || table.cols == 5, "Abaqus's form has 5 columns, not ", table.cols);
  if (table.cols != 5) return std::nullopt;
  const Index misfit = first_misfit(table, [&](Index i, Index side) {
    const Index j = 2 * side;
    return table.at(i, j) != 0 && is_integer_in(table.at(i, j), -max_dimension, max_dimension) &&
           is_integer_in(table.at(i, j + 1), 1, most_directions);
  });
  require(!must || misfit == table.rows(), "entry ", misfit + 1,
          " does not start with two nodes and their directions");
  if (misfit < table.rows()) return std::nullopt;
  const auto key = [&](Index i, Index j) { return table.at(i, j) * most_directions + table.at(i, j + 1); };
  std::vector<double> keys;
  for (Index k = 0; k < table.rows(); ++k) keys.insert(keys.end(), {key(k, 0), key(k, 2)});
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  const auto unknown = [&](Index i, Index j) {
    return std::ranges::lower_bound(keys, key(i, j)) - keys.begin();
  };
  Entries entries{{std::ssize(keys), std::ssize(keys)}, {}};
  for (Index k = 0; k < table.rows(); ++k)
    entries.list.push_back({unknown(k, 0), unknown(k, 2), table.at(k, 4)});
  return entries;
}

// The first line of a Matrix Market file that has lost its banner: rows, columns, and the entries that
// follow.
bool starts_with_size(const Entries& entries) {
  const Triplet& first = entries.list.front();
  return entries.list.size() > 3 && first.row + 1 == entries.shape.rows &&
         first.col + 1 == entries.shape.cols && first.value == static_cast<double>(entries.list.size() - 1);
}

// No place is named twice, and the same indices occur for rows and for columns. A dense matrix with more rows
// than columns hardly has such values.
bool is_square_pattern(const Entries& entries, Index columns_of_table) {
  const auto& [shape, list] = entries;
  if (std::ssize(list) <= columns_of_table || shape.rows != shape.cols || shape.rows > 4 * std::ssize(list))
    return false;
  std::vector<bool> in_rows(shape.rows);
  std::vector<bool> in_cols(shape.cols);
  std::vector<Index> places;
  for (const Triplet& entry : list) {
    in_rows[entry.row] = in_cols[entry.col] = true;
    // spconvert takes the size from a last zero.
    if (&entry != &list.back() || entry.value != 0) places.push_back(entry.row * shape.cols + entry.col);
  }
  std::ranges::sort(places);
  return in_rows == in_cols && std::ranges::adjacent_find(places) == places.end();
}

bool has_entry(const Entries& entries, bool below) {
  return std::ranges::any_of(entries.list, [&](const Triplet& entry) {
    return entry.value != 0 && (below ? entry.row > entry.col : entry.row < entry.col);
  });
}

// Whether some entry off the diagonal is listed together with its mirror image.
bool has_mirror_images(const Entries& entries) {
  std::vector<std::pair<Index, Index>> below;
  for (const Triplet& entry : entries.list) {
    if (entry.row > entry.col) below.emplace_back(entry.row, entry.col);
  }
  std::ranges::sort(below);
  return std::ranges::any_of(entries.list, [&](const Triplet& entry) {
    return std::ranges::binary_search(below, std::pair(entry.col, entry.row));
  });
}

Array assembled(Entries entries, bool symmetric) {
  Shape& shape = entries.shape;
  std::vector<Triplet>& list = entries.list;
  if (symmetric) shape.rows = shape.cols = std::max(shape.rows, shape.cols);
  check_claimed_shape(shape, std::ssize(list));
  for (std::size_t k = 0, stored = list.size(); symmetric && k < stored; ++k) {
    const Triplet entry = list[k];
    if (entry.row != entry.col) list.push_back({entry.col, entry.row, entry.value});
  }
  return sum_triplets(shape, list, 1);
}

Array sparse_matrix(Entries entries, bool is_abaqus, const Reading& reading) {
  if (reading.says("general")) return assembled(std::move(entries), false);
  if (is_abaqus || reading.says("symmetric")) {
    // Abaqus's triangle need not be one in the order of the nodes' numbers.
    const bool whole =
        is_abaqus ? has_mirror_images(entries) : has_entry(entries, true) && has_entry(entries, false);
    require(!whole || !reading.says("symmetric"),
            "there are entries both below and above the diagonal, so it is not one triangle of a symmetric "
            "matrix");
    return assembled(std::move(entries), !whole);
  }
  if (entries.shape.rows == entries.shape.cols && has_entry(entries, true) != has_entry(entries, false))
    reading.ask(
        "the entries lie in one triangle, which is half of a symmetric matrix or all of a triangular one",
        "symmetric general");
  return assembled(std::move(entries), false);
}

Array dense_matrix(const Table& table, const Reading& reading) {
  require(!reading.says("symmetric"), "a dense table holds the whole matrix, and is not read as symmetric");
  if (table.first_row_differs && !reading.says("header") && !reading.says("no-header"))
    reading.ask("the first row numbers the columns, or holds the values 0, 1, ...", "header no-header");
  bool counts_rows = !table.names.empty() && !table.has_labels && table.cols > 1 && table.rows() > 2 &&
                     is_integer_in(table.at(0, 0), 0, 1);
  for (Index i = 1; counts_rows && i < table.rows(); ++i)
    counts_rows = table.at(i, 0) == table.at(i - 1, 0) + 1;
  if (counts_rows && !reading.says("no-labels"))
    reading.ask("the first column numbers the rows, or holds values", "labels no-labels");
  return import_dense({table.rows(), table.cols}, LRME_ROW_MAJOR, table.values.data(), table.cols);
}

}  // namespace

Array matrix_of(const Table& table, const Reading& reading) {
  if (reading.says("table")) return dense_matrix(table, reading);
  const bool from_zero = reading.says("triplets-from-0");
  const bool triplets = from_zero || reading.says("triplets");
  const bool abaqus = reading.says("abaqus") || (!triplets && table.cols == 5);
  const bool said =
      triplets || reading.says("abaqus") || reading.says("symmetric") || reading.says("general");
  std::optional<Entries> entries =
      abaqus ? abaqus_entries_of(table, said) : triplets_of(table, from_zero ? 0 : 1, said);
  if (!entries) {
    const std::optional<Entries> shifted = triplets_of(table, 0, false);
    if (shifted && (named_order(table) || is_square_pattern(*shifted, table.cols)))
      reading.ask("the 3 columns are a dense matrix, or triplets whose indices start at 0",
                  "table triplets-from-0");
    return dense_matrix(table, reading);
  }
  const bool has_size = !abaqus && !from_zero && starts_with_size(*entries);
  if (has_size) entries->list.erase(entries->list.begin());
  if (!said && !has_size && !is_square_pattern(*entries, table.cols)) {
    if (abaqus)
      reading.ask("the 5 columns are a dense matrix, or Abaqus's nodes, directions and values",
                  "table abaqus");
    reading.ask("the 3 columns are a dense matrix, or triplets of row, column and value", "table triplets");
  }
  return sparse_matrix(*std::move(entries), abaqus, reading);
}

}  // namespace lrme
