// The search leaves errors of the size of rounding in the norm. Where a mode lives in one part of a model,
// and a port is large in another, their product is not small. The inverse iteration on the cluster alone
// removes them.
#include "reduce/split/refinement.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "solve/budget.hpp"
#include "spectrum/mode.hpp"

namespace lrme {
namespace {

// Tuned. What a step leaves of the error, as the share of the gap by which the point lies beside the cluster.
constexpr double contraction = 0.02;

std::optional<Deflation> matched(const Pencil& pencil, const View& V, const View& W) {
  const Block EV = pencil.apply_e(V);
  const Matrix G = inner(W, EV);
  if (!(svd(G).values.back() > budget::rounding_level * norm(EV) * norm(W))) return std::nullopt;
  return Deflation(pencil, copy(V), W * inverse(G).t());
}

// A step takes V to V - Y, with (A - point E) Y = A V - E V H; that for a complex point is one with its
// conjugate too. In this form its rounding is relative to the correction.
Block correction(Pencil& pencil, const Deflation& own, Complex point, Op op) {
  Block R = pencil.apply_a(own.basis(op), op);
  const Matrix H = inner(own.basis(flip(op)), R);
  add_product(R, own.image(op), -H);
  const Shift shift{1, -point};
  const Block Y = solve_real(*pencil.factorize(shift), shift, R, op);
  if (!shift.is_complex()) return own.of_states(Y, op);
  const Matrix I = Matrix::identity(H.rows());
  const Matrix parts =
      kron(I, Matrix{{1}, {0}}) + kron((1 / point.imag()) * (H - point.real() * I), Matrix{{0}, {1}});
  return own.of_states(Y * parts, op);
}

// With both subspaces the eigenvalues are far sharper than the search could see them.
bool is_clearly_stable(const System& system, const Deflation& own, double gap) {
  constexpr double roundings = 30;  // tuned: matrices are often exported with 14 digits
  const Block& V = own.basis(Op::plain);
  const Block& W = own.basis(Op::transposed);
  const Matrix H = inner(W, system.pencil().apply_a(V));
  for (const int sample : {0, 1, 2}) {
    const Matrix change = roundings * rounding_in(system.pencil(), W, V, H, sample);
    for (const double sign : {-1, 1}) {
      for (const Complex value : eigenvalues(H + sign * change)) {
        if (stability_margin(value, system.time) <= budget::rounding_level * gap) return false;
      }
    }
  }
  return true;
}

}  // namespace

std::optional<RefinedCluster> refine(const System& system, const Cluster& cluster, Complex point) {
  constexpr int most_steps = 30;
  Pencil& pencil = system.pencil();
  std::optional<Deflation> own = matched(pencil, cluster.V, cluster.W);
  if (!own) return std::nullopt;
  if (std::isinf(cluster.gap)) return RefinedCluster{std::move(*own), point};
  const Complex value = cluster.value;
  const double offset = contraction * cluster.gap;
  if (std::abs(value - point) > 4 * offset) point = (value.imag() < offset ? value.real() : value) + offset;

  // The error of a Jordan chain of length k may grow for k - 1 steps before it falls.
  constexpr Index longest_chain = 4;  // tuned
  const Index chain = std::min(cluster.V.cols() / (value.imag() < offset ? 1 : 2), longest_chain);
  std::array<double, 2> last{infinity, infinity};
  for (int step = 0; step < most_steps; ++step) {
    std::array<Block, 2> bases;
    bool has_gained = false;
    for (const int side : both_sides) {
      const Op op = side == controllability ? Op::transposed : Op::plain;
      const Block Y = correction(pencil, *own, point, op);
      const double change = moduli_product(system.port(side), Y);
      bases[side] = copy(own->basis(op));
      if (!(change < (step < chain ? infinity : last[side] / 2))) continue;
      last[side] = change;
      add(bases[side], -1, Y);
      has_gained = has_gained || change > epsilon * moduli_product(system.port(side), bases[side]);
    }
    own = matched(pencil, bases[observability], bases[controllability]);
    if (!own) return std::nullopt;
    if (!has_gained) break;
  }
  if (is_clearly_stable(system, *own, cluster.gap)) return std::nullopt;
  return RefinedCluster{std::move(*own), point};
}

}  // namespace lrme
