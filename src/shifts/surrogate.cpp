#include "shifts/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"
#include "shifts/remainder.hpp"

namespace lrme {
namespace {

constexpr Index sketch_rows = 768;
constexpr Index most_columns = 48;

// Weights of unequal size and sign, so that no pattern among the user's columns cancels.
Matrix combination(Index cols) {
  Matrix g(cols, 1);
  for (Index i = 0; i < cols; ++i) g(i, 0) = std::copysign(0.5 + random_uniform(1, i), random_normal(2, i));
  return g;
}

Matrix last_columns(const Matrix& M) {
  const Index count = std::min(M.cols(), most_columns);
  return M.columns(M.cols() - count, count);
}

// w, A w, A^2 w, ...: what can be learnt before the first solve.
Basis powers(const Pencil& pencil, Block w, Index count) {
  Basis U(pencil.layout());
  U.append(w);
  while (U.cols() < count) {
    const double length = norm(w);
    if (!std::isnormal(length)) break;
    w = pencil.apply_a(w * Matrix{{1 / length}});
    U.append(w);
  }
  return U;
}

// The eigenpairs of the closed loop F - X G that the small equation's solution X gives. The Hamiltonian's
// vectors are its left ones. Where the quadratic term is slight, F's own pairs do as well for less.
Eigen closed_loop_pairs(const SmallRemainder& small) {
  Eigen open = eigen(small.F);
  const Index k = small.F.rows();
  const double slowest = std::abs(std::ranges::min(open.values, {}, [](Complex v) { return std::abs(v); }));
  if (frobenius_norm(small.G) * frobenius_norm(small.H) <= slowest * slowest) return open;
  const Eigen closed = stable_hamiltonian_pairs(small);
  if (std::ssize(closed.values) != k) return open;
  return {closed.values, solve(closed.vectors.block(0, 0, k, k).t(), ComplexMatrix::identity(k))};
}

Modes expand(const Matrix& w, const Eigen& pairs) {
  const ComplexMatrix weights = solve(pairs.vectors, to_complex((1 / frobenius_norm(w)) * w));
  Modes modes{{}, pairs.vectors * ComplexMatrix::diagonal({weights.data(), weights.data() + weights.size()})};
  for (const Complex value : pairs.values) modes.values.emplace_back(-std::abs(value.real()), value.imag());
  return modes;
}

}  // namespace

void Surrogate::observe(const View& Z, Index steps) {
  if (pending_.cols() == 0) pending_ = Basis(Z.layout);
  if (Z.cols == steps) {
    pending_.append(Z);
  } else {
    pending_.append(Z * interest(Z.cols, steps));
  }
  steps_ += steps;
}

Matrix Surrogate::interest(Index cols, Index steps) {
  return kron(Matrix::identity(steps), combination(cols / steps));
}

Surrogate::Images Surrogate::extended(const Images& images, const Remainder& remainder, const View& U) {
  const Block V = copy(U);
  const Pencil& pencil = *remainder.pencil;
  const Matrix EV =
      pencil.traits().identity_e ? sketch(V, sketch_rows) : sketch(pencil.apply_e(V), sketch_rows);
  return {hcat(images.A, sketch(pencil.apply_a(V), sketch_rows)), hcat(images.E, EV),
          hcat(images.B, inner(remainder.B, V))};
}

Modes Surrogate::modes(const Remainder& remainder) {
  const Block w = remainder.W * combination(remainder.W.cols);
  const Index lasting = images_.A.cols() + pending_.cols();
  if (steps_ == 0) {
    pending_ = powers(*remainder.pencil, copy(w), 6);
  } else {
    pending_.append(w);
  }
  const Images all = extended(images_, remainder, pending_);
  pending_.truncate(0);
  images_ = {last_columns(all.A.columns(0, lasting)), last_columns(all.E.columns(0, lasting)),
             last_columns(all.B.columns(0, lasting))};

  // With U scaled so that Q = E U is orthonormal, X = U Y U' leaves a standard equation for Y.
  const Matrix T = reveal_rank(triangular_factor(all.E), 1e-9).T;
  const Matrix Q = all.E * T;
  const Matrix B = (all.B * T).t();
  const Matrix wK = t_times(Q, sketch(join({w, remainder.K}), sketch_rows));
  const Matrix small_w = wK.columns(0, 1);
  if (!std::isnormal(frobenius_norm(small_w))) return {};
  const Projections projections{t_times(Q, all.A) * T, {}, wK.columns(1, B.cols()), B, small_w, {1}};
  try {
    return expand(small_w, closed_loop_pairs(small_remainder(remainder, projections)));
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
    return {};  // the small matrix is defective
  }
}

}  // namespace lrme
