// With the mass h = log |e_ii| of each unknown, left = -h / 2 - u and right = -h / 2 + u. Each entry asks for
// a difference u_j - u_i, and u is their least-squares solution: Ward, "Balancing the generalized eigenvalue
// problem" (1981), with targets that depend on the entry. All logarithms are binary.
#include "system/scaling/balance.hpp"

#include <algorithm>
#include <cmath>

#include <array>
#include "lowrank/halo.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "pencil/pencil.hpp"
#include "system/scaling/full.hpp"
#include "system/scaling/surrogate.hpp"

namespace lrme {
namespace {

// Tuned. Convection makes (i, j) up to 64 times (j, i), which asks for this difference.
constexpr double natural_drift = 3;
// Tuned. Relative to its row's diagonal, an entry below the first is weak, and one without a partner may be
// as large as the second. A pair may differ by the inverse of the first.
constexpr double weak_entry = 0x1p-12;
constexpr double strong_entry = 8;
// Tuned. The growth of a row's Gershgorin disc that varying convection may cause.
constexpr double natural_excess = 1.25;
// Tuned. The same for a pair of opposite signs, relative to its size.
constexpr double skew_share = 0.5;
// Tuned. The weight of an entry without a partner, and the least weight of a weak pair.
constexpr double one_way_weight = 1e-2;
constexpr double least_weight = 1e-4;
// Tuned. Two rates count as at most this far apart, so that a penalty does not inflate its neighbours'
// entries.
constexpr double widest_rates = 20;

double log_of(double value) { return std::log2(std::abs(value)); }

bool is_dominated(const Csr& X, Index i, double diagonal) {
  double sum = 0;
  for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k) {
    const double size = std::abs(X.values[k]);
    if (size > 0 && size < weak_entry * diagonal) return false;
    sum += size;
  }
  return sum <= 2.01 * diagonal;  // the sum includes the diagonal
}

// Convection leaves the symmetric part of a matrix as it is. Units that grow along a chain look like
// convection, but they widen the Gershgorin discs of the symmetric part beyond those of the balanced matrix.
// In discrete time the diagonal of A may also count from that of E, which is then given. Unknowns without a
// mass play no part.
bool is_natural(const Layout& layout, const Csr& X, const Vector& masses, const Vector& origin) {
  if (is_level(layout, X)) return true;
  const Vector diagonal = diagonal_of(layout, &X);
  const Mirror mirror(layout, X);
  bool natural = true;
  for (Index i = 0; i < X.rows && natural; ++i) {
    const double size =
        std::max(std::abs(diagonal[i]), origin.empty() ? 0 : std::abs(diagonal[i] - origin[i]));
    if (!std::isfinite(masses[i]) || is_dominated(X, i, std::abs(diagonal[i]))) continue;
    double radius = 0;
    double balanced = 0;
    for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k) {
      const double out = X.values[k];
      if (X.columns[k] == layout.first + i || out == 0) continue;
      if (owns(layout, X.columns[k]) && !std::isfinite(masses[X.columns[k] - layout.first])) continue;
      const double in = mirror(i, X.columns[k]);
      const double ratio = std::abs(out / (in != 0 ? in : size));
      natural = natural && ratio >= weak_entry && ratio <= (in != 0 ? 1 / weak_entry : strong_entry);
      if (in == 0) continue;
      radius += std::abs(out + in) / 2;
      balanced += (out * in > 0 ? 1 : skew_share) * std::sqrt(std::abs(out * in));
    }
    natural = natural && radius <= natural_excess * std::max(size, balanced);
  }
  return !layout.communicator.any(!natural);
}

// The entries (i, j) and (j, i) of one term, as logarithms; at least one is finite.
struct Edge {
  [[nodiscard]] bool is_two_way() const { return std::isfinite(out + in); }

  Index i;  // local
  double out, in;
  double power;
};

struct Graph {
  std::vector<Edge> edges;
  std::vector<Index> ends;  // their global j
};

