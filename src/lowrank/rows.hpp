// Tall matrices that consist of several, one above the other. Each rank works on its own rows.
#pragma once

#include <initializer_list>
#include <span>

#include "lowrank/block.hpp"

namespace lrme {

// The rows from `first` on, as many as `layout` has.
inline View rows_of(const View& X, Index first, const Layout& layout) {
  return {layout, X.data + first * X.row_step, X.cols, X.row_step, X.col_step};
}

// The parts one above the other, and zeros in the rows that remain. There is at least one.
Block stack(const Layout& layout, std::initializer_list<View> parts);

// Overwrites the rows from `first` on with factor X.
void set_rows(Block& Y, Index first, const View& X, double factor = 1);

// X(rows, :), and the matrix Y with Y(rows, :) = X and zeros elsewhere. Each rank lists the global rows
// that go with its own. Collective.
Block take_rows(const Layout& layout, const View& X, std::span<const Index> rows);
Block place_rows(const Layout& layout, const View& X, std::span<const Index> rows);

}  // namespace lrme
