// The proof that a closed loop is stable, from the steps that were recorded for an earlier one.
#pragma once

#include <functional>
#include <optional>

#include "methods/krylov/search_space.hpp"
#include "solve/warm/recorded_probe.hpp"

namespace lrme {

class KeptProof {
 public:
  struct Loop {
    std::function<PencilPtr(const View&)> closed_by;  // a feedback
    PencilPtr open;
    bool is_affine;  // the closed loop is (A - K B', E), as in continuous time
    View K, B;
  };

  // Whether the loop is shown to be stable. Where the recorded steps do not show it, up to `max_steps` new
  // ones are recorded. The space is that in which the feedback was found.
  bool holds_for(const Loop& loop, const SearchSpace& space, Index max_steps);

  // To be called whenever the basis of that space changes.
  void forget_basis() { sketches_ = {}; }

 private:
  void forget_other_plant(const Loop& loop);
  bool follows_from_record(const Loop& loop, const SearchSpace& space);
  double bound_for_feedback(const Loop& loop, const SearchSpace& space, double room);
  double residual_bound(const Loop& loop, const SearchSpace& space, const Matrix& P, const View& G);

  RecordedProbe probe_;
  Block probed_feedback_;
  Block test_vectors_;

  // The replay and the sketches hold for the plant with this fingerprint: [A x, E x, B] for a random x.
  Block fingerprint_;
  std::optional<RecordedProbe::Replay> replay_;
  Both<Matrix> sketches_;  // V'A'x and V'E'x for the basis V and the test vectors x, or empty
};

}  // namespace lrme
