// The Hankel values of a balancing, in rounds of ever more accurate Gramians. They serve any number of
// orders.
#pragma once

#include <optional>

#include "dense/decompositions.hpp"
#include "reduce/balancing/balancing.hpp"

namespace lrme {

class Hankel {
 public:
  // The system outlives it.
  Hankel(const System& system, Balancing balancing, double tol)
      : system_(system), balancing_(std::move(balancing)), tol_(tol) {}

  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] const Balancing& balancing() const { return balancing_; }
  [[nodiscard]] double tol() const { return tol_; }

  // A user who stops by the values, and not by the residuals, gets smaller rounds.
  void take_round(bool stops_by_values);
  [[nodiscard]] Index rounds() const { return rounds_; }
  [[nodiscard]] const Reached& reached() const { return reached_; }

  // That of Zo'E Zc.
  [[nodiscard]] const Svd& decomposition() const { return svd_; }
  [[nodiscard]] double value(Index i) const {
    return i >= 0 && i < std::ssize(svd_.values) ? svd_.values[i] : 0;
  }
  // The number of values above rounding.
  [[nodiscard]] Index rank() const;

  // What dropping a value adds to the bound; without a bound, twice the value.
  [[nodiscard]] double error_of(double value) const {
    return balancing_.error_of ? balancing_.error_of(value) : 2 * value;
  }
  // In those terms: how much all values have changed in the last round, and the error of a truncation.
  [[nodiscard]] double change() const;
  [[nodiscard]] double estimate(Index order) const;
  // Whether that change is rounding.
  [[nodiscard]] bool has_settled() const { return rounds_ > 1 && change() <= rounding(); }
  // Whether the leading values, and perhaps the sum of all, have changed by less than this share.
  [[nodiscard]] bool has_settled_to(double share, Index count, bool with_sum) const;

  // The system's response in the steady state; none at a pole that the inputs or outputs do not see.
  const std::optional<ComplexMatrix>& steady_response();
  // How the Gramians have been solved, with the steps since the last call.
  Run report();

 private:
  [[nodiscard]] double noise() const;
  [[nodiscard]] double rounding() const { return 50 * error_of(noise()); }

  const System& system_;
  Balancing balancing_;
  double tol_;
  double round_tol_ = 0;
  Index rounds_ = 0;
  Reached reached_;
  Svd svd_;
  Vector previous_;  // the values of the round before
  std::optional<ComplexMatrix> steady_;
  bool has_steady_ = false;
  Run reported_;
  Index reported_rounds_ = 0;
};

}  // namespace lrme
