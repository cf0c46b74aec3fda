// The numerical half of the multifrontal method. Each panel is one step of a block factorisation,
//
//   [F11 F12]   [F11 0] [I U]
//   [F21 F22] = [F21 I] [0 S],   G = inv(F11),   U = G F12,   S = F22 - F21 U.
//
// Rows are exchanged only while F11 is inverted, so the analysis holds for every shift, and everything else
// is a matrix product. A symmetric matrix has F21 G = U', which makes this L D L' with the blocks F11 in D.
//
// Duff and Reid, "The multifrontal solution of indefinite sparse symmetric linear equations" (1983). Unlike
// theirs, this one delays no pivot to a later front.
#pragma once

#include <optional>

#include "linsolve/multifrontal/clusters.hpp"
#include "linsolve/multifrontal/inversion.hpp"
#include "linsolve/multifrontal/schedule.hpp"
#include "runtime/buffer.hpp"
#include "runtime/denormals.hpp"
#include "runtime/threads.hpp"

namespace lrme {

// Each array holds its blocks by rows, panel after panel.
struct FrontFactors {
  bool complex = false;
  Buffer inverses;  // G
  Buffer upper;     // U'
  Buffer lower;     // F21, unless the matrix is symmetric
  Pivots pivots{};  // their growth includes the largest entry of any U
  // Once the arrays hold floats, they are the factors of this multiple of the matrix.
  std::optional<double> single_scale = {};
};

// The time of one thread for a front.
double factorization_seconds(const Front& front, bool symmetric, bool complex);
double substitution_seconds(const Front& front, bool complex, Index width);

Schedule schedule_factorization(const FrontTree& tree, bool complex, int threads);
Schedule schedule_substitution(const FrontTree& tree, const ClusterTree& clusters, int threads);

// Empty if some F11 is singular.
std::optional<FrontFactors> factorize_fronts(const FrontTree& tree, const Schedule& schedule, Shift shift);

// What a solve needs of the analysis.
struct SolvePlan {
  const FrontTree& tree;
  const ClusterTree& clusters;
  const Schedule& schedule;
};

// X = inv(op(M)) B, in the precision in which the factors are stored.
template <class Real>
void substitute(const SolvePlan& plan, const FrontFactors& factors, const Real* B, Real* X, Index width,
                Op op);

// Turns the arrays into floats, and solves with those.
void round_factors(const FrontTree& tree, FrontFactors& factors);
void substitute_rounded(const SolvePlan& plan, const FrontFactors& factors, const double* B, double* X,
                        Index width, Op op);

// Calls body(begin, end) for strips that cover 0, ..., count - 1; on all threads if `share` says that it
// pays.
template <class Body>
void for_each_strip(Index count, Index strip, bool share, const Body& body) {
  if (share && team_size() > 1) {
    parallel_for((count + strip - 1) / strip, [&](Index task) {
      const FlushDenormals flush;
      body(task * strip, std::min(count, (task + 1) * strip));
    });
  } else {
    for (Index begin = 0; begin < count; begin += strip) body(begin, std::min(count, begin + strip));
  }
}

}  // namespace lrme
