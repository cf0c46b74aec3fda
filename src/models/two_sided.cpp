#include "models/two_sided.hpp"

#include <cmath>

#include "models/builders.hpp"
#include "models/quadrature.hpp"
#include "runtime/random.hpp"

namespace lrme::models {
namespace {

Index second_grid(Index k) { return (9 * k + 5) / 11; }

Array uniform_matrix(Index rows, Index cols, std::uint64_t seed) {
  return tabulate(rows, cols, [=](Index i, Index j) { return random_uniform(seed, i + j * rows); });
}

Array leading_identity(Index rows, Index cols) {
  return tabulate(rows, cols, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
}

// The diagonal is 3 except for one entry; the superdiagonal and the bottom left corner are -1.
Csr cyclic(Index n, Index position, double value) {
  Vector entries(n, 3);
  entries[position] = value;
  return sum({diagonal(entries), banded(n, 1, {-1}), banded(n, 1 - n, {-1})});
}

}  // namespace

NamedArrays sylvester_fdm(Index k) {
  const Index k2 = second_grid(k);
  Csr A = fdm(
      k, [](double x, double y) { return std::exp(x + y); }, [](double, double y) { return 1000 * y; },
      [](double x, double) { return x; });
  Csr A2 = fdm(
      k2, [](double x, double y) { return std::sin(x + 2 * y); },
      [](double x, double y) { return 20 * std::exp(x + y); }, [](double x, double y) { return x * y; });
  return {{"A", Array(std::move(A))},
          {"A2", Array(std::move(A2))},
          {"F", normal_matrix(k * k, 4, 1)},
          {"G", normal_matrix(k2 * k2, 4, 2)}};
}

NamedArrays nare_cyclic(Index n) {
  const Index m = (2 * n + 2) / 3;
  const auto f = [](Index i, Index j) {
    if (i == 2 && j == 2) return -0.9;
    return j == i || j == i + 1 ? -1.0 : 0.0;
  };
  const auto p = [](Index i, Index j) { return i < 5 && (i == j || i == j + 1) ? 1.0 : 0.0; };
  return {{"A", Array(cyclic(n, n - 1, 1.9))}, {"A2", Array(cyclic(m, 0, 2))}, {"F", tabulate(n, 3, f)},
          {"G", leading_identity(m, 3)},       {"P", tabulate(m, 5, p)},       {"Q", leading_identity(n, 5)}};
}

NamedArrays nare_transport(Index n) {
  constexpr double c = 0.5;
  constexpr double nu = 0.3;
  const Quadrature rule = gauss_legendre(n);
  const auto rates = [&](double speed) {
    return Array(scaled(1 / (c * speed), diagonal(reciprocals(rule.nodes))));
  };
  const auto q = [&](double sign) {
    return tabulate(n, 1, [&](Index i, Index) { return sign * rule.weights[i] / (2 * rule.nodes[i]); });
  };
  const auto e = [&](double sign) { return tabulate(n, 1, [=](Index, Index) { return sign; }); };
  return {{"A", rates(1 + nu)}, {"U", e(-1)}, {"V", q(1)}, {"A2", rates(1 - nu)}, {"U2", q(-1)},
          {"V2", e(1)},         {"F", q(-1)}, {"G", q(1)}, {"P", e(1)},           {"Q", e(1)}};
}

NamedArrays nare_fdm(Index k) {
  const Index k2 = second_grid(k);
  Csr A = fdm(
      k, [](double x, double y) { return std::exp(x * y); },
      [](double x, double y) { return std::sin(x * y); }, [](double x, double y) { return y * y - x * x; });
  Csr A2 = fdm(
      k2, [](double x, double) { return 100 * std::exp(x); }, [](double x, double y) { return 10 * (x + y); },
      [](double x, double y) { return std::hypot(x, y); });
  return {{"A", Array(std::move(A))},           {"A2", Array(std::move(A2))},
          {"F", uniform_matrix(k * k, 10, 1)},  {"G", uniform_matrix(k2 * k2, 10, 2)},
          {"P", uniform_matrix(k2 * k2, 5, 3)}, {"Q", uniform_matrix(k * k, 5, 4)}};
}

}  // namespace lrme::models
