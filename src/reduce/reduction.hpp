// What is asked of a reduction and what it returns, whatever its technique.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "reduce/model.hpp"
#include "solve/limited/limited.hpp"
#include "solve/verdict.hpp"

namespace lrme {

struct ReductionSettings {
  Index order = 0;  // with the unstable modes, and without the polynomial part
  double error = 0;
  double relative_error = 0;  // to the largest Hankel value; one of these three is positive
  double hankel_tol = 0;      // stop by the change of the Hankel values, and not by the residuals
  bool bases = false;
  bool match_dc = false;
  // The option's value. It is auto only where the model can keep its second-order form.
  std::string variant = "first-order";
  GramianLimits limits = {};
  bool lqg = false;
  Matrix Q = {}, R = {};            // the weights of lqg
  double gamma = 1;                 // the bound on the gain that bounded-real keeps
  bool needs_balanced_form = true;  // otherwise the states may be ordered by their time scales
};

struct Reduction {
  [[nodiscard]] std::vector<Complex> poles() const;
  // It refers to this.
  [[nodiscard]] TransferFunction response() const;

  // Of the proper part of the transfer function. Its A is block diagonal, and the first block has the modes
  // that are not stable.
  ReducedModel model;
  Index unstable_order = 0;
  std::optional<SecondOrderModel> second_order =
      {};  // where that form is kept; it is returned in place of `model`

  Vector hsv = {};  // of the stable part, above rounding
  std::optional<double> error_bound = {};
  const char* bound_name = "error_bound";    // another where it bounds something other than |H - Hr|
  std::optional<double> checked_error = {};  // the largest |H - Hr| that a check has found
  std::optional<bool> passive = {};          // where that has been tested on the reduced model
  std::vector<std::pair<std::string, double>> figures = {};  // further fields of the result
  std::vector<std::string> remarks = {};                     // for its message
  bool has_failed = false;  // the technique has not kept its promise, and a remark says why

  Run run = {};
  Index rank = 0;
  TruncationEvidence evidence = {};
};

}  // namespace lrme
