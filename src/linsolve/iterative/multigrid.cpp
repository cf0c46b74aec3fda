#include "linsolve/iterative/multigrid.hpp"

#include <algorithm>

#include "linsolve/iterative/tuning.hpp"

namespace lrme {
namespace {

void restrict_to(const Pattern& members, LanePanel fine, LanePanel coarse) {
  with_width(fine.width, [&]<int width>() {
    const RowWork work = panel_passes(1 + members.entries() / members.size(), width);
    for_rows(members.size(), work,
             [starts = members.starts.data(), rows = members.columns.data(), F = PanelRows<width>{fine.data},
              C = PanelRows<width>{coarse.data}](Index g) {
               typename PanelRows<width>::Value sum{};
               for (int k = starts[g]; k < starts[g + 1]; ++k) sum += F[rows[k]];
               C.set(g, sum);
             });
  });
}

void prolong(const std::vector<int>& groups, LanePanel coarse, LanePanel fine) {
  with_width(fine.width, [&]<int width>() {
    for_rows(
        std::ssize(groups), panel_passes(1, width),
        [group = groups.data(), F = PanelRows<width>{fine.data}, C = PanelRows<width>{coarse.data}](Index i) {
          F.set(i, group[i] < 0 ? typename PanelRows<width>::Value{}
                                : block_tuning::overcorrection * C[group[i]]);
        });
  });
}

void add_panel(Index rows, LanePanel x, LanePanel y) {
  using Quads = PanelRows<narrowest_panel>;
  for_rows(rows * x.width / narrowest_panel, panel_passes(3, narrowest_panel),
           [X = Quads{x.data}, Y = Quads{y.data}](Index i) { X.set(i, X[i] + Y[i]); });
}

}  // namespace

Multigrid::Multigrid(MergedPencil pencil) {
  while (true) {
    std::optional<CoarseLevel> coarse = coarsen(pencil);
    levels_.emplace_back(pencil);
    if (!coarse) return;
    aggregates_.push_back(std::move(coarse->aggregates));
    pencil = std::move(coarse->pencil);
  }
}

void Multigrid::set_weights(const TermWeights& weights) {
  unused_ = std::ssize(levels_);
  for (SplitMatrix& level : levels_) {
    level.set_weights(weights);
    --unused_;
    if (level.dominance(weights) >= block_tuning::dominant_share) return;
  }
}

int Multigrid::visits(Index level) const {
  const auto finer = static_cast<double>(levels_[level - 1].entries());
  return static_cast<double>(levels_[level].entries()) <= block_tuning::share_for_two_visits * finer ? 2 : 1;
}

Index Multigrid::scratch_rows(Index level, int cycles) const {
  const Index own = levels_[level].size();
  Index rows = own;
  if (level + 1 < std::ssize(levels_))
    rows = std::max(own, 2 * Index{levels_[level + 1].size()} + scratch_rows(level + 1, visits(level + 1)));
  return rows + (cycles > 1 ? 2 * own : 0);
}

void Multigrid::cycle(Index level, LanePanel b, LanePanel x, Scratch scratch) const {
  const SplitMatrix& M = levels_[level];
  if (level + 1 == depth()) return M.precondition(b, x);
  const auto& [group, members] = aggregates_[level];
  Scratch below = scratch;
  const LanePanel coarse_b = below.take(members.size());
  const LanePanel coarse_x = below.take(members.size());
  restrict_to(members, b, coarse_b);
  repeat(level + 1, coarse_b, coarse_x, below, visits(level + 1));
  prolong(group, coarse_x, x);
  M.smooth(b, x, scratch.take(M.size()));
}

void Multigrid::repeat(Index level, LanePanel b, LanePanel x, Scratch scratch, int cycles) const {
  const SplitMatrix& M = levels_[level];
  cycle(level, b, x, scratch);
  for (int k = 1; k < cycles; ++k) {
    Scratch rest = scratch;
    const LanePanel residual = rest.take(M.size());
    if (level + 1 == depth()) {
      M.smooth(b, x, residual);
      continue;
    }
    const LanePanel correction = rest.take(M.size());
    M.subtract_product(b, x, residual);
    cycle(level, residual, correction, rest);
    add_panel(M.size(), x, correction);
  }
}

SchurCorrection::SchurCorrection(SchurParts parts)
    : parts_(std::move(parts)),
      laplacian_(std::exchange(parts_.laplacian, {})),
      viscous_factors_(parts_.constraints.size()) {
  laplacian_.set_weights({1 / laplacian_.matrix().largest()[0]});
}

Index SchurCorrection::scratch_rows() const {
  return 2 * std::ssize(parts_.constraints) + laplacian_.scratch_rows();
}

// With the weights c of the coupling term and m of the mass, inv(S) = (m inv(laplacian) + c viscosities) /
// c^2.
// Where only one fixed pressure keeps the constant out of the null space of G, S is nearly singular, and the
// constant gets a term of its own.
void SchurCorrection::set_weights(const TermWeights& weights, const Multigrid& F) {
  const Complex c = weights[parts_.coupling_term];
  const Complex m = weights[parts_.mass_term];
  complex_ = std::ranges::any_of(weights, [](Complex weight) { return weight.imag() != 0; });

  mass_factor_ = SingleComplex(m / (c * c) / laplacian_.matrix().largest()[0]);
  std::ranges::transform(parts_.viscosities, viscous_factors_.begin(), [inverse = 1.0 / c](double viscosity) {
    return SingleComplex(viscosity * inverse);
  });
  const Complex energy = parts_.coupling_term != parts_.mass_term ? constant_energy(F) : 0;
  constant_factor_ = std::isnormal(std::abs(energy)) ? 1.0 / energy : 0;
}

// 1'H inv(F) G 1.
Complex SchurCorrection::constant_energy(const Multigrid& F) const {
  using Quads = PanelRows<narrowest_panel>;
  const Index n = F.matrix().size();
  Buffer storage((2 * n + F.scratch_rows()) * narrowest_panel / 2);
  Scratch scratch{reinterpret_cast<float*>(storage.data()), narrowest_panel};
  const LanePanel b = scratch.take(n);
  const LanePanel x = scratch.take(n);
  const auto coupling = F.matrix().coupling();
  const Quads X{x.data};
  std::fill_n(x.data, n * narrowest_panel, 0.0F);
  for (const int i : parts_.constraints) X.set(i, Quads::Value{1});
  for_rows(n, F.matrix().work(2, narrowest_panel),
           [coupling, X, B = Quads{b.data}](Index i) { B.set(i, coupling.times(X, i)); });
  F.apply(b, x, scratch);
  Complex energy = 0;
  for (const int i : parts_.constraints) {
    const Quads::Value flux = coupling.times(X, i);
    energy += Complex(flux[0], flux[1]);
  }
  return energy;
}

// p = inv(S) (H u - g),  u -= inv(D) G p  with the pivots D in place of F.
void SchurCorrection::apply(const SplitMatrix& matrix, LanePanel b, LanePanel x, Scratch scratch) const {
  const Index count = std::ssize(parts_.constraints);
  const LanePanel defect = scratch.take(count);
  const LanePanel potential = scratch.take(count);
  with_width(b.width, [&]<int width>() {
    const int* rows = parts_.constraints.data();
    const auto coupling = matrix.coupling();
    const bool complex = complex_;
    const PanelRows<width> B{b.data};
    const PanelRows<width> X{x.data};
    const PanelRows<width> R{defect.data};
    const PanelRows<width> Q{potential.data};
    LaneSums sums(count);
    for_ranges(count, matrix.work(5, width), [=, &sums](Index slab, Index first, Index end) {
      typename PanelRows<width>::Value sum{};
      for (Index c = first; c < end; ++c) {
        R.set(c, coupling.times(X, rows[c]) - B[rows[c]]);
        sum += R[c];
      }
      sums.add(slab, 0, sum);
    });
    sums.finish({});
    std::array<float, width> constant{};
    const int parts = complex ? 2 : 1;
    for (int lane = 0; lane < width; ++lane) {
      const Complex level = constant_factor_ * sums.number(0, lane / parts, parts);
      constant[lane] = static_cast<float>(lane % parts == 0 ? level.real() : level.imag());
    }
    laplacian_.apply(defect, potential, scratch);
    for_rows(count, panel_passes(3, width),
             [=, mass = mass_factor_, viscous = viscous_factors_.data(),
              level = PanelRows<width>{constant.data()}](Index c) {
               X.set(rows[c],
                     scaled_by(mass, Q[c], complex) + scaled_by(viscous[c], R[c], complex) + level[0]);
             });
    for_rows(matrix.size(), panel_passes(3, width), [=, pivots = matrix.inverse_pivots()](Index i) {
      if (pivots[i] != 0.0F) X.set(i, X[i] - scaled_by(pivots[i], coupling.times(X, i), complex));
    });
  });
}

LaneSums SchurCorrection::violation(LanePanel residual, Scratch scratch) const {
  const Index count = std::ssize(parts_.constraints);
  const LanePanel defect = scratch.take(count);
  const LanePanel potential = scratch.take(count);
  const double stiffness = parts_.typical_diagonal.*pencil_terms[parts_.coupling_term];
  const double mass = parts_.typical_diagonal.*pencil_terms[parts_.mass_term];
  const auto factor = static_cast<float>(stiffness * stiffness / mass / laplacian_.matrix().largest()[0]);
  LaneSums sums(count);
  with_width(residual.width, [&]<int width>() {
    const PanelRows<width> G{defect.data};
    const PanelRows<width> Q{potential.data};
    for_rows(count, panel_passes(2, width),
             [G, rows = parts_.constraints.data(), R = PanelRows<width>{residual.data}](Index c) {
               G.set(c, R[rows[c]]);
             });
    laplacian_.apply(defect, potential, scratch);
    for_ranges(count, panel_passes(2, width), [G, Q, factor, &sums](Index slab, Index first, Index end) {
      typename PanelRows<width>::Value energy{};
      for (Index c = first; c < end; ++c) energy += G[c] * Q[c];
      sums.add(slab, 0, factor * energy);
    });
  });
  sums.finish({});
  return sums;
}

}  // namespace lrme
