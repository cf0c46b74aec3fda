// The steps of ADI add up to  A Z + E Z L = B g'  and  A Z - E Z L' = W g',  with L + L' + g g' = 0. The
// first for Y and the second for Z give Y'A Z in two ways, and so a Sylvester equation for G = Y'E Z:
//   L'G + G L' = g C Z - Y'W g'.
// L and g are Kronecker products with the identity, so each input and output has a small equation of its own.
#include "methods/adi/adi_projection.hpp"

#include "dense/equations/triangular.hpp"
#include "methods/adi/shifted_iteration.hpp"

namespace lrme {
namespace {

struct Recurrence {
  Matrix L = Matrix(0, 0);  // upper quasi-triangular
  Matrix g = Matrix(0, 1);
};

Recurrence recurrence_of(const std::vector<Complex>& shifts) {
  Index steps = 0;
  for (const Complex s : shifts) steps += steps_of(s);
  Recurrence all{Matrix(steps, steps)};
  for (const Complex s : shifts) {
    const StepBasis basis(s);
    const Matrix F = inverse_factor(basis.solve_lyapunov(times_t(basis.e(), basis.e()))).F;
    const Matrix g = t_times(F, basis.e());
    const Index done = all.g.rows();
    all.L.set_block(0, done, vcat(-times_t(all.g, g), solve(F, basis.Lambda() * F)));
    all.g = vcat(all.g, g);
  }
  return all;
}

// Where the entries of one output and one input stand: in every p-th row and every m-th column.
struct Lane {
  [[nodiscard]] Index row(Index step) const { return step * p + output; }
  [[nodiscard]] Index col(Index step) const { return step * m + input; }

  Index p, m, output, input;
};

void fill(DensePencil& result, const Lane& lane, const Recurrence& recurrence, const Matrix& L_flipped,
          const Matrix& CZ, const Matrix& YW) {
  const auto& [L, g] = recurrence;
  const Index k = g.rows();
  const Matrix identity;
  Matrix flipped(k, k);  // with its rows in the opposite order, which makes L' an upper triangle
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i < k; ++i)
      flipped(k - 1 - i, j) = g(i, 0) * CZ(lane.output, lane.col(j)) - YW(lane.row(i), lane.input) * g(j, 0);
  }
  const Matrix G = solve_triangular({Term{1, &L_flipped, &identity}, Term{1, &identity, &L}}, flipped);
  const Matrix GL = times_t(G, L);
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i < k; ++i) {
      result.E(lane.row(i), lane.col(j)) = G(k - 1 - i, j);
      result.A(lane.row(i), lane.col(j)) = GL(k - 1 - i, j) + YW(lane.row(i), lane.input) * g(j, 0);
    }
  }
}

}  // namespace

DensePencil adi_projection(const std::vector<Complex>& shifts, const Matrix& CZ, const Matrix& YW) {
  DensePencil result{Matrix(YW.rows(), CZ.cols()), Matrix(YW.rows(), CZ.cols())};
  if (result.E.empty()) return result;
  const Recurrence recurrence = recurrence_of(shifts);
  const Matrix L_flipped = reversed(recurrence.L.t());
  for (Index input = 0; input < YW.cols(); ++input) {
    for (Index output = 0; output < CZ.rows(); ++output)
      fill(result, {CZ.rows(), YW.cols(), output, input}, recurrence, L_flipped, CZ, YW);
  }
  return result;
}

}  // namespace lrme
