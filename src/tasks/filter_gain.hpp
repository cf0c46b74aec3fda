// The gain of the discrete Kalman filter's measurement update.
#pragma once

#include "solve/symmetric/routes.hpp"
#include "tasks/result.hpp"

namespace lrme {

// Adds X C' inv(R + C X C') as the field filter_gain, if the problem is a discrete filter's.
void add_filter_gain(Result& result, const Problem& problem, const Solution& solution);

}  // namespace lrme
