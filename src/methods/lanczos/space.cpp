#include "methods/lanczos/space.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "dense/decompositions.hpp"
#include "linsolve/systems.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Derived. Relative to the squared frequency of an element, the first pole is a few thousand times what
// rounding does to a rigid-body mode, and below the first elastic one of all but the finest meshes.
constexpr double first_pole = 1e-12;
// Derived. A mass below this share of the first elastic mode's is raised to it, which keeps the rounding
// errors of the projected model's Schur form below the damping of that mode.
constexpr double least_mass = 1e-13;

[[noreturn]] void refuse_indefinite(const char* name) {
  fail(LRME_UNSUPPORTED, "the method lanczos needs positive semidefinite M, D and K, but ", name, " is not");
}

double sum_over_ranks(const Layout& layout, const Vector& values) {
  std::array sum{std::accumulate(values.begin(), values.end(), 0.0)};
  layout.communicator.sum(sum);
  return sum[0];
}

bool is_positive(ShiftedSystem& system, Shift shift) {
  return unless_singular([&] { return system.factorize(shift)->is_positive_definite(); }).value_or(false);
}

// The eigenpairs of V'M V. The singular values of its factor keep the small ones accurate.
SymmetricEigen modal_masses(const Matrix& mass) {
  auto [F, signs] = signed_factor(mass);
  const Vector sizes = column_norms(F);
  for (std::size_t j = 0; j < signs.size(); ++j) {
    if (signs[j] < 0 && sizes[j] * sizes[j] > epsilon * trace(mass)) refuse_indefinite("M");
  }
  auto [U, values, unused] = svd(hcat(F, Matrix(mass.rows(), mass.rows() - F.cols())));
  for (double& value : values) value *= value;
  return {std::move(values), std::move(U)};
}

}  // namespace

LanczosSpace::LanczosSpace(std::shared_ptr<const VibratingModel> model, const View& forces)
    : model_(std::move(model)), damping_(damping_of(*model_)), V_(model_->layout), Y_(model_->layout) {
  factorize();
  require_positive_damping();
  const PhaseScope phase(Phase::update);
  if (may_be_free()) begin_with_rigid_modes();
  append(join({forces, damping_.dampers.W}));
  if (pending_forces().cols == 0)
    fail(LRME_UNSUPPORTED, "the method lanczos needs a force that deforms the structure");
  widen(1, pole_);
}

// An iterative solver would need a preconditioner for each of the many solves that one factorisation serves.
void LanczosSpace::factorize() {
  const auto& [layout, M, D, K, solver, analysis] = *model_;
  if (is_inexact(solver.kind)) fail(LRME_UNSUPPORTED, "the method lanczos needs a direct linear-solver");
  if (!analysis) model_->analysis = direct_system({layout, K->rows(), M->rows(), true}, solver.kind);
  if (cost().bytes > solver.memory) {
    fail(LRME_UNSUPPORTED, "the method lanczos needs about ", cost().bytes / 1e9,
         " GB for a factorisation, but the memory limit leaves it ", solver.memory / 1e9, " GB");
  }
  typical_ = sum_over_ranks(layout, row_sizes(*K)) / sum_over_ranks(layout, row_sizes(*M));
  pole_ = first_pole * typical_;
  G_ = unless_singular([&] { return model_->analysis->factorize({1, pole_}); }).value_or(nullptr);
  if (!G_ || !G_->is_positive_definite()) {
    fail(LRME_UNSUPPORTED, "the method lanczos needs K + s M to be positive definite for all s > 0, and the ",
         "linear-solver ", name_of(analysis->kind()), " does not find it so");
  }
}

// A negative damper is left where a spring was added to K after D had been formed.
void LanczosSpace::require_positive_damping() const {
  if (are_positive(damping_.dampers.signs)) return;
  const auto& [layout, M, D, K, solver, analysis] = *model_;
  if (!is_positive(*direct_system({layout, D->rows(), M->rows(), true}, solver.kind), {1, 0}))
    refuse_indefinite("D");
}

bool LanczosSpace::has_semidefinite_mass() const {
  return is_positive(*model_->analysis, {first_pole / typical_, 1});
}

// A few steps of the inverse iteration would bring out a rigid-body mode.
bool LanczosSpace::may_be_free() const {
  constexpr int steps = 3;
  Block forces = model_->M->apply(random_block(model_->layout, 1, 13), Op::plain);
  double mass = 0;
  for (int step = 0; step < steps; ++step) {
    const Block x = G_->solve(forces, Op::plain);
    const double energy = inner(x, forces)(0, 0);
    forces = model_->M->apply(x, Op::plain);
    mass = inner(x, forces)(0, 0) / energy;
    forces = forces * Matrix{{1 / norm(forces)}};
  }
  return !(10 * pole_ * mass < 1);
}

