// What ranks do together beside sums: passing data on, sharing their machines, and letting go of objects.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "runtime/communicator.hpp"

namespace lrme {

// The handle that stands for this process alone, with or without MPI.
constexpr int alone = -1;

void require_running_mpi();
// The ranks of a user's handle, which is checked. A single rank is this process alone.
Communicator communicator_from(int handle);
// All ranks that were started together. Without a launcher it starts no MPI.
Communicator world();

// The first rows % size ranks own one row more than the others.
Layout even_layout(Index rows, const Communicator& ranks);

// The rest is collective. The first row of each rank, and then the number of rows.
std::vector<Index> row_boundaries(const Layout& layout);

std::string from_first_rank(const Communicator& ranks, std::string own);

// All ranks' values in turn on the first rank, and nothing on the others. T is int or double.
template <class T>
std::vector<T> gather_on_first_rank(const Communicator& ranks, std::span<const T> own);

// Gives each rank all ranks' items in turn. `room` gives the place for them.
void gather_on_all_ranks(const Communicator& ranks, const void* items, int item_bytes, Index count,
                         const std::function<void*(Index)>& room);

// Sends counts[r] items to each rank r in turn. `room` gives the place for those that come.
void exchange(const Communicator& ranks, const void* items, int item_bytes, std::span<const int> counts,
              const std::function<void*(Index)>& room);

// What each rank may take of its machine without crowding the other ranks there. It is the same on all.
struct Share {
  int cores;
  double fraction;
};
Share share_of_machine(const Communicator& ranks);

// Keeps alive an object whose destructor waits for the other ranks, so that it is not run by an exception.
void adopt(const Communicator& ranks, std::shared_ptr<void> object);
// Destroys those that have no other owner left.
void destroy_orphans(const Communicator& ranks);

}  // namespace lrme
