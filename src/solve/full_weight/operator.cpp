#include "solve/full_weight/operator.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "runtime/error.hpp"
#include "spectrum/leading.hpp"

namespace lrme {
namespace {

// Tuned. The diagonal takes a product with each unit vector, which up to this order costs about as much as a
// dense solve.
constexpr Index largest_with_diagonal = 5000;

// T X_z T'.
class SweptOperator : public SolutionOperator {
 public:
  SweptOperator(Realization model, std::shared_ptr<const AdiSweeps> X)
      : model_(std::move(model)), X_(std::move(X)) {}

  [[nodiscard]] const Layout& layout(Op /*op*/) const override { return model_.model_layout(); }
  [[nodiscard]] bool is_symmetric() const override { return true; }
  [[nodiscard]] bool needs_session() const override { return true; }

  [[nodiscard]] Block apply(const View& V, Op /*op*/) const override {
    if (V.cols == 0) return {V.layout, 0};
    Block Y = X_->apply(model_.output(copy(V)).B);
    return model_.coordinates ? model_.coordinates->lift(Y, model_.op) : std::move(Y);
  }

  [[nodiscard]] LeadingPairs eigenpairs(Index count, bool /*with_vectors*/) const override {
    return leading_pairs([this](const View& x) { return apply(x, Op::plain); }, layout(Op::plain), count);
  }

  [[nodiscard]] Vector diagonal() const override {
    const Layout& rows = layout(Op::plain);
    if (rows.global > largest_with_diagonal) {
      fail(LRME_UNSUPPORTED, "this X is known only by its products, and its diagonal and trace would take ",
           rows.global, " of them; they are computed up to the order ", largest_with_diagonal);
    }
    constexpr Index batch = 64;
    Vector entries(rows.local);
    for (Index first = 0; first < rows.global; first += batch) {
      Block units = zeros(rows, std::min(batch, rows.global - first));
      const Index begin = std::max(first, rows.first);
      const Index end = std::min(first + units.cols(), rows.first + rows.local);
      for (Index k = begin; k < end; ++k) units.row(k - rows.first)[k - first] = 1;
      const Block columns = apply(units, Op::plain);
      for (Index k = begin; k < end; ++k) entries[k - rows.first] = columns.row(k - rows.first)[k - first];
    }
    return entries;
  }

 private:
  Realization model_;
  std::shared_ptr<const AdiSweeps> X_;
};

}  // namespace

SolutionOperatorPtr swept_operator(Realization model, std::shared_ptr<const AdiSweeps> X) {
  return std::make_shared<SweptOperator>(std::move(model), std::move(X));
}

}  // namespace lrme
