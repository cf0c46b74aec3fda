// The small problems of a flexible GMRES around the series: Saad, "A flexible inner-outer preconditioned
// GMRES algorithm" (1993). Here the inner products of matrices are those of random samples of them. All
// images are exact, so a term may solve its own equation roughly.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

// Samples of F Q F', and a column for each term D: of -L(D), and of Pi(D).
struct TermImages {
  Matrix constant, linear, coupled;
};

// Pi(D) + value L(D) has the norm `residual`, for the sum D with these weights, and L(D) has the norm 1.
struct SeriesMode {
  double value = 0;
  double residual = infinity;
  Matrix weights = {};
};

struct CouplingWeights {
  Matrix least;       // of the sum whose residual is least,
  Matrix orthogonal;  // and of the one whose residual is orthogonal to each L(D), and so is new to them
  // The rightmost real Ritz pair of -inv(L) Pi, whose spectral radius is such an eigenvalue.
  SeriesMode mode = {};
  double radius_below_one = 0;  // the largest real Ritz value that is
  double amplification = 1;     // of an error of the linear equation by the series
};

// There is at least one term.
CouplingWeights weights_of(const TermImages& images);

}  // namespace lrme
