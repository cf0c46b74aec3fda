#include "system/inputs.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "lowrank/rows.hpp"
#include "pencil/cache.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "runtime/words.hpp"
#include "system/coupling.hpp"
#include "system/descriptor/given_projectors.hpp"
#include "system/structure.hpp"
#include "system/symmetry.hpp"

namespace lrme {
namespace {

// The suffix of the model whose rows a tall matrix has.
std::string side_of(const std::string& name) { return has_word("U2 V2 G P K20", name) ? "2" : ""; }

}  // namespace

std::string Inputs::Shape::described() const { return text(name, " is ", rows, " x ", cols); }

void Inputs::set(const std::string& name, const Array* matrix, bool whole) {
  derived_.reset();
  std::set<std::string> named{name};
  if (matrix != nullptr) {
    matrices_.insert_or_assign(name, whole ? *matrix : matrix->fetched());
  } else {
    matrices_.erase(name);
  }
  whole_.erase(name);
  if (whole && matrix != nullptr) whole_.merge(named);
  if (has_word("A E M A2 E2 M2", name) || (has_word("D K D2 K2", name) && !has("A" + name.substr(1))))
    analyzed_.erase(name.substr(1));
  if (has_word("Pl Pr", name)) analyzed_.erase("");
}

void Inputs::set_callbacks(const std::string& suffix, const std::optional<Callbacks>& callbacks) {
  derived_.reset();
  if (callbacks) {
    callbacks_.insert_or_assign(suffix, *callbacks);
  } else {
    callbacks_.erase(suffix);
  }
  analyzed_.erase(suffix);
}

const Array& Inputs::get(const std::string& name) const {
  require(has(name), "the matrix ", name, " is missing");
  return matrices_.at(name);
}

bool Inputs::is_second_order(const std::string& suffix) const {
  return !has("A" + suffix) && !callbacks_.contains(suffix) && (has("M" + suffix) || has("K" + suffix));
}

std::shared_ptr<const Csr> Inputs::square(const std::string& name, const std::string& like) const {
  const Shape matrix = shape(name);
  const Shape other = shape(like);
  require(other.rows == other.cols && other.rows > 0, other.described(),
          " but should be square and not empty");
  require(matrix.rows == other.rows && matrix.cols == other.cols, matrix.described(), " but ",
          other.described(), "; they should have the same size");
  return own_part(name, layout_of(like), Op::plain).to_csr();
}

Terms Inputs::terms(const std::string& suffix) const {
  const std::string a = "A" + suffix;
  const std::string e = "E" + suffix;
  const std::string m = "M" + suffix;
  if (is_second_order(suffix)) {
    const std::string d = "D" + suffix;
    const std::string k = "K" + suffix;
    require(!has(e), e, " is given with ", m, " or ", k, " but without ", a,
            "; the damping of a second-order model is named ", d);
    const auto M = square(m, k);
    const auto D =
        has(d) ? square(d, k) : std::make_shared<const Csr>(csr_from_triplets(M->rows, M->cols, {}));
    return {layout_of(k), square(k, k), M, D};
  }
  const auto A = square(a, a);
  require(has(e) || !has(m), m, " is given with ", a,
          ", but the mass matrix of a first-order model is named ", e);
  return {layout_of(a), A, has(e) ? square(e, a) : nullptr};
}

Layout Inputs::model_layout(const std::string& suffix) const {
  if (!callbacks_.contains(suffix)) {
    const Layout unknowns =
        analyzed_.contains(suffix) ? analyzed_.at(suffix).scaling.layout() : terms(suffix).layout;
    return is_second_order(suffix) ? Layout(2 * unknowns.local, ranks_) : unknowns;
  }
  const std::string a = "A" + suffix;
  const std::string e = "E" + suffix;
  require(!has(a) && !has(e), has(a) ? a : e, " is given both as a matrix and by callbacks");
  require(ranks_.any(callbacks_.at(suffix).size > 0), "the pencil ", a, " has no rows on any rank");
  return Layout(callbacks_.at(suffix).size, ranks_);
}

Inputs::Analyzed Inputs::analysis(const ModelSettings& settings, const std::string& suffix) {
  Terms given = terms(suffix);
  std::shared_ptr<const GivenProjectors> projectors;
  if (has("Pl") || has("Pr")) {
    require(given.E && !given.D, "Pl and Pr belong to a model of first order, with the matrices A and E");
    if (ranks_.size() > 1) fail(LRME_UNSUPPORTED, "a model with Pl and Pr is solved on one rank only");
    projectors =
        std::make_shared<const GivenProjectors>(given, square("Pl", "A"), square("Pr", "A"), settings.time);
    given = projectors->terms();
  }
  if (!settings.keeps_work) units_.erase(suffix);
  return {settings.time, projectors,
          Scaling(given, settings.time, settings.linear_solver.memory,
                  settings.keeps_work ? &units_[suffix] : nullptr)};
}

Realization Inputs::model(const ModelSettings& settings, Ports ports, const std::string& suffix) {
  const Layout rows = model_layout(suffix);
  Block U(rows, 0);
  Block V(rows, 0);
  if (has("U" + suffix) || has("V" + suffix)) {
    U = tall("U" + suffix, rows);
    V = tall("V" + suffix, rows, Op::plain, U.cols());
  }
  const double cache_bytes = settings.linear_solver.memory / (has("A2") ? 4 : 2);
  Realization model;
  if (callbacks_.contains(suffix)) {
    require(!has("Pl") && !has("Pr"), "Pl and Pr belong to a model whose A and E are matrices");
    model = plus_low_rank(Realization{matrix_free_pencil(callbacks_.at(suffix), ranks_)}, std::move(U),
                          std::move(V));
  } else {
    const Couplings N = settings.bilinear ? couplings() : Couplings();
    ports.connect = ports.connect || settings.bilinear;
    if (U.cols() > 0) ports = {join({U, ports.inputs}), join({V, ports.outputs}), std::nullopt, true};
    if (!analyzed_.contains(suffix) || analyzed_.at(suffix).time != settings.time)
      analyzed_.insert_or_assign(suffix, analysis(settings, suffix));
    Analyzed& known = analyzed_.at(suffix);
    const Analyzed::Key key{settings.linear_solver, settings.keeps_singular_e, settings.needs_states,
                            settings.bilinear ? known.scaling.can_eliminate(with_couplings(ports, N))
                                              : known.scaling.can_eliminate(ports)};
    if (known.key != key) {
      known.key.reset();
      known.cache.reset();
      known.model = realize(known.scaling.terms(key.eliminate), known.scaling.frequency(), settings);
      known.key = key;
    }
    const bool is_descriptor = known.model.coordinates != nullptr;
    // Letting go of a distributed factorisation is collective, which destroying an equation is not.
    const bool keeps = settings.keeps_work && ranks_.size() == 1;
    known.cache = keeps ? with_lasting_cache(known.model.pencil, known.cache, cache_bytes) : nullptr;
    Realization inner = known.model;
    if (keeps) inner.pencil = known.cache;
    if (known.projectors) {
      const Block none(rows, 0);
      model = known.scaling.in_users_units(inner, ports, key.eliminate, none, none);
      model.is_descriptor = is_descriptor;
      model = plus_low_rank(projected_system(known.projectors, model), std::move(U), std::move(V));
    } else {
      const auto scaled = [&](const Ports& by) {
        return known.scaling.in_users_units(inner, by, key.eliminate, U, V);
      };
      model = settings.bilinear && U.cols() == 0 ? with_coupled_parts(scaled, ports, N, settings.time)
                                                 : scaled(ports);
    }
    model.is_full = known.scaling.is_full();
    model.is_descriptor = is_descriptor || known.projectors;
    if (model.pencil == known.cache) return model;
  }
  model.pencil = with_factorization_cache(model.pencil, cache_bytes);
  return model;
}

// In a second-order model a matrix may be given for half of the state. It then holds forces, or reads
// positions.
Block Inputs::tall(const std::string& name, const Layout& layout, Op op, Index width) const {
  if (layout.global != 2 * second_order_size(side_of(name))) return exactly(name, layout, op, width);
  if (name == "C" && (has("Cp") || has("Cv"))) return second_order_output(layout, width);
  const Layout half(layout.local / 2, layout.communicator);
  const Shape given = shape(name, op);
  const bool is_force = has_word("B B1 U U2 F P", name);
  if ((op == Op::plain ? given.rows : given.cols) == layout.global ||
      !(is_force || has_word("C C1 V V2 G Q", name))) {
    return exactly(name, layout, op, width);
  }
  const Block X = exactly(name, half, op, width);
  return is_force ? stack(layout, {zeros(half, X.cols()), X}) : stack(layout, {X});
}

// It has no columns where the sizes do not fit, which `tall` then explains.
Csr Inputs::sparse_tall(const std::string& name, const Layout& layout, Op op) const {
  const bool plain = op == Op::plain;
  const bool has_halves = layout.global == 2 * second_order_size();
  const Layout half = has_halves ? Layout(layout.local / 2, ranks_) : layout;
  std::vector<Triplet> entries;
  std::optional<Index> width;
  // Takes the rows of a matrix that has `length` of them, from `offset` on, to this rank's from `first` on.
  const auto take = [&](const std::string& given, Index length, const Layout& rows, Index offset,
                        Index first) {
    const Shape matrix = shape(given, op);
    const Index across = plain ? matrix.cols : matrix.rows;
    if ((plain ? matrix.rows : matrix.cols) != length || width.value_or(across) != across) return false;
    width = across;
    own_part(given, rows, op, offset).for_each([&](Index i, Index j, double value) {
      if (value != 0) entries.push_back({first + (plain ? i : j), plain ? j : i, value});
    });
    return true;
  };
  const Index n = layout.global;
  bool fits = false;
  if (name == "C" && (has("Cp") || has("Cv"))) {
    fits = has_halves && !has("C") && (!has("Cp") || take("Cp", n / 2, half, 0, 0)) &&
           (!has("Cv") || take("Cv", n / 2, half, 0, half.local));
  } else if (has_halves && whole_.contains(name)) {
    fits = take(name, n, half, 0, 0) && take(name, n, half, n / 2, half.local);
  } else {
    fits = take(name, n, layout, 0, 0);
  }
  if (!fits && !width && has_halves && has(name)) fits = take(name, n / 2, half, 0, plain ? half.local : 0);
  return fits ? csr_from_triplets(layout.local, width.value_or(0), entries) : Csr();
}

// [Cp Cv]'.
Block Inputs::second_order_output(const Layout& layout, Index width) const {
  require(!has("C"), "C is given together with Cp or Cv; give the position output as Cp");
  const Layout half(layout.local / 2, layout.communicator);
  const Index outputs = width < 0 ? shape(has("Cp") ? "Cp" : "Cv", Op::transposed).rows : width;
  const auto part = [&](const char* name) {
    return has(name) ? exactly(name, half, Op::transposed, outputs) : zeros(half, outputs);
  };
  return stack(layout, {part("Cp"), part("Cv")});
}

Block Inputs::exactly(const std::string& name, const Layout& layout, Op op, Index width) const {
  const Shape matrix = shape(name, op);
  const bool plain = op == Op::plain;
  const Index along = plain ? matrix.rows : matrix.cols;
  const Index across = plain ? matrix.cols : matrix.rows;
  require(along == layout.global, matrix.described(), " but should have ", layout.global,
          plain ? " rows" : " columns", ", one for each unknown",
          across == layout.global ? "; transpose it" : "");
  require(width < 0 || across == width, matrix.described(), " but should have ", width,
          plain ? " columns" : " rows");
  // It becomes dense, and a step holds a dozen blocks of its width.
  require_room(16.0 * sizeof(double) * static_cast<double>(along) * static_cast<double>(across),
               text(matrix.described(), ", so a solve"));
  if (ranks_.size() == 1 || !whole_.contains(name) || along != 2 * second_order_size(side_of(name))) {
    return to_block(layout, own_part(name, layout, op), op);
  }
  // A rank's states are its positions and then its velocities.
  const Layout half(layout.local / 2, ranks_);
  return stack(layout, {to_block(half, own_part(name, half, op), op),
                        to_block(half, own_part(name, half, op, half.global), op)});
}

Matrix Inputs::weight(const std::string& name, Index size, const std::string& reason) const {
  if (!has(name)) return Matrix::identity(size);
  const Array given = small(name);
  if (given.rows() == 1 && given.cols() == 1) return Matrix::diagonal(Vector(size, given.to_matrix()(0, 0)));
  require(given.rows() == size && given.cols() == size, Shape{name, given.rows(), given.cols()}.described(),
          " but should be ", size, " x ", size, ", ", reason);
  return symmetric_weight(name, given).to_matrix();
}

}  // namespace lrme
