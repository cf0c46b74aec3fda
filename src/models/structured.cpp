#include "models/structured.hpp"

#include "models/builders.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"

namespace lrme::models {
namespace {

constexpr Index ports = 5;

// The n x n matrix with this block at (row, col).
Csr placed(Index n, Index row, Index col, Csr block) {
  std::vector<Triplet> entries;
  Array(std::move(block)).for_each([&](Index i, Index j, double value) {
    if (row + i < n && col + j < n) entries.push_back({row + i, col + j, value});
  });
  return csr_from_triplets(n, n, entries);
}

}  // namespace

// Three chains of k masses, each fixed at one end and joined at the other to one more mass. From
// Kuerschner, "Efficient low-rank solution of large-scale matrix equations" (2016).
NamedArrays triple_chain(Index k) {
  const Index n = 3 * k + 1;
  const Index last = n - 1;
  const Vector stiffness{10, 20, 1};
  Vector masses;
  std::vector<Triplet> joints{{last, last, 81}};
  for (Index chain = 0; chain < 3; ++chain) {
    const Index end = (chain + 1) * k - 1;
    masses.insert(masses.end(), k, static_cast<double>(chain + 1));
    joints.insert(joints.end(), {{end, last, -stiffness[chain]}, {last, end, -stiffness[chain]}});
  }
  masses.push_back(10);
  const Csr M = diagonal(masses);
  const Csr K = sum({placed(n, 0, 0, kron(diagonal(stiffness), tridiagonal(k, -1, 2, -1))),
                     csr_from_triplets(n, n, joints)});
  const Csr dampers = csr_from_triplets(n, n, {{0, 0, 5}, {k - 1, k - 1, 5}, {2 * k, 2 * k, 5}});
  return {{"M", Array(M)},
          {"D", Array(sum({scaled(0.02, M), scaled(0.5, K), dampers}))},
          {"K", Array(K)},
          {"B", normal_matrix(n, ports, 1)},
          {"C", normal_matrix(ports, n, 2)}};
}

// Three rods tie the middle mass of each of those chains to one at a quarter of the next. The unknowns are
// the positions, the velocities and the forces in the rods, and the index is 3.
NamedArrays constrained_chain(Index k) {
  require(k >= 4, "the example 'chain-constrained' needs a size of at least 4");
  constexpr Index rods = 3;
  const NamedArrays chain = triple_chain(k);
  const auto part = [&](int index) { return *chain[index].second.to_csr(); };
  const Csr M = part(0);
  const Index m = M.rows;
  const Index n = 2 * m + rods;
  std::vector<Triplet> ends;
  for (Index rod = 0; rod < rods; ++rod)
    ends.insert(ends.end(), {{rod, rod * k + k / 2, 1}, {rod, (rod + 1) % rods * k + k / 4, -1}});
  const Csr G = csr_from_triplets(rods, m, ends);
  return {{"A", Array(sum({placed(n, 0, m, csr_identity(m)), placed(n, m, 0, scaled(-1, part(2))),
                           placed(n, m, m, scaled(-1, part(1))),
                           placed(n, m, 2 * m, scaled(-1, transpose(G))), placed(n, 2 * m, 0, G)}))},
          {"E", Array(sum({placed(n, 0, 0, csr_identity(m)), placed(n, m, m, M)}))},
          {"B", Array(vcat(vcat(Matrix(m, ports), chain[3].second.to_matrix()), Matrix(rods, ports)))},
          {"C", Array(hcat(chain[4].second.to_matrix(), Matrix(ports, m + rods)))}};
}

// v' = laplace(v) - grad(p) and div(v) = 0 in the unit square with walls at rest, on a staggered grid of k x
// k cells. The last cell's pressure is zero. Inputs and outputs are at the velocities.
NamedArrays stokes(Index k) {
  require(k >= 2, "the example 'stokes' needs a size of at least 2");
  const Index component = k * (k - 1);
  const Index velocities = 2 * component;
  const Index n = velocities + k * k - 1;

  const auto [along, across, fall] = staggered_line(k);
  const Csr G = sum({placed(n, 0, velocities, kron(csr_identity(k), fall)),
                     placed(n, component, velocities, kron(fall, csr_identity(k)))});

  const auto weight = [&](std::uint64_t seed, Index unknown, Index port) {
    return unknown < velocities ? random_normal(seed, unknown + port * n) : 0.0;
  };
  return {{"A", Array(sum({placed(n, 0, 0, kronecker_sum(along, across)),
                           placed(n, component, component, kronecker_sum(across, along)), G, transpose(G)}))},
          {"E", Array(placed(n, 0, 0, csr_identity(velocities)))},
          {"B", tabulate(n, ports, [&](Index i, Index j) { return weight(1, i, j); })},
          {"C", tabulate(ports, n, [&](Index i, Index j) { return weight(2, j, i); })}};
}

// The plant with five more states x' = P P' x / 2 + P u, for a random P, from Benner, Bujanovic, Kuerschner
// and Saak, "A numerical comparison of different solvers for large-scale, continuous-time algebraic Riccati
// equations and LQR problems" (2020).
NamedArrays with_unstable_states(const NamedArrays& plant) {
  constexpr Index added = 5;
  const Csr A = *plant[0].second.to_csr();
  const Matrix B = plant[1].second.to_matrix();
  const Matrix C = plant[2].second.to_matrix();
  const Matrix P = normal_matrix(added, B.cols(), 3).to_matrix();
  const Index n = A.rows + added;
  return {{"A",
           Array(sum({placed(n, 0, 0, A), placed(n, A.rows, A.rows, *Array(0.5 * times_t(P, P)).to_csr())}))},
          {"B", Array(vcat(B, P))},
          {"C", Array(hcat(C, normal_matrix(C.rows(), added, 4).to_matrix()))}};
}

}  // namespace lrme::models
