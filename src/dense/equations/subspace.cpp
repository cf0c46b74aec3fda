#include "dense/equations/subspace.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/decompositions.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/sign.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

Matrix or_identity(const Matrix& E, Index n) { return E.empty() ? Matrix::identity(n) : E; }

Matrix blocks(const Matrix& A, const Matrix& B, const Matrix& C, const Matrix& D) {
  return vcat(hcat(A, B), hcat(C, D));
}

double or_one(double scale) { return scale > 0 ? scale : 1; }

// The root mean square of the singular values; 1 for an empty E.
double size_of(const Matrix& A) {
  return A.empty() ? 1 : frobenius_norm(A) / std::sqrt(static_cast<double>(std::min(A.rows(), A.cols())));
}

// The X for which [I; X E] spans the deflating subspace of the k leftmost finite eigenvalues.
std::optional<Matrix> leftmost_graph(const MatrixPair& pencil, Index k, const Matrix& E,
                                     SchurAlgorithm algorithm, bool has_infinite = false) {
  constexpr Index least_order_for_sign = 100;
  const auto compute = [&]() -> std::optional<Matrix> {
    if (!has_infinite && algorithm == SchurAlgorithm::standard && pencil.A.rows() >= least_order_for_sign) {
      const std::optional<Matrix> XE = stable_graph(divide(pencil.E, pencil.A), k);
      if (XE) return divide(E.t(), XE->t()).t();
    }
    SchurForm form = has_infinite ? singular_schur_form(pencil) : schur_form(pencil, algorithm);
    const Index n = pencil.A.rows();
    std::vector<Index> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return form.values[i].real(); });
    std::vector<bool> chosen(n);
    for (Index i = 0; i < k; ++i) chosen[order[i]] = true;
    if (!move_to_front(form, chosen)) return std::nullopt;
    const Matrix top = form.right.block(0, 0, k, k);
    return solve((E.empty() ? top : E * top).t(), form.right.block(k, 0, n - k, k).t()).t();
  };
  return unless_singular(compute).value_or(std::nullopt);
}

// An orthonormal basis of what the columns of A leave out.
Matrix complement(const Matrix& A) {
  const Index rest = A.rows() - A.cols();
  return qr(hcat(A, Matrix(A.rows(), rest))).Q.columns(A.cols(), rest);
}

// An orthonormal basis of the block Krylov space of M and V, without directions that are below the tolerance.
Matrix reachable_space(const Matrix& M, Matrix V, double tolerance) {
  Matrix basis(M.rows(), 0);
  while (V.cols() > 0 && basis.cols() < M.rows()) {
    for (int pass = 0; pass < 2; ++pass) V -= basis * t_times(basis, V);
    const Svd found = svd(V);
    const Index rank = std::ranges::count_if(found.values, [&](double value) { return value > tolerance; });
    const Matrix fresh = found.U.columns(0, std::min(rank, M.rows() - basis.cols()));
    basis = hcat(basis, fresh);
    V = M * fresh;
  }
  return basis;
}

}  // namespace

std::optional<Matrix> leftmost_solution(const MatrixPair& first, const MatrixPair& second, const Matrix& G,
                                        const Matrix& W, SchurAlgorithm algorithm) {
  // With X E2 = scale Y, the scalar equation 2 a y - g y^2 + w = 0 has |y| <= 3.
  const double e = or_one(size_of(first.E));
  const double e2 = size_of(second.E);
  const double a = std::max(size_of(first.A) / e, size_of(second.A) / e2);
  const double g = size_of(G) / e2;
  const double w = size_of(W) / e;
  const double scale = or_one(g > 0 ? std::max(a / g, std::sqrt(w / g)) : w / or_one(a));

  MatrixPair pencil{blocks(second.A, -scale * G, (-1 / scale) * W, -first.A), {}};
  if (!first.E.empty() || !second.E.empty())
    pencil.E = block_diagonal(or_identity(second.E, W.cols()), or_identity(first.E, W.rows()));
  std::optional<Matrix> X = leftmost_graph(pencil, W.cols(), second.E, algorithm, is_singular(first.E));
  if (X) *X *= scale;
  return X;
}

