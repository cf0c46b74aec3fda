#include "lowrank/factor.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// The columns of the identity that pick the columns with this sign.
Matrix selection(const Vector& signs, double sign) {
  Matrix P(std::ssize(signs), std::ranges::count(signs, sign));
  for (Index i = 0, j = 0; i < P.rows(); ++i) {
    if (signs[i] == sign) P(i, j++) = 1;
  }
  return P;
}

// How many leading columns must stay, given [L R]' times the columns.
Index columns_to_keep(const Matrix& tested, const std::function<double(double, double)>& perturbation,
                      double tolerance) {
  const Index half = tested.rows() / 2;
  const Vector left = column_norms(tested.block(0, 0, half, tested.cols()));
  const Vector right = column_norms(tested.block(half, 0, half, tested.cols()));
  double left_tail = 0;
  double right_tail = 0;
  for (Index keep = tested.cols(); keep > 0; --keep) {
    left_tail = std::hypot(left_tail, left[keep - 1]);
    right_tail = std::hypot(right_tail, right[keep - 1]);
    if (perturbation(left_tail, right_tail) > tolerance) return keep;
  }
  return 0;
}

// A heuristic. A poorer sketch costs columns, not accuracy.
Index sketch_rows(Index rank) { return 2 * rank + 256; }

}  // namespace

Factor::Factor(const Layout& layout, const Matrix& X) : Z(layout) {
  const SignedFactor factor = signed_factor(X);
  add(scatter(layout, factor.F), factor.signs);
}

Block Factor::times(const View& x) const { return Z * scale_rows(inner(Z, x), signs); }

void Factor::add(const View& V, const Vector& V_signs) { copy_to(extend(V_signs), V); }

Target Factor::extend(const Vector& V_signs) {
  const Target added = Z.extend(std::ssize(V_signs));
  signs.insert(signs.end(), V_signs.begin(), V_signs.end());
  return added;
}

void Factor::truncate(Index rank) {
  Z.truncate(rank);
  signs.resize(rank);
}

SignedBlock signed_block(const View& F, const Matrix& M) {
  const auto [T, R] = reveal_rank(triangular_factor(F), 8 * epsilon);
  if (T.cols() == F.cols) {
    SignedFactor middle = signed_factor(M);
    return {F * middle.F, std::move(middle.signs)};
  }
  // Dependent columns can cancel; what is left of them then is rounding, measured against the parts.
  double parts = 0;
  const Vector lengths = column_norms(R);
  for (Index j = 0; j < M.cols(); ++j) {
    for (Index i = 0; i < M.rows(); ++i) parts += std::abs(M(i, j)) * lengths[i] * lengths[j];
  }
  const auto [small, signs] = factor_of(symmetric_part(times_t(R * M, R)), 4 * epsilon * parts);
  return {F * (T * small), signs};
}

Matrix seen_by_inputs(const Matrix& V, const Matrix& BZ) { return V * qr((BZ * V).t()).Q; }

// The rotation comes from a sketch. It is orthogonal whatever the sketch's quality, so only dropping changes
// X.
Cuts::Cuts(const Factor& X, const Sensitivity& sensitivity)
    : X_(X),
      perturbation_(sensitivity.perturbation),
      BZ_(sensitivity.inputs.cols > 0 ? inner(sensitivity.inputs, X.Z) : Matrix(0, X.rank())) {
  const Matrix R = triangular_factor(sketch(X.Z, sketch_rows(X.rank())));
  const Matrix tested = inner(sensitivity.test_vectors, X.Z);
  const double whole = frobenius_norm(R);
  const auto is_large = [&](double value) {
    return value * value > sensitivity.largest_share * whole * whole;
  };
  for (const double sign : {1.0, -1.0}) {
    const Matrix P = selection(X.signs, sign);
    const Svd parts = svd(R * P);
    const Matrix V = P * parts.V;
    rotations_.push_back({sign, V, tested * V, std::ranges::count_if(parts.values, is_large)});
  }
}

Cut Cuts::within(double tolerance) const {
  const double share = X_.is_semidefinite() ? tolerance : tolerance / 2;
  Cut cut{Matrix(X_.rank(), 0), {}};
  for (const auto& [sign, V, tested, large] : rotations_) {
    const Index kept = std::max(columns_to_keep(tested, perturbation_, share), large);
    cut.T = hcat(cut.T, V.columns(0, kept));
    // Columns after the first n are rounding errors, and so is a negative part that can go altogether.
    const Index dropped = std::min(V.cols(), X_.Z.layout().global) - kept;
    if (dropped > 0 && (sign > 0 || kept > 0))
      cut.T = hcat(cut.T, seen_by_inputs(V.columns(kept, dropped), BZ_));
    cut.signs.resize(cut.T.cols(), sign);
  }
  return cut;
}

void take_cut(Factor& X, const Cut& cut) {
  if (cut.T.cols() > X.Z.layout().global) {
    const Matrix Z = gather(X.Z);
    X = Factor(X.Z.layout(), symmetric_part(times_t(scale_columns(Z, X.signs), Z)));
  } else if (cut.T.cols() < X.rank()) {
    X.Z.transform(cut.T);
    X.signs = cut.signs;
  }
}

void compress(Factor& X, const Sensitivity& sensitivity, double tolerance) {
  const PhaseScope phase(Phase::compress);
  take_cut(X, Cuts(X, sensitivity).within(tolerance));
}

double compression_cost(const Factor& X) {
  const auto n = static_cast<double>(X.Z.layout().global);
  const auto k = static_cast<double>(X.rank());
  return nominal_seconds(1.5 * n * k * k + 60 * k * k * k, 48 * n * k);
}

}  // namespace lrme