Graph graph_of(const Terms& terms, bool with_diagonal) {
  const Layout& layout = terms.layout;
  Graph graph;
  for (const auto& [X, power] : terms.all()) {
    const Csr Xt = transpose(layout, *X);
    for (Index i = 0; i < layout.local; ++i) {
      for (Index k = X->starts[i], l = Xt.starts[i]; k < X->starts[i + 1] || l < Xt.starts[i + 1];) {
        const Index own = k < X->starts[i + 1] ? X->columns[k] : layout.global;
        const Index mirrored = l < Xt.starts[i + 1] ? Xt.columns[l] : layout.global;
        const Index j = std::min(own, mirrored);
        const double out = own == j ? X->values[k++] : 0;
        const double in = mirrored == j ? Xt.values[l++] : 0;
        if ((j == layout.first + i && !with_diagonal) || (out == 0 && in == 0)) continue;
        graph.edges.push_back({i, log_of(out), log_of(in), power});
        graph.ends.push_back(j);
      }
    }
  }
  return graph;
}

double mean_of(const Layout& layout, const Vector& values) {
  std::array<double, 2> sums{};
  for (const double value : values) {
    if (std::isfinite(value)) sums = {sums[0] + value, sums[1] + 1};
  }
  layout.communicator.sum(sums);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

class LeastSquares {
 public:
  // An unknown whose mass is not finite takes no part.
  LeastSquares(const Terms& terms, const Vector& masses, Vector rates)
      : layout_(terms.layout), rates_(std::move(rates)), is_known_(layout_.local) {
    const Graph all = graph_of(terms, false);
    const Vector other_masses = values_at(layout_, masses, all.ends);
    for (std::size_t k = 0; k < all.edges.size(); ++k) {
      const auto [i, out, in, power] = all.edges[k];
      const double mass = (masses[i] + other_masses[k]) / 2;
      if (!std::isfinite(mass)) continue;
      graph_.edges.push_back({i, out - mass, in - mass, power});
      graph_.ends.push_back(all.ends[k]);
      // A cycle of two entries has a rate that no scaling changes.
      const double cycle = ((out + in) / 2 - mass) / power;
      if (power == 0 || !std::isfinite(cycle)) continue;
      is_known_[i] = true;
      rates_[i] = std::max(rates_[i], cycle);
    }
    const double typical = mean_of(layout_, rates_);
    for (Index i = 0; i < layout_.local; ++i) {
      if (!std::isfinite(rates_[i])) rates_[i] = typical;
    }
  }

  // Convection asks for the same difference all along its way, and the exact u then grows without bound.
  // Units do not, so u is taken only if it spreads no wider than a damped one, which mends each neighbourhood
  // alone.
  Vector solve(double memory) && {
    constexpr double damping = 1e-2;  // tuned: neighbourhoods of about ten unknowns
    constexpr double leeway = 40;     // tuned, like the next
    constexpr double widest = 600;
    const Vector differences = wanted_differences(0);
    const bool is_balanced = std::ranges::all_of(differences, [](double d) { return std::abs(d) <= 0.01; });
    if (!layout_.communicator.any(!is_balanced)) return Vector(layout_.local, 0);

    const PencilPtr laplacian = weighted_laplacian(memory);
    const auto undamped = laplacian->factorize({1, 1e-9 * least_weight});
    Vector exact = solve_with(*undamped, 0);
    for (int round = 0; round < rate_rounds(); ++round) {
      update_rates(exact);
      exact = solve_with(*undamped, 0);
    }
    Vector local = solve_with(*laplacian->factorize({1, damping}), 0);
    const double plausible = spread(local) + leeway;
    if (spread(exact) <= (has_drift() ? plausible : widest)) return exact;
    Vector without_drift = solve_with(*undamped, natural_drift);
    // Steps too steep for convection are units, however many follow each other.
    return spread(without_drift) <= plausible + 3 * leeway ? without_drift : local;
  }

 private:
  [[nodiscard]] double spread(const Vector& u) const { return highest(layout_, u) - lowest(layout_, u); }
  [[nodiscard]] int rate_rounds() const {
    return layout_.communicator.any(std::ranges::count(is_known_, false) > 0) ? 12 : 0;
  }

  // A short chain, such as a companion form, spreads as far as its coefficients say.
  [[nodiscard]] bool has_drift() const {
    constexpr Index most_pairs = 64;  // tuned, like the next; each entry is an edge at both its ends
    constexpr Index most_single = 256;
    const auto count = [&](auto is_kind) {
      return layout_.communicator.total(std::ranges::count_if(graph_.edges, is_kind));
    };
    return count([](const Edge& edge) { return edge.is_two_way() && edge.out != edge.in; }) > most_pairs ||
           count([](const Edge& edge) { return !edge.is_two_way(); }) > most_single;
  }

  // The size that each edge's entries should have.
  [[nodiscard]] Vector targets() const {
    Vector sizes = values_at(layout_, rates_, graph_.ends);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const double own = rates_[graph_.edges[k].i];
      sizes[k] = graph_.edges[k].power *
                 (std::min(own, sizes[k]) + std::min(std::abs(own - sizes[k]), widest_rates) / 2);
    }
    return sizes;
  }

  // u_j - u_i for each edge; zero for one that asks for no more than `ignored`.
  [[nodiscard]] Vector wanted_differences(double ignored) const {
    Vector differences = targets();
    for (std::size_t k = 0; k < differences.size(); ++k) {
      const Edge& edge = graph_.edges[k];
      double& d = differences[k];
      if (edge.is_two_way()) {
        d = (edge.in - edge.out) / 2;
      } else {
        d = std::isfinite(edge.out) ? d - edge.out : edge.in - d;
      }
      if (std::abs(d) <= ignored) d = 0;
    }
    return differences;
  }

  // A weak pair, which may be no more than rounding, has little say.
  PencilPtr weighted_laplacian(double memory) {
    weights_ = targets();
    std::vector<Triplet> entries;
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      const Edge& edge = graph_.edges[k];
      const double strength = std::exp2((edge.out + edge.in) / 2 - weights_[k]);
      weights_[k] = edge.is_two_way() ? std::clamp(strength, least_weight, 1.0)
                    : edge.power > 0  ? one_way_weight
                                      : least_weight;
      entries.push_back({edge.i, layout_.first + edge.i, weights_[k]});
      entries.push_back({edge.i, graph_.ends[k], -weights_[k]});
    }
    const Terms L = symmetrized(
        {layout_, std::make_shared<const Csr>(csr_from_triplets(layout_.local, layout_.global, entries)),
         nullptr});
    return with_dense_solves(sparse_pencil(layout_, L.A, nullptr, {LinearSolver::automatic, memory}),
                             L.A->entries());
  }

  [[nodiscard]] Vector solve_with(ShiftedSolver& solver, double ignored) const {
    const Vector differences = wanted_differences(ignored);
    Vector sums(layout_.local, 0);
    for (std::size_t k = 0; k < differences.size(); ++k)
      sums[graph_.edges[k].i] -= weights_[k] * differences[k];
    return values_of(solver.solve(column_of(layout_, sums), Op::plain, 1e-8));
  }

  // An unknown on no short cycle takes the rate that its entries have once they are balanced.
  void update_rates(const Vector& u) {
    const Vector others = values_at(layout_, u, graph_.ends);
    Vector sums(layout_.local, 0);
    Vector counts(layout_.local, 0);
    for (std::size_t k = 0; k < others.size(); ++k) {
      const Edge& edge = graph_.edges[k];
      if (edge.power == 0) continue;
      const double difference = others[k] - u[edge.i];
      sums[edge.i] += std::max(edge.out + difference, edge.in - difference) / edge.power;
      ++counts[edge.i];
    }
    for (Index i = 0; i < layout_.local; ++i) {
      if (!is_known_[i] && counts[i] > 0) rates_[i] = sums[i] / counts[i];
    }
  }

  Layout layout_;
  Graph graph_;  // its entries are relative to the masses
  Vector rates_;
  std::vector<bool> is_known_;
  Vector weights_;
};

