#include "linsolve/ordering/known.hpp"

#include <algorithm>
#include <utility>

namespace lrme {
namespace {
thread_local KnownOrders* orders_in_use = nullptr;
}  // namespace

KnownOrders::Use::Use(KnownOrders* orders) : outer_(std::exchange(orders_in_use, orders)) {}

KnownOrders::Use::~Use() { orders_in_use = outer_; }

Elimination KnownOrders::of(const MergedPencil& pencil, const std::function<Elimination()>& find) {
  if (orders_in_use == nullptr) return find();
  constexpr std::size_t most = 4;  // two sides, each with a pencil and a mass matrix or constraints
  std::list<Entry>& entries = orders_in_use->entries_;
  const auto known = std::ranges::find_if(entries, [&](const Entry& entry) {
    return entry.symmetric == pencil.symmetric && entry.pattern.starts == pencil.starts &&
           entry.pattern.columns == pencil.columns;
  });
  if (known != entries.end()) {
    entries.splice(entries.begin(), entries, known);
  } else {
    entries.push_front({Pattern{pencil.starts, pencil.columns}, pencil.symmetric, find()});
    if (entries.size() > most) entries.pop_back();
  }
  return entries.front().tree;
}

}  // namespace lrme
