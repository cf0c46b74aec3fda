// One output from matrices whose rows are on several ranks.
#pragma once

#include <map>
#include <string>

#include "io/catalog.hpp"
#include "runtime/communicator.hpp"

namespace lrme {

// The first rank writes as write_model does, and fetches a few columns at a time from the others. Of a matrix
// in `distributed` each rank has its own rows, or with Op::transposed its own columns. Where those are `2
// half` in all, it has a part of the first half and then the same part of the second. Collective.
void write_gathered(const Communicator& ranks, const NamedArrays& matrices,
                    const std::map<std::string, Op>& distributed, Index half, const std::string& path);

}  // namespace lrme
