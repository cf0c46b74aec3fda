// The invariant subspaces of the eigenvalues that are not stable, near a given point.
#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

// Eigenvalues that are equal but for rounding, with their conjugates. Rounding splits a Jordan block widely,
// and only the subspace of all its eigenvalues is well determined.
struct Cluster {
  Complex value;  // with Im >= 0
  Block V, W;     // orthonormal bases of the right and the left subspace
  double gap;     // to the other eigenvalues
};

struct Clusters {
  std::vector<Cluster> found;
  Complex point = 0;  // at which A - point E has been factorised
  double radius = 0;  // within which a dozen eigenvalues lie
};

// In discrete time the pencil is the model's own, and no Cayley transform. There may be other such
// eigenvalues.
Clusters clusters_near(Pencil& pencil, Time time, Complex seed);

// A sample of what rounding the entries of A and E does to A V - E V H, and to W' times that.
Block rounding_terms(const Pencil& pencil, const View& V, const Matrix& H, int sample);
Matrix rounding_in(const Pencil& pencil, const View& W, const View& V, const Matrix& H, int sample);

}  // namespace lrme
