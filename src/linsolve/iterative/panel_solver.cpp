// van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
// linear systems" (1992), preconditioned from the right. Its shadow vector is random, so it needs no memory;
// the usual one, the first residual, breaks down on a saddle point.
#include "linsolve/iterative/panel_solver.hpp"

#include <algorithm>
#include <cmath>

#include "linsolve/iterative/tuning.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"

namespace lrme {
namespace {

// A heuristic: where the residual stalls, its rounding may be this much larger than the diagonal suggests, as
// for large multipliers in a saddle point.
constexpr double stalled_rounding = 1000;

// A real or complex factor for each column.
template <int width>
struct ColumnFactors {
  ColumnFactors(const ByColumn<Complex>& factors, int parts) {
    for (int k = 0; k < width; ++k) {
      re[k] = static_cast<float>(factors[k / parts].real());
      im[k] = static_cast<float>(factors[k / parts].imag());
    }
  }

  template <class Vector>
  Vector operator*(const Vector& v) const {
    return PanelRows<width>{re.data()}[0] * v + PanelRows<width>{im.data()}[0] * turned(v);
  }

  mutable std::array<float, width> re, im;
};

struct Shadow {
  float operator()(Index i) const {
    return 0x1p-31F * static_cast<float>(static_cast<std::int32_t>(random_bits(seed, first + i)));
  }

  std::uint64_t seed;
  Index first;
};

// A breakdown leaves a column as it is, until the restart.
Complex quotient(Complex above, Complex below) {
  const Complex result = above / below;
  return std::abs(result) < 1e20 ? result : 0;
}

LaneSums squares_of(const double* values, const Layout& layout, int width) {
  LaneSums sums(layout.local);
  for_ranges(layout.local, panel_passes(2, width), [=, &sums](Index slab, Index first, Index end) {
    for (int lane = 0; lane < width; lane += narrowest_panel) {
      const LaneRows<double, narrowest_panel, 1> quads{const_cast<double*>(values) + lane};
      LaneRows<double, narrowest_panel>::Value squares{};
      for (Index i = first; i < end; ++i) squares += quads[i * width] * quads[i * width];
      sums.add(slab, 0, squares, lane);
    }
  });
  sums.finish(layout.communicator);
  return sums;
}

std::optional<SchurCorrection> schur_correction(const MergedPencil& pencil) {
  const std::vector<bool> is_constraint = constraints_of(pencil);
  if (!pencil.layout().communicator.any(std::ranges::count(is_constraint, true) > 0)) return std::nullopt;
  std::optional<SchurParts> parts = pencil.halo ? std::nullopt : schur_parts(pencil, is_constraint);
  if (!parts)
    fail(LRME_DIVERGED, "the pencil lacks diagonal entries, and lrme has no preconditioner for its form");
  return SchurCorrection(std::move(*parts));
}

}  // namespace

template <int width>
class PanelSolver::Bicgstab {
  using Value = typename PanelRows<width>::Value;

 public:
  // The product t is not needed while the preconditioner runs, so it lies in its scratch.
  Bicgstab(const PanelSolver& solver, Scratch scratch)
      : solver_(solver),
        n_(solver.layout_.local),
        parts_(solver.parts_),
        r_{scratch.take(n_).data},
        x_{scratch.take(n_).data},
        p_{scratch.take(n_).data},
        v_{scratch.take(n_).data},
        z_{scratch.take(solver.rows_with_halo()).data},
        t_{scratch.next},
        scratch_(scratch) {}

  [[nodiscard]] LanePanel right_side() const { return {r_.data, width}; }
  [[nodiscard]] Scratch scratch() const { return scratch_; }

