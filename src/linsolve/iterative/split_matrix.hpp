// A pencil in the form that products and incomplete factors need, and its matrix for one shift in single
// precision. No complex matrix is assembled where E is diagonal: the shift then enters the diagonal alone.
//
// The factors are (D + L) inv(D) (D + U), where L and U are the matrix's own triangles and only the pivots D
// are computed: Pommerell, "Solution of large unsymmetric systems of linear equations" (1992). For the
// stencils of finite differences they are those of ILU(0).
#pragma once

#include "linsolve/direct/pattern.hpp"
#include "linsolve/iterative/panel.hpp"

namespace lrme {

// A, E and M.
constexpr std::array pencil_terms{&ValuePair::a, &ValuePair::e, &ValuePair::m};
using TermWeights = std::array<Complex, pencil_terms.size()>;
using SingleComplex = std::complex<float>;

// Some entries beside the diagonal, by rows. An array is empty where it would hold only zeros.
struct OffDiagonal {
  // What a kernel captures. Null for an empty array.
  template <class T>
  struct Reader {
    // Row i times X.
    template <class Source>
    auto times(const Source& X, Index i) const {
      typename Source::Value sum{};
      if (re == nullptr) return sum;
      const int first = starts[i];
      const int end = starts[i + 1];
      if (im == nullptr) {
        for (int k = first; k < end; ++k) sum += re[k] * X[columns[k]];
        return sum;
      }
      typename Source::Value imaginary{};
      for (int k = first; k < end; ++k) {
        sum += re[k] * X[columns[k]];
        imaginary += im[k] * X[columns[k]];
      }
      return sum + turned(imaginary);
    }

    const int* starts;
    const int* columns;
    const T* re;
    const T* im;
  };

  [[nodiscard]] Reader<float> shifted() const {
    return {starts.data(), columns.data(), re.empty() ? nullptr : re.data(),
            im.empty() ? nullptr : im.data()};
  }
  [[nodiscard]] Reader<double> term(std::size_t t) const {
    return {starts.data(), columns.data(), terms[t].empty() ? nullptr : terms[t].data(), nullptr};
  }
  [[nodiscard]] SingleComplex value(int k) const { return {re[k], im.empty() ? 0 : im[k]}; }

  std::vector<int> starts, columns;
  std::array<std::vector<double>, pencil_terms.size()> terms;
  std::vector<float> re, im;
};

// A constraint is an unknown without a diagonal entry in any term.
std::vector<bool> constraints_of(const MergedPencil& pencil);

class SplitMatrix {
 public:
  explicit SplitMatrix(const MergedPencil& pencil);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] Index entries() const { return entries_; }

  // The largest modulus in each term.
  [[nodiscard]] const std::array<double, pencil_terms.size()>& largest() const { return largest_; }
  // The sum of a typical row over its diagonal entry. It is small where smooth errors fade slowly.
  [[nodiscard]] double dominance(const TermWeights& weights) const;

  // The weights must bring the entries into the range of single precision.
  void set_weights(const TermWeights& weights);

  // What a kernel captures, to take the product of row i with X.
  struct Product {
    template <class Source>
    auto operator()(const Source& X, Index i) const {
      return scaled_by(diagonal[i], X[i], complex) + lower.times(X, i) + upper.times(X, i) +
             between.times(X, i) + coupling.times(X, i);
    }

    const SingleComplex* diagonal;
    bool complex;
    OffDiagonal::Reader<float> lower, upper, between, coupling;
  };
  [[nodiscard]] Product product() const;
  // That of a pass over the matrix, with so many over panels.
  [[nodiscard]] RowWork work(Index passes, int width) const;

  // These three leave out the constraints and the other ranks.
  // x = inv(factors) b.
  void precondition(LanePanel b, LanePanel x) const;
  // x += inv(factors) (b - M x), which overwrites y.
  void smooth(LanePanel b, LanePanel x, LanePanel y) const;
  // r = b - M x.
  void subtract_product(LanePanel b, LanePanel x, LanePanel r) const;

  // The entries of constraints and of other ranks.
  [[nodiscard]] OffDiagonal::Reader<float> coupling() const { return parts_[coupling_part].shifted(); }
  [[nodiscard]] const SingleComplex* inverse_pivots() const { return inverse_pivots_.data(); }

  // In double precision, from the pencil's own entries, for arrays with `width` values in a row: Y = M X.
  void multiply(const TermWeights& weights, const double* X, double* Y, int width) const;
  // r = (B - M X) diag(scales). The first sum is of the squares of B - M X, the second of diag(M) X.
  [[nodiscard]] LaneSums residual(const TermWeights& weights, const double* B, const double* X,
                                  const std::array<double, widest_panel>& scales, LanePanel r) const;

 private:
  // The factors know only the entries within a slab, so that threads can sweep the slabs at once.
  enum Part { lower_part, upper_part, between_part, coupling_part, part_count };

  struct SampledRow {
    ValuePair sum, diagonal;
  };

  template <class Visitor>
  void for_each_entry(const MergedPencil& pencil, const std::vector<bool>& is_constraint,
                      const Visitor& visit) const;
  void find_mirrors();
  void sample_rows(const MergedPencil& pencil, const std::vector<bool>& is_constraint);
  void factorize(Index first, Index end);
  template <class Kernel>
  void for_slabs(RowWork work, const Kernel& kernel) const;
  template <int width, class Consumer>
  void exact_rows(const TermWeights& weights, const double* X, const Consumer& consume, LaneSums& sums) const;

  int size_;
  Index entries_;
  int slab_size_;
  std::array<OffDiagonal, part_count> parts_;
  std::vector<int> mirrors_;  // of each lower entry among the upper ones, or -1
  std::array<std::vector<double>, pencil_terms.size()> diagonals_;
  std::array<double, pencil_terms.size()> largest_{};
  std::vector<SampledRow> samples_;

  bool complex_ = false;
  std::vector<SingleComplex> diagonal_, inverse_pivots_;
};

}  // namespace lrme
