// The kernels in double precision.
#include "lowrank/kernels/instruction_sets.hpp"

namespace lrme {

template const std::vector<KernelsOf<double>>& available_kernels<double>(bool complex);

}  // namespace lrme
