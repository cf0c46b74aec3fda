// Test problems in discrete time.
#pragma once

#include "io/catalog.hpp"

namespace lrme::models {

// From Kuerschner, "Efficient low-rank solution of large-scale matrix equations" (2016).
NamedArrays skew_toeplitz(Index n);

// The examples of Benner and Fassbender, "On the numerical solution of large-scale sparse discrete-time
// Riccati equations" (2009).
NamedArrays euler_rod(Index n, double time_step);
NamedArrays crank_nicolson_rod(Index n);
NamedArrays euler_plate(Index k);

// Crank-Nicolson steps for a model x' = A x + B u whose first two matrices are A and B.
NamedArrays sampled(NamedArrays model, double time_step);

}  // namespace lrme::models
