#pragma once

namespace lrme {

// Which eigenvalues are stable: those in the left half plane, or those in the unit disc.
enum class Time { continuous, discrete };

}  // namespace lrme
