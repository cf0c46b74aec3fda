#include "methods/sparse_dense.hpp"

#include <cmath>

#include "dense/schur.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// The Z with A Z + E Z M = R, for M = [a] or [a b; c a] with the eigenvalue s. The eigenvector [1; i t] of
// the latter, t = Im s / b, makes one complex column of the two.
Block solve_block(Pencil& pencil, const Matrix& M, Complex s, const Block& R) {
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});
  if (M.rows() == 1) return solver->solve(R, Op::plain);
  const double t = s.imag() / M(0, 1);
  return solver->solve(R * Matrix::diagonal({1, t}), Op::plain) * Matrix::diagonal({1, 1 / t});
}

}  // namespace

// With left A1 Y = S and left E1 Y = I, the columns of A Z + E Z S' + F (left G)' = 0 follow from the last to
// the first. They are collected in that order.
SparseDenseSolution solve_sparse_dense(Pencil& pencil, const View& F, const DensePencil& small,
                                       const Matrix& G) {
  const SchurForm form = schur_form({small.A, small.E}, SchurAlgorithm::standard);
  const Index m = G.rows();
  Matrix reversal(m, m);
  for (Index i = 0; i < m; ++i) reversal(i, m - 1 - i) = 1;
  const Matrix M = (reversal * form.triangular.A * reversal).t();
  const Matrix H = -(reversal * form.left * G).t();

  SparseDenseSolution solution{Basis(pencil.layout()), form.right * reversal, 0};
  double largest_growth = 0;
  for (Index j = 0; j < m; j = solution.Z.cols()) {
    const Complex value = form.values[m - 1 - j];
    const Index width = value.imag() == 0 ? 1 : 2;
    Block R = F * H.columns(j, width);
    add(R, -1, pencil.apply_e(solution.Z * M.block(0, j, j, width)));
    try {
      const Block Z =
          solve_block(pencil, M.block(j, j, width, width), {value.real(), std::abs(value.imag())}, R);
      solution.Z.append(Z);
      const double growth = norm(Z) / norm(R);
      if (growth > largest_growth) {
        largest_growth = growth;
        solution.closest = value;
      }
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR) throw;
      return {{}, {}, value, true};
    }
  }
  return solution;
}

}  // namespace lrme
