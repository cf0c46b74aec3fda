// On a box, every element is a product of elements on a line, and so every matrix is a sum of Kronecker
// products.
#include "models/elastic.hpp"

#include <array>

#include "models/builders.hpp"

namespace lrme::models {
namespace {

constexpr double young = 210e9;
constexpr double poisson = 0.3;
constexpr double density = 7850;

// The matrix of a line of equal elements, each with two nodes. A clamped one lacks its first node.
Csr assembled(const Matrix& element, Index count, bool clamped) {
  const Index node = element.rows() / 2;
  const Index skipped = clamped ? node : 0;
  std::vector<Triplet> entries;
  for (Index first = -skipped; first < count * node - skipped; first += node) {
    for (Index j = 0; j < element.cols(); ++j) {
      for (Index i = 0; i < element.rows(); ++i) {
        if (first + i >= 0 && first + j >= 0) entries.push_back({first + i, first + j, element(i, j)});
      }
    }
  }
  const Index n = (count + 1) * node - skipped;
  return csr_from_triplets(n, n, entries);
}

// The integrals of u v, u' v', u'' v'' and u'' v for Hermite's cubics, whose unknowns are values and slopes.
struct CubicLine {
  Csr mass, slope, bending, mixed;
};

CubicLine cubic_line(Index count, double length, bool clamped) {
  const double h = length / static_cast<double>(count);
  const auto line = [&](double factor, const Matrix& element) {
    const Vector units{1, h, 1, h};
    return assembled(factor * scale_rows(scale_columns(element, units), units), count, clamped);
  };
  return {line(h / 420, {{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}),
          line(1 / (30 * h), {{36, 3, -36, 3}, {3, 4, -3, -1}, {-36, -3, 36, -3}, {3, -1, -3, 4}}),
          line(1 / (h * h * h), {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}}),
          line(-1 / (30 * h), {{36, 3, -36, 3}, {33, 4, -3, -1}, {-36, -3, 36, -3}, {3, -1, -33, 4}})};
}

// The integrals of u v for linear elements, where [i][j] has i derivatives on u and j on v.
using LinearLine = std::array<std::array<Csr, 2>, 2>;

LinearLine linear_line(Index count, double length, bool clamped) {
  const double h = length / static_cast<double>(count);
  const Csr mixed = assembled({{-0.5, -0.5}, {0.5, 0.5}}, count, clamped);
  return {{{assembled(h / 6 * Matrix{{2, 1}, {1, 2}}, count, clamped), transpose(mixed)},
           {mixed, assembled(1 / h * Matrix{{1, -1}, {-1, 1}}, count, clamped)}}};
}

// With a damping ratio of 1% at these two frequencies.
NamedArrays structure(Csr M, Csr K, double low, double high, Index force, Index end, Index middle) {
  const Index n = M.rows;
  const double beta = 0.02 / (low + high);
  Csr D = sum({scaled(beta * low * high, M), scaled(beta, K)});
  return {{"M", Array(std::move(M))},
          {"D", Array(std::move(D))},
          {"K", Array(std::move(K))},
          {"B", tabulate(n, 1, [&](Index i, Index) { return i == force ? 1 : 0; })},
          {"C", tabulate(2, n, [&](Index i, Index j) { return j == (i == 0 ? end : middle) ? 1 : 0; })}};
}

}  // namespace

// Kirchhoff's plate, 1 m x 0.7 m x 5 mm, by the elements of Bogner, Fox and Schmit (1965). The two
// frequencies are about those of its 1st and 28th modes.
NamedArrays plate(Index k) {
  constexpr double thickness = 0.005;
  constexpr double rigidity = young * thickness * thickness * thickness / (12 * (1 - poisson * poisson));
  const CubicLine x = cubic_line(k, 1, true);
  const CubicLine y = cubic_line(k, 0.7, false);
  const Csr mixed = scaled(poisson, kron(x.mixed, transpose(y.mixed)));
  Csr K = sum({sum({mixed, transpose(mixed)}), kron(x.bending, y.mass), kron(x.mass, y.bending),
               scaled(2 * (1 - poisson), kron(x.slope, y.slope))});
  const auto deflection = [&](Index i, Index j) { return 2 * (i - 1) * y.mass.rows + 2 * j; };
  return structure(scaled(density * thickness, kron(x.mass, y.mass)), scaled(rigidity, std::move(K)), 27,
                   3200, deflection(k, 0), deflection(k, k), deflection((k + 1) / 2, k / 3));
}

// A bar of 1 m x 5 cm x 3 cm, by trilinear bricks. The two frequencies are about those of its 1st and 5th
// modes.
NamedArrays solid(Index k) {
  constexpr double shear = young / (2 * (1 + poisson));
  constexpr double lame = 2 * shear * poisson / (1 - 2 * poisson);
  const Index along = 20 * k;
  const std::array lines{linear_line(along, 1, true), linear_line(k, 0.05, false),
                         linear_line(k, 0.03, false)};
  // The integral of (du / dx_i) (dv / dx_j); a direction of -1 takes no derivative.
  const auto integral = [&](Index i, Index j) {
    const auto factor = [&](Index axis) -> const Csr& {
      return lines.at(axis).at(i == axis ? 1 : 0).at(j == axis ? 1 : 0);
    };
    return kron(factor(0), kron(factor(1), factor(2)));
  };
  std::vector<Csr> terms;
  for (Index i = 0; i < 3; ++i) {
    for (Index j = 0; j < 3; ++j) {
      std::vector<Triplet> material{{i, j, lame}, {j, i, shear}};
      for (Index l = 0; i == j && l < 3; ++l) material.push_back({l, l, shear});
      terms.push_back(kron(integral(i, j), csr_from_triplets(3, 3, material)));
    }
  }
  const auto deflection = [&](Index i, Index node) { return 3 * ((i - 1) * (k + 1) * (k + 1) + node) + 2; };
  const Index corner = (k + 1) * (k + 1) - 1;
  return structure(kron(integral(-1, -1), diagonal({density, density, density})), sum(terms), 160, 2800,
                   deflection(along, corner), deflection(along, 0), deflection(along / 2, corner));
}

}  // namespace lrme::models
