// The matrices that a user has given to an equation, checked against each other as they are taken out.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "lowrank/block.hpp"
#include "pencil/matrix_free.hpp"
#include "sparse/array.hpp"
#include "system/realization.hpp"
#include "system/scaling/scaling.hpp"

namespace lrme {

class GivenProjectors;
struct Coupling;

// How the matrices are read as a model.
struct ModelSettings {
  LinearSolverSettings linear_solver;
  Time time = Time::continuous;
  bool transpose = false;         // A and E are transposed, and B and C' change places
  bool keeps_singular_e = false;  // the pencil is the user's own, and no descriptor system's realization
  bool with_feedthrough = false;  // a Riccati equation weighs C x + D u
  bool needs_states = true;       // otherwise the pencil is only solved with, and its E may stay singular
  bool bilinear = false;          // the matrices N1, N2, ... belong to the model
  bool keeps_work = false;        // factorisations and units serve later solves, as far as they are valid
};

class Inputs {
 public:
  // A null matrix takes it away. Unless it is whole, it has this rank's own rows or columns.
  void set(const std::string& name, const Array* matrix, bool whole = false);
  void set_ranks(const Communicator& ranks);
  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  // Callbacks in place of A and E with this suffix, or none.
  void set_callbacks(const std::string& suffix, const std::optional<Callbacks>& callbacks);
  [[nodiscard]] bool has(const std::string& name) const { return matrices_.contains(name); }
  [[nodiscard]] bool is_second_order(const std::string& suffix = "") const;
  // Refuses a matrix that is missing.
  [[nodiscard]] const Array& get(const std::string& name) const;

  // Comes before what follows, all of which is collective. It reads and distributes the whole sparse
  // matrices.
  void distribute();

  // The rows of the model with this suffix, which its tall matrices have.
  [[nodiscard]] Layout model_layout(const std::string& suffix = "") const;
  // The model (A + U V', E), whatever its structure, in units that suit it and these ports, and ready to keep
  // factorisations. Its analysis serves later solves too, until one of its sparse matrices changes.
  [[nodiscard]] Realization model(const ModelSettings& settings, Ports ports, const std::string& suffix = "");

  // A matrix with a row for each of the model's, or with Op::transposed one with a column for each. It must
  // have `width` in the other direction, unless that is negative.
  [[nodiscard]] Block tall(const std::string& name, const Layout& layout, Op op = Op::plain,
                           Index width = -1) const;
  // The same for B or C, as this rank's sparse rows.
  [[nodiscard]] Csr sparse_tall(const std::string& name, const Layout& layout, Op op) const;

  // A matrix that is the same on all ranks.
  [[nodiscard]] Array small(const std::string& name) const;
  // A symmetric weight; the identity if it is missing. `reason` says where the size comes from.
  [[nodiscard]] Matrix weight(const std::string& name, Index size, const std::string& reason) const;

  // The matrices N1, N2, ... of a bilinear model, by their numbers: their names, and their products with the
  // model's rows.
  [[nodiscard]] std::vector<std::string> coupling_names() const;
  [[nodiscard]] std::vector<Coupling> couplings();

  // The order of M, D and K; 0 for a model of first order.
  [[nodiscard]] Index second_order_size(const std::string& suffix = "") const;
  [[nodiscard]] bool holds_factorizations() const;
  // Whether the kept analysis is one for the general routes, and not for the method lanczos.
  [[nodiscard]] bool has_general_model() const {
    const auto known = analyzed_.find("");
    return known != analyzed_.end() && known->second.key && !known->second.key->keeps_singular_e;
  }
  void forget_analyses() {
    analyzed_.clear();
    units_.clear();
    derived_.reset();
  }
  // A place for what the task has computed from the matrices. It is emptied when one of them changes.
  [[nodiscard]] std::shared_ptr<void>& derived() { return derived_; }
  // A place for what a warm start needs. It outlasts every change.
  [[nodiscard]] std::shared_ptr<void>& kept() { return kept_; }

 private:
  // Of all ranks' parts together.
  struct Shape {
    [[nodiscard]] std::string described() const;

    std::string name;
    Index rows, cols;
  };

  struct Analyzed {
    struct Key {
      bool operator==(const Key&) const = default;

      LinearSolverSettings solver;
      bool keeps_singular_e, needs_states;
      bool eliminate;  // its penalised unknowns
    };

    Time time;
    std::shared_ptr<const GivenProjectors> projectors;  // null unless Pl and Pr are given
    Scaling scaling;
    std::optional<Key> key = {};  // for which the scaled model is realized
    Realization model = {};
    PencilPtr cache = nullptr;  // its pencil, with the factorisations of the last solves
  };

  [[nodiscard]] std::string inventory() const;
  void distribute_squares(std::initializer_list<std::string> names);
  // The matrix is distributed by rows, or with Op::transposed by columns. `offset` skips some of a whole
  // one's.
  [[nodiscard]] Shape shape(const std::string& name, Op op = Op::plain) const;
  [[nodiscard]] Array own_part(const std::string& name, const Layout& layout, Op op, Index offset = 0) const;
  [[nodiscard]] Layout layout_of(const std::string& name) const { return Layout(get(name).rows(), ranks_); }
  [[nodiscard]] std::shared_ptr<const Csr> square(const std::string& name, const std::string& like) const;
  [[nodiscard]] Terms terms(const std::string& suffix) const;
  [[nodiscard]] Analyzed analysis(const ModelSettings& settings, const std::string& suffix);
  [[nodiscard]] Block exactly(const std::string& name, const Layout& layout, Op op, Index width) const;
  [[nodiscard]] Block second_order_output(const Layout& layout, Index width) const;

  Communicator ranks_;
  std::map<std::string, Array> matrices_;
  std::set<std::string> whole_;
  std::map<std::string, Callbacks> callbacks_;  // by suffix,
  std::map<std::string, Analyzed> analyzed_;    // like these
  std::map<std::string, std::optional<FoundUnits>> units_;
  std::shared_ptr<void> derived_;
  std::shared_ptr<void> kept_;
};

}  // namespace lrme
