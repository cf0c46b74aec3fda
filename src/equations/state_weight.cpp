#include "equations/state_weight.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/products.hpp"
#include "lowrank/rank_revealing.hpp"
#include "lowrank/rows.hpp"
#include "runtime/collective.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/submatrix.hpp"
#include "system/symmetry.hpp"

namespace lrme {
namespace {

// Tuned. Up to this width a constant term costs too little to look for its rank.
constexpr Index narrow_weight = 32;
// Tuned. Above this rank, or a tenth of the order, a constant term suits no low-rank method.
constexpr Index highest_low_rank = 256;
// Tuned. Up to this order the dense route solves faster than a weight is examined.
constexpr Index smallest_examined = 128;

bool is_wide(Index width, Index order) {
  return width > narrow_weight && (width > highest_low_rank || 10 * width >= order);
}

Index nonzeros_of(const Array& M) {
  Index count = 0;
  M.for_each([&](Index, Index, double value) { count += value != 0 ? 1 : 0; });
  return count;
}

bool is_mostly_zero(const Array& M) { return M.is_sparse() || 10 * nonzeros_of(M) <= M.rows() * M.cols(); }

// The matrices that make up G.
std::vector<std::string> port_names(const Inputs& inputs, const PortSide& side) {
  std::vector<std::string> names{side.name};
  if (side.op == Op::transposed) names.insert(names.end(), {"Cp", "Cv"});
  std::erase_if(names, [&](const std::string& name) { return !inputs.has(name); });
  return names;
}

Index width_of(const Array& G, const PortSide& side) { return side.op == Op::plain ? G.cols() : G.rows(); }

bool is_wide_and_sparse(const Inputs& inputs, const PortSide& side, Index order) {
  const bool suits = std::ranges::all_of(port_names(inputs, side), [&](const std::string& name) {
    const Array& given = inputs.get(name);
    return is_wide(width_of(given, side), order) && is_mostly_zero(given);
  });
  return order > smallest_examined && !inputs.ranks().any(!suits);
}

Array multiple_of_identity(Index order, double value) {
  Csr I = csr_identity(order);
  std::ranges::fill(I.values, value);
  return Array(std::move(I));
}

// The whole Q, where the ranks may have given their own rows of it, one after the other.
Array whole_state_weight(const Inputs& inputs) {
  const Communicator& ranks = inputs.ranks();
  const Array& given = inputs.get("Q");
  if (!ranks.any(given.rows() != given.cols()) || ranks.size() == 1) return inputs.small("Q");
  const Layout rows(given.rows(), ranks);
  require(!ranks.any(given.cols() != rows.global),
          "Q should be square, and either the same on all ranks or each rank's own rows");
  std::vector<Triplet> own;
  given.for_each([&](Index i, Index j, double value) {
    if (value != 0) own.push_back({rows.first + i, j, value});
  });
  std::vector<Triplet> all;
  gather_on_all_ranks(ranks, own.data(), sizeof(Triplet), std::ssize(own), [&](Index count) {
    all.resize(count);
    return all.data();
  });
  return Array(csr_from_triplets(rows.global, rows.global, all));
}

bool is_scalar(const Array& M) { return M.rows() == 1 && M.cols() == 1; }

Array weight_of_order(const Array& given, Index order) {
  return is_scalar(given) ? multiple_of_identity(order, given.to_matrix()(0, 0))
                          : symmetric_weight("Q", given);
}

// The rows `first`, ... of a square matrix of the layout's order, which has zeros beyond M.
std::unique_ptr<SparseOperator> padded_operator(const Layout& layout, Csr M) {
  M.rows = layout.local;
  M.cols = layout.global;
  M.starts.resize(layout.local + 1, M.entries());
  return std::make_unique<SparseOperator>(layout, std::make_shared<const Csr>(std::move(M)));
}

// This rank's rows of Q, of which the last ranks may have none.
Excerpt own_rows(const Layout& layout, Index order) {
  const Index first = std::min(layout.first, order);
  return {first, std::min(layout.local, order - first), 0, order};
}

}  // namespace

bool has_port(const Inputs& inputs, const PortSide& side) { return !port_names(inputs, side).empty(); }

bool has_narrow_port(const Inputs& inputs, const PortSide& side) {
  return inputs.ranks().any(std::ranges::any_of(port_names(inputs, side), [&](const std::string& name) {
    return width_of(inputs.get(name), side) <= narrow_weight;
  }));
}

std::shared_ptr<const StateWeight> StateWeight::of(const Inputs& inputs, const PortSide& side) {
  if (has_narrow_port(inputs, side)) return nullptr;
  const Layout rows = inputs.model_layout();
  if (has_port(inputs, side)) {
    if (!is_wide_and_sparse(inputs, side, rows.global)) return nullptr;
    Csr G = inputs.sparse_tall(side.name, rows, side.op);
    const Index width = G.cols;
    const Array Q = inputs.has("Q") ? inputs.small("Q") : Array(Matrix{{1}});
    if (width == 0 || !(is_scalar(Q) || (Q.rows() == width && Q.cols() == width))) return nullptr;
    return std::make_shared<const StateWeight>(rows, std::move(G), weight_of_order(Q, width));
  }
  if (!inputs.has("Q")) return nullptr;
  const Array Q = whole_state_weight(inputs);
  const Index order = is_scalar(Q) ? rows.global : Q.rows();
  const Index half = inputs.second_order_size();
  require(Q.rows() == Q.cols() && (order == rows.global || (half > 0 && order == half)), "Q is ", Q.rows(),
          " x ", Q.cols(), ", but the matrix ", side.name,
          " is missing, so Q weighs the state and should be ", rows.global, " x ", rows.global,
          half > 0 ? text(" or ", half, " x ", half) : "");
  Inputs completed = inputs;
  const Array identity(csr_identity(order));
  completed.set(side.name, &identity, true);
  return std::make_shared<const StateWeight>(rows, completed.sparse_tall(side.name, rows, side.op),
                                             weight_of_order(Q, order));
}

StateWeight::StateWeight(const Layout& rows, Csr G, Array Q) : rows_(rows), Q_(std::move(Q)) {
  const Communicator& ranks = rows.communicator;
  const Index order = Q_.rows();
  padded_ = Layout(rows.local + even_layout(std::max<Index>(order - rows.global, 0), ranks).local, ranks);
  G_ = padded_operator(padded_, std::move(G));
  if (is_mostly_zero(Q_)) {
    Q_ = Q_.is_sparse() ? Q_ : Array(*Q_.to_csr());
    sparse_q_ = padded_operator(padded_, *Q_.excerpt(own_rows(padded_, order)).to_csr());
  }
  std::vector<bool> is_weighed(order);
  Q_.for_each([&](Index, Index j, double value) {
    if (value != 0) is_weighed[j] = true;
  });
  for (Index j = 0; j < order; ++j) {
    if (is_weighed[j]) weighed_.push_back(j);
  }
  if (width() <= narrow_weight) return;
  const Operator W = [this](const View& x) { return apply(x); };
  sizes_ = equilibrating_sizes(W, rows);
  low_rank_ = low_rank_factor(W, rows, sizes_, std::min(highest_low_rank, width() / 2));
}

bool StateWeight::has_high_rank() const {
  return !low_rank_ && rows_.global > smallest_examined && is_wide(width(), rows_.global);
}

Block StateWeight::times_q(const Block& y) const {
  if (sparse_q_) return sparse_q_->apply(y, Op::plain);
  const Excerpt own = own_rows(padded_, Q_.rows());
  const View rows{Layout(own.rows), Q_.values() + own.first_row, own.cols, 1, Q_.rows()};
  return stack(padded_, {rows * gather(y).block(0, 0, own.cols, y.cols())});
}

Block StateWeight::apply(const View& x) const {
  if (padded_.global == rows_.global) return G_->apply(times_q(G_->apply(x, Op::transposed)), Op::plain);
  const Block y = G_->apply(times_q(G_->apply(stack(padded_, {x}), Op::transposed)), Op::plain);
  return copy(rows_of(y, 0, rows_));
}

WeightedFactor StateWeight::factored() const {
  if (width() == 0 || (low_rank_ && low_rank_->signs.empty())) return {zeros(rows_, 1), Weight(Vector{1})};
  if (low_rank_) return {copy(low_rank_->W), Weight(low_rank_->signs)};
  require_room(16.0 * sizeof(double) * static_cast<double>(rows_.global) * static_cast<double>(width()),
               text("Q weighs ", width(), " directions of ", rows_.global, " states, so a solve"));
  const Array F(submatrix(*G_->rows(), all_indices(rows_.local), weighed_));
  const Array Q = width() == Q_.rows() ? Q_ : Array(submatrix(*Q_.to_csr(), weighed_, weighed_));
  return {to_block(rows_, F), Weight(Q)};
}

}  // namespace lrme
