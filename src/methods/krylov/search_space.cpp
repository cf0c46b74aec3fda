#include "methods/krylov/search_space.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "shifts/strategy.hpp"

namespace lrme {
namespace {

// Derived. Its square is below rounding.
constexpr double harmless_overlap = 1e-9;

bool has_definite_e(Pencil& pencil) {
  if (pencil.traits().identity_e) return true;
  const auto E = pencil.traits().symmetric ? try_to_factorize(pencil, {0, 1}) : nullptr;
  return E && E->is_positive_definite();
}

// The affine combination H of these matrices with H g = image, to a relative accuracy, if there is one. The
// projections of an A that is affine in a few parameters are such combinations of each other.
std::optional<Matrix> combination_with(const std::vector<Matrix>& known, const Matrix& g, const Matrix& image,
                                       double accuracy) {
  if (known.empty()) return std::nullopt;
  Matrix H = known.back();
  const double noise = accuracy * frobenius_norm(H);
  Matrix differences(g.rows(), 0);
  for (const Matrix& other : known) differences = hcat(differences, (other - H) * g);
  Svd parts = svd(differences);
  for (double& value : parts.values) value = value > noise ? 1 / value : 0;
  const Matrix weights = parts.V * scale_rows(t_times(parts.U, image - H * g), parts.values);
  for (Index i = 0; i < weights.rows(); ++i) H += weights(i, 0) * (known[i] - known.back());
  return norm(image - H * g) <= noise ? std::optional(H) : std::nullopt;
}

}  // namespace

std::shared_ptr<ShiftedSolver> try_to_factorize(Pencil& pencil, Shift shift) {
  try {
    return pencil.factorize(shift);
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR && error.status() != LRME_UNSUPPORTED) throw;
    return nullptr;
  }
}

SearchSpace::SearchSpace(const OwnedEquation& equation, Kind kind)
    : equation_(equation),
      F_(equation.closed_loop()),
      tests_with_e_(!has_definite_e(*equation.pencil)),
      V_(F_->layout()),
      small_{{},
             Matrix(0, equation.B.cols),
             equation.R_inverse,
             Matrix(0, equation.W.cols()),
             equation.signs,
             kind == Kind::global ? equation.W.cols() : 1} {}

Block SearchSpace::tested(const View& x, Op op) const { return tests_with_e_ ? F_->apply_e(x, op) : copy(x); }

Block SearchSpace::weighted(const View& x) const {
  return tests_with_e_ ? F_->apply_e(F_->apply_e(x), Op::transposed) : F_->apply_e(x);
}

Matrix SearchSpace::coordinates(const View& U, const View& x) const {
  const Index p = small_.group;
  return p == 1 ? inner(U, x) : kron(block_traces(inner(U, x), p), Matrix::identity(p));
}

Block SearchSpace::normalized(const View& x, double least) const {
  if (small_.group > 1) {
    const double length = std::sqrt(coordinates(x, weighted(x))(0, 0));
    return length > least ? x * ((1 / length) * Matrix::identity(x.cols)) : Block(x.layout, 0);
  }
  // x = U C, and U L is orthonormal in the space's own inner product.
  const Block U = orthonormalize(x);
  auto [weights, L] = symmetric_eigen(symmetric_part(inner(U, weighted(U))));
  const double blurred = weights.empty() ? 0 : epsilon * weights.front();
  std::erase_if(weights, [&](double weight) { return weight <= blurred; });
  L = L.columns(0, std::ssize(weights));
  const Svd parts = svd(scale_rows(t_times(L, inner(U, x)), square_roots(weights)));
  const Index count = std::ranges::count_if(parts.values, [&](double value) { return value > least; });
  return U * (scale_columns(L, reciprocals(square_roots(weights))) * parts.U.columns(0, count));
}

Block SearchSpace::images(const View& v) const {
  if (tests_with_e_)
    return join({weighted(v), tested(F_->apply_a(v), Op::transposed),
                 F_->apply_a(tested(v, Op::plain), Op::transposed)});
  if (F_->traits().symmetric) return join({weighted(v), F_->apply_a(v)});
  return join({weighted(v), F_->apply_a(v), F_->apply_a(v, Op::transposed)});
}

// Gram-Schmidt twice. What the second pass still shortens is rounding noise inside the space. Its products
// with the basis also give the border of H. As a rule it takes off a part V c that is too small to change a
// length, and the border then follows from c.
Block SearchSpace::extend(const View& x) {
  const Index k = V_.cols();
  Block v = normalized(x, 0);
  if (k > 0 && v.cols() > 0) {
    add_product(v, V_, -coordinates(V_, weighted(v)));
    v = normalized(v, tuning::first_pass_length);
  }
  for (bool may_shorten = true; v.cols() > 0; may_shorten = false) {
    const Index p = v.cols();
    const Block all = images(v);
    const Matrix border = k > 0 ? coordinates(V_, all) : Matrix(0, all.cols());
    const Matrix corner = coordinates(v, all.columns(p, p));
    const Matrix c = border.columns(0, p);
    add_product(v, V_, -c);
    if (may_shorten && !(frobenius_norm(c) <= harmless_overlap)) {
      v = normalized(v, tuning::second_pass_length);
      continue;
    }
    const Matrix column = border.columns(p, p) - small_.H * c;
    const Matrix row = border.columns(all.cols() - p, p).t();
    small_.H =
        vcat(hcat(small_.H, column), hcat(row - t_times(c, small_.H), corner - t_times(c, column) - row * c));
    small_.B = vcat(small_.B, inner(v, equation_.B));
    small_.W = vcat(small_.W, coordinates(tested(v, Op::plain), equation_.W));
    V_.append(v);
    break;
  }
  return v;
}

