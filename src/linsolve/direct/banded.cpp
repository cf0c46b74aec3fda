// L D U for a narrow band, without pivoting. Two threads eliminate from the two ends towards the middle (a
// twisted factorisation), and a solve reads and writes the rows of its blocks in sequence.
#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "linsolve/direct/direct.hpp"
#include "lowrank/kernels/kernels.hpp"
#include "runtime/denormals.hpp"
#include "runtime/ledger.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

// One end of the band and the middle rows, which both ends share, numbered from that end.
template <class T>
class End {
 public:
  End(Index first, int direction, Index rows, Bandwidths widths)
      : first_(first),
        direction_(direction),
        rows_(rows),
        lower_(direction > 0 ? widths.lower : widths.upper),
        upper_(direction > 0 ? widths.upper : widths.lower),
        values_(rows * (lower_ + 1 + upper_) * parts<T>),
        diagonal_(rows) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] bool holds(Index i, Index j) const { return i - j <= lower_ && j - i <= upper_; }
  T& operator()(Index i, Index j) {
    return reinterpret_cast<T*>(values_.data())[i * (lower_ + upper_) + lower_ + j];
  }

  // Takes the entries that have a row or column before `owned`.
  void fill(const MergedPencil& pencil, Shift shift, Index owned) {
    for (Index i = 0; i < rows_; ++i) {
      for (Index j = i - lower_; j <= i + upper_; ++j) (*this)(i, j) = 0;
      const Index row = first_ + direction_ * i;
      for (int k = pencil.starts[row]; k < pencil.starts[row + 1]; ++k) {
        const Index j = direction_ * (pencil.columns[k] - first_);
        if (j < rows_ && std::min(i, j) < owned) (*this)(i, j) = shifted_value<T>(pencil.values[k], shift);
      }
      diagonal_.data()[i] = magnitude((*this)(i, i));
    }
  }

  // Leaves L, inv(D) and U in place.
  void eliminate(Index begin, Index end) {
    End& M = *this;
    for (Index p = begin; p < end; ++p) {
      const T inverse = M(p, p) = reciprocal(M(p, p));
      const double shrinkage = magnitude(inverse) * diagonal_.data()[p];
      growth = std::max({growth, shrinkage, 1 / shrinkage});
      regular = regular && std::isfinite(magnitude(inverse));
      positive_pivots = positive_pivots && std::real(inverse) > 0;
      const Index last_row = std::min(p + lower_, rows_ - 1);
      const Index last_column = std::min(p + upper_, rows_ - 1);
      for (Index i = p + 1; i <= last_row; ++i) {
        const T l = M(i, p) = times(M(i, p), inverse);
        growth = std::max(growth, magnitude(l));
        for (Index j = p + 1; j <= last_column; ++j) M(i, j) -= times(l, M(p, j));
      }
      for (Index j = p + 1; j <= last_column; ++j) {
        growth = std::max(growth, magnitude(M(p, j) = times(M(p, j), inverse)));
      }
    }
  }

  // Solves for the rows from `begin` to `end`: with L or U' if `inwards`, and else with D U or D L'.
  void sweep(Index begin, Index end, bool inwards, Op op, const double* B, double* X, Index width) {
    if (begin == end) return;
    const Index start = inwards ? begin : end - 1;
    const Index sign = inwards ? 1 : -1;
    const Index offset = (first_ + direction_ * start) * width;
    const Index step = sign * direction_ * width;
    const Coefficients C{reinterpret_cast<const double*>(&(*this)(start, start)),
                         sign * (lower_ + 1 + upper_) * parts<T>,
                         -sign * (op == Op::plain ? 1 : lower_ + upper_) * parts<T>};
    kernels_for(parts<T> == 2, width)
        .recur({.X = {X + offset, step},
                .B = B + offset,
                .C = C,
                .scaled = !inwards,
                .terms = inwards == (op == Op::plain) ? lower_ : upper_,
                .known = inwards ? begin : rows_ - end,
                .rows = end - begin,
                .width = width});
  }

  bool regular = true;
  bool positive_pivots = true;
  double growth = 0;  // the largest entry of L and U, or factor between a pivot and its diagonal entry

 private:
  Index first_;
  Index direction_;
  Index rows_;
  Index lower_;
  Index upper_;
  Buffer values_;
  Buffer diagonal_;  // the magnitudes before elimination
};

