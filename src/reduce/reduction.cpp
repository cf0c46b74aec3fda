#include "reduce/reduction.hpp"

#include "dense/decompositions.hpp"

namespace lrme {

// Block by block, so that the rounding of the stable part does not reach the other.
std::vector<Complex> Reduction::poles() const {
  if (second_order) return second_order->poles();
  const Index k = unstable_order;
  std::vector<Complex> all = eigenvalues(model.A.block(0, 0, k, k));
  for (const Complex pole : eigenvalues(model.A.block(k, k, model.order() - k, model.order() - k)))
    all.push_back(pole);
  return all;
}

TransferFunction Reduction::response() const {
  return second_order ? transfer_function(*second_order) : transfer_function(model);
}

}  // namespace lrme
