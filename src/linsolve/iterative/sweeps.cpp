// The kernels of a SplitMatrix.
#include <algorithm>

#include "linsolve/iterative/split_matrix.hpp"

namespace lrme {
namespace {

// y = inv(D + L) f in the rows of a slab.
template <class Target, class Source>
void sweep_down(const SplitMatrix::Product& M, const SingleComplex* inverse_pivots, const Source& f,
                const Target& y, Index first, Index end) {
  for (Index i = first; i < end; ++i)
    y.set(i, scaled_by(inverse_pivots[i], f(i) - M.lower.times(y, i), M.complex));
}

// y = inv(D + U) D y, where each row is passed on as it is finished.
template <class Target, class Consumer>
void sweep_up(const SplitMatrix::Product& M, const SingleComplex* inverse_pivots, const Target& y,
              const Consumer& consume, Index first, Index end) {
  for (Index i = end - 1; i >= first; --i) {
    y.set(i, y[i] - scaled_by(inverse_pivots[i], M.upper.times(y, i), M.complex));
    consume(i);
  }
}

SplitMatrix::Product without_coupling(SplitMatrix::Product M) {
  M.coupling = {};
  return M;
}

// The doubles that fit the registers for which a panel of this width is taken.
constexpr int piece_of(int width) { return std::max(width / 2, narrowest_panel); }

// One term of a pencil in double precision.
struct ExactTerm {
  Complex weight;
  const double* diagonal;
  std::array<OffDiagonal::Reader<double>, 4> parts;
  bool is_diagonal;
};

}  // namespace

template <class Kernel>
void SplitMatrix::for_slabs(RowWork work, const Kernel& kernel) const {
  count_work(static_cast<double>(work.flops * size_), static_cast<double>(8 * work.doubles * size_));
  parallel_for((size_ + slab_size_ - 1) / slab_size_, [&](Index slab) {
    run_kernel(kernel, slab, slab * slab_size_, std::min<Index>((slab + 1) * slab_size_, size_));
  });
}

void SplitMatrix::precondition(LanePanel b, LanePanel x) const {
  with_width(b.width, [&]<int width>() {
    for_slabs(work(4, width), [M = product(), pivots = inverse_pivots(), B = PanelRows<width>{b.data},
                               X = PanelRows<width>{x.data}](Index, Index first, Index end) {
      sweep_down(
          M, pivots, [&](Index i) { return B[i]; }, X, first, end);
      sweep_up(
          M, pivots, X, [](Index) {}, first, end);
    });
  });
}

// All slabs read x before any changes it.
void SplitMatrix::smooth(LanePanel b, LanePanel x, LanePanel y) const {
  with_width(b.width, [&]<int width>() {
    const Product M = without_coupling(product());
    const SingleComplex* pivots = inverse_pivots();
    const PanelRows<width> B{b.data};
    const PanelRows<width> X{x.data};
    const PanelRows<width> Y{y.data};
    for_slabs(work(3, width), [=](Index, Index first, Index end) {
      sweep_down(
          M, pivots, [&](Index i) { return B[i] - M(X, i); }, Y, first, end);
    });
    for_slabs(work(4, width), [=](Index, Index first, Index end) {
      sweep_up(
          M, pivots, Y, [&](Index i) { X.set(i, X[i] + Y[i]); }, first, end);
    });
  });
}

void SplitMatrix::subtract_product(LanePanel b, LanePanel x, LanePanel r) const {
  with_width(b.width, [&]<int width>() {
    for_rows(size_, work(3, width),
             [M = without_coupling(product()), B = PanelRows<width>{b.data}, X = PanelRows<width>{x.data},
              R = PanelRows<width>{r.data}](Index i) { R.set(i, B[i] - M(X, i)); });
  });
}

// consume(row, first lane, lanes of M X) returns the lanes whose squares make the first sum. A row is taken
// in pieces no longer than a vector of the processor.
template <int width, class Consumer>
void SplitMatrix::exact_rows(const TermWeights& weights, const double* X, const Consumer& consume,
                             LaneSums& sums) const {
  std::vector<ExactTerm> terms;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    if (weights[t] == 0.0 || largest_[t] == 0) continue;
    terms.push_back(
        {weights[t],
         diagonals_[t].empty() ? nullptr : diagonals_[t].data(),
         {parts_[0].term(t), parts_[1].term(t), parts_[2].term(t), parts_[3].term(t)},
         std::ranges::all_of(parts_, [&](const OffDiagonal& part) { return part.terms[t].empty(); })});
  }
  using Piece = LaneRows<double, piece_of(width), width>;
  using Value = typename Piece::Value;
  for_ranges(size_, work(6, width), [&, all = std::span(terms), consume](Index slab, Index first, Index end) {
    for (int lane = 0; lane < width; lane += piece_of(width)) {
      const Piece x{const_cast<double*>(X) + lane};
      Value squares{};
      Value diagonal_squares{};
      for (Index i = first; i < end; ++i) {
        Value product{};
        Value on_diagonal{};
        for (const auto& [weight, diagonal, parts, is_diagonal] : all) {
          const bool complex = weight.imag() != 0;
          if (diagonal != nullptr) on_diagonal += scaled_by(weight, diagonal[i] * x[i], complex);
          if (is_diagonal) continue;
          product += scaled_by(
              weight,
              parts[0].times(x, i) + parts[1].times(x, i) + parts[2].times(x, i) + parts[3].times(x, i),
              complex);
        }
        const Value result = consume(i, lane, product + on_diagonal);
        squares += result * result;
        diagonal_squares += on_diagonal * on_diagonal;
      }
      sums.add(slab, 0, squares, lane);
      sums.add(slab, 1, diagonal_squares, lane);
    }
  });
}

void SplitMatrix::multiply(const TermWeights& weights, const double* X, double* Y, int width) const {
  LaneSums unused(size_);
  with_width(width, [&]<int lanes>() {
    const auto store = [Y](Index i, int lane, const auto& product) {
      LaneRows<double, piece_of(lanes), lanes>{Y + lane}.set(i, product);
      return product;
    };
    exact_rows<lanes>(weights, X, store, unused);
  });
}

LaneSums SplitMatrix::residual(const TermWeights& weights, const double* B, const double* X,
                               const std::array<double, widest_panel>& scales, LanePanel r) const {
  LaneSums sums(size_);
  with_width(r.width, [&]<int width>() {
    using Piece = LaneRows<double, piece_of(width), width>;
    using Single = LaneRows<float, piece_of(width), width>;
    const auto subtract = [b = const_cast<double*>(B), factors = const_cast<double*>(scales.data()), r](
                              Index i, int lane, const typename Piece::Value& product) {
      const auto left = Piece{b + lane}[i] - product;
      Single{r.data + lane}.set(
          i, __builtin_convertvector(left * Piece{factors + lane}[0], typename Single::Value));
      return left;
    };
    exact_rows<width>(weights, X, subtract, sums);
  });
  return sums;
}

}  // namespace lrme
