// Copies of rows that other ranks may own, on PETSc's star forests. All of it is collective.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "runtime/communicator.hpp"

namespace lrme {

class Halo {
 public:
  // This rank's copies are of these global rows.
  Halo(const Layout& layout, std::vector<Index> rows);
  ~Halo();
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  [[nodiscard]] Index size() const { return std::ssize(rows_); }
  // Which of the copies is of this row, where their rows ascend.
  [[nodiscard]] Index place_of(Index row) const;

  // Both arrays have `width` values in a row, and no gaps.
  void fetch(const double* own, double* copies, Index width) const;
  void add_back(const double* copies, double* own, Index width) const;

 private:
  struct Forest;

  Layout layout_;
  std::vector<Index> rows_;
  std::unique_ptr<Forest> forest_;
};

inline bool owns(const Layout& layout, Index row) {
  return row >= layout.first && row < layout.first + layout.local;
}

// Those of the indices that belong to other ranks, ascending and each once.
template <class Indices>
std::vector<Index> foreign(const Layout& layout, const Indices& indices);

}  // namespace lrme
