#include <cmath>

#include "shifts/strategy.hpp"
#include "shifts/wachspress.hpp"
#include "support/testing.hpp"

using namespace lrme;

// Two optimal shifts are known in closed form, from the arithmetic and the geometric mean.
TEST(wachspress_points_agree_with_the_closed_forms) {
  for (const double a : {0.5, 1e-3, 1e-12}) {
    const double geometric = std::sqrt(a);
    assert_below(std::abs(wachspress_points(a, 1, 1)[0] + geometric), 1e-9 * geometric);
    const double middle = std::sqrt(geometric * (a + 1) / 2);
    const double larger = middle + std::sqrt(middle * middle - a);
    const std::vector<Complex> two = wachspress_points(a, 1, 2);
    assert_below(std::abs(two[0] + larger), 1e-9 * larger);
    assert_below(std::abs(two[1] + a / larger), 1e-9 * a / larger);
  }
}
