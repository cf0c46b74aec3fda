// A model in units of its own. States and equations are scaled by powers of two, which changes no digit, and
// penalised unknowns are eliminated. All of it is collective.
#pragma once

#include "lowrank/factor_pair.hpp"
#include "runtime/time.hpp"
#include "system/realization.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

// What drives a model and what is read from it, with the model's rows and each column times its weight.
// Either may have no columns.
struct Ports {
  Block inputs, outputs;
  // The side that makes up the constant term of an equation. A pair of Gramians has none.
  std::optional<int> constant_side = {};
  bool connect = false;  // some of them feed the outputs back, and so connect parts that the matrices do not
};

// The outcome of a search for units, and what it was made for.
struct FoundUnits {
  Terms given;
  Time time;
  bool symmetric;
  Units units;
  bool is_even;  // they differ too little to be worth applying
};

class Scaling {
 public:
  // It takes the `known` units if they were found for nearly these matrices, and otherwise leaves its own
  // there.
  Scaling(const Terms& given, Time time, double memory, std::optional<FoundUnits>* known = nullptr);

  [[nodiscard]] const Layout& layout() const { return terms_.layout; }
  // Whether there are penalised unknowns, and these ports leave them at zero.
  [[nodiscard]] bool can_eliminate(const Ports& ports) const;
  // The scaled matrices, with or without those unknowns.
  [[nodiscard]] Terms terms(bool eliminate) const;
  // Whether at least half of the entries of A are not zero.
  [[nodiscard]] bool is_full() const;
  // The unit of frequency in which a second-order model measures its velocities; otherwise 1.
  [[nodiscard]] double frequency() const { return frequency_; }

  // The user's model, given the realization of those terms. Parts of the model that are not connected are
  // scaled against each other by the ports, which leaves the matrices as they are.
  [[nodiscard]] Realization in_users_units(const Realization& inner, const Ports& ports, bool eliminate,
                                           const Block& U, const Block& V) const;

 private:
  [[nodiscard]] Vector shifts_of_parts(const Ports& ports) const;
  // The factors for all rows of the model, which in one of second order are twice as many as the unknowns.
  [[nodiscard]] Both<Vector> factors(const Vector& shifts) const;
  [[nodiscard]] Both<Vector> squared_sizes(const Ports& ports) const;

  Terms terms_;
  Units units_;
  double frequency_ = 1;
  std::vector<Index> parts_;  // the component of each unknown
  bool has_parts_ = false;
  std::vector<bool> penalised_;
  std::vector<bool> coupled_;  // to another unknown, in its own row
  bool has_penalties_ = false;
};

}  // namespace lrme