  // Reduces the residual of each column by its factor. A column with a factor of 1 or more stays zero.
  void run(const ByColumn<double>& reductions, PanelOutcome& outcome) {
    shadow_ = {static_cast<std::uint64_t>(outcome.iterations), solver_.layout_.first};
    LaneSums sums = start();
    ByColumn<Complex> rho{}, alpha{}, omega{}, beta{};
    for (int c = 0; c < columns(); ++c) {
      targets_[c] = reductions[c] * reductions[c] * sums.total(0, c, parts_);
      active_[c] = reductions[c] < 1;
      rho[c] = sums.number(1, c, parts_);
    }
    for (int k = 0; k < block_tuning::iterations_per_pass; ++k) {
      ++outcome.iterations;
      outcome.column_iterations += std::ranges::count(active_, true);
      // v = M inv(P) p,  alpha = rho / (shadow, v)
      if (k > 0) renew_direction(beta, omega);
      sums = preconditioned_product<false>(p_, v_);
      for (int c = 0; c < columns(); ++c)
        alpha[c] = active_[c] ? quotient(rho[c], sums.number(0, c, parts_)) : 0;
      if (!goes_on(advance(alpha, v_))) return;

      // t = M inv(P) r,  omega = (t, r) / (t, t)
      sums = preconditioned_product<true>(r_, t_);
      for (int c = 0; c < columns(); ++c) {
        const Complex tr(sums.total(1, c, parts_), parts_ == 2 ? -sums.total(2, c, parts_) : 0);
        omega[c] = active_[c] ? quotient(tr, sums.total(0, c, parts_)) : 0;
      }
      sums = advance(omega, t_);
      if (!goes_on(sums)) return;

      for (int c = 0; c < columns(); ++c) {
        const Complex next = sums.number(1, c, parts_);
        beta[c] = active_[c] ? quotient(next * alpha[c], rho[c] * omega[c]) : 0;
        rho[c] = next;
      }
    }
  }

  // X += x diag(factors), with a factor for each lane.
  void add_solution(double* X, const ByColumn<double>& factors) const {
    using Quads = LaneRows<double, narrowest_panel>;
    for_rows(n_ * width / narrowest_panel, panel_passes(5, narrowest_panel),
             [to = Quads{X}, from = PanelRows<narrowest_panel>{x_.data},
              F = Quads{const_cast<double*>(factors.data())}](Index k) {
               const auto factor = F[k & (width / narrowest_panel - 1)];
               to.set(k, to[k] + factor * __builtin_convertvector(from[k], Quads::Value));
             });
  }

 private:
  [[nodiscard]] int columns() const { return width / parts_; }

  // row(i, a, b, c) adds to the lanes of three sums.
  template <class Row>
  LaneSums summed(RowWork work, const Row& row) const {
    LaneSums sums(n_);
    for_ranges(n_, work, [row, &sums](Index slab, Index first, Index end) {
      Value a{};
      Value b{};
      Value c{};
      for (Index i = first; i < end; ++i) row(i, a, b, c);
      sums.add(slab, 0, a);
      sums.add(slab, 1, b);
      sums.add(slab, 2, c);
    });
    sums.finish(solver_.layout_.communicator);
    return sums;
  }

  // x = 0 and p = r, with (r, r) and (shadow, r).
  LaneSums start() const {
    return summed(panel_passes(3, width),
                  [r = r_, x = x_, p = p_, shadow = shadow_](Index i, Value& rr, Value& hr, Value&) {
                    const Value left = r[i];
                    x.set(i, Value{});
                    p.set(i, left);
                    rr += left * left;
                    hr += shadow(i) * left;
                  });
  }

  // p = r + beta (p - omega v).
  void renew_direction(const ByColumn<Complex>& beta, const ByColumn<Complex>& omega) const {
    for_rows(n_, panel_passes(4, width),
             [r = r_, p = p_, v = v_, b = ColumnFactors<width>(beta, parts_),
              w = ColumnFactors<width>(omega, parts_)](Index i) { p.set(i, r[i] + b * (p[i] - w * v[i])); });
  }

