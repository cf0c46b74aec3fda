#include "dense/equations/riccati_doubling.hpp"

#include "dense/decompositions.hpp"
#include "runtime/singular.hpp"

namespace lrme {

std::optional<DoubledSum> sum_by_doubling(Matrix A, Matrix G, Matrix W) {
  constexpr int most_doublings = 40;
  const Index n = A.rows();
  Matrix X = std::move(W);
  for (int doublings = 1; doublings <= most_doublings; ++doublings) {
    // [closed, damped] = inv(I + X G) [A, X]
    std::optional<Matrix> both = hcat(A, X);
    if (!G.empty())
      both = unless_singular([&] { return solve(Matrix::identity(n) + X * G, std::move(*both)); });
    if (!both) break;
    const Matrix closed = both->columns(0, n);
    const Matrix added = symmetric_part(times_t(A * both->columns(n, n), A));
    X += added;
    const double size = frobenius_norm(X);
    if (!(size < 1e150)) break;
    if (frobenius_norm(added) <= epsilon * size) return DoubledSum{std::move(X), doublings};
    if (!G.empty()) G += symmetric_part(t_times(A, G * closed));
    A = A * closed;
    const double growth = frobenius_norm(A);
    if (growth * growth <= epsilon) return DoubledSum{std::move(X), doublings};
    if (!(growth < 1e75)) break;
  }
  return std::nullopt;
}

}  // namespace lrme
