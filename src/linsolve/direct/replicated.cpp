#include "linsolve/direct/replicated.hpp"

#include <limits>
#include <utility>

#include "lowrank/blocks.hpp"
#include "runtime/collective.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"

namespace lrme {
namespace {

// Derived: an entry of the pencil, its place in the graph, and its copy in a front.
constexpr double bytes_per_pencil_entry = 72;
// Derived: the cache of factorisations has a quarter of the memory limit, and should hold one.
constexpr double replicated_share = 0.25;

// The rows that each rank has.
struct Shares {
  Layout layout;
  std::vector<Index> first_rows;
};

class ReplicatedFactors final : public Factorization {
 public:
  ReplicatedFactors(const Shares& shares, std::unique_ptr<Factorization> serial, bool complex)
      : shares_(shares), serial_(std::move(serial)), parts_(complex ? 2 : 1) {}

  void solve(const double* B, double* X, Index width, Op op) override {
    const Layout& layout = shares_.layout;
    const Communicator& ranks = layout.communicator;
    if (layout.global * width > std::numeric_limits<int>::max())
      fail(LRME_UNSUPPORTED, "a block of ", layout.global * width, " entries is more than MPI can count");
    const auto first_column = [&](int rank) {
      return (width / parts_ * rank + ranks.size() - 1) / ranks.size() * parts_;
    };
    const auto columns_of = [&](int rank) { return first_column(rank + 1) - first_column(rank); };
    const Index own = columns_of(ranks.rank());

    // This rank's rows of each rank's columns, one such piece after the other.
    Buffer pieces(layout.local * width);
    const auto piece = [&](int rank) { return pieces.data() + layout.local * first_column(rank); };
    std::vector<int> counts(ranks.size());
    for (int rank = 0; rank < ranks.size(); ++rank) {
      const Index cols = columns_of(rank);
      counts[rank] = static_cast<int>(layout.local * cols);
      if (cols > 0) copy_to({piece(rank), cols, cols, 1}, {layout, B + first_column(rank), cols, width, 1});
    }
    Buffer b(layout.global * own);
    Buffer x(layout.global * own);
    exchange(ranks, pieces.data(), sizeof(double), counts, [&](Index) { return b.data(); });
    if (own > 0) serial_->solve(b.data(), x.data(), own, op);

    for (int rank = 0; rank < ranks.size(); ++rank)
      counts[rank] = static_cast<int>((shares_.first_rows[rank + 1] - shares_.first_rows[rank]) * own);
    exchange(ranks, x.data(), sizeof(double), counts, [&](Index) { return pieces.data(); });
    for (int rank = 0; rank < ranks.size(); ++rank) {
      const Index cols = columns_of(rank);
      if (cols > 0) copy_to({X + first_column(rank), cols, width, 1}, {layout, piece(rank), cols, cols, 1});
    }
  }

  [[nodiscard]] bool is_positive_definite() const override { return serial_->is_positive_definite(); }
  [[nodiscard]] Stability stability() const override { return serial_->stability(); }
  bool round_to_single() override { return serial_->round_to_single(); }
  [[nodiscard]] std::string details() const override { return serial_->details(); }

 private:
  const Shares& shares_;
  std::unique_ptr<Factorization> serial_;
  Index parts_;
};

class Replicated final : public DirectSolver {
 public:
  Replicated(const Layout& layout, std::unique_ptr<DirectSolver> serial)
      : shares_{layout, row_boundaries(layout)}, serial_(std::move(serial)) {}

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    std::unique_ptr<Factorization> factors = serial_->factorize(shift);
    if (shares_.layout.communicator.any(!factors)) return nullptr;
    return std::make_unique<ReplicatedFactors>(shares_, std::move(factors), shift.is_complex());
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    // In seconds and bytes of all ranks together. A column is packed, sent, sent back and unpacked.
    const double ranks = shares_.layout.communicator.size();
    const auto column = static_cast<double>(shares_.layout.global) * sizeof(double) * (complex ? 2 : 1);
    ShiftCost cost = serial_->cost(complex);
    cost.factorize *= ranks;
    cost.solve *= ranks;
    cost.solve_column += nominal_seconds(0, 4 * column);
    cost.bytes *= ranks;
    return cost;
  }

 private:
  Shares shares_;
  std::unique_ptr<DirectSolver> serial_;
};

}  // namespace

// A nonsymmetric pencil has two triangles, and complex shifts.
bool can_replicate(const MergedPencil& pencil, const Elimination& tree) {
  const Layout layout = pencil.layout();
  const Index entries = layout.communicator.total(pencil.entries());
  const double bytes = bytes_per_pencil_entry * static_cast<double>(entries) +
                       sizeof(double) * (pencil.symmetric ? 1 : 4) * tree.entries;
  return entries <= std::numeric_limits<int>::max() / 2 &&
         layout.communicator.size() * bytes <= replicated_share * MemoryLimit::bytes();
}

std::unique_ptr<DirectSolver> make_replicated(const Layout& layout, std::unique_ptr<DirectSolver> serial) {
  return std::make_unique<Replicated>(layout, std::move(serial));
}

}  // namespace lrme
