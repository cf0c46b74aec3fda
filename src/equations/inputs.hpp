// The matrices that a user has given to an equation, checked against each other as they are taken out.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "lowrank/block.hpp"
#include "pencil/descriptor.hpp"
#include "pencil/matrix_free.hpp"
#include "runtime/options.hpp"
#include "sparse/array.hpp"

namespace lrme {

class Inputs {
 public:
  // A null matrix takes it away.
  void set(const std::string& name, const Array* matrix);
  // Callbacks in place of A and E with this suffix, or none.
  void set_callbacks(const std::string& suffix, const std::optional<Callbacks>& callbacks);
  [[nodiscard]] bool has(const std::string& name) const { return matrices_.contains(name); }
  [[nodiscard]] bool is_second_order(const std::string& suffix = "") const;
  // Refuses a matrix that is missing.
  [[nodiscard]] const Array& get(const std::string& name) const;

  // The model (A + U V', E) with this suffix, whatever its structure, ready to keep factorisations. Its
  // analysis serves later solves too, until one of its sparse matrices changes.
  [[nodiscard]] Realization model(const Options& options, Time time, const std::string& suffix = "");

  // A matrix with a row for each of the model's, or with Op::transposed one with a column for each. It must
  // have `width` in the other direction, unless that is negative.
  [[nodiscard]] Block tall(const std::string& name, const Layout& layout, Op op = Op::plain,
                           Index width = -1) const;

  // A symmetric weight; the identity if it is missing. `reason` says where the size comes from.
  [[nodiscard]] Matrix weight(const std::string& name, Index size, const std::string& reason) const;

  // Refuses a singular E or M that no row of zeros has given away. That takes a factorisation, and so is left
  // until a solve has failed.
  void check_mass_matrices() const;

 private:
  struct Analyzed {
    Realization model;
    SolverChoice solver;
  };

  [[nodiscard]] std::shared_ptr<const Csr> square(const std::string& name, const std::string& like) const;
  [[nodiscard]] Realization analyze(const std::string& suffix, Time time, const SolverChoice& solver) const;
  [[nodiscard]] Block exactly(const std::string& name, const Layout& layout, Op op, Index width) const;
  [[nodiscard]] Block second_order_output(const Layout& layout, Index width) const;

  std::map<std::string, Array> matrices_;
  std::map<std::string, Callbacks> callbacks_;  // by suffix,
  std::map<std::string, Analyzed> analyzed_;    // like these
};

}  // namespace lrme
