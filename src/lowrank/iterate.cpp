#include "lowrank/iterate.hpp"

#include <cmath>

namespace lrme {

void FactorIterate::absorb(Iterate& other, double weight) {
  Factor& part = *other.factor();
  if (weight != 1) part.Z.transform(std::sqrt(weight) * Matrix::identity(part.rank()));
  X_.add(part.Z, part.signs);
}

}  // namespace lrme
