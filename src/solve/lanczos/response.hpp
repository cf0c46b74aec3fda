// Widens a Lanczos space until the response Hp of the projected structure is near enough to the full one:
//
//   |H(s) - Hp(s)| = |rc' inv(P(s)) rb| <= |rc| |rb| / least_stiffness(s)
//
// for the residuals rb and rc of the responses to the inputs and to the transposed outputs.
#pragma once

#include "solve/lanczos/widening.hpp"
#include "system/system.hpp"

namespace lrme {

class ResponseDriver : public LanczosDriver {
 public:
  // The largest error over the largest gain of the elastic modes, or the relative error of the H2 norm.
  enum class Norm { peak, h2 };

  // Within the bands that have these edges, or without any at all frequencies. The system outlives it.
  ResponseDriver(const System& system, LanczosSpace& space, const SolveSettings& settings, Norm norm,
                 Vector bands);

  // The largest gain, and what the drift of the modes may change in the response.
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double rounding() const;

 private:
  Shortfall shortfall() override;
  // The residual is |rc| |rb| / (|C| |B|) in the energy norm, from the model's own matrices, at the frequency
  // that has the largest share in the error. The error includes rounding.
  Accuracy measure(Stop stop) override;

  [[nodiscard]] Vector frequencies() const;
  [[nodiscard]] Block residual_of(const View& constant, const View& rate, const ComplexMatrix& q) const;

  const System& system_;
  Norm norm_;
  Vector bands_;
  ModalForce input_, output_;
  double size_ = 0;
  Shortfall worst_;
};

}  // namespace lrme
