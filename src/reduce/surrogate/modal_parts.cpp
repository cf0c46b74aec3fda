#include "reduce/surrogate/modal_parts.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "dense/equations/triangular.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Derived. Poles that agree to this share count as one; rounding splits a defective pair by a hundredth of
// it.
constexpr double same_pole = 1e-6;

// An orthonormal basis of the invariant subspace of a Schur form for the chosen eigenvalues. Only its leading
// block up to the last of them matters.
std::optional<Matrix> invariant_subspace(const Matrix& S, std::vector<bool> chosen) {
  while (!chosen.back()) chosen.pop_back();
  const Index k = std::ssize(chosen);
  SchurForm form{{S.block(0, 0, k, k), {}}, {}, Matrix::identity(k), {}, {}};
  if (!move_to_front(form, chosen)) return std::nullopt;
  Matrix V(S.rows(), std::ranges::count(chosen, true));
  V.set_block(0, 0, form.right.columns(0, V.cols()));
  return V;
}

// For an orthonormal Q.
void restrict_to(ModalPart& part, const Matrix& Q) {
  part = {part.pole,  part.dominance, t_times(Q, part.A * Q), t_times(Q, part.B), part.C * Q,
          part.V * Q, part.W * Q};
}

// Unless the pole is defective, B and A B span all states that the inputs reach; and likewise for the
// outputs.
void drop_hidden_states(ModalPart& part, Time time) {
  const bool is_real = part.pole.imag() == 0;
  const bool by_inputs = part.B.cols() <= part.C.rows();
  const Matrix F = by_inputs ? part.B : part.C.t();
  if ((is_real ? 1 : 2) * F.cols() >= F.rows() || F.cols() == 0) return;
  const Matrix I = Matrix::identity(F.rows());
  const Matrix N = (by_inputs ? part.A : part.A.t()) - part.pole.real() * I;
  const double w = part.pole.imag();
  const double defect = is_real ? norm(N) : norm(N * N + w * w * I) / (2 * w);
  if (defect <= same_pole * std::abs(stability_margin(part.pole, time)))
    restrict_to(part, qr(is_real ? F : hcat(F, N * F)).Q);
}

// At the nearest point z of the boundary, with the conjugate pole cancelled by (A - conj(pole)) / (2 i Im
// pole).
double dominance_of(const ModalPart& part, Time time) {
  const Complex z =
      time == Time::discrete ? std::polar(1.0, std::arg(part.pole)) : Complex(0, part.pole.imag());
  const ComplexMatrix I = ComplexMatrix::identity(part.A.rows());
  const ComplexMatrix A = to_complex(part.A);
  ComplexMatrix B = to_complex(part.B);
  if (part.pole.imag() > 0) B = Complex(0.5 / part.pole.imag()) * ((A - std::conj(part.pole) * I) * B);
  return unless_singular([&] { return norm(interleaved(to_complex(part.C) * solve(z * I - A, B))); })
      .value_or(infinity);
}

// Those that no other cluster has taken, and that are near this pole or its conjugate.
std::vector<bool> cluster_of(const std::vector<Complex>& values, Complex pole, std::vector<bool>& taken) {
  std::vector<bool> chosen(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Complex upper(values[i].real(), std::abs(values[i].imag()));
    chosen[i] = !taken[i] && std::abs(upper - pole) <= same_pole * std::abs(pole);
    if (chosen[i]) taken[i] = true;
  }
  return chosen;
}

}  // namespace

// The transpose of a Schur form is another when it is read backwards, and gives the left subspaces.
std::vector<ModalPart> modal_parts(const ReducedModel& model, Time time) {
  const PhaseScope phase(Phase::dense);
  const SchurForm form = schur_form({model.A, {}}, SchurAlgorithm::standard);
  const Matrix& S = form.triangular.A;
  const Matrix flipped = reversed(S.t());
  std::vector<ModalPart> parts;
  std::vector<bool> taken(form.values.size());
  for (std::size_t i = 0; i < taken.size(); ++i) {
    if (taken[i]) continue;
    Complex pole(form.values[i].real(), std::abs(form.values[i].imag()));
    const std::vector<bool> chosen = cluster_of(form.values, pole, taken);
    if (pole.imag() <= same_pole * std::abs(pole)) pole.imag(0);
    const std::optional<Matrix> right = invariant_subspace(S, chosen);
    const std::optional<Matrix> left = invariant_subspace(flipped, {chosen.rbegin(), chosen.rend()});
    if (!right || !left) continue;
    const Matrix Y = reversed(*left);
    const std::optional<Matrix> dual = unless_singular([&] { return solve(t_times(Y, *right), Y.t()).t(); });
    if (!dual) continue;

    Matrix V = form.right * *right;
    Matrix W = t_times(form.left, *dual);
    const double scale = std::sqrt(frobenius_norm(t_times(W, model.B)) / frobenius_norm(model.C * V));
    if (std::isnormal(scale)) V *= scale, W *= 1 / scale;
    ModalPart part{pole, 0, t_times(*right, S * *right), t_times(W, model.B), model.C * V, V, W};
    drop_hidden_states(part, time);
    part.dominance = dominance_of(part, time);
    parts.push_back(std::move(part));
  }
  std::ranges::stable_sort(parts, std::greater{}, &ModalPart::dominance);
  return parts;
}

}  // namespace lrme
