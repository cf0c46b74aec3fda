// Numbers as binary files store them, and the matrices that they make.
#pragma once

#include <string_view>
#include <vector>

#include "io/import.hpp"

namespace lrme {

// Compression shrinks nothing by more than this, which bounds what a file can hold.
constexpr std::size_t best_deflate_ratio = 1032;

// Stored numbers of one of the types in mat/format.hpp.
struct Numbers {
  int type = 0;
  std::string_view bytes;
  bool swapped = false;  // in the other byte order

  [[nodiscard]] Index size() const;
  // The first `count`, which must be there.
  void decode(Index count, double* values) const;
  [[nodiscard]] std::vector<Index> integers() const;
};

// The type of the kind 'f' (floating point), 'i' or 'u' (signed or unsigned integer); 0 if there is none.
int number_type(char kind, Index bytes);

// Both are stored by columns, and their messages count from 1.
Array dense_array(Shape shape, const Numbers& values);
Array sparse_array(Shape shape, const Numbers& starts, const Numbers& rows, const Numbers& values);

}  // namespace lrme
