// The orders of the last few patterns, for a pencil whose values alone change between solves.
#pragma once

#include <functional>
#include <list>

#include "linsolve/ordering/elimination.hpp"

namespace lrme {

class KnownOrders {
 public:
  // While it lives, the analyses of its thread look these orders up and add their own. They may be null.
  class Use {
   public:
    explicit Use(KnownOrders* orders);
    ~Use();
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;

   private:
    KnownOrders* outer_;
  };

  // The order for this pencil's pattern, from `find` unless it is known.
  static Elimination of(const MergedPencil& pencil, const std::function<Elimination()>& find);

 private:
  struct Entry {
    Pattern pattern;
    bool symmetric;
    Elimination tree;
  };

  std::list<Entry> entries_;  // the most recently used first
};

}  // namespace lrme
