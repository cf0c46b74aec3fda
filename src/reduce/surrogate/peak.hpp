// The peaks of a small model's gain, by the level sets of Bruinsma and Steinbuch, "A fast algorithm to
// compute the H-infinity-norm of a transfer function matrix" (1990).
#pragma once

#include <map>
#include <vector>

#include "reduce/model.hpp"

namespace lrme {

struct Peak {
  double frequency;  // may be infinite in continuous time
  double gain;
};

// The largest singular value of the response over all frequencies. Poles may be unstable, but none lies on
// the boundary of stability.
class GainCurve {
 public:
  GainCurve(const ReducedModel& model, Time time);

  [[nodiscard]] ComplexMatrix response(double frequency) const;
  // No gain reaches this level, which is within 1e-8 of the highest peak; within 1e-6 if that is the
  // feedthrough's.
  [[nodiscard]] double ceiling() const { return ceiling_; }
  // The highest peak of each stretch that comes within `depth` of the ceiling, and the highest first.
  [[nodiscard]] std::vector<Peak> peaks(double depth);
  // All that has been evaluated at finite frequencies, in ascending order.
  [[nodiscard]] std::vector<Peak> samples() const;

 private:
  // These take the frequency of the model in continuous time.
  [[nodiscard]] ComplexMatrix value_at(double w) const;
  [[nodiscard]] double gain_at(double w) const;
  double sample(double w);
  void sample_around(const std::vector<Complex>& poles);
  void sample_level_set(double level);
  void climb(double low, double middle, double high);
  void climb_above(double level);
  [[nodiscard]] double users_frequency(double w) const;
  [[nodiscard]] double highest() const;

  Time time_;
  Matrix A_, B_, C_, D_;  // in continuous time, with A in Schur form
  std::map<double, double> gains_;
  double ceiling_ = 0;
};

}  // namespace lrme
