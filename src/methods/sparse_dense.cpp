#include "methods/sparse_dense.hpp"

#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/equations/triangular.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Makes one matrix of each 2 x 2 block the identity, and the other triangular or [a b; c a], as they are in
// the standard form. The better conditioned one is inverted.
void standardize_blocks(SchurForm& form) {
  auto& [S, T] = form.triangular;
  const Index m = S.rows();
  for (Index j = 0; j + 1 < m; ++j) {
    if (S(j + 1, j) == 0) continue;
    const auto condition = [&](const Matrix& M) {
      const Vector values = svd(M.block(j, j, 2, 2)).values;
      return values[0] / values[1];
    };
    const bool inverts_t = condition(T) <= condition(S);
    Matrix& kept = inverts_t ? S : T;
    Matrix& inverted = inverts_t ? T : S;
    const SchurForm block =
        schur_form({kept.block(j, j, 2, 2), inverted.block(j, j, 2, 2)}, SchurAlgorithm::standard);
    for (Matrix* M : {&S, &T, &form.left}) M->set_block(j, 0, block.left * M->block(j, 0, 2, m));
    for (Matrix* M : {&S, &T, &form.right}) M->set_block(0, j, M->columns(j, 2) * block.right);
    kept.set_block(j, j, block.triangular.A);
    inverted.set_block(j, j, Matrix::identity(2));
    ++j;
  }
}

SchurForm form_with_standard_blocks(const DensePencil& small) {
  if (!is_singular(small.E)) return schur_form({small.A, small.E}, SchurAlgorithm::standard);
  SchurForm form = schur_form({small.A, small.E}, SchurAlgorithm::generalized);
  standardize_blocks(form);
  return form;
}

// The Z with A Z N + E Z M = R, for diagonal blocks N and M. Of order 2, they share the eigenvector [1; i t],
// which makes one complex column of the two.
Block solve_block(Pencil& pencil, const Matrix& N, const Matrix& M, const Block& R) {
  if (M.rows() == 1) return pencil.factorize({N(0, 0), M(0, 0)})->solve(R, Op::plain);
  const Matrix& full = M(0, 1) != 0 ? M : N;
  const double t =
      std::copysign(std::sqrt(std::abs(full(1, 0))), full(0, 1)) / std::sqrt(std::abs(full(0, 1)));
  const Shift shift{{N(0, 0), t * N(0, 1)}, {M(0, 0), t * M(0, 1)}};
  return pencil.factorize(shift)->solve(R * Matrix::diagonal({1, t}), Op::plain) *
         Matrix::diagonal({1, 1 / t});
}

}  // namespace

// With left A1 Y = S and left E1 Y = T, the columns of A Z T' + E Z S' + F (left G)' = 0 follow from the last
// to the first. They are collected in that order.
SparseDenseSolution solve_sparse_dense(Pencil& pencil, const View& F, const DensePencil& small,
                                       const Matrix& G) {
  const SchurForm form = form_with_standard_blocks(small);
  const Index m = G.rows();
  const bool identity_t = form.triangular.E.empty();
  Matrix reversal(m, m);
  for (Index i = 0; i < m; ++i) reversal(i, m - 1 - i) = 1;
  const Matrix M = reversed(form.triangular.A).t();
  const Matrix N = identity_t ? Matrix::identity(m) : reversed(form.triangular.E).t();
  const Matrix H = -(reversal * form.left * G).t();

  SparseDenseSolution solution{Basis(pencil.layout()), form.right * reversal, 0};
  double largest_growth = 0;
  for (Index j = 0; j < m; j = solution.Z.cols()) {
    const Complex value = form.values[m - 1 - j];
    const Index width = j + 1 < m && (M(j + 1, j) != 0 || N(j + 1, j) != 0) ? 2 : 1;
    Block R = F * H.columns(j, width);
    add(R, -1, pencil.apply_e(solution.Z * M.block(0, j, j, width)));
    if (!identity_t) add(R, -1, pencil.apply_a(solution.Z * N.block(0, j, j, width)));
    const std::optional<Block> Z = unless_singular(
        [&] { return solve_block(pencil, N.block(j, j, width, width), M.block(j, j, width, width), R); });
    if (!Z) return {{}, {}, value, true};
    solution.Z.append(*Z);
    const double growth = norm(*Z) / norm(R);
    if (growth > largest_growth) {
      largest_growth = growth;
      solution.closest = value;
    }
  }
  return solution;
}

}  // namespace lrme
