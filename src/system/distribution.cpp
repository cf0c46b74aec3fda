// The inputs of several ranks: held against each other, and distributed where every rank has given them
// whole.
#include <algorithm>
#include <string_view>
#include <utility>

#include "runtime/collective.hpp"
#include "runtime/error.hpp"
#include "system/coupling.hpp"
#include "system/inputs.hpp"

namespace lrme {

void Inputs::set_ranks(const Communicator& ranks) {
  ranks_ = ranks;
  kept_.reset();
  forget_analyses();
}

bool Inputs::holds_factorizations() const {
  return std::ranges::any_of(analyzed_,
                             [](const auto& entry) { return entry.second.model.coordinates != nullptr; });
}

Index Inputs::second_order_size(const std::string& suffix) const {
  return is_second_order(suffix) && has("K" + suffix) ? get("K" + suffix).cols() : 0;
}

std::string Inputs::inventory() const {
  std::string list;
  for (const auto& [name, matrix] : matrices_) {
    list += text(", ", name,
                 whole_.contains(name) ? text(" (whole, ", matrix.rows(), " x ", matrix.cols(), ")") : "");
  }
  for (const auto& [suffix, given] : callbacks_) {
    list += text(", callbacks for A", suffix, given.apply_e != nullptr ? " with apply_e" : "",
                 given.release != nullptr ? " with release" : "");
  }
  return list.empty() ? "nothing" : list.substr(2);
}

// The others follow the first, whose rows are its own or are distributed evenly.
void Inputs::distribute_squares(std::initializer_list<std::string> names) {
  std::optional<Layout> first;
  for (const std::string& name : names) {
    if (!has(name)) continue;
    Array& matrix = matrices_.at(name);
    if (whole_.contains(name)) {
      if (!first || first->global != matrix.rows()) first = even_layout(matrix.rows(), ranks_);
      Array own = matrix.excerpt({first->first, first->local, 0, matrix.cols()});
      ranks_.barrier();  // so that a failure leaves it whole on all ranks
      matrix = std::move(own);
      whole_.erase(name);
    } else if (!first) {
      first = Layout(matrix.rows(), ranks_);
    }
  }
}

void Inputs::distribute() {
  if (ranks_.size() == 1) {
    for (auto& [name, matrix] : matrices_) {
      if (!is_coupling_name(name)) matrix = matrix.fetched();
    }
    return;
  }
  const std::string first = from_first_rank(ranks_, inventory());
  require(first == inventory(), "the equation has ", inventory(), "; but on rank 0 it has ", first);
  for (const char* suffix : {"", "2"}) {
    if (ranks_.any(!analyzed_.contains(suffix))) analyzed_.erase(suffix);
  }
  if (is_second_order()) distribute_squares({"K", "M", "D"});
  if (is_second_order("2")) distribute_squares({"K2", "M2", "D2"});
  distribute_squares({"A", "E"});
  distribute_squares({"A2", "E2"});
}

Inputs::Shape Inputs::shape(const std::string& name, Op op) const {
  const Array& matrix = get(name);
  if (whole_.contains(name)) return {name, matrix.rows(), matrix.cols()};
  const bool plain = op == Op::plain;
  const Index across = plain ? matrix.cols() : matrix.rows();
  const Index on_first = ranks_.total(ranks_.rank() == 0 ? across : 0);
  require(across == on_first, name, " has ", across, plain ? " columns" : " rows", ", but on rank 0 it has ",
          on_first);
  const Index along = ranks_.total(plain ? matrix.rows() : matrix.cols());
  return {name, plain ? along : across, plain ? across : along};
}

Array Inputs::own_part(const std::string& name, const Layout& layout, Op op, Index offset) const {
  const Array& matrix = get(name);
  const bool plain = op == Op::plain;
  if (whole_.contains(name)) {
    const Index first = offset + layout.first;
    return matrix.excerpt(plain ? Excerpt{first, layout.local, 0, matrix.cols()}
                                : Excerpt{0, matrix.rows(), first, layout.local});
  }
  const Index given = plain ? matrix.rows() : matrix.cols();
  require(given == layout.local, name, " has ", given, plain ? " rows" : " columns", ", but this rank owns ",
          layout.local, " unknowns");
  return matrix;
}

Array Inputs::small(const std::string& name) const {
  Array given = get(name).fetched();
  if (ranks_.size() == 1) return given;
  const auto bytes = [](const auto& values) {
    return std::string_view(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0]));
  };
  std::vector<Triplet> nonzeros;
  given.for_each([&](Index i, Index j, double value) {
    if (value != 0) nonzeros.push_back({i, j, value});
  });
  const Csr M = csr_from_triplets(given.rows(), given.cols(), nonzeros);
  const std::string own = text(M.rows, " ", M.cols, " ", bytes(M.starts), bytes(M.columns), bytes(M.values));
  require(own == from_first_rank(ranks_, own), name,
          " differs from that of rank 0, but should be the same on all ranks");
  return given;
}

}  // namespace lrme