  // z = inv(P) b and y = M z, with (shadow, y); or for a step of least residual with (y, y) and the two parts
  // of (y, b).
  template <bool minimizes>
  LaneSums preconditioned_product(PanelRows<width> b, PanelRows<width> y) const {
    solver_.precondition({b.data, width}, {z_.data, width}, scratch_);
    solver_.fetch_halo(reinterpret_cast<double*>(z_.data), width / 2);
    const SplitMatrix& matrix = solver_.multigrid_.matrix();
    return summed(
        matrix.work(minimizes ? 3 : 2, width),
        [M = matrix.product(), b, y, z = z_, shadow = shadow_](Index i, Value& first, Value& re, Value& im) {
          const Value product = M(z, i);
          y.set(i, product);
          first += minimizes ? product * product : shadow(i) * product;
          if (!minimizes) return;
          re += product * b[i];
          im += product * turned(b[i]);
        });
  }

  // x += step z and r -= step y, with (r, r) and (shadow, r).
  LaneSums advance(const ByColumn<Complex>& steps, PanelRows<width> y) const {
    return summed(panel_passes(6, width),
                  [r = r_, x = x_, z = z_, y, step = ColumnFactors<width>(steps, parts_), shadow = shadow_](
                      Index i, Value& rr, Value& hr, Value&) {
                    const Value left = r[i] - step * y[i];
                    x.set(i, x[i] + step * z[i]);
                    r.set(i, left);
                    rr += left * left;
                    hr += shadow(i) * left;
                  });
  }

  bool goes_on(const LaneSums& sums) {
    for (int c = 0; c < columns(); ++c) active_[c] = active_[c] && sums.total(0, c, parts_) > targets_[c];
    return std::ranges::count(active_, true) > 0;
  }

