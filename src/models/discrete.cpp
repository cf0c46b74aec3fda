#include "models/discrete.hpp"

#include <algorithm>

#include "models/builders.hpp"

namespace lrme::models {
namespace {

constexpr double conductivity = 0.01;

// The integral up to x of the hat function on [-1, 1].
double hat_integral(double x) {
  const double t = std::clamp(x, -1.0, 1.0);
  return 0.5 + t - t * std::abs(t) / 2;
}

// E x+ = A x + gain b u,  y = b'x.
NamedArrays plant(Csr A, Csr E, double gain, const std::function<double(Index)>& b) {
  const Index n = A.rows;
  return {{"A", Array(std::move(A))},
          {"B", tabulate(n, 1, [&](Index i, Index) { return gain * b(i); })},
          {"C", tabulate(1, n, [&](Index, Index j) { return b(j); })},
          {"E", Array(std::move(E))}};
}

}  // namespace

NamedArrays skew_toeplitz(Index n) {
  const auto unit = [](Index i, Index j) { return i == j ? 1.0 : 0.0; };
  return {
      {"A", Array(tridiagonal(n, -0.49, 0, 0.49))}, {"B", tabulate(n, 2, unit)}, {"C", tabulate(2, n, unit)}};
}

// Linear elements, heated and measured on [0.2, 0.3]. This interval and conductivity give the published
// spectral radii and step counts; the printed ones do not.
NamedArrays euler_rod(Index n, double time_step) {
  const auto N = static_cast<double>(n + 1);
  const Csr M = scaled(1 / (6 * N), tridiagonal(n, 1, 4, 1));
  const auto load = [&](Index i) {
    const auto node = static_cast<double>(i + 1);
    return (hat_integral(0.3 * N - node) - hat_integral(0.2 * N - node)) / N;
  };
  return plant(M, sum({M, scaled(-time_step * conductivity / N, second_difference(n))}), time_step, load);
}

NamedArrays sampled(NamedArrays model, double time_step) {
  const Csr half_step = scaled(time_step / 2, *model[0].second.to_csr());
  const Csr I = csr_identity(half_step.rows);
  model[0].second = Array(sum({I, half_step}));
  model[1].second = Array(time_step * model[1].second.to_matrix());
  model.emplace_back("E", sum({I, scaled(-1, half_step)}));
  return model;
}

// Finite differences and the time step 1, heated at a third of the length and measured at two thirds.
NamedArrays crank_nicolson_rod(Index n) {
  const auto unit = [](Index place) { return [=](Index i, Index j) { return i + j == place ? 1.0 : 0.0; }; };
  return sampled({{"A", Array(scaled(conductivity, second_difference(n)))},
                  {"B", tabulate(n, 1, unit(n / 3))},
                  {"C", tabulate(1, n, unit((2 * n - 2) / 3))}},
                 1);
}

// u_xx + u_yy - u_x with the time step 0.01, heated and measured on the first fifth of each row of points.
NamedArrays euler_plate(Index k) {
  const auto zero = [](double, double) { return 0.0; };
  const Csr L = fdm(
      k, [](double, double) { return 1.0; }, zero, zero);
  const auto strip = [&](Index i) { return 5 * (i % k) < k ? 1.0 : 0.0; };
  return plant(csr_identity(k * k), sum({csr_identity(k * k), scaled(-0.01, L)}), 1, strip);
}

}  // namespace lrme::models