// The pencils of Van Dooren, "A generalized eigenvalue approach for solving Riccati equations" (1981), are
//   [A 0 B; -W -A' -S; S' B' R] - s [E 0 0; 0 E' 0; 0 0 0]  and  [A 0 B; -W E' -S; S' 0 R] - z [E 0 0; 0 A'
//   0; 0 -B' 0].
// The last block column is projected away, and the Cayley transform maps the unit disc to the left half
// plane.
std::optional<Matrix> stabilizing_solution(Time time, const MatrixPair& plant, const Matrix& B,
                                           const Matrix& W, const Matrix& R, const Matrix& S,
                                           SchurAlgorithm algorithm) {
  const Index n = B.rows();
  const Index m = B.cols();
  const double e = size_of(plant.E);
  const double a = time == Time::discrete ? e : or_one(size_of(plant.A));
  const Matrix A = (1 / a) * plant.A;
  const Matrix E = (1 / e) * or_identity(plant.E, n);

  // X is of the size of W or of the cheapest input's cost. Each input gets a unit in which B and R are
  // below 1.
  const Vector b = column_norms((1 / a) * B);
  double cheapest = infinity;
  for (Index j = 0; j < m; ++j)
    if (b[j] > 0) cheapest = std::min(cheapest, std::abs(R(j, j)) / b[j] / b[j]);
  const double scale = or_one(std::max(size_of(W), cheapest < infinity ? cheapest : 0));
  Vector units(m);
  for (Index j = 0; j < m; ++j) units[j] = 1 / or_one(std::max(b[j], std::sqrt(std::abs(R(j, j)) / scale)));
  const Matrix Bs = scale_columns((1 / a) * B, units);
  const Matrix Ss = scale_columns((1 / scale) * S, units);
  const Matrix Rs = scale_rows(scale_columns((1 / scale) * R, units), units);

  const Matrix Q = complement(vcat(vcat(Bs, -Ss), Rs));
  const Matrix with_a = t_times(Q, vcat(vcat(Matrix(n, n), A.t()), -Bs.t()));
  const Matrix with_e = t_times(Q, vcat(vcat(Matrix(n, n), E.t()), Matrix(m, n)));
  const Matrix M =
      hcat(t_times(Q, vcat(vcat(A, (-1 / scale) * W), Ss.t())), time == Time::discrete ? with_e : -with_a);
  const Matrix N = hcat(t_times(Q, vcat(E, Matrix(n + m, n))), time == Time::discrete ? with_a : with_e);
  std::optional<Matrix> X =
      leftmost_graph(time == Time::discrete ? MatrixPair{M - N, M + N} : MatrixPair{M, N}, n, E, algorithm);
  if (X) *X *= scale / a / e;
  return X;
}

std::optional<Complex> unreachable_eigenvalue(const MatrixPair& plant, const Matrix& B, Time time,
                                              double tolerance) {
  // With V'A = M V'E for the k eigenvalues that are not stable, z = V'E x is driven by M and V'B alone.
  SchurForm form = schur_form({plant.A.t(), plant.E.t()}, SchurAlgorithm::standard);
  const double size = or_one(frobenius_norm(form.triangular.A));
  std::vector<bool> chosen;
  for (const Complex value : form.values)
    chosen.push_back(stability_margin(value, time) <= 16 * epsilon * size);
  const Index k = std::ranges::count(chosen, true);
  if (k == 0 || !move_to_front(form, chosen)) return std::nullopt;
  const Matrix M = form.triangular.A.block(0, 0, k, k).t();
  const Matrix V = normalize_columns(t_times(form.right, B)).block(0, 0, k, B.cols());

  const Matrix U = complement(reachable_space((1 / or_one(frobenius_norm(M))) * M, V, tolerance));
  if (U.empty()) return std::nullopt;
  return std::ranges::min(eigenvalues(t_times(U, M * U)), {},
                          [&](Complex value) { return stability_margin(value, time); });
}

}  // namespace lrme