Matrix SearchSpace::projected(const Operator& M) const {
  constexpr Index batch = 32;  // bounds the temporary columns
  Matrix small(V_.cols(), V_.cols());
  for (Index j = 0; j < V_.cols(); j += batch) {
    const Block image = M(V_.columns(j, std::min(batch, V_.cols() - j)));
    small.set_block(0, j, tests_with_e_ ? coordinates_of(image) : inner(V_, image));
  }
  return small;
}

// One random combination of the columns shows whether a projection still holds.
Matrix SearchSpace::resume(Basis V, std::vector<Matrix>& known) {
  constexpr double rounding = 200 * epsilon;  // tuned
  constexpr std::size_t most_known = 4;       // serves three parameters
  constexpr int most_passes = 2;              // of Cholesky's method
  V_ = std::move(V);
  const Index k = V_.cols();
  const Matrix g = gather(random_block(Layout(k), 1, 14));
  Matrix change = Matrix::identity(k);
  Matrix parts;
  for (int pass = 0;; ++pass) {
    const Block x = V_ * g;
    parts = inner(
        V_, join({tested(join({F_->apply_e(x), F_->apply_a(x), equation_.W}), Op::transposed), equation_.B}));
    if (pass == most_passes || norm(parts.columns(0, 1) - g) <= 10 * rounding * norm(g)) break;
    const std::optional<Matrix> L = cholesky(symmetric_part(
        F_->traits().identity_e ? inner(V_, V_) : projected([&](const View& v) { return F_->apply_e(v); })));
    if (!L) fail(LRME_SINGULAR, "the columns of a basis are dependent");
    V_.transform(inverse(L->t()));
    change = t_times(*L, change);
    known.clear();
  }
  std::optional<Matrix> H = combination_with(known, g, parts.columns(1, 1), rounding);
  small_.H = H ? std::move(*H) : projected([&](const View& v) { return F_->apply_a(v); });
  if (!H) known.push_back(small_.H);
  if (known.size() > most_known) known.erase(known.begin());
  small_.W = parts.columns(2, equation_.W.cols());
  small_.B = parts.columns(2 + equation_.W.cols(), equation_.B.cols);
  return change;
}

bool SearchSpace::start_at_infinity() {
  if (F_->traits().identity_e) return extend(equation_.W).cols() > 0;
  const std::shared_ptr<ShiftedSolver> E = try_to_factorize(*equation_.pencil, {0, 1});
  return E && extend(E->solve(equation_.W, Op::plain)).cols() > 0;
}

Block SearchSpace::shifted_residual(Complex t, double cut) const {
  const ComplexMatrix y =
      solve(to_complex(small_.H) + t * ComplexMatrix::identity(small_.H.rows()), to_complex(small_.W));
  const Index p = y.cols();
  const Matrix I = Matrix::identity(p);
  const Matrix shift =
      t.imag() == 0 ? t.real() * I : kron(Matrix{{t.real(), t.imag()}, {-t.imag(), t.real()}}, I);
  const Block x = V_ * (t.imag() == 0 ? real(y) : hcat(real(y), imag(y)));
  Block r = F_->apply_a(x);
  add_e_product(r, *F_, x, shift);
  add_product(r, equation_.W, -hcat(I, Matrix(p, x.cols() - p)));
  const Svd parts = svd(triangular_factor(r));
  const Index count =
      std::ranges::count_if(parts.values, [&](double value) { return value > cut * parts.values[0]; });
  return r * parts.V.columns(0, std::min(count, p));
}

Index SearchSpace::uses_of(Complex pole) const {
  const bool complex = pole.imag() != 0;
  const Index entries = V_.layout().global * V_.cols();
  const Index flops = tuning::extension_flops * entries * equation_.W.cols() * steps_of(pole);
  const double step =
      step_cost(equation_, complex) +
      nominal_seconds(static_cast<double>(flops), tuning::extension_bytes * static_cast<double>(entries));
  return std::clamp<Index>(std::lround(std::sqrt(equation_.pencil->cost(complex).factorize / step)), 1,
                           tuning::most_pole_uses);
}

Operator SearchSpace::lifted(const Matrix& Y) const {
  return [V = V_.columns(0, Y.rows()), &Y](const View& x) { return V * (Y * inner(V, x)); };
}

Factor SearchSpace::factor(const Matrix& Y, double negligible) && {
  const Index k = Y.rows();
  SignedFactor part = leading_part(symmetric_eigen(Y), small_.closed_loop(Y).columns(0, k),
                                   small_.B.block(0, 0, k, small_.B.cols()), negligible);
  Factor X;
  X.Z = std::move(V_);
  X.Z.truncate(k);
  X.Z.transform(part.F);
  X.signs = std::move(part.signs);
  return X;
}

}  // namespace lrme
