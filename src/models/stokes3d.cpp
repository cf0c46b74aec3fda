#include "models/stokes3d.hpp"

#include <array>

#include "models/builders.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"

namespace lrme::models {

// v' = laplace(v) - grad(p) and div(v) = 0 in the unit cube with walls at rest, on a staggered grid of k^3
// cells. The last cell's pressure is zero. Inputs and outputs are at the velocities.
NamedArrays stokes3d(Index k) {
  require(k >= 2, "the example 'stokes3d' needs a size of at least 2");
  constexpr Index ports = 2;
  const Index component = k * k * (k - 1);
  const Index velocities = 3 * component;
  const Index n = velocities + k * k * k - 1;

  const auto [along, across, fall] = staggered_line(k);

  std::vector<Triplet> entries;
  for (Index axis = 0; axis < 3; ++axis) {
    std::array second{across, across, across};
    std::array first{csr_identity(k), csr_identity(k), csr_identity(k)};
    second.at(axis) = along;
    first.at(axis) = fall;
    const Index offset = axis * component;
    Array(kronecker_sum(kronecker_sum(second[0], second[1]), second[2]))
        .for_each([&](Index i, Index j, double value) {
          entries.push_back({offset + i, offset + j, value});
        });
    Array(kron(first[2], kron(first[1], first[0]))).for_each([&](Index i, Index j, double value) {
      if (velocities + j < n)
        entries.insert(entries.end(),
                       {{offset + i, velocities + j, value}, {velocities + j, offset + i, value}});
    });
  }
  std::vector<Triplet> masses;
  for (Index i = 0; i < velocities; ++i) masses.push_back({i, i, 1});

  const auto weight = [&](std::uint64_t seed, Index unknown, Index port) {
    return unknown < velocities ? random_normal(seed, unknown + port * n) : 0.0;
  };
  return {{"A", Array(csr_from_triplets(n, n, entries))},
          {"E", Array(csr_from_triplets(n, n, masses))},
          {"B", tabulate(n, ports, [&](Index i, Index j) { return weight(1, i, j); })},
          {"C", tabulate(ports, n, [&](Index i, Index j) { return weight(2, j, i); })}};
}

}  // namespace lrme::models
