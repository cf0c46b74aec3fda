// Solutions for a localised right-hand side decay below 1e-308, where x86 arithmetic is a hundred times
// slower.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace lrme {

// While one of these lives, its thread treats denormal numbers as zero.
class FlushDenormals {
 public:
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
#ifdef __SSE2__
  FlushDenormals() { _mm_setcsr(before_ | flush_results | flush_operands); }
  ~FlushDenormals() { _mm_setcsr(before_); }

 private:
  static constexpr unsigned flush_results = 0x8000;
  static constexpr unsigned flush_operands = 0x0040;
  unsigned before_ = _mm_getcsr();
#else
  FlushDenormals() {}
#endif
};

}  // namespace lrme
