#include "equations/pair_problem.hpp"

#include "equations/weights.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "pencil/cayley.hpp"
#include "pencil/negated.hpp"
#include "runtime/error.hpp"
#include "system/inverse.hpp"
#include "system/partition.hpp"

namespace lrme {
namespace {

// Whether A2 and E2 are A and E, or with Op::transposed their transposes.
bool repeats_first_side(const Inputs& inputs, Op op) {
  const auto repeats = [&](const std::string& name) {
    if (!inputs.has(name) || !inputs.has(name + "2")) return inputs.has(name) == inputs.has(name + "2");
    const Array& first = inputs.get(name);
    const Array& second = inputs.get(name + "2");
    const Communicator& ranks = inputs.ranks();
    if (ranks.any(first.rows() != second.rows() || first.cols() != second.cols())) return false;
    return !ranks.any(op == Op::plain
                          ? *first.to_csr() != *second.to_csr()
                          : transpose(Layout(first.rows(), ranks), *first.to_csr()) != *second.to_csr());
  };
  const bool updated = inputs.has("U") || inputs.has("U2") || inputs.has("V2");
  return !updated && inputs.has("A") && repeats("A") && repeats("E");
}

// A weighted mean of the eigenvalues, estimated with random vectors.
double mean_eigenvalue(const Pencil& pencil) {
  const Block x = random_block(pencil.layout(), pencil.layout().global < 1000 ? 16 : 2, 5);
  const Block Ex = pencil.apply_e(x);
  return trace(inner(Ex, pencil.apply_a(x))) / trace(inner(Ex, Ex));
}

// F and G, with the models' rows.
Both<Block> given_constant(const Inputs& inputs) {
  const Both<Layout> rows{inputs.model_layout(), inputs.model_layout("2")};
  Block F = inputs.tall("F", rows[0]);
  Block G = inputs.tall("G", rows[1], Op::plain, F.cols());
  narrow(F, G);
  return {std::move(F), std::move(G)};
}

// Of (A, E) and of (A2, E2), whose transpose is side 1.
Both<Ports> ports_of(const Inputs& inputs, const Both<Block>& F, bool is_riccati) {
  const Both<Layout> rows{F[0].layout(), F[1].layout()};
  Block Q = is_riccati ? inputs.tall("Q", rows[0]) : Block(rows[0], 0);
  Block P = is_riccati ? inputs.tall("P", rows[1], Op::plain, Q.cols()) : Block(rows[1], 0);
  return {Ports{copy(F[0]), std::move(Q), 0}, Ports{std::move(P), copy(F[1]), 1}};
}

void set_pencils(PairProblem& problem, Inputs& inputs, const ModelSettings& settings) {
  auto [own, other] = ports_of(inputs, problem.F, problem.is_riccati);
  const bool mirrored = repeats_first_side(inputs, Op::transposed);
  problem.shared = mirrored || repeats_first_side(inputs, Op::plain);
  if (mirrored) std::swap(other.inputs, other.outputs);
  if (problem.shared) own = {join({own.inputs, other.inputs}), join({own.outputs, other.outputs})};
  const Realization first = inputs.model(settings, std::move(own));
  const Realization second =
      mirrored ? first : transposed(problem.shared ? first : inputs.model(settings, std::move(other), "2"));
  problem.models = {first, second};
  double mean = 0;
  for (const int side : both_sides) {
    const Realization& model = problem.models[side];
    const std::string suffix = side == 0 ? "" : "2";
    const std::string name = (inputs.is_second_order(suffix) ? "M" : "E") + suffix;
    // The factorisation is worth its time where the choice among several solutions depends on it.
    problem.singular_e[side] =
        inputs.has(name) &&
        (is_descriptor(Layout(inputs.get(name).rows(), inputs.ranks()), *inputs.get(name).to_csr()) ||
         (problem.is_riccati && has_singular_e(*model.pencil)));
    if (!problem.singular_e[side]) mean += mean_eigenvalue(*model.pencil);
  }
  if (problem.time == Time::discrete) {
    // z -> -1 / z is its own inverse.
    problem.users_eigenvalues[1] = {0, -1, 1, 0};
    problem.pencils = {first.pencil,
                       std::make_shared<MoebiusPencil>(second.pencil, problem.users_eigenvalues[1])};
    problem.singular_e[1] = false;
    return;
  }
  problem.sign = mean > 0 ? -1 : 1;
  for (const int side : both_sides) {
    const PencilPtr& pencil = problem.models[side].pencil;
    problem.pencils[side] = problem.sign < 0 ? negated(pencil) : pencil;
  }
}

// A matrix with the model's rows as an input of its states, or with Op::transposed as an output.
Block on_states(const Realization& model, Block given, const char* name, Op op = Op::plain) {
  Block X = (op == Op::plain ? model.input(std::move(given)) : model.output(std::move(given))).B;
  require(norm(X) < 1e70, name, " is too large for double precision; scale it down");
  return X;
}

// Two matrices of equal width, one for each side, which are its inputs or with Op::transposed its outputs.
Both<Block> tall_pair(const Inputs& inputs, const PairProblem& problem, const Both<const char*>& names, Op op,
                      Index width = -1) {
  Both<Block> pair;
  for (const int side : both_sides) {
    const Realization& model = problem.models[side];
    Block given = inputs.tall(names[side], model.model_layout(), Op::plain, width);
    width = given.cols();
    pair[side] = on_states(model, std::move(given), names[side], op);
  }
  return pair;
}

void add_constant(PairProblem& problem, const Both<const char*>& names) {
  problem.constant = minimal_pair(problem.F[0], problem.F[1]);
  problem.constant_norm = product_norm(problem.constant[0], problem.constant[1]);
  const auto is_zero = [](const Block& F) { return norm(F * (1e300 * Matrix::identity(F.cols()))) == 0; };
  for (const int side : both_sides) {
    require(norm(problem.F[side]) > 1e-70 || is_zero(problem.F[side]), names[side],
            " is too small for double precision; scale it up");
  }
  if (problem.constant_norm == 0) problem.F = {copy(problem.constant[0]), copy(problem.constant[1])};

  const Both<std::optional<Vector>> factors{problem.models[0].users_units(), problem.models[1].users_units()};
  if (!factors[0] && !factors[1]) return;
  UsersUnits& units = problem.units.emplace();
  for (const int side : both_sides)
    units.factors[side] = factors[side].value_or(Vector(problem.layouts()[side].local, 1));
  units.constant_norm = product_norm(scale_rows(problem.constant[0], units.factors[0]),
                                     scale_rows(problem.constant[1], units.factors[1]));
}

}  // namespace

double PairProblem::scale() const {
  if (constant_norm > 0) return constant_norm;
  const double start = initial_K ? product_norm((*initial_K)[0], (*initial_K)[1]) : 0;
  return start > 0 ? start : 1;
}

Both<Block> PairProblem::feedbacks(const FactorPair& X) const {
  return {pencils[0]->apply_e(X.times(0, B[1])), pencils[1]->apply_e(X.times(1, B[0]))};
}

PencilPtr PairProblem::closed_loop(int side, const View& K) const {
  return minus_low_rank(pencils[side], K, B[side]);
}

PairProblem pair_problem(Inputs& inputs, ModelSettings settings, bool is_riccati) {
  settings.keeps_singular_e = true;
  PairProblem problem;
  problem.is_riccati = is_riccati;
  problem.time = settings.time;
  problem.F = given_constant(inputs);
  set_pencils(problem, inputs, settings);
  problem.F = {on_states(problem.models[0], std::move(problem.F[0]), "F"),
               on_states(problem.models[1], std::move(problem.F[1]), "G")};
  problem.B = is_riccati ? tall_pair(inputs, problem, {"Q", "P"}, Op::transposed)
                         : Both<Block>{Block(problem.layouts()[0], 0), Block(problem.layouts()[1], 0)};
  if (inputs.has("K0") || inputs.has("K20")) {
    const auto [K, L] = tall_pair(inputs, problem, {"K0", "K20"}, Op::plain, problem.B[0].cols());
    const Matrix sign = problem.sign * Matrix::identity(K.cols());
    problem.initial_K = {K * sign, L * sign};
  }
  add_constant(problem, {"F", "G"});
  return problem;
}

PairProblem cross_problem(Inputs& inputs, const ModelSettings& settings) {
  const Layout rows = inputs.model_layout();
  Block B = inputs.tall("B", rows);
  Block C = inputs.tall("C", rows, Op::transposed);
  const Realization model = inputs.model(settings, {copy(B), copy(C)});
  require(B.cols() == C.cols(), "a cross Gramian needs as many inputs as outputs, but B has ", B.cols(),
          " columns and C has ", C.cols(), " rows");
  PairProblem problem;
  problem.shared = true;
  problem.models = {model, transposed(model)};
  problem.F = {on_states(problem.models[0], std::move(B), "B"),
               on_states(problem.models[1], std::move(C), "C")};
  for (const int side : both_sides) {
    const PencilPtr& pencil = problem.models[side].pencil;
    problem.pencils[side] = settings.time == Time::discrete ? cayley(pencil) : pencil;
    problem.B[side] = Block(pencil->layout(), 0);
  }
  add_constant(problem, {"B", "C"});
  return problem;
}

}  // namespace lrme