// By subspace iteration from a random block, which also finds those that no force reaches.
void LanczosSpace::begin_with_rigid_modes() {
  constexpr int most_rounds = 30;
  constexpr Index most_columns = 128;
  const Layout& layout = model_->layout;
  const auto restart = [&](const View& X) {
    V_.truncate(0);
    Y_.truncate(0);
    mass_ = {};
    append(model_->M->apply(X, Op::plain));
    dimension_ = V_.cols();
    find_modes();
  };
  Block X = random_block(layout, 8, 14);
  double left = 1;  // of the modes outside the block, in a rigid-body mode
  for (int round = 0; left > epsilon || round < 3; ++round) {
    if (round == most_rounds || X.cols() > most_columns || (restart(X), modes_.count() == 0))
      fail(LRME_UNSUPPORTED, "the method lanczos cannot tell the rigid-body modes from the elastic ones");
    const double fall = pole_ / (modes_.stiffness.back() + pole_);
    const bool is_narrow = fall > 0.1 && modes_.count() == X.cols();
    X = expand(modes_, Matrix::identity(modes_.count()));
    if (is_narrow) X = join({X, random_block(layout, X.cols(), 15 + round)});
    left = is_narrow ? 1 : left * fall;
  }
  dimension_ = rigid_ = count_rigid(modes_);
  const Matrix T = normalize_columns(modes_.shapes.columns(0, rigid_));
  V_.transform(T);
  Y_.transform(T);
  mass_ = {};
}

// Their stiffness is within the rounding of the entries of K that they touch, and far below that of the next.
Index LanczosSpace::count_rigid(const Modes& modes) const {
  constexpr double roundings = 30;  // tuned, like the next
  constexpr double gap = 1000;
  const Operator K = [&](const View& x) { return model_->K->apply(x, Op::plain); };
  const Block shapes = expand(modes, Matrix::identity(modes.count()));
  Index count = 0;
  double rounding = 0;
  for (; count < modes.count(); ++count) {
    const View shape = shapes.columns(count, 1);
    rounding = std::max(rounding, epsilon * (touched_entries(K, shape, shape) + pole_));
    if (std::abs(modes.stiffness[count]) > roundings * rounding) break;
  }
  if (count < modes.count() && modes.stiffness[count] < gap * rounding) count = 0;
  if (count < modes.count() && modes.stiffness[count] <= 0) refuse_indefinite("K");
  return count;
}

// The forces are made orthogonal to V before the solve, so that G V = Y holds to the solver's backward error.
void LanczosSpace::append(Block forces) {
  constexpr double dependent = 1e-13;  // derived: what rounding leaves of a column that cancels
  Vector scales = column_norms(triangular_factor(forces));
  for (double& scale : scales) scale = scale > 0 ? 1 / scale : 0;
  forces = forces * Matrix::diagonal(scales);
  // A step at the first pole couples only to the last two blocks. Once those are removed, one pass over the
  // whole basis is enough if it changes as little as a second one would.
  constexpr double slight = 1e-4;
  const Index recent = std::min(V_.cols(), 2 * forces.cols());
  if (recent > 0) {
    const Index first = V_.cols() - recent;
    add_product(forces, Y_.columns(first, recent), -inner(V_.columns(first, recent), forces));
  }
  for (int pass = 0; pass < 4 && forces.cols() > 0; ++pass) {
    double change = infinity;
    if (V_.cols() > 0) {
      const Block along = Y_ * inner(V_, forces);
      add(forces, -1, along);
      change = norm(along);
    }
    auto [unused, values, directions] = svd(triangular_factor(forces));
    std::erase_if(values, [&](double value) { return value < (pass == 0 ? dependent : 1e-6); });
    values.resize(std::min(std::ssize(values), model_->layout.global - V_.cols()));
    forces = forces * scale_columns(directions.columns(0, std::ssize(values)), reciprocals(values));
    if (!values.empty() && (pass > 0 ? values.back() > 0.1 : change < slight * values.back())) break;
  }
  if (forces.cols() == 0) return;
  Block deflections = G_->solve(forces, Op::plain);
  // Its errors lie along the lowest modes, which the first columns span.
  constexpr Index leading = 24;  // tuned
  if (const Index count = std::min(V_.cols(), rigid_ + leading); count > 0)
    add_product(deflections, V_.columns(0, count), -inner(Y_.columns(0, count), deflections));
  for (int pass = 0; pass < 2; ++pass) {
    const Matrix F = factor_of(symmetric_part(inner(forces, deflections)), 0, Signs::positive).F;
    const Vector roots = reciprocals(column_norms(F));
    const Matrix T = scale_columns(scale_columns(F, roots), roots);
    forces = forces * T;
    deflections = deflections * T;
  }
  V_.append(deflections);
  Y_.append(forces);
}

// With t = inv(K + pole M) G W for the pending W, the span of V, W and inv(G) M t holds t. A rotation of the
// last two blocks puts t first, and leaves the rest pending.
void LanczosSpace::step(ShiftedSolver* other_pole) {
  const Index width = pending_forces().cols;
  const Block t = other_pole != nullptr ? other_pole->solve(copy(pending_forces()), Op::plain)
                                        : copy(V_.columns(dimension_, width));
  append(model_->M->apply(t, Op::plain));
  if (other_pole != nullptr) {
    const Index both = pending_forces().cols;
    const Matrix Q = qr(hcat(inner(pending_forces(), t), Matrix(both, both - width))).Q;
    for (Basis* basis : {&V_, &Y_}) {
      const Block rotated = basis->columns(dimension_, both) * Q;
      basis->truncate(dimension_);
      basis->append(rotated);
    }
  }
  dimension_ += width;
}

