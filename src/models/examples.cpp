#include "models/examples.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/import.hpp"
#include "models/builders.hpp"
#include "models/circuit.hpp"
#include "models/discrete.hpp"
#include "models/elastic.hpp"
#include "models/stokes3d.hpp"
#include "models/structured.hpp"
#include "models/two_sided.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

using namespace models;

constexpr std::uint64_t input_seed = 1;
constexpr std::uint64_t output_seed = 2;

// A with m inputs and p outputs, all standard normal.
NamedArrays random_plant(Csr A, Index m, Index p) {
  const Index n = A.rows;
  return {{"A", Array(std::move(A))},
          {"B", normal_matrix(n, m, input_seed)},
          {"C", normal_matrix(p, n, output_seed)}};
}

// u_xx + u_yy + u_zz - 10 x u_x - 1000 y u_y - 10 u_z, from Benner, Bujanovic, Kuerschner and Saak, "RADI: a
// low-rank ADI-type algorithm for large scale algebraic Riccati equations" (2018).
NamedArrays cube(Index k) {
  const Csr D1 = first_difference(k);
  const Csr xD1 = scale_rows(grid_points(k), D1);
  const auto along = [&](double speed, const Csr& convection) {
    return sum({second_difference(k), scaled(-speed, convection)});
  };
  return random_plant(kronecker_sum(kronecker_sum(along(10, xD1), along(1000, xD1)), along(10, D1)), 10, 10);
}

// u_xx + u_yy - 100 x u_x - 1000 y u_y, from Kuerschner, "Efficient low-rank solution of large-scale matrix
// equations" (2016).
NamedArrays convection(Index k) {
  const auto f1 = [](double x, double) { return 100 * x; };
  const auto f2 = [](double, double y) { return 1000 * y; };
  return random_plant(fdm(k, f1, f2, [](double, double) { return 0.0; }), 5, 5);
}

// From Benner, Bujanovic, Kuerschner and Saak, "A numerical comparison of different solvers for large-scale,
// continuous-time algebraic Riccati equations and LQR problems" (2020), with the sign that makes A stable.
// B'B tends to the identity as n grows.
NamedArrays toeplitz(Index n) {
  return {{"A", Array(banded(n, -1, {1, -2.8, -1, -1, -1}))},
          {"B", normal_matrix(n, 5, input_seed, 1 / std::sqrt(static_cast<double>(n)))},
          {"C", normal_matrix(20, n, output_seed)}};
}

// Trilinear elements are products of linear ones, which have the mass matrix M and the stiffness matrix -S.
NamedArrays heat(Index k) {
  const double h = 1 / static_cast<double>(k + 1);
  const Csr M = scaled(h / 6, tridiagonal(k, 1, 4, 1));
  const Csr S = scaled(h, second_difference(k));
  const Csr MM = kron(M, M);
  NamedArrays model = random_plant(sum({kron(M, sum({kron(M, S), kron(S, M)})), kron(S, MM)}), 1, 1);
  model.emplace_back("E", kron(M, MM));
  return model;
}

// Heat flow in the unit square, by bilinear elements. All four edges lose heat to surroundings at 0. Two are
// also sprayed with a coolant at -1, whose transfer coefficients are the inputs: dT/dn = -T - c u (T + 1).
// The outputs are the mean temperature and that of the far corner.
NamedArrays robin(Index k) {
  require(k > 1, "the example robin needs at least 2 nodes on an edge");
  const double h = 1 / static_cast<double>(k - 1);
  const auto at = [k](Index node) {
    Vector unit(k, 0);
    unit[node] = 1;
    return diagonal(unit);
  };
  const Csr ends = sum({at(0), at(k - 1)});
  const Csr M = scaled(h / 6, sum({tridiagonal(k, 1, 4, 1), scaled(-2, ends)}));
  const Csr S = sum({scaled(1 / h, tridiagonal(k, 1, -2, 1)), scaled(1 / h - 1, ends)});
  constexpr std::array c{0.25, 0.2};
  const auto length = [=](Index node) { return node == 0 || node == k - 1 ? h / 2 : h; };
  const auto input = [&](Index i, Index j) {
    return (j == 0 ? i % k : i / k) == 0 ? -c[j] * length(j == 0 ? i / k : i % k) : 0;
  };
  const auto output = [&](Index i, Index j) {
    return i == 0 ? length(j % k) * length(j / k) : j == k * k - 1 ? 1 : 0;
  };
  return {{"A", Array(sum({kron(M, S), kron(S, M)}))},
          {"E", Array(kron(M, M))},
          {"B", tabulate(k * k, 2, input)},
          {"C", tabulate(2, k * k, output)},
          {"N1", Array(scaled(-c[0], kron(M, at(0))))},
          {"N2", Array(scaled(-c[1], kron(at(0), M)))}};
}

