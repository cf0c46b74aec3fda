// Solves for the columns of a panel at once. BiCGStab runs in single precision, with scalars of its own for
// each column, and is restarted from the residual in double precision until that meets the tolerance.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "linsolve/iterative/multigrid.hpp"
#include "lowrank/halo.hpp"

namespace lrme {

template <class T>
using ByColumn = std::array<T, widest_panel>;

// Arrays with `width` doubles in a row. Columns that are not needed are zero.
struct PanelProblem {
  int width;
  const double* B;
  double* X;  // starts at zero, and has room for the rows of the halo
  Scratch scratch;
};

struct PanelOutcome {
  bool converged = false;
  int iterations = 0;
  Index column_iterations = 0;
  double residual = 0;  // the largest relative one
};

// Sees the passes so far and the norm of the residual, at each restart.
using PanelMonitor = std::function<void(int passes, double residual)>;

// All of it is collective.
class PanelSolver {
 public:
  // Throws LRME_DIVERGED for constraints that it has no preconditioner for.
  explicit PanelSolver(MergedPencil pencil);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index rows_with_halo() const { return layout_.local + (halo_ ? halo_->size() : 0); }
  [[nodiscard]] Index scratch_rows() const;
  [[nodiscard]] std::string description() const;

  void set_shift(const Shift& shift);
  [[nodiscard]] PanelOutcome solve(const PanelProblem& problem, double tolerance,
                                   const PanelMonitor& monitor) const;
  // Y = M X, for arrays without a halo.
  void multiply(const double* X, double* Y, int width) const;

 private:
  template <int width>
  class Bicgstab;
  struct Measured {
    ByColumn<double> residuals{}, rounding{};
    ByColumn<double> errors{};  // the residuals with the force of violated constraints
  };

  [[nodiscard]] Measured measure(const PanelProblem& problem, bool is_zero, const ByColumn<double>& scales,
                                 LanePanel r, Scratch scratch) const;

  void precondition(LanePanel b, LanePanel x, Scratch scratch) const;
  void fetch_halo(double* values, int width) const;

  Layout layout_;
  std::shared_ptr<const Halo> halo_;
  std::optional<SchurCorrection> schur_;
  Multigrid multigrid_;
  TermWeights weights_{};
  double scale_ = 1;  // the matrix in single precision is the true one over this
  int parts_ = 1;
};

}  // namespace lrme
