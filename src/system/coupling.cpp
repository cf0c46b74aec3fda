#include "system/coupling.hpp"

#include <algorithm>
#include <utility>

#include <cmath>
#include "lowrank/factor_pair.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_operator.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// A block of a matrix that acts on the positions (0) and velocities (1) of a second-order model.
struct Quarter {
  Index row, col;
  std::shared_ptr<const SparseOperator> matrix;
};

Coupling of_quarters(const Layout& half, std::vector<Quarter> quarters) {
  return {[half, quarters = std::move(quarters)](const View& X, Op op) {
    Both<Block> Y{zeros(half, X.cols), zeros(half, X.cols)};
    for (const Quarter& quarter : quarters) {
      const Index from = op == Op::plain ? quarter.col : quarter.row;
      const Index to = op == Op::plain ? quarter.row : quarter.col;
      add(Y[to], 1, quarter.matrix->apply(rows_of(X, from * half.local, half), op));
    }
    return stack(X.layout, {Y[0], Y[1]});
  }};
}

// [X, N1 x, N2 x, ...].
Block with_images(Block X, const Couplings& N, const View& x, Op op) {
  for (const Coupling& Nk : N) X = join({X, Nk.apply(x, op)});
  return X;
}

// x = T z + (terms in u), and the states obey a bilinear equation if no Nk reads those terms and no output
// reads the ones that an Nk makes.
void require_bilinear_states(const Couplings& N, const Coordinates& map, const Layout& states, const View& B,
                             const View& C) {
  const auto sees = [&](const Block& read, const Block& driven) {
    if (read.cols() == 0 || driven.cols() == 0) return false;
    const std::vector<Matrix> terms = polynomial_part(read, map.input(driven, Op::plain));
    return terms.size() > 1 || frobenius_norm(terms.front()) > 0;
  };
  const Block x = random_block(map.model_layout(), 1, 6);
  const Block none(x.layout(), 0);
  const Block allowed =
      map.lift(map.states_of(map.lift(random_block(states, 1, 7), Op::plain), Op::plain), Op::plain);
  const Block driven = with_images(copy(none), N, allowed, Op::plain);
  if (sees(with_images(copy(none), N, x, Op::transposed), join({B, driven}))) {
    fail(LRME_UNSUPPORTED,
         "a matrix Nk reads an algebraic unknown that follows the input directly, so the model has products "
         "of "
         "inputs and no bilinear Gramian");
  }
  if (sees(copy(C), driven)) {
    fail(LRME_UNSUPPORTED,
         "a matrix Nk drives an algebraic unknown that C reads, so the output has products of the state and "
         "the "
         "input, and no bilinear Gramian");
  }
}

// The states of a descriptor system have directions that its constraints forbid, and T does not remove them.
Coupling in_states(Coupling N, const Realization& model) {
  if (!model.coordinates) return N;
  return {[N = std::move(N), map = model.coordinates, projects = model.is_descriptor](const View& Z, Op op) {
    Block X = map->lift(Z, op);
    if (projects) X = map->lift(map->states_of(X, op), op);
    return map->input(N.apply(X, op), op).B;
  }};
}

double norm_in_states(const Coupling& N, const Realization& model) {
  const Coupling Nk = in_states(N, model);
  return estimate_norm([&](const View& x) { return Nk.apply(x, Op::plain); },
                       [&](const View& x) { return Nk.apply(x, Op::transposed); },
                       random_block(model.pencil->layout(), 1, 6), 0);
}

// For each state, the number of states in its part.
Vector part_sizes(const Parts& parts) { return parts.sums(Vector(parts.labels.size(), 1)); }

// For each state, the Frobenius norm of X on its part.
Vector part_norms(const Parts& parts, const View& X) {
  Vector norms = row_norms(X);
  for (double& value : norms) value *= value;
  norms = parts.sums(norms);
  for (double& value : norms) value = std::sqrt(value);
  return norms;
}

// The port, and samples of what the Nk pass on from it. On each part, the Gramian of an input F has about the
// trace |Y|^2 |F| / |E Y|, where Y is the steady state.
Block passed_on(const Block& port, const Couplings& N, const Realization& model, ShiftedSolver& steady,
                Op op) {
  constexpr int links = 4;  // tuned, like the next
  constexpr Index samples = 4;
  const double size = port.cols() > 0 ? norm(port) : 0;
  if (!std::isnormal(size)) return copy(port);
  const Realization side = op == Op::plain ? model : transposed(model);
  const Layout& states = model.pencil->layout();
  const Parts& parts = *model.parts;
  const Vector sizes = part_sizes(parts);
  Block F = side.input(port * (1 / size * Matrix::identity(port.cols()))).B;
  Block all = copy(F);
  std::uint64_t seed = 20;
  for (int link = 0; link < links; ++link) {
    const Block Y = steady.solve(F, op);
    const Vector f = part_norms(parts, F);
    const Vector ey = part_norms(parts, side.pencil->apply_e(Y));
    Vector deviations = part_norms(parts, Y);
    for (Index i = 0; i < states.local; ++i)
      deviations[i] *= ey[i] > 0 ? std::sqrt(f[i] / ey[i] / sizes[i] / samples) : 0;
    F = zeros(states, samples);
    for (const Coupling& Nk : N)
      add(F, 1,
          in_states(Nk, model).apply(scale_rows(random_block(states, samples, seed++), deviations), op));
    all = join({all, F});
  }
  return side.pad(std::move(all));
}

}  // namespace