  const PanelSolver& solver_;
  Index n_;
  int parts_;
  PanelRows<width> r_, x_, p_, v_, z_, t_;
  Scratch scratch_;
  Shadow shadow_{};
  ByColumn<double> targets_{};  // of the squared residuals
  ByColumn<bool> active_{};
};

PanelSolver::PanelSolver(MergedPencil pencil)
    : layout_(pencil.layout()),
      halo_(pencil.halo),
      schur_(schur_correction(pencil)),
      multigrid_(std::move(pencil)) {}

Index PanelSolver::scratch_rows() const {
  return 4 * layout_.local + rows_with_halo() +
         std::max(multigrid_.scratch_rows(), schur_ ? schur_->scratch_rows() : 0);
}

std::string PanelSolver::description() const {
  return text("BiCGStab in single precision; levels of multigrid with incomplete factors: ",
              multigrid_.depth(), schur_ ? "; a Schur complement for the constraints" : "");
}

void PanelSolver::set_shift(const Shift& shift) {
  const TermWeights weights{shift.a, shift.e, shift.m};
  if (weights == weights_) return;
  const PhaseScope phase(Phase::factorize);
  count_factorization();
  weights_ = {};
  parts_ = shift.is_complex() ? 2 : 1;
  scale_ = 0;
  for (std::size_t t = 0; t < weights.size(); ++t)
    scale_ = std::max(scale_, std::abs(weights[t]) * multigrid_.matrix().largest()[t]);
  scale_ = layout_.communicator.max(scale_);
  const TermWeights single{weights[0] / scale_, weights[1] / scale_, weights[2] / scale_};
  multigrid_.set_weights(single);
  if (schur_) schur_->set_weights(single, multigrid_);
  weights_ = weights;
}

void PanelSolver::precondition(LanePanel b, LanePanel x, Scratch scratch) const {
  multigrid_.apply(b, x, scratch);
  if (schur_) schur_->apply(multigrid_.matrix(), b, x, scratch);
}

void PanelSolver::fetch_halo(double* values, int width) const {
  if (halo_) halo_->fetch(values, values + layout_.local * width, width);
}

void PanelSolver::multiply(const double* X, double* Y, int width) const {
  Buffer with_halo(rows_with_halo() * width);
  std::copy_n(X, layout_.local * width, with_halo.data());
  fetch_halo(with_halo.data(), width);
  multigrid_.matrix().multiply(weights_, with_halo.data(), Y, width);
}

// The norm of each column's residual and the rounding level of its product, with the residual times `scales`
// in r.
PanelSolver::Measured PanelSolver::measure(const PanelProblem& problem, bool is_zero,
                                           const ByColumn<double>& scales, LanePanel r,
                                           Scratch scratch) const {
  if (!is_zero) fetch_halo(problem.X, problem.width);
  LaneSums sums =
      multigrid_.matrix().residual(is_zero ? TermWeights() : weights_, problem.B, problem.X, scales, r);
  sums.finish(layout_.communicator);
  const LaneSums violation = schur_ ? schur_->violation(r, scratch) : LaneSums(0);
  Measured measured;
  for (int c = 0; c < problem.width / parts_; ++c) {
    const double scale = scales[static_cast<std::size_t>(c) * parts_];
    const double force = scale > 0 ? std::sqrt(std::abs(violation.total(0, c, parts_))) / scale : 0;
    measured.residuals[c] = std::sqrt(sums.total(0, c, parts_));
    measured.errors[c] = std::hypot(measured.residuals[c], block_tuning::violation_weight * force);
    measured.rounding[c] = block_tuning::product_rounding * std::sqrt(sums.total(1, c, parts_));
  }
  return measured;
}

PanelOutcome PanelSolver::solve(const PanelProblem& problem, double tolerance,
                                const PanelMonitor& monitor) const {
  const int columns = problem.width / parts_;
  const double margin = schur_ ? block_tuning::saddle_point_margin : block_tuning::recurrence_margin;
  const LaneSums given = squares_of(problem.B, layout_, problem.width);
  ByColumn<double> sizes{};
  for (int c = 0; c < columns; ++c) sizes[c] = std::sqrt(given.total(0, c, parts_));
  ByColumn<double> before = sizes;  // the residuals before the last pass, which are the units of the new ones
  PanelOutcome outcome;
  with_width(problem.width, [&]<int width>() {
    Bicgstab<width> krylov(*this, problem.scratch);
    for (int passes = 0, idle = 0;;) {
      ByColumn<double> scales{};
      ByColumn<double> units{};
      for (int lane = 0; lane < width; ++lane) {
        const double unit = before[lane / parts_];
        scales[lane] = unit > 0 ? 1 / unit : 0;
        units[lane] = unit / scale_;
      }
      const auto [residuals, rounding, errors] =
          measure(problem, passes == 0, scales, krylov.right_side(), krylov.scratch());

      ByColumn<double> reductions{};
      double norm = 0;
      bool is_idle = false;
      outcome.residual = 0;
      outcome.converged = true;
      for (int c = 0; c < columns; ++c) {
        const bool has_stalled = passes > 0 && residuals[c] > block_tuning::idle_share * before[c];
        const double noise = rounding[c] * (has_stalled ? stalled_rounding : 1);
        const double wanted =
            std::max(tolerance * sizes[c], std::min(noise, block_tuning::worst_residual * sizes[c]));
        const bool is_solved = (has_stalled ? residuals : errors)[c] <= wanted && std::isfinite(errors[c]);
        const double needed = std::min(margin * wanted / errors[c], block_tuning::least_reduction);
        reductions[c] = is_solved ? 1 : std::max(needed, block_tuning::single_accuracy);
        is_idle = is_idle || (!is_solved && has_stalled);
        outcome.converged = outcome.converged && is_solved;
        outcome.residual = std::max(outcome.residual, sizes[c] > 0 ? residuals[c] / sizes[c] : 0);
        norm = std::hypot(norm, residuals[c]);
      }
      before = residuals;
      monitor(passes++, norm);
      if (!std::isfinite(norm)) outcome.residual = infinity;
      idle += is_idle ? 1 : 0;
      if (outcome.converged || outcome.residual == infinity || idle >= block_tuning::most_idle_passes ||
          outcome.iterations >= block_tuning::iterations_per_panel)
        return;
      krylov.run(reductions, outcome);
      krylov.add_solution(problem.X, units);
    }
  });
  return outcome;
}

}  // namespace lrme
