#include "spectrum/pole.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "spectrum/mode.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

double length_of(const View& x) { return std::sqrt(trace(inner(x, x))); }

// About the norm of |M| |x|: with random factors on the entries of x, the terms of a row no longer cancel.
double length_of_terms(const Operator& M, const View& x) {
  constexpr Index samples = 4;
  return length_of(M(scale_rows(random_block(x.layout, samples, 9), row_norms(x)))) /
         std::sqrt(1.0 * samples);
}

// How far a refinement may move a value without a doubt that it is still the same pole.
double leeway(const std::vector<Pole>& poles, Complex value) {
  constexpr double share = 1e-3;
  double gap = infinity;
  for (const Pole& other : poles) {
    if (other.value != value) gap = std::min(gap, std::abs(other.value - value));
  }
  return std::max(share * std::abs(value), gap / 4);
}

}  // namespace

double PoleRequest::remoteness(Complex value) const {
  if (!rightmost) return std::abs(value - target);
  return time == Time::discrete ? -std::abs(value) : -value.real();
}

std::vector<Index> PoleRequest::choose(const std::vector<Complex>& values) const {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) {
    return std::tuple(remoteness(values[i]), std::abs(values[i].imag()), -values[i].imag());
  });
  order.resize(std::min(count, std::ssize(order)));
  return order;
}

std::vector<Pole> PoleRequest::choose(std::vector<Pole> poles) const {
  std::vector<Complex> values(poles.size());
  std::ranges::transform(poles, values.begin(), &Pole::value);
  std::vector<Pole> chosen;
  for (const Index i : choose(values)) chosen.push_back(std::move(poles[i]));
  return chosen;
}

double Poles::residual() const {
  double largest = 0;
  for (const Pole& pole : list) largest = std::max(largest, pole.residual);
  return largest;
}

PoleCheck::PoleCheck(Pencil& pencil) : pencil_(pencil), norms_(estimate_norms(pencil)) {}

bool PoleCheck::is_infinite(const View& x) const {
  // Derived. Rounding splits a double eigenvalue at infinity by the square root of its size.
  constexpr double negligible = 1e-7;
  const Operator E = [&](const View& y) { return pencil_.apply_e(y); };
  return !pencil_.traits().identity_e && length_of(E(x)) <= negligible * length_of_terms(E, x);
}

Pole PoleCheck::measured(Complex value, Block x) const {
  // The pole 0 of a zero column has no terms, and is measured against this share of the norm.
  constexpr double least_terms = 1e-12;
  const Block Ex = pencil_.apply_e(x);
  Block difference = pencil_.apply_a(x);
  add_product(difference, Ex, interleaved(-value * ComplexMatrix::identity(1)));
  const double terms = length_of_terms([&](const View& y) { return pencil_.apply_a(y); }, x) +
                       std::abs(value) * length_of(Ex) + least_terms * norms_.A * length_of(x);
  const double residual = terms == 0 && length_of(x) > 0 ? 0 : length_of(difference) / terms;
  return {value, std::move(x), std::isfinite(residual) ? residual : infinity};
}

Pole PoleCheck::on_span(const Block& Q, Complex value) const {
  const std::vector<RitzPair> pairs = Q.cols() > 0 ? ritz_pairs(pencil_, Q) : std::vector<RitzPair>{};
  if (pairs.empty()) return {value, zeros(Q.layout(), 2)};
  const Complex upper(value.real(), std::abs(value.imag()));
  const RitzPair& pair =
      *std::ranges::min_element(pairs, {}, [&](const RitzPair& one) { return std::abs(one.value - upper); });
  Block x = Q * pair.coordinates;
  Pole pole = measured(pair.value, x.cols() == 1 ? complexify(x) : std::move(x));
  return value.imag() < 0 ? conjugate(pole) : std::move(pole);
}

void PoleCheck::refine(std::vector<Pole>& poles, double tol) const {
  for (Pole& pole : poles) {
    if (pole.residual <= tol) continue;
    const Block U = orthonormalize(pole.vector);
    const Complex upper(pole.value.real(), std::abs(pole.value.imag()));
    const std::optional<Mode> mode = U.cols() > 0 ? examine(pencil_, upper, U) : std::nullopt;
    if (!mode) continue;
    Pole better = on_span(mode->U, mode->value);
    if (pole.value.imag() < 0) better = conjugate(better);
    if (better.residual < pole.residual && std::abs(better.value - pole.value) <= leeway(poles, pole.value))
      pole = std::move(better);
  }
}

Pole conjugate(const Pole& pole) {
  return {std::conj(pole.value), pole.vector * Matrix{{1, 0}, {0, -1}}, pole.residual};
}

// The vector of a real pole may be a complex multiple of a real one, with nothing but rounding beside that.
Block span_of(const Layout& layout, const std::vector<Pole>& poles) {
  constexpr double noise = 1e-9;  // below the split of a defective pole, and above the error of a vector
  Basis all(layout);
  for (const Pole& pole : poles) {
    const Svd parts = svd(triangular_factor(pole.vector));
    const bool is_real = pole.value.imag() == 0 && parts.values[1] <= std::sqrt(noise) * parts.values[0];
    all.append(pole.vector * parts.V.columns(0, is_real ? 1 : 2));
  }
  if (all.cols() == 0) return {layout, 0};
  return orthonormalize(all * reveal_rank(triangular_factor(all), noise).T);
}

}  // namespace lrme
