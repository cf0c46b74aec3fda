// Orders by nested dissection: a separator comes after the parts that it separates.
#pragma once

#include "linsolve/direct/pattern.hpp"

namespace lrme {

// Separates by breadth-first levels: George and Liu, "An automatic nested dissection algorithm for irregular
// finite element problems" (1978). It takes a tenth of the time of METIS, and on the stencils of finite
// differences its diagonal cuts fill in less.
std::vector<int> level_dissection(const Pattern& graph);

// Better on irregular meshes: Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning
// irregular graphs" (1998). Only one thread of the process may call it at a time.
std::vector<int> metis_dissection(const Pattern& graph);

}  // namespace lrme
