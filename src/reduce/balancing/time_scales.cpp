// Balancing mixes fast and slow states, so each entry of TL'A TR has the rounding error of the fastest pole.
// But the bases still hold the slow ones. So the fast poles are split off, and the rest is projected anew
// from the model itself, where it has only its own rounding.
#include "reduce/balancing/time_scales.hpp"

#include <algorithm>
#include <functional>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"

namespace lrme {
namespace {

// The poles of one block differ by at most this factor, so that each has half of its digits.
constexpr double widest_block = 1e8;

Vector descending_moduli(std::span<const Complex> poles) {
  Vector moduli;
  for (const Complex pole : poles) moduli.push_back(std::abs(pole));
  std::ranges::sort(moduli, std::greater());
  return moduli;
}

// Which poles go into the first block: it ends at the widest gap in the slower half of its decades.
std::vector<bool> fast_poles(std::span<const Complex> poles) {
  const Vector moduli = descending_moduli(poles);
  double least = 0;
  double narrowest = 1;  // the ratio across the gap
  for (std::size_t i = 1; i < moduli.size() && moduli[i - 1] * widest_block > moduli[0]; ++i) {
    const double ratio = moduli[i] / moduli[i - 1];
    if (moduli[i] * std::sqrt(widest_block) >= moduli[0] || ratio >= narrowest) continue;
    narrowest = ratio;
    least = moduli[i - 1];
  }
  if (moduli.back() * widest_block > moduli[0]) least = 0;
  std::vector<bool> fast;
  for (const Complex pole : poles) fast.push_back(std::abs(pole) >= least);
  return fast;
}

}  // namespace

bool spans_too_many_decades(std::span<const Complex> poles) {
  const Vector moduli = descending_moduli(poles);
  return !moduli.empty() && moduli.back() < 1e4 * epsilon * moduli.front();
}

std::optional<ReducedModel> by_time_scales(const System& system, const ReducedModel& model) {
  const auto projected = [&](const Block& W, const Block& V) { return inner(W, system.pencil().apply_a(V)); };
  Block TL(model.TL.layout(), 0);
  Block TR(model.TR.layout(), 0);
  Block W = copy(model.TL);  // the slow rest of each
  Block V = copy(model.TR);
  std::vector<Index> ends;
  for (;;) {
    SchurForm form = schur_form({projected(W, V), {}}, SchurAlgorithm::generalized);
    const std::vector<bool> fast = fast_poles(form.values);
    const Index k = std::ranges::count(fast, true);
    const Index rest = V.cols() - k;
    if (rest == 0) break;
    if (!move_to_front(form, fast)) return std::nullopt;
    W = W * inverse(form.right).t();
    V = V * form.right;
    // A Newton step takes the block below the diagonal to its own rounding: A22 X - X A11 + A21 = 0.
    const Matrix A = projected(W, V);
    const SylvesterOperator op{
        Time::continuous, {A.block(k, k, rest, rest), {}}, MatrixPair{-A.block(0, 0, k, k).t(), {}}};
    const Matrix X = SylvesterInverse(op, SchurAlgorithm::generalized).solve(A.block(k, 0, rest, k));
    if (!is_finite(X)) return std::nullopt;
    TL = join({TL, W * vcat(Matrix::identity(k), Matrix(rest, k))});
    TR = join({TR, V * vcat(Matrix::identity(k), X)});
    W = W * vcat(-X.t(), Matrix::identity(rest));
    V = V * vcat(Matrix(k, rest), Matrix::identity(rest));
    ends.push_back(TR.cols());
  }
  TL = join({TL, W});
  TR = join({TR, V});
  Matrix A = projected(TL, TR);
  for (const Index end : ends) {
    for (Index j = 0; j < end; ++j) std::fill_n(&A(end, j), A.rows() - end, 0.0);
  }
  return ReducedModel{std::move(A),  inner(TL, system.B), inner(system.C, TR), model.D,
                      std::move(TL), std::move(TR),       widest_block};
}

}  // namespace lrme
