// The matrices that a user has given to an equation, checked against each other as they are taken out.
#pragma once

#include <map>
#include <string>

#include "lowrank/block.hpp"
#include "pencil/pencil.hpp"
#include "runtime/options.hpp"
#include "sparse/array.hpp"

namespace lrme {

class Inputs {
 public:
  // A null matrix takes it away.
  void set(const std::string& name, const Array* matrix);
  [[nodiscard]] bool has(const std::string& name) const { return matrices_.contains(name); }
  // Refuses a matrix that is missing.
  [[nodiscard]] const Array& get(const std::string& name) const;

  // The pencil (A + U V', E) of the matrices with these names and the suffix, ready to keep factorisations.
  // Its analysis serves later solves too, until A or E changes.
  [[nodiscard]] PencilPtr pencil(const Options& options, const std::string& suffix = "");

  // A matrix with a row for each of the pencil's, or with Op::transposed one with a column for each. It must
  // have `width` in the other direction, unless that is negative.
  [[nodiscard]] Block tall(const std::string& name, const Layout& layout, Op op = Op::plain,
                           Index width = -1) const;

  // A symmetric weight; the identity if it is missing. `reason` says where the size comes from.
  [[nodiscard]] Matrix weight(const std::string& name, Index size, const std::string& reason) const;

 private:
  struct Analyzed {
    PencilPtr pencil;
    std::string linear_solver;
  };

  [[nodiscard]] PencilPtr sparse_part(const Options& options, const std::string& suffix);

  std::map<std::string, Array> matrices_;
  std::map<std::string, Analyzed> pencils_;  // by suffix
};

}  // namespace lrme
