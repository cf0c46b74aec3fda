// How the kernels of this folder split rows among threads. The split depends on the number of rows alone, and
// partial sums are added in order, so results do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <vector>

#include "dense/matrix.hpp"
#include "runtime/ledger.hpp"
#include "runtime/threads.hpp"

namespace lrme {

// The arithmetic and the memory traffic, in doubles, for each row.
struct RowWork {
  Index flops;
  Index doubles;
};

constexpr Index usual_strip = 256;

inline Index slab_count(Index rows) { return std::clamp<Index>(rows / 1024, 1, 32); }

// Calls visit(slab, first row, rows) on strips that stay in the cache; each slab's strips are one task.
template <class Visitor>
void for_strips(Index rows, RowWork work, const Visitor& visit, Index strip = usual_strip) {
  const Index slabs = slab_count(rows);
  const auto run = [&](Index slab) {
    const Index end = rows * (slab + 1) / slabs;
    for (Index first = rows * slab / slabs; first < end; first += strip) {
      visit(slab, first, std::min(strip, end - first));
    }
  };
  const auto flops = static_cast<double>(rows * work.flops);
  const auto bytes = static_cast<double>(rows * work.doubles) * sizeof(double);
  count_work(flops, bytes);
  constexpr double worth_threads = 1e-4;  // nominal seconds; a heuristic
  if (nominal_seconds(flops, bytes) > worth_threads) {
    parallel_for(slabs, run);
  } else {
    for (Index slab = 0; slab < slabs; ++slab) run(slab);
  }
}

}  // namespace lrme
