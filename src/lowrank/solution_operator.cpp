#include "lowrank/solution_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/slabs.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// A dense array of this rank's rows.
struct SharedFactor {
  SharedFactor(const Communicator& ranks, Array own) : layout(own.rows(), ranks), array(std::move(own)) {}
  operator View() const { return {layout, array.values(), array.cols(), 1, layout.local}; }

  Layout layout;
  Array array;
};

// Orthonormal columns that are orthogonal to those of Q. The second pass removes the rounding of the first.
Block orthogonal_complement(const View& Q, Index cols) {
  Block W = random_block(Q.layout, cols, 0x5eed);
  for (int pass = 0; pass < 2; ++pass) {
    add_product(W, Q, -inner(Q, W));
    W = orthonormalize(W);
  }
  if (W.cols() < cols) throw Breakdown("the eigenvectors of the eigenvalue 0 could not be completed");
  return W;
}

class FactoredOperator : public SolutionOperator {
 public:
  FactoredOperator(SharedFactor Z, Vector d, std::optional<SharedFactor> Y, bool is_ordered_alike)
      : Z_(std::move(Z)), d_(std::move(d)), Y_(std::move(Y)), is_ordered_alike_(is_ordered_alike) {}

  [[nodiscard]] const Layout& layout(Op op) const override { return left(op).layout; }
  [[nodiscard]] bool is_symmetric() const override { return !Y_; }

  [[nodiscard]] Block apply(const View& V, Op op) const override {
    if (d_.empty()) return zeros(layout(op), V.cols);
    return left(op) * scale_rows(inner(right(op), V), d_);
  }

  [[nodiscard]] Vector diagonal() const override {
    const View Z = Z_;
    const View Y = right(Op::plain);
    const Communicator& ranks = Z.layout.communicator;
    if (ranks.size() > 1 && ranks.any(!is_ordered_alike_ || Y.layout.local != Z.layout.local))
      fail(LRME_UNSUPPORTED, "the diagonal and the trace need each rank to own the same rows of Z and of Y");
    Vector sums(Z.layout.local);
    for_strips(Z.layout.local, {3 * Z.cols, 2 * Z.cols}, [&](Index, Index first, Index rows) {
      for (Index j = 0; j < Z.cols; ++j) {
        for (Index i = first; i < first + rows; ++i)
          sums[i] += Z.data[i + j * Z.col_step] * d_[j] * Y.data[i + j * Y.col_step];
      }
    });
    return sums;
  }

  [[nodiscard]] LeadingPairs eigenpairs(Index count, bool with_vectors) const override {
    const auto [Q, small] = spectrum();
    LeadingPairs pairs{small.values, Block()};
    pairs.values.resize(count, 0.0);
    if (!with_vectors) return pairs;
    if (Q.cols() == 0) {
      pairs.vectors = orthogonal_complement(Q, count);
    } else {
      pairs.vectors = Q * small.vectors.columns(0, std::min(count, Q.cols()));
      if (count > Q.cols()) pairs.vectors = join({pairs.vectors, orthogonal_complement(Q, count - Q.cols())});
    }
    return pairs;
  }

  [[nodiscard]] SolutionOperatorPtr root() const override {
    // A semidefinite solution with factors of both signs has negative eigenvalues of the size of its error.
    constexpr double negligible = 1e-8;  // a heuristic: 100 times the default tolerance
    auto [Q, small] = spectrum();
    Vector roots;
    for (const double value : small.values) {
      const double largest = std::abs(small.values.front());
      require(value >= -negligible * largest, "X has no square root, since it has the eigenvalue ", value,
              " beside the largest modulus ", largest,
              "; if X should be semidefinite, solve with a smaller tol");
      roots.push_back(std::sqrt(std::max(value, 0.0)));
    }
    return factored_operator(Z_.layout.communicator, to_array(Q * small.vectors), std::move(roots));
  }

 private:
  // X = (Q V) diag(values) (Q V)'.
  struct Spectrum {
    Block Q;
    SymmetricEigen small;
  };

  // With Z = Q R, those of R diag(d) R'. Where d is not negative, singular values keep the small eigenvalues
  // accurate enough for their roots.
  [[nodiscard]] Spectrum spectrum() const {
    Block Q = d_.empty() ? Block(Z_.layout, 0) : orthonormalize(Z_);
    if (Q.cols() == 0) return {std::move(Q), SymmetricEigen()};
    const Matrix R = inner(Q, Z_);
    if (std::ranges::min(d_) < 0)
      return {std::move(Q), symmetric_eigen(symmetric_part(times_t(scale_columns(R, d_), R)))};
    Vector roots = d_;
    for (double& value : roots) value = std::sqrt(value);
    Svd parts = svd(scale_columns(R, roots));
    for (double& value : parts.values) value *= value;
    return {std::move(Q), SymmetricEigen{std::move(parts.values), std::move(parts.U)}};
  }

  [[nodiscard]] const SharedFactor& left(Op op) const { return Y_ && op != Op::plain ? *Y_ : Z_; }
  [[nodiscard]] const SharedFactor& right(Op op) const { return Y_ && op == Op::plain ? *Y_ : Z_; }

  SharedFactor Z_;
  Vector d_;
  std::optional<SharedFactor> Y_;
  bool is_ordered_alike_;
};

}  // namespace

Vector SolutionOperator::diagonal() const {
  fail(LRME_UNSUPPORTED, "this X is known only by its products, so its diagonal and trace are not available");
}

double SolutionOperator::trace() const {
  const Vector own = diagonal();
  double sum = std::accumulate(own.begin(), own.end(), 0.0);
  layout(Op::plain).communicator.sum({&sum, 1});
  return sum;
}

SolutionOperatorPtr SolutionOperator::root() const {
  fail(LRME_UNSUPPORTED, "this X is known only by its products, so its square root is not available");
}

SolutionOperatorPtr factored_operator(const Communicator& ranks, Array Z, Vector d) {
  return std::make_shared<FactoredOperator>(SharedFactor(ranks, std::move(Z)), std::move(d), std::nullopt,
                                            true);
}

SolutionOperatorPtr factored_operator(const Communicator& ranks, Array Z, Vector d, Array Y,
                                      bool is_ordered_alike) {
  SharedFactor left(ranks, std::move(Z));  // the two are collective, so their order is fixed
  SharedFactor right(ranks, std::move(Y));
  return std::make_shared<FactoredOperator>(std::move(left), std::move(d), std::move(right),
                                            is_ordered_alike);
}

}  // namespace lrme
