#include "lowrank/rows.hpp"

#include <algorithm>

#include <cmath>
#include "lowrank/blocks.hpp"
#include "lowrank/halo.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"

namespace lrme {

Block stack(const Layout& layout, std::initializer_list<View> parts) {
  Block Y(layout, parts.begin()->cols);
  Index first = 0;
  for (const View& part : parts) {
    set_rows(Y, first, part);
    first += part.layout.local;
  }
  std::fill(Y.row(first), Y.row(layout.local), 0.0);
  return Y;
}

void set_rows(Block& Y, Index first, const View& X, double factor) {
  for_strips(X.layout.local, {0, 2 * X.cols}, [&](Index, Index begin, Index rows) {
    copy_strip(strip_of(X, begin, rows), target_of(Y, first + begin, rows));
    if (factor == 1) return;
    for (double& value : std::span(Y.row(first + begin), rows * X.cols)) value *= factor;
  });
}

Block take_rows(const Layout& layout, const View& X, std::span<const Index> rows) {
  Block Y(layout, X.cols);
  if (layout.communicator.size() > 1) {
    Halo(X.layout, {rows.begin(), rows.end()}).fetch(copy(X).data(), Y.data(), X.cols);
    return Y;
  }
  const Strip<const double> x = strip_of(X, 0, X.layout.local);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index j = 0; j < X.cols; ++j) Y.row(i)[j] = x(rows[i], j);
  }
  return Y;
}

Block place_rows(const Layout& layout, const View& X, std::span<const Index> rows) {
  Block Y = zeros(layout, X.cols);
  if (layout.communicator.size() > 1) {
    Halo(layout, {rows.begin(), rows.end()}).add_back(copy(X).data(), Y.data(), X.cols);
    return Y;
  }
  const Strip<const double> x = strip_of(X, 0, X.layout.local);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index j = 0; j < X.cols; ++j) Y.row(rows[i])[j] += x(i, j);
  }
  return Y;
}

Block column_of(const Layout& layout, const Vector& own) {
  Block column(layout, 1);
  std::ranges::copy(own, column.data());
  return column;
}

Vector values_of(const Block& column) { return {column.data(), column.row(column.layout().local)}; }

Vector values_at(const Layout& layout, const Vector& own, std::span<const Index> rows) {
  return values_of(take_rows(Layout(std::ssize(rows), layout.communicator), column_of(layout, own), rows));
}

Vector row_norms(const View& X) {
  const Strip<const double> x = strip_of(X, 0, X.layout.local);
  Vector norms(X.layout.local, 0);
  for (Index i = 0; i < X.layout.local; ++i) {
    for (Index j = 0; j < X.cols; ++j) norms[i] += x(i, j) * x(i, j);
    norms[i] = std::sqrt(norms[i]);
  }
  return norms;
}

Vector column_norms(const View& X) {
  const Strip<const double> x = strip_of(X, 0, X.layout.local);
  Vector norms(X.cols);
  for (Index i = 0; i < X.layout.local; ++i) {
    for (Index j = 0; j < X.cols; ++j) norms[j] += x(i, j) * x(i, j);
  }
  X.layout.communicator.sum(norms);
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

Block scale_rows(const View& X, const Vector& factors) {
  Block Y = copy(X);
  for (Index i = 0; i < X.layout.local; ++i) {
    for (Index j = 0; j < X.cols; ++j) Y.row(i)[j] *= factors[i];
  }
  return Y;
}

}  // namespace lrme
