#include "reduce/model.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/blocks.hpp"

namespace lrme {

std::vector<Complex> SecondOrderModel::poles() const {
  const Index r = K.rows();
  return eigenvalues(vcat(hcat(Matrix(r, r), Matrix::identity(r)), hcat(-K, -D)));
}

ReducedModel in_parallel(const ReducedModel& first, const ReducedModel& second) {
  ReducedModel sum{block_diagonal(first.A, second.A), vcat(first.B, second.B), hcat(first.C, second.C),
                   first.D + second.D};
  if (first.TR.cols() + second.TR.cols() < sum.order()) return sum;
  const auto both = [](const Block& X, const Block& Y) {
    return X.cols() == 0 ? copy(Y) : Y.cols() == 0 ? copy(X) : join({X, Y});
  };
  sum.TL = both(first.TL, second.TL);
  sum.TR = both(first.TR, second.TR);
  return sum;
}

TransferFunction transfer_function(const ReducedModel& model) {
  return [&model](Complex s) {
    const ComplexMatrix sI = s * ComplexMatrix::identity(model.order());
    return to_complex(model.D) + to_complex(model.C) * solve(sI - to_complex(model.A), to_complex(model.B));
  };
}

TransferFunction transfer_function(const SecondOrderModel& model) {
  return [&model](Complex s) {
    const ComplexMatrix P =
        s * s * ComplexMatrix::identity(model.K.rows()) + s * to_complex(model.D) + to_complex(model.K);
    return (to_complex(model.Cp) + s * to_complex(model.Cv)) * solve(P, to_complex(model.B));
  };
}

// Rounding moves each pole by eps times the largest of its block.
double rounding_share(const std::vector<Complex>& poles, Time time, double spread) {
  double largest = 0;
  for (const Complex pole : poles) largest = std::max(largest, std::abs(pole));
  double share = 0;
  for (const Complex pole : poles) {
    const double margin = stability_margin(pole, time);
    if (!(margin > 0)) return infinity;
    const double size = spread < infinity ? std::min(largest, spread * std::abs(pole)) : largest;
    share = std::max(share, epsilon * size / margin);
  }
  return share;
}

}  // namespace lrme
