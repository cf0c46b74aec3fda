// The frequency responses of a model and of its reduction, side by side: the option compare.
#pragma once

#include <functional>
#include <span>

#include "reduce/second_order.hpp"
#include "solve/result.hpp"

namespace lrme {

using TransferFunction = std::function<ComplexMatrix(Complex s)>;

// Each refers to its model.
TransferFunction transfer_function(const ReducedModel& model);
TransferFunction transfer_function(const SecondOrderModel& model);

// Adds the fields frequencies, gain, reduced_gain, error_gain, sampled_error and band. Unless the options
// give the frequencies, they follow the reduced model's poles. The monitor can cut the samples short.
void add_comparison(Result& result, const System& system, const TransferFunction& reduced,
                    std::span<const Complex> poles, const Options& options, const Monitor& monitor);

}  // namespace lrme