// Runs task(0) and task(1), side by side if they are worth a thread.
void for_both_ends(Index doubles, const std::function<void(Index)>& task) {
  const auto run = [&](Index end) {
    const FlushDenormals flush;
    task(end);
  };
  constexpr Index worth_a_thread = 50000;  // a heuristic
  if (doubles > worth_a_thread) return parallel_for(2, run);
  run(0);
  run(1);
}

// The first end eliminates the middle, once the second has added its share to it.
template <class T>
class BandFactors final : public Factorization {
 public:
  BandFactors(const MergedPencil& pencil, Bandwidths widths, Shift shift)
      : n_(pencil.size()),
        middle_(std::max(widths.lower, widths.upper)),
        diagonals_(widths.lower + 1 + widths.upper),
        symmetric_(pencil.symmetric),
        ends_{End<T>(0, 1, n_ - (n_ - middle_) / 2, widths), End<T>(n_ - 1, -1, (n_ + middle_) / 2, widths)} {
    for_both_ends(4 * n_ * diagonals_, [&](Index e) {
      End<T> end = std::move(ends_[e]);  // the two would share a cache line
      end.fill(pencil, shift, e == 0 ? end.rows() : end.rows() - middle_);
      end.eliminate(0, end.rows() - middle_);
      ends_[e] = std::move(end);
    });
    auto& [top, bottom] = ends_;
    for (Index i = own_rows(0); i < top.rows(); ++i) {
      for (Index j = own_rows(0); j < top.rows(); ++j) {
        if (top.holds(i, j)) top(i, j) += std::exchange(bottom(n_ - 1 - i, n_ - 1 - j), T{});
      }
    }
    top.eliminate(own_rows(0), top.rows());
  }

  [[nodiscard]] bool is_regular() const { return ends_[0].regular && ends_[1].regular; }

  void solve(const double* B, double* X, Index width, Op op) override {
    for_both_ends(n_ * width, [&](Index e) {
      ends_[e].sweep(0, e == 0 ? own_rows(0) : ends_[1].rows(), true, op, B, X, width);
    });
    for (const bool inwards : {true, false})
      ends_[0].sweep(own_rows(0), ends_[0].rows(), inwards, op, X, X, width);
    for_both_ends(n_ * width, [&](Index e) { ends_[e].sweep(0, own_rows(e), false, op, X, X, width); });
    // What overflows in a sweep reaches its last row.
    for (const Index i : {Index{0}, n_ / 2, n_ - 1}) {
      overflowed_ = overflowed_ || !std::isfinite(std::reduce(X + i * width, X + (i + 1) * width));
    }
    const auto doubles = static_cast<double>(n_ * diagonals_ * parts<T>);
    count_work(2 * doubles * static_cast<double>(width), 8 * (doubles + 2 * static_cast<double>(n_ * width)));
  }

  [[nodiscard]] bool is_positive_definite() const override {
    return parts<T> == 1 && symmetric_ && ends_[0].positive_pivots && ends_[1].positive_pivots;
  }

  [[nodiscard]] Stability stability() const override {
    const double growth = overflowed_ ? infinity : std::max(ends_[0].growth, ends_[1].growth);
    return growth <= cost_model::stable_band_growth ? Stability::certain : stability_from_growth(growth);
  }

 private:
  [[nodiscard]] Index own_rows(Index e) const { return ends_[e].rows() - middle_; }

  Index n_;
  Index middle_;
  Index diagonals_;
  bool symmetric_;
  bool overflowed_ = false;
  std::array<End<T>, 2> ends_;
};

class Banded final : public DirectSolver {
 public:
  explicit Banded(const MergedPencil& pencil) : pencil_(pencil), widths_(bandwidths(pencil)) {}

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    const double size = shift.is_complex() ? 2 : 1;
    count_work(2 * size * size * pencil_.size() * widths_.lower * widths_.upper,
               cost(shift.is_complex()).bytes);
    return shift.is_complex() ? factorize_as<Complex>(shift) : factorize_as<double>(shift);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    return cost_model::banded(pencil_.size(), widths_.lower, widths_.upper, complex ? 2 : 1);
  }

 private:
  template <class T>
  std::unique_ptr<Factorization> factorize_as(Shift shift) {
    auto factors = std::make_unique<BandFactors<T>>(pencil_, widths_, shift);
    return factors->is_regular() ? std::move(factors) : nullptr;
  }

  const MergedPencil& pencil_;
  Bandwidths widths_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_banded(const MergedPencil& pencil) {
  return std::make_unique<Banded>(pencil);
}

}  // namespace lrme