void LanczosSpace::widen(Index steps, double pole) {
  const PhaseScope phase(Phase::update);
  if (pole != pole_ && pole != second_pole_) {
    second_pole_ = 0;
    second_.reset();
    second_ = model_->analysis->factorize({1, pole});
    second_pole_ = pole;
  }
  for (Index i = 0; i < steps && pending_forces().cols > 0; ++i)
    step(pole == pole_ ? nullptr : second_.get());
  find_modes();
  if (modes_.count() > rigid_ && modes_.stiffness[rigid_] <= 0) refuse_indefinite("K");
}

void LanczosSpace::find_modes() {
  const Index k = dimension_;
  const Index known = mass_.rows();
  const Index width = pending_forces().cols;
  const View V = V_.columns(0, k);
  const Matrix products = inner(V, model_->M->apply(copy(V_.columns(known, V_.cols() - known)), Op::plain));
  const Matrix added = products.columns(0, k - known);
  mass_ = block_diagonal(mass_, Matrix(k - known, k - known));
  mass_.set_block(known, 0, added.t());
  mass_.set_block(0, known, added);

  const PhaseScope phase(Phase::dense);
  auto [masses, vectors] = modal_masses(mass_);
  modes_ = {.shapes = {},
            .stiffness = Vector(k),
            .rigid = rigid_,
            .pole = pole_,
            .alpha = damping_.alpha,
            .beta = damping_.beta,
            .signs = damping_.dampers.signs};
  const double least = k > rigid_ ? least_mass * std::max(masses[rigid_], 1 / typical_) : 0;
  Vector scales(k);
  for (Index j = 0; j < k; ++j) {
    if (masses[j] < least) ++modes_.massless;
    const double mass = std::max(masses[j], least);
    scales[j] = 1 / std::sqrt(mass);
    if (j >= rigid_) modes_.stiffness[j] = 1 / mass - pole_;
  }
  modes_.shapes = scale_columns(std::move(vectors), scales);
  modes_.dampers = to_complex(coefficients(modes_, damping_.dampers.W));
  // W'(M V - Y V'M V), where W'Y is zero but for the errors of the solves.
  const Matrix coupling =
      products.columns(k - known, width).t() - inner(V_.columns(k, width), Y_.columns(0, k)) * mass_;
  modes_.coupling = to_complex(coupling * modes_.shapes);
}

namespace {

// The inverse of Phi'G Phi, or the identity. For a rigid-body mode it is not 1 / pole, by the rounding of K.
Vector dual_scales(const Modes& modes, bool dual) {
  Vector scales = column_norms(modes.shapes);
  for (double& scale : scales) scale = dual ? 1 / (scale * scale) : 1;
  return scales;
}

}  // namespace

Block LanczosSpace::expand(const Modes& modes, const Matrix& Z, bool dual) const {
  return (dual ? Y_ : V_).columns(0, modes.count()) *
         (modes.shapes * scale_rows(Z, dual_scales(modes, dual)));
}

Matrix LanczosSpace::coefficients(const Modes& modes, const View& X, bool dual) const {
  if (X.cols == 0) return {modes.count(), 0};
  return scale_rows(t_times(modes.shapes, inner((dual ? Y_ : V_).columns(0, modes.count()), X)),
                    dual_scales(modes, dual));
}

double LanczosSpace::energy_norm(const View& forces) const {
  return std::sqrt(std::abs(trace(inner(forces, G_->solve(copy(forces), Op::plain)))));
}

double LanczosSpace::energy_norm_outside(const View& forces) const {
  Block rest = copy(forces);
  add_product(rest, Y_.columns(0, dimension_), -inner(V_.columns(0, dimension_), forces));
  return energy_norm(rest);
}

ModeDrift LanczosSpace::drift() const {
  constexpr Index lowest = 8;  // the relative errors of higher ones fall with their stiffness
  const Index count = std::min(lowest, modes_.count() - modes_.massless - rigid_);
  if (count <= 0) return {};
  const Block shapes = expand(modes_, Matrix::identity(modes_.count()).columns(rigid_, count));
  const Matrix K = inner(shapes, model_->K->apply(shapes, Op::plain));
  const Matrix D = inner(shapes, model_->D->apply(shapes, Op::plain));
  const Matrix damping = modes_.damping();
  ModeDrift drift;
  for (Index j = 0; j < count; ++j) {
    drift.stiffness.push_back(std::abs(K(j, j) - modes_.stiffness[rigid_ + j]));
    drift.damping.push_back(std::abs(D(j, j) - damping(rigid_ + j, rigid_ + j)));
    drift.relative = std::max(drift.relative, drift.stiffness.back() / modes_.stiffness[rigid_ + j] +
                                                  drift.damping.back() / damping(rigid_ + j, rigid_ + j));
  }
  return drift;
}

}  // namespace lrme