// Brings the largest entry in each row and column of the unknowns without a mass to 1, with the entries of A
// counted in units of this rate: Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in
// matrices" (2001).
void equilibrate(const Terms& terms, const Vector& masses, double rate, Units& units) {
  constexpr int sweeps = 8;
  const Layout& layout = terms.layout;
  const Graph graph = graph_of(terms, true);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Units others{values_at(layout, units.left, graph.ends), values_at(layout, units.right, graph.ends)};
    Units largest{Vector(layout.local, -infinity), Vector(layout.local, -infinity)};
    for (std::size_t k = 0; k < graph.edges.size(); ++k) {
      const auto [i, out, in, power] = graph.edges[k];
      largest.left[i] = std::max(largest.left[i], out - power * rate + units.left[i] + others.right[k]);
      largest.right[i] = std::max(largest.right[i], in - power * rate + units.right[i] + others.left[k]);
    }
    for (Index i = 0; i < layout.local; ++i) {
      if (std::isfinite(masses[i])) continue;
      if (std::isfinite(largest.left[i])) units.left[i] -= largest.left[i] / 2;
      if (std::isfinite(largest.right[i])) units.right[i] -= largest.right[i] / 2;
    }
  }
}

double mean_entry(const Layout& layout, const Csr& X) {
  Vector logs(X.values.size());
  std::ranges::transform(X.values, logs.begin(), log_of);
  return mean_of(layout, logs);
}

}  // namespace

