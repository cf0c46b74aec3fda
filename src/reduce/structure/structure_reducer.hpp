// The reduction and the H2 norm of a vibrating structure, by way of its projection on a Lanczos space. Both
// depend on the response alone, which converges long before the residuals of the Gramians do. So it is the
// response that is verified on the full model, and the run has its residual.
#pragma once

#include <memory>

#include "reduce/h2.hpp"
#include "reduce/techniques/table.hpp"
#include "solve/lanczos/projection.hpp"
#include "solve/lanczos/widening.hpp"

namespace lrme {

class StructureReducer {
 public:
  using Technique = std::function<Reduction(Reducer&, const ReductionSettings&)>;

  // Its arguments outlive it. Throws LRME_UNSUPPORTED for a system that does not suit the method lanczos.
  StructureReducer(const System& system, const SolveSettings& settings);

  // Reduces the projection, and adds what that has left out to the bound and to the estimated error.
  Reduction apply(const Technique& technique, const ReductionSettings& reduction);
  // The same for a row of the table. Modal truncation keeps the second-order form unless a variant is named.
  Reduction reduce(const TechniqueInfo& technique, const ReductionSettings& reduction);

 private:
  Reducer& projected();
  void lift(Reduction& reduction, bool with_bases) const;

  const System& system_;
  const SolveSettings& settings_;
  LanczosSpace space_;
  std::unique_ptr<System> small_;
  std::unique_ptr<Reducer> reducer_;  // of that
};

H2Norm h2_norm_by_lanczos(const System& system, const SolveSettings& settings);

}  // namespace lrme
