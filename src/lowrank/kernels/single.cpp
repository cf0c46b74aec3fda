// The kernels in single precision.
#include "lowrank/kernels/instruction_sets.hpp"

namespace lrme {

template const std::vector<KernelsOf<float>>& available_kernels<float>(bool complex);

}  // namespace lrme
