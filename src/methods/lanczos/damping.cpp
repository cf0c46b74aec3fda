// A least-squares fit of D x to M x and K x for a random x. The rows that fit worst are taken for those of
// dampers and left out, until the others fit to rounding.
#include "methods/lanczos/damping.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// Tuned. Each damper widens every step by a column.
constexpr Index most_damper_rows = 64;
// Derived. What rounding leaves in a row's product, relative to the size of its terms.
constexpr double fit_rounding = 256 * epsilon;

[[noreturn]] void refuse_damping() {
  fail(LRME_UNSUPPORTED, "the method lanczos needs D = alpha M + beta K in all but ", most_damper_rows,
       " rows, where alpha and beta are not negative and one of them is positive");
}

class RayleighFit {
 public:
  explicit RayleighFit(const VibratingModel& model)
      : model_(model),
        m_(row_sizes(*model.M)),
        d_(row_sizes(*model.D)),
        k_(row_sizes(*model.K)),
        weights_(m_.size()),
        is_damper_(m_.size(), 0) {
    const Block x = random_block(model.layout, 1, 11);
    products_ =
        join({model.M->apply(x, Op::plain), model.K->apply(x, Op::plain), model.D->apply(x, Op::plain)});
    for (std::size_t i = 0; i < m_.size(); ++i) weights_[i] = m_[i] + k_[i] > 0 ? 1 / (m_[i] + k_[i]) : 0;
  }

  Damping run() && {
    Index rows = 0;
    for (;;) {
      correct();
      correct();
      const Index found = leave_out_worst();
      if (found == 0) break;
      rows += found;
      if (rows > most_damper_rows) refuse_damping();
    }
    if (alpha_ < 0 || beta_ < 0 || alpha_ + beta_ == 0) refuse_damping();
    return {alpha_, beta_, dampers_in(rows)};
  }

 private:
  [[nodiscard]] Block misfit() const { return products_ * Matrix{{-alpha_}, {-beta_}, {1}}; }
  [[nodiscard]] double rounding_in(std::size_t i) const {
    return fit_rounding * (d_[i] + std::abs(alpha_) * m_[i] + std::abs(beta_) * k_[i]);
  }

  // A term that is lost in the rounding of the other is zero.
  void correct() {
    const Matrix R = triangular_factor(scale_rows(join({products_.columns(0, 2), misfit()}), weights_));
    const Vector sizes = column_norms(R);
    if (R(0, 0) == 0 || std::abs(R(1, 1)) <= 1e-10 * sizes[1]) refuse_damping();
    const Matrix step = solve(R.block(0, 0, 2, 2), R.block(0, 2, 2, 1));
    alpha_ += step(0, 0);
    beta_ += step(1, 0);
    const double of_mass = std::abs(alpha_) * sizes[0];
    const double of_stiffness = std::abs(beta_) * sizes[1];
    if (of_mass <= 16 * epsilon * of_stiffness) alpha_ = 0;
    if (of_stiffness <= 16 * epsilon * of_mass) beta_ = 0;
  }

  Index leave_out_worst() {
    const Communicator& ranks = model_.layout.communicator;
    Vector excess = values_of(misfit());
    for (std::size_t i = 0; i < excess.size(); ++i)
      excess[i] = std::abs(excess[i]) > rounding_in(i) ? std::abs(excess[i]) * weights_[i] : 0;
    const double worst = ranks.max(excess.empty() ? 0 : std::ranges::max(excess));
    Index count = 0;
    for (std::size_t i = 0; i < excess.size(); ++i) {
      if (excess[i] <= worst / 4) continue;
      weights_[i] = 0;
      is_damper_[i] = 1;
      rounding_ = std::max(rounding_, rounding_in(i));
      ++count;
    }
    return ranks.total(count);
  }

  [[nodiscard]] SignedBlock dampers_in(Index rows) const {
    if (rows == 0) return {Block(model_.layout, 0), {}};
    const Block U = orthonormalize(scale_rows(random_block(model_.layout, rows, 12), is_damper_));
    const auto on_rows = [&](const SparseOperator& X) { return inner(U, X.apply(U, Op::plain)); };
    const Matrix rest = on_rows(*model_.D) - alpha_ * on_rows(*model_.M) - beta_ * on_rows(*model_.K);
    const auto [F, signs] = factor_of(symmetric_part(rest), model_.layout.communicator.max(rounding_));
    return {U * F, signs};
  }

  const VibratingModel& model_;
  Vector m_, d_, k_;  // the sizes of the rows
  Vector weights_;
  Vector is_damper_;
  Block products_;  // [M x, K x, D x]
  double alpha_ = 0;
  double beta_ = 0;
  double rounding_ = 0;  // in the rows of the dampers
};

}  // namespace

Damping damping_of(const VibratingModel& model) { return RayleighFit(model).run(); }

Vector row_sizes(const SparseOperator& X) {
  const Csr& rows = *X.rows();
  Vector sizes(rows.rows);
  for (Index i = 0; i < rows.rows; ++i) {
    double sum = 0;
    for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) sum += rows.values[k] * rows.values[k];
    sizes[i] = std::sqrt(sum);
  }
  return sizes;
}

}  // namespace lrme
