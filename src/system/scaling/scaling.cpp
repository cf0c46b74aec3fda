#include "system/scaling/scaling.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "system/partition.hpp"
#include "system/scaling/balance.hpp"
#include "system/scaling/prescribed.hpp"
#include "system/scaling/rescaled.hpp"
#include "system/scaling/surrogate.hpp"

namespace lrme {
namespace {

// Derived: eliminating an unknown whose diagonal entry is this much above all other entries changes the
// others by the inverse, which is below any tolerance that rounding lets a stiff model reach.
constexpr double least_penalty = 1e12;
// Tuned. A port that is no more than this above the other unknowns' does not make up for a penalty.
constexpr double ordinary_port = 1e3;
// Tuned. Parts whose ports differ by less than this many binary orders are left as they are.
constexpr double harmless_ports = 6;
// Tuned. The most binary orders by which the constant term of a part is raised.
constexpr double most_raised = 12;

double spread_of(const Layout& layout, const Vector& exponents) {
  return highest(layout, exponents) - lowest(layout, exponents);
}

double spread_of(const Layout& layout, const Units& units) {
  return std::max(spread_of(layout, units.left), spread_of(layout, units.right));
}

// The direct solvers cope with the units of algebraic unknowns. The states of a descriptor system are
// balanced without the couplings through those, and so only where their units are far apart.
bool are_harmless(const Terms& terms, Units units) {
  constexpr double harmless_for_descriptors = 24;  // tuned
  const Vector masses = diagonal_of(terms.layout, terms.E.get());
  const Index massless = terms.layout.communicator.total(std::ranges::count(masses, 0.0));
  const bool is_descriptor = massless > 0 && lrme::is_descriptor(terms.layout, *terms.E);
  for (std::size_t i = 0; is_descriptor && massless < terms.layout.global && i < masses.size(); ++i) {
    if (masses[i] == 0) units.left[i] = units.right[i] = infinity;
  }
  return spread_of(terms.layout, units) <= (is_descriptor ? harmless_for_descriptors : harmless_orders);
}

FoundUnits find_units(const Terms& given, const Terms& symmetrized, Time time, bool symmetric,
                      double memory) {
  const Layout& layout = given.layout;
  const bool is_alone = layout.communicator.size() == 1;
  const bool is_shuffled = is_alone && !is_paired(given);
  Units units = is_shuffled ? surrogate_units(given, time, memory)
                            : balancing_units(symmetrized, symmetric, time, memory);
  const bool is_even = is_shuffled ? spread_of(layout, units) <= harmless_orders : are_harmless(given, units);
  if (is_alone && !is_even && !is_shuffled && !symmetric && given.E && is_descriptor(layout, *given.E))
    units = surrogate_units(given, time, memory);
  return {given, time, symmetric, std::move(units), is_even};
}

// Whether this rank's entries lie where they did, and have changed little.
bool still_suit(const FoundUnits& found, const Terms& given, Time time, bool symmetric) {
  constexpr double slight = 0.1;  // a heuristic: units are powers of two
  const auto is_near = [](const CsrPtr& X, const CsrPtr& Y) {
    if (!X || !Y) return X == Y;
    return X->cols == Y->cols && X->starts == Y->starts && X->columns == Y->columns &&
           std::ranges::equal(X->values, Y->values,
                              [](double x, double y) { return std::abs(x - y) <= slight * std::abs(x); });
  };
  return found.time == time && found.symmetric == symmetric &&
         found.given.layout.first == given.layout.first && is_near(found.given.A, given.A) &&
         is_near(found.given.E, given.E) && is_near(found.given.D, given.D);
}

// The largest entry beside the diagonal in each row.
Vector couplings(const Layout& layout, const Csr* X) {
  Vector largest(layout.local, 0);
  for (Index i = 0; X != nullptr && i < X->rows; ++i) {
    for (Index k = X->starts[i]; k < X->starts[i + 1]; ++k) {
      if (X->columns[k] != layout.first + i) largest[i] = std::max(largest[i], std::abs(X->values[k]));
    }
  }
  return largest;
}

// A diagonal entry from here on is a penalty: it is far above every coupling, and above every diagonal entry
// that is none.
double penalty_threshold(const Layout& layout, const Vector& diagonal, double coupling) {
  if (!(coupling > 0)) return infinity;
  for (double ordinary = coupling;;) {
    Vector below(diagonal.size());
    std::ranges::transform(diagonal, below.begin(), [&](double entry) {
      return std::abs(entry) < least_penalty * ordinary ? std::abs(entry) : 0;
    });
    const double largest = highest(layout, below);
    if (largest <= ordinary) return least_penalty * ordinary;
    ordinary = largest;
  }
}

}  // namespace

std::vector<bool> penalised_unknowns(const Terms& terms, Time time) {
  const Layout& layout = terms.layout;
  std::vector<bool> penalised(layout.local, false);
  const Vector a = diagonal_of(layout, terms.A.get());
  Vector sizes(a.size());
  std::ranges::transform(a, sizes.begin(), [](double entry) { return std::abs(entry); });
  if (time == Time::discrete || highest(layout, sizes) < least_penalty * lowest(layout, sizes))
    return penalised;
  const double threshold = penalty_threshold(layout, a, highest(layout, couplings(layout, terms.A.get())));
  const Vector e = diagonal_of(layout, terms.E.get());
  const double stable_sign = terms.D ? 1 : -1;
  for (Index i = 0; i < layout.local; ++i)
    penalised[i] = stable_sign * a[i] * e[i] > 0 && sizes[i] >= threshold;
  return penalised;
}

// A model of first order keeps the middle of its units. In one of second order, whose E has the blocks I and
// M, M must be near I.
Scaling::Scaling(const Terms& given, Time time, double memory, std::optional<FoundUnits>* known)
    : terms_(given) {
  // Most exports are symmetric to rounding in their own units, which spares the search for others.
  bool symmetric = is_plainly_symmetric(given);
  if (!symmetric) symmetric = is_plainly_symmetric(terms_ = symmetrized(given));
  const Layout& layout = given.layout;
  std::optional<FoundUnits> own;
  std::optional<FoundUnits>& found = known != nullptr ? *known : own;
  if (layout.communicator.any(!found || !still_suit(*found, given, time, symmetric)))
    found = find_units(given, terms_, time, symmetric, memory);
  units_ = found.value().units;
  const bool is_even = found.value().is_even;
  for (Vector* side : {&units_.left, &units_.right}) {
    const double middle =
        std::floor((highest(layout, *side) + lowest(layout, *side)) / 2 + (side == &units_.left ? 0 : 0.5));
    const double kept = given.D && (!is_even || std::abs(middle) > harmless_orders / 2) ? middle : 0;
    for (double& exponent : *side) exponent = kept + (is_even ? 0 : exponent - middle);
  }
  if (given.D || !is_even) terms_ = scaled(terms_, units_);
  if (!symmetric) terms_ = symmetrized(terms_);

  penalised_ = penalised_unknowns(terms_, time);
  const Index count = layout.communicator.total(std::ranges::count(penalised_, true));
  has_penalties_ = count > 0 && count < layout.global;
  if (has_penalties_) {
    const Vector in_a = couplings(layout, terms_.A.get());
    const Vector in_e = couplings(layout, terms_.E.get());
    for (Index i = 0; i < layout.local; ++i) coupled_.push_back(in_a[i] > 0 || in_e[i] > 0);
  }

  if (given.D) {
    const Vector a = diagonal_of(layout, terms_.A.get());
    const Vector e = diagonal_of(layout, terms_.E.get());
    Vector rates(layout.local, infinity);
    for (Index i = 0; i < layout.local; ++i) {
      if (!penalised_[i]) rates[i] = std::log2(std::abs(a[i] / e[i])) / 2;
    }
    const double exponent = std::round(lowest(layout, rates));
    if (std::isfinite(exponent) && std::abs(exponent) > harmless_orders / 2) frequency_ = std::exp2(exponent);
  }
  parts_ = components(terms_);
  has_parts_ = layout.communicator.any(std::ranges::any_of(parts_, [](Index part) { return part != 0; }));
}

bool Scaling::is_full() const {
  const Layout& layout = terms_.layout;
  const Index entries = layout.communicator.total(terms_.A->entries());
  return 2 * static_cast<double>(entries) >= std::pow(static_cast<double>(layout.global), 2);
}

Terms Scaling::terms(bool eliminate) const {
  if (!eliminate) return terms_;
  const Layout& layout = terms_.layout;
  std::vector<Index> kept;
  for (Index i = 0; i < layout.local; ++i) {
    if (!penalised_[i]) kept.push_back(layout.first + i);
  }
  const auto part = [&](const CsrPtr& X) {
    return X ? std::make_shared<const Csr>(submatrix(layout, *X, kept, kept)) : nullptr;
  };
  return {Layout(std::ssize(kept), layout.communicator), part(terms_.A), part(terms_.E), part(terms_.D)};
}

// The positions q = 2^right z obey z' = frequency v. The forces are divided by the frequency.
Both<Vector> Scaling::factors(const Vector& shifts) const {
  const Index n = terms_.layout.local;
  Both<Vector> factors{Vector(terms_.D ? 2 * n : n), Vector(terms_.D ? 2 * n : n)};
  for (Index i = 0; i < n; ++i) {
    const double shift = shifts.empty() ? 0 : shifts[i];
    const double left = std::ldexp(1.0, static_cast<int>(units_.left[i] - shift));
    const double right = std::ldexp(1.0, static_cast<int>(units_.right[i] + shift));
    factors[0][i] = terms_.D ? 1 / right : left;
    factors[1][i] = right;
    if (!terms_.D) continue;
    factors[0][n + i] = left / frequency_;
    factors[1][n + i] = right * frequency_;
  }
  return factors;
}

bool Scaling::can_eliminate(const Ports& ports) const {
  if (!has_penalties_) return false;
  const Index n = terms_.layout.local;
  const Both<Vector> scales = factors({});
  for (const int side : both_sides) {
    const Block& port = side == 0 ? ports.inputs : ports.outputs;
    // An unknown that nothing couples to the others is no boundary value, unless no port touches it.
    Both<Vector> weights{scales[side], scales[side]};
    for (std::size_t row = 0; row < scales[side].size(); ++row) {
      const auto i = static_cast<Index>(row) % n;
      weights[penalised_[i] ? 0 : 1][row] = 0;
      if (penalised_[i] && !coupled_[i]) weights[1][row] *= 1 / (epsilon * epsilon);
    }
    for (Index j = 0; j < port.cols(); ++j) {
      const View column = port.columns(j, 1);
      if (norm(scale_rows(column, weights[1])) > ordinary_port * norm(scale_rows(column, weights[0])))
        return false;
    }
  }
  return true;
}

// Of the inputs and the outputs on the part to which each unknown belongs, each relative to all parts.
Both<Vector> Scaling::squared_sizes(const Ports& ports) const {
  const Layout& layout = terms_.layout;
  const Both<Vector> scales = factors({});
  Both<Vector> sizes{Vector(layout.local, 0), Vector(layout.local, 0)};
  for (const int side : both_sides) {
    const Block& given = side == 0 ? ports.inputs : ports.outputs;
    if (given.cols() == 0) continue;
    const Block port = scale_rows(given, scales[side]);
    const double whole = norm(port);
    if (!std::isnormal(whole)) continue;
    for (Index row = 0; row < port.layout().local; ++row) {
      for (Index j = 0; j < port.cols(); ++j)
        sizes[side][row % layout.local] += std::pow(port.row(row)[j] / whole, 2);
    }
    sizes[side] = Parts{layout, parts_}.sums(sizes[side]);
  }
  return sizes;
}

// A part that is both driven and read gets equal shares of the inputs and the outputs. Any other gets as much
// of the one as the strongest part has.
// The residual is relative to the whole constant term, so a part with a small share of it is raised. But an
// unstable part needs its inputs more than its share, and so there is a limit.
Vector Scaling::shifts_of_parts(const Ports& ports) const {
  const Layout& layout = terms_.layout;
  if (!has_parts_ || ports.connect) return {};
  auto [driven, read] = squared_sizes(ports);
  Vector strengths(layout.local);
  for (Index i = 0; i < layout.local; ++i) {
    driven[i] = std::log2(driven[i]) / 2;
    read[i] = std::log2(read[i]) / 2;
    strengths[i] = (driven[i] + read[i]) / 2;
  }
  double strongest = highest(layout, strengths);
  if (!std::isfinite(strongest)) strongest = 0;
  Vector shifts(layout.local);
  for (Index i = 0; i < layout.local; ++i) {
    const double size = std::isfinite(strengths[i]) ? strengths[i] : strongest;
    shifts[i] = std::isfinite(driven[i]) ? driven[i] - size : size - read[i];
    if (ports.constant_side)
      shifts[i] += (*ports.constant_side == 0 ? -1 : 1) * std::min(strongest - size, most_raised);
  }
  const double middle = (highest(layout, shifts) + lowest(layout, shifts)) / 2;
  if (!(spread_of(layout, shifts) > harmless_ports)) return {};
  constexpr double widest = 150;  // which keeps products of two factors far from overflow
  for (double& shift : shifts)
    shift = std::isfinite(shift) ? std::round(std::clamp(shift - middle, -widest, widest)) : 0;
  return shifts;
}

Realization Scaling::in_users_units(const Realization& inner, const Ports& ports, bool eliminate,
                                    const Block& U, const Block& V) const {
  const Layout& layout = terms_.layout;
  const Vector shifts = shifts_of_parts(ports);
  const auto is_zero = [](const Vector& exponents) {
    return std::ranges::all_of(exponents, [](double x) { return x == 0; });
  };
  const bool is_plain =
      !eliminate && frequency_ == 1 && is_zero(shifts) && is_zero(units_.left) && is_zero(units_.right);
  const bool is_scaled = layout.communicator.any(!is_plain);
  if (!is_scaled && !has_parts_) return plus_low_rank(inner, copy(U), copy(V));

  Both<Vector> scales = factors(shifts);
  std::vector<Index> kept;
  Parts parts{layout, {}};
  for (Index row = 0; row < std::ssize(scales[0]); ++row) {
    if (eliminate && penalised_[row % layout.local]) continue;
    kept.push_back(row);
    parts.labels.push_back(parts_[row % layout.local]);
  }
  // The states of a descriptor system, and parts that a feedback connects, count as one part.
  if (inner.coordinates || ports.connect) parts.labels.assign(inner.pencil->layout().local, 0);
  const Layout rows(std::ssize(scales[0]), layout.communicator);
  Realization model = is_scaled ? rescaled(inner, {rows, {kept, kept}, std::move(scales)}, U, V)
                                : plus_low_rank(inner, copy(U), copy(V));
  model.parts = std::make_shared<const Parts>(std::move(parts));
  return model;
}

}  // namespace lrme