bool is_coupling_name(std::string_view name) {
  return name.size() > 1 && (name[0] == 'N' || name[0] == 'n') &&
         name.find_first_not_of("0123456789", 1) == std::string_view::npos;
}

std::vector<std::string> Inputs::coupling_names() const {
  std::vector<std::string> names;
  for (const auto& entry : matrices_) {
    if (is_coupling_name(entry.first)) names.push_back(entry.first);
  }
  std::ranges::stable_sort(names, {}, &std::string::size);
  return names;
}

// In a second-order model a matrix of the size of K is a force that depends on the positions.
Couplings Inputs::couplings() {
  const Layout layout = model_layout();
  const Layout half(layout.local / 2, ranks_);
  Couplings N;
  for (const std::string& name : coupling_names()) {
    // One that could not be read has no size, and says why once it is fetched.
    if (ranks_.size() == 1 || get(name).cols() == 0) matrices_.at(name) = get(name).fetched();
    const Shape given = shape(name);
    const bool is_force = is_second_order() && given.rows == half.global;
    require(given.rows == given.cols && (is_force || given.rows == layout.global), given.described(),
            " but should be ", is_second_order() ? text(half.global, " x ", half.global, " or ") : "",
            layout.global, " x ", layout.global);
    if (!is_second_order()) {
      const auto matrix =
          std::make_shared<const SparseOperator>(layout, own_part(name, layout, Op::plain).to_csr());
      N.push_back({[matrix](const View& X, Op op) { return matrix->apply(X, op); }});
      continue;
    }
    std::vector<Quarter> quarters;
    for (Index i = 0; i < (is_force ? 1 : 2); ++i) {
      const Array rows =
          is_force || whole_.contains(name)
              ? own_part(name, half, Op::plain, i * half.global)
              : own_part(name, layout, Op::plain).excerpt({i * half.local, half.local, 0, given.cols});
      for (Index j = 0; j < (is_force ? 1 : 2); ++j) {
        const Array part = rows.excerpt({0, half.local, j * half.global, half.global});
        quarters.push_back(
            {is_force ? 1 : i, j, std::make_shared<const SparseOperator>(half, part.to_csr())});
      }
    }
    N.push_back(of_quarters(half, std::move(quarters)));
  }
  require(!N.empty(), "the option bilinear needs the matrices N1, N2, ..., and none is given");
  return N;
}

Ports with_couplings(const Ports& ports, const Couplings& N) {
  const Block x = random_block(ports.inputs.layout(), 1, 6);
  return {with_images(copy(ports.inputs), N, x, Op::plain),
          with_images(copy(ports.outputs), N, x, Op::transposed)};
}

// Scaling the parts leaves A and E as they are, but not the Nk. It is given up where it would make one of
// them large, since that amplifies rounding.
Realization with_coupled_parts(const std::function<Realization(const Ports&)>& scaled, const Ports& ports,
                               const Couplings& N, Time time) {
  constexpr double large = 100;  // tuned: times sqrt(|A| |E|), or in discrete time |E|
  const Layout& rows = ports.inputs.layout();
  Realization plain = scaled({Block(rows, 0), Block(rows, 0)});
  const auto n = static_cast<double>(plain.pencil->layout().global);
  if (!plain.parts || highest(plain.pencil->layout(), part_sizes(*plain.parts)) == n) return plain;
  const std::optional<Realization> model = unless_singular([&] {
    const auto steady = plain.pencil->factorize({1, time == Time::discrete ? -1.0 : 0.0});
    return scaled({passed_on(ports.inputs, N, plain, *steady, Op::plain),
                   passed_on(ports.outputs, N, plain, *steady, Op::transposed)});
  });
  if (!model) return plain;
  const PencilNorms norms = estimate_norms(*plain.pencil);
  const double harmless =
      large * (time == Time::discrete ? norms.E : std::sqrt(norms.A) * std::sqrt(norms.E));
  for (const Coupling& Nk : N) {
    if (!(norm_in_states(Nk, *model) <= std::max(harmless, 2 * norm_in_states(Nk, plain)))) return plain;
  }
  return *model;
}

Couplings couplings_in_states(Inputs& inputs, const Realization& model, const View& B, const View& C) {
  Couplings N = inputs.couplings();
  if (model.is_descriptor) require_bilinear_states(N, *model.coordinates, model.pencil->layout(), B, C);
  for (Coupling& Nk : N) {
    Nk = {in_states(Nk, model).apply, norm_in_states(Nk, model)};
    require(Nk.norm < 1e140, "a matrix Nk is too large for double precision; scale the inputs");
  }
  return N;
}

Couplings transposed(Couplings N) {
  for (Coupling& Nk : N)
    Nk.apply = [apply = std::move(Nk.apply)](const View& X, Op op) { return apply(X, flip(op)); };
  return N;
}

}  // namespace lrme
