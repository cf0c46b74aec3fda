#include "shifts/sketched_space.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"
#include "runtime/random.hpp"
#include "shifts/tuning.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

// Weights of unequal size and sign, so that no pattern among the user's columns cancels.
Matrix combination(Index cols) {
  Matrix g(cols, 1);
  for (Index i = 0; i < cols; ++i) g(i, 0) = std::copysign(0.5 + random_uniform(1, i), random_normal(2, i));
  return g;
}

Matrix last_columns(const Matrix& M, Index most) {
  const Index count = std::min(M.cols(), most);
  return M.columns(M.cols() - count, count);
}

}  // namespace

void SketchedSpace::observe(const View& Z, Index steps) {
  if (pending_.cols() == 0) pending_ = Basis(Z.layout);
  if (Z.cols == steps) {
    pending_.append(Z);
  } else {
    pending_.append(Z * compression_matrix(Z.cols, steps));
  }
  steps_ += steps;
}

void SketchedSpace::observe_images(const StepImages& step) {
  const Index steps = step.BU.cols();
  const Matrix both = sketch(step.images, tuning::sketch_rows);
  images_ = {hcat(images_.A, both.columns(0, steps)), hcat(images_.E, both.columns(steps, steps)),
             hcat(images_.B, step.BU)};
  steps_ += steps;
}

Matrix SketchedSpace::compression_matrix(Index cols, Index steps) {
  return kron(Matrix::identity(steps), combination(cols / steps));
}

SketchedSpace::Images SketchedSpace::Images::last(Index most) const {
  return {last_columns(A, most), last_columns(E, most), last_columns(B, most)};
}

SketchedSpace::Images SketchedSpace::Images::without_last() const {
  const Index count = A.cols() - 1;
  return {A.columns(0, count), E.columns(0, count), B.columns(0, count)};
}

SketchedSpace::Images SketchedSpace::extended(const Images& images, const ResidualEquation& equation,
                                              const Block& V) {
  const Pencil& pencil = *equation.pencil;
  const Block EV = pencil.traits().identity_e ? Block() : pencil.apply_e(V);
  const Matrix both =
      sketch(join({pencil.apply_a(V), pencil.traits().identity_e ? V : EV}), tuning::sketch_rows);
  return {hcat(images.A, both.columns(0, V.cols())), hcat(images.E, both.columns(V.cols(), V.cols())),
          hcat(images.B, inner(equation.B, V))};
}

SketchedEquation SketchedSpace::project(const ResidualEquation& equation, bool whole) {
  const Block w = equation.W * combination(equation.W.cols);
  const Pencil& pencil = *equation.pencil;
  // Before the first solve only products with A are at hand.
  if (steps_ == 0)
    pending_ = ritz_space([&](const View& x) { return pencil.apply_a(x); }, w, tuning::first_ritz_values);
  Images all = extended(images_, equation, pending_.cols() > 0 ? join({pending_, w}) : copy(w));
  pending_ = {};
  if (window_ > 0 && steps_ > 0) all = all.last(window_ + 1);
  if (steps_ > 0) images_ = all.without_last().last(window_ > 0 ? window_ : tuning::sketched_columns);

  // With U scaled so that Q = E U is orthonormal, X = U Y U' leaves a standard equation for Y.
  const Matrix T = reveal_rank(triangular_factor(all.E), tuning::sketch_rank_tolerance).T;
  const Matrix Q = all.E * T;
  const Matrix B = (all.B * T).t();
  const Index r = whole ? equation.W.cols : 0;
  const Matrix wWK = sketch(join({w, equation.W.columns(0, r), equation.K}), tuning::sketch_rows);
  const Matrix coordinates = t_times(Q, wWK);
  const Matrix K = coordinates.columns(1 + r, B.cols());
  const Matrix image = all.A * T;
  const Matrix A = t_times(Q, image);
  const Matrix F = A - times_t(K, B);
  const Matrix defect = whole ? image - times_t(wWK.columns(1 + r, B.cols()), B) - Q * F : Matrix();
  return {A, K, F, defect, B, coordinates.columns(1, r), coordinates.columns(0, 1)};
}

}  // namespace lrme