Units balancing_units(const Terms& terms, bool symmetric, Time time, double memory) {
  const Layout& layout = terms.layout;
  Vector masses = diagonal_of(layout, terms.E.get());
  if (terms.E) {
    std::ranges::transform(masses, masses.begin(), log_of);
  } else {
    std::ranges::fill(masses, 0);
  }
  const auto is_massless = [](double mass) { return !std::isfinite(mass); };
  const bool has_massless = layout.communicator.any(std::ranges::any_of(masses, is_massless));
  const bool natural = symmetric || std::ranges::all_of(terms.all(), [&](const auto& term) {
                         return is_natural(layout, *term.first, masses,
                                           time == Time::discrete && term.first == terms.A.get()
                                               ? diagonal_of(layout, terms.E.get())
                                               : Vector());
                       });

  const bool is_even = highest(layout, masses) - lowest(layout, masses) <= harmless_orders * 2 && natural;

  Vector u(layout.local, 0);
  double rate = 0;
  if (!is_paired(terms)) {
    std::ranges::fill(masses, -infinity);
    rate = mean_entry(layout, *terms.A) - mean_entry(layout, *terms.E);
  } else if (has_massless || !is_even) {
    const Vector diagonal = diagonal_of(layout, terms.A.get());
    Vector rates(layout.local);
    for (Index i = 0; i < layout.local; ++i) {
      rates[i] = is_massless(masses[i]) ? -infinity : log_of(diagonal[i]) - masses[i];
      // In discrete time a state changes by its distance from the unit circle.
      if (time == Time::discrete && !is_massless(masses[i])) rates[i] = log_of(1 - std::exp2(rates[i]));
    }
    rate = mean_of(layout, rates);
    if (!symmetric && !is_even) u = LeastSquares(terms, masses, std::move(rates)).solve(memory);
  }

  Units units{Vector(layout.local, 0), Vector(layout.local, 0)};
  for (Index i = 0; i < layout.local; ++i) {
    if (is_massless(masses[i])) continue;
    units.left[i] = -std::round(masses[i] / 2) - std::round(u[i]);
    units.right[i] = -std::round(masses[i] / 2) + std::round(u[i]);
  }
  if (has_massless) equilibrate(terms, masses, rate, units);
  for (Vector* side : {&units.left, &units.right}) {
    for (double& exponent : *side) exponent = std::round(exponent);
  }
  return units;
}

}  // namespace lrme