constexpr std::array table{
    Example{"cube", "convection and diffusion on K^3 points; 10 inputs, 10 outputs; K = 22", 22, 3, cube},
    Example{"fdm", "convection and diffusion on K^2 points; 5 inputs, 5 outputs; K = 350", 350, 2,
            convection},
    Example{"toeplitz", "a banded Toeplitz matrix of order K; 5 inputs, 20 outputs; K = 100000", 100000, 1,
            toeplitz},
    Example{"heat", "heat flow by trilinear elements on K^3 nodes; 1 input, 1 output; K = 30", 30, 3, heat},
    Example{"cube-unstable", "cube with five unstable states added; K = 32", 32, 3,
            [](Index k) { return with_unstable_states(cube(k)); }},
    Example{"chain", "three chains of K masses, as M, D, K; 5 inputs, 5 outputs; K = 7000", 7000, 1,
            triple_chain},
    Example{"plate", "a clamped steel plate of K^2 elements, as M, D, K; 1 input, 2 outputs; K = 70", 70, 2,
            plate},
    Example{"solid", "a clamped steel bar of 20 K^3 bricks, as M, D, K; 1 input, 2 outputs; K = 6", 6, 3,
            solid},
    Example{"stokes", "Stokes flow on K^2 cells, of index 2; 5 inputs, 5 outputs; K = 150", 150, 2, stokes},
    Example{"stokes3d", "Stokes flow on K^3 cells, of index 2; 2 inputs, 2 outputs; K = 16", 16, 3, stokes3d},
    Example{"stein",
            "discrete time: a skew-symmetric tridiagonal matrix of order K; 2 inputs, 2 outputs; K = 50000",
            50000, 1, skew_toeplitz},
    Example{"dare1", "discrete time: a heated rod of K finite elements, Euler steps of 0.1; K = 1000", 1000,
            1, [](Index n) { return euler_rod(n, 0.1); }},
    Example{"dare1-fine", "the same with steps of 0.01", 1000, 1, [](Index n) { return euler_rod(n, 0.01); }},
    Example{"dare2", "discrete time: a heated rod of K points, Crank-Nicolson steps; K = 200", 200, 1,
            crank_nicolson_rod},
    Example{"dare3", "discrete time: convection and diffusion on K^2 points, Euler steps; K = 10", 10, 2,
            euler_plate},
    Example{"fdm-s", "sylv: convection and diffusion on K^2 and (9K/11)^2 points; K = 110", 110, 2,
            sylvester_fdm},
    Example{"nare1", "nare: cyclic M-matrices of orders K and 2K/3; K = 30000", 30000, 1, nare_cyclic},
    Example{"nare2", "nare: neutron transport with K quadrature nodes; K = 20000", 20000, 1, nare_transport},
    Example{"nare3", "nare: convection and diffusion on K^2 and (9K/11)^2 points; K = 110", 110, 2, nare_fdm},
    Example{"fdm-discrete", "discrete time: fdm with Crank-Nicolson steps of 0.001; K = 350", 350, 2,
            [](Index k) { return sampled(convection(k), 0.001); }},
    Example{"rlc", "a circuit of K^2 nodes with floating capacitors, of index 2; 4 voltage sources; K = 142",
            142, 2, rlc_grid},
    Example{"chain-constrained", "chain with three rigid rods, as A, E of index 3; K = 16667", 16667, 1,
            constrained_chain},
    Example{"robin", "bilinear: heat flow on K^2 nodes, with the cooling of two edges as inputs; K = 100",
            100, 2, robin},
};

}  // namespace

std::span<const Example> examples() { return table; }

NamedArrays generate_example(std::string_view name, Index size) {
  const auto* example = std::ranges::find(table, name, &Example::name);
  if (example == table.end()) {
    std::string names;
    for (const Example& known : table) names += text(names.empty() ? "" : ", ", known.name);
    fail(LRME_INVALID_INPUT, "there is no example '", name, "'; the examples are ", names);
  }
  require(size >= 0, "the size of an example is ", size, "; it must be positive, or 0 for the usual one");
  require(std::pow(static_cast<double>(size), example->dimensions) <= max_dimension, "at size ", size,
          " the example '", name, "' is too large; the limit is ", max_dimension, " unknowns");
  return example->generate(size == 0 ? example->usual_size : size);
}

}  // namespace lrme
