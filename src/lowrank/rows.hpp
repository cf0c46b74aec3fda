// Tall matrices that consist of several, one above the other. Each rank works on its own rows.
#pragma once

#include <initializer_list>
#include <span>

#include "dense/matrix.hpp"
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
// that go with its own; those that are placed twice add up. Collective.
Block take_rows(const Layout& layout, const View& X, std::span<const Index> rows);
Block place_rows(const Layout& layout, const View& X, std::span<const Index> rows);

// A column of this rank's values, and the way back.
Block column_of(const Layout& layout, const Vector& own);
Vector values_of(const Block& column);
// The entries in these global rows of a column of which each rank has its own. Collective.
Vector values_at(const Layout& layout, const Vector& own, std::span<const Index> rows);

// The 2-norms of this rank's rows.
Vector row_norms(const View& X);
// Collective.
Vector column_norms(const View& X);
// Each row of X times its factor.
Block scale_rows(const View& X, const Vector& factors);

}  // namespace lrme
