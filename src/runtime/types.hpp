// The scalar types that every layer shares.
#pragma once

#include <complex>
#include <cstdint>
#include <limits>

namespace lrme {

using Index = std::int64_t;
using Complex = std::complex<double>;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

// Whether an operator is applied as it is or transposed. Nothing is ever conjugated.
enum class Op { plain, transposed };

constexpr Op flip(Op op) { return op == Op::plain ? Op::transposed : Op::plain; }

}  // namespace lrme
