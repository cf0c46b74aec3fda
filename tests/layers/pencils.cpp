// Every pencil against its dense matrices: as it is, transposed, with a term of low rank, and all of these.
#include <algorithm>
#include <numeric>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "pencil/matrix_free.hpp"
#include "pencil/operations.hpp"
#include "runtime/random.hpp"
#include "runtime/session.hpp"
#include "sparse/matching.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"
#include "system/descriptor/saddle_point.hpp"
#include "system/second_order.hpp"
#include "system/structure.hpp"

using namespace lrme;
using testing::random_matrix;
using testing::relative_difference;

namespace {

constexpr Index n = 14;
constexpr double accuracy = 1e-11;

struct Specimen {
  PencilPtr pencil;
  Matrix A, E;
};

std::shared_ptr<const Csr> sparse(const Matrix& M) { return Array(M).to_csr(); }

// Nonsymmetric, with a diagonal that dominates.
Matrix dominant(Index size, std::uint64_t seed) {
  return Matrix::identity(size) + 0.04 * random_matrix(size, size, seed);
}

void check_solves(const Specimen& specimen, Shift shift) {
  const Layout& layout = specimen.pencil->layout();
  const ComplexMatrix M = shift.a * to_complex(specimen.A) + shift.e * to_complex(specimen.E);
  const std::shared_ptr<ShiftedSolver> solver = specimen.pencil->factorize(shift);
  const double condition = frobenius_norm(M) * frobenius_norm(solve(M, ComplexMatrix::identity(M.rows())));
  const double bound = std::max(accuracy, epsilon * condition);  // the dense solve is no better
  for (const Index cols : {6, 2}) {
    const Matrix B = random_matrix(layout.global, cols, 5);
    const auto as_numbers = [&](const Matrix& X) {
      return shift.is_complex() ? deinterleaved(X) : to_complex(X);
    };
    for (const Op op : {Op::plain, Op::transposed}) {
      const ComplexMatrix X = as_numbers(gather(solver->solve(scatter(layout, B), op)));
      const ComplexMatrix expected = solve(op == Op::plain ? M : M.t(), as_numbers(B));
      assert_below(frobenius_norm(X - expected) / frobenius_norm(expected), bound);
    }
  }
}

void check_operations(const Specimen& specimen) {
  const auto& [pencil, A, E] = specimen;
  const Matrix X = random_matrix(A.rows(), 5, 4);
  const Block by_rows = scatter(pencil->layout(), X);
  Basis by_columns(pencil->layout());
  by_columns.append(by_rows);
  for (const View& x : {by_rows.columns(1, 3), by_columns.columns(1, 3)}) {
    assert_below(relative_difference(gather(pencil->apply_a(x)), A * X.columns(1, 3)), accuracy);
    assert_below(relative_difference(gather(pencil->apply_e(x)), E * X.columns(1, 3)), accuracy);
    assert_below(relative_difference(gather(pencil->apply_a(x, Op::transposed)), A.t() * X.columns(1, 3)),
                 accuracy);
    assert_below(relative_difference(gather(pencil->apply_e(x, Op::transposed)), E.t() * X.columns(1, 3)),
                 accuracy);
  }
  assert_int_equal(pencil->apply_a(by_rows.columns(0, 0)).cols(), 0);
  if (pencil->traits().identity_e) assert_below(relative_difference(E, Matrix::identity(E.rows())), 0);
  if (pencil->traits().symmetric) assert_below(relative_difference(hcat(A.t(), E.t()), hcat(A, E)), accuracy);

  for (const Shift shift : std::initializer_list<Shift>{{1, -0.3},
                                                        {1, -1e7},
                                                        {1, -1e-7},
                                                        {1, {-0.4, 0.5}},
                                                        {1, {-2, 30}},
                                                        {-1, 0},
                                                        {0, 1},
                                                        {0, {1, 2}},
                                                        {{0.5, -2}, 1.5}}) {
    check_solves(specimen, shift);
  }
  assert_true(pencil->cost(true).solve_column > 0);
}

Specimen flipped(const Specimen& base) { return {transposed(base.pencil), base.A.t(), base.E.t()}; }

Specimen updated(const Specimen& base) {
  const Layout& layout = base.pencil->layout();
  const Matrix U = random_matrix(layout.global, 2, 6);
  const Matrix V = 0.1 * random_matrix(layout.global, 2, 7);
  return {plus_low_rank(base.pencil, scatter(layout, U), scatter(layout, V)), base.A + times_t(U, V), base.E};
}

void check_conformance(const std::function<Specimen()>& make) {
  const Session session(1);
  const Specimen plain = make();
  const double root_half = std::sqrt(0.5);
  const Specimen kept{with_factorization_cache(plain.pencil, 1e6), plain.A, plain.E};
  const Specimen continuous{cayley(kept.pencil), root_half * (plain.A - plain.E),
                            root_half * (plain.A + plain.E)};
  for (const Specimen& specimen :
       {plain, flipped(plain), updated(plain), flipped(updated(kept)), updated(flipped(kept)), continuous}) {
    check_operations(specimen);
  }
}

// The states come last among the columns, and the rows are in no order.
Specimen descriptor(Index algebraic, Index constraints, bool symmetric = false) {
  const auto shape = [&](const Matrix& M) { return symmetric ? symmetric_part(M) : M; };
  const Index rest = algebraic + constraints;
  const Matrix E11 = shape(dominant(n, 1));
  Matrix A = shape(random_matrix(rest + n, rest + n, 2));
  A.set_block(0, 0, block_diagonal(Matrix(constraints, constraints), 9.0 * shape(dominant(algebraic, 3))));
  const Matrix H = A.block(0, rest, constraints, n);
  const Matrix G = A.block(rest, 0, n, constraints);
  const Matrix schur =
      A.block(rest, rest, n, n) - A.block(rest, constraints, n, algebraic) *
                                      solve(A.block(constraints, constraints, algebraic, algebraic),
                                            A.block(constraints, rest, algebraic, n));
  const Matrix forbidden = G * solve(H * solve(E11, G), H);  // E11 (I - P_r)
  const Matrix allowed = (Matrix::identity(n) - forbidden * inverse(E11)) * schur *
                         (Matrix::identity(n) - solve(E11, forbidden));

  const Matrix shuffle = Matrix::identity(rest + n);
  std::vector<Index> order(rest + n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [](Index i) { return random_uniform(8, i); });
  Matrix P;
  for (const Index i : order) P = hcat(P, shuffle.columns(i, 1));
  const PencilPtr pencil =
      saddle_point_system(Layout(A.rows()), *sparse(P * A),
                          *sparse(P * block_diagonal(Matrix(rest, rest), E11)), Time::continuous, {})
          .pencil;
  assert_int_equal(pencil->traits().symmetric, symmetric);
  if (constraints == 0) return {pencil, allowed, E11};

  const Matrix actual = gather(pencil->apply_a(scatter(pencil->layout(), Matrix::identity(n))));
  const double lambda = trace(solve(E11, actual - allowed)) / static_cast<double>(constraints);
  assert_below(lambda, -0.1);
  return {pencil, allowed + lambda * forbidden, E11};
}

// The pencil of a realization, from its products. T must span the right deflating subspace of the finite
// eigenvalues, of which there are `degree`, and the realization must have the transfer function.
Specimen realized(const Matrix& A, const Matrix& E, Index degree, const Terms& terms) {
  const Realization model = realize(terms, 1, {});
  const auto [Az, Ez] = to_dense(*model.pencil);
  const Layout& states = model.pencil->layout();
  const Matrix Z = gather(model.states_of(scatter(model.model_layout(), Matrix::identity(A.rows()))));
  const auto lifted = [&](const Matrix& X) {
    return gather(model.coordinates->lift(scatter(states, X), Op::plain));
  };
  const Matrix mass = Ez.empty() ? Matrix::identity(Az.rows()) : Ez;
  assert_below(std::abs(trace(lifted(Z)) - static_cast<double>(degree)), 1e-9);
  assert_below(relative_difference(E * lifted(solve(mass, Az * Z)), A * lifted(Z)), 1e-9);

  const Matrix B = random_matrix(A.rows(), 2, 9);
  const Port port = model.input(scatter(model.model_layout(), B));
  Matrix X = lifted(solve(mass - Az, gather(port.B))) + gather(port.direct);  // at s = 1
  for (const Block& N : port.derivatives) X += gather(N);
  assert_below(relative_difference(X, solve(E - A, B)), 1e-9);
  return {model.pencil, Az, mass};
}

Specimen realized(const Matrix& A, const Matrix& E, Index degree) {
  return realized(A, E, degree, {Layout(A.rows()), sparse(A), sparse(E)});
}

Specimen second_order(const Matrix& M, const Matrix& D, const Matrix& K) {
  const Matrix I = Matrix::identity(n);
  return {second_order_system(Layout(n), sparse(M), sparse(D), sparse(K), 1, {}).pencil,
          vcat(hcat(Matrix(n, n), I), hcat(-K, -D)), block_diagonal(I, M)};
}

// The callbacks' context. `kept` counts what has not been released.
struct User {
  testing::DensePencil matrices = testing::random_stable_pencil(n, 1);
  int kept = 0;
};

template <Matrix testing::DensePencil::*member>
int product(int transposed, std::int64_t cols, const double* X, double* Y, void* context) {
  const Matrix& M = static_cast<User*>(context)->matrices.*member;
  Matrix x(n, cols);
  std::copy_n(X, x.size(), x.data());
  std::copy_n(((transposed != 0 ? M.t() : M) * x).data(), x.size(), Y);
  return 0;
}

int shifted_solve(double a, double e_real, double e_imag, int transposed, std::int64_t cols, const double* X,
                  double* Y, void** kept, void* context) {
  User& user = *static_cast<User*>(context);
  if (a != 1 && (a != 0 || e_real != 1 || e_imag != 0)) return 1;
  if (*kept == nullptr) {
    *kept = new ComplexMatrix(to_complex(a * user.matrices.A) +
                              Complex(e_real, e_imag) * to_complex(user.matrices.E));
    ++user.kept;
  }
  const ComplexMatrix& M = *static_cast<ComplexMatrix*>(*kept);
  ComplexMatrix x(n, cols);
  for (Index k = 0; k < x.size(); ++k) x.data()[k] = e_imag == 0 ? X[k] : Complex(X[2 * k], X[2 * k + 1]);
  const ComplexMatrix y = solve(transposed != 0 ? M.t() : M, x);
  for (const Complex value : std::span(y.data(), y.size())) {
    *Y++ = value.real();
    if (e_imag != 0) *Y++ = value.imag();
  }
  return 0;
}

void release(void* kept, void* context) {
  delete static_cast<ComplexMatrix*>(kept);
  --static_cast<User*>(context)->kept;
}

}  // namespace

TEST(a_sparse_pencil_conforms) {
  const testing::DensePencil dense = testing::random_stable_pencil(n, 1);
  check_conformance([&] {
    return Specimen{sparse_pencil(Layout(n), sparse(dense.A), sparse(dense.E), {}), dense.A, dense.E};
  });
  const Matrix T = testing::tridiagonal(n, 1, -4, 1);
  check_conformance([&] {
    return Specimen{sparse_pencil(Layout(n), sparse(T), nullptr, {}), T, Matrix::identity(n)};
  });
}

TEST(a_system_of_index_1_conforms) {
  check_conformance([] { return descriptor(6, 0); });
  check_conformance([] { return descriptor(6, 0, true); });
}

TEST(a_system_of_index_2_conforms) {
  check_conformance([] { return descriptor(0, 4); });
  check_conformance([] { return descriptor(3, 4); });
}

TEST(a_singular_e_without_zero_rows_conforms) {
  const Matrix E = dominant(n, 1).columns(0, n - 3) * dominant(n, 2).block(0, 0, n - 3, n);
  check_conformance([&] { return realized(-3.0 * dominant(n, 3), E, n - 3); });
}

TEST(a_system_with_cleared_rows_conforms) {
  const Matrix E = vcat(dominant(n, 1).block(0, 0, n - 2, n), Matrix(2, n));
  check_conformance([&] { return realized(-3.0 * dominant(n, 3), E, n - 2); });
}

TEST(a_constrained_structure_conforms_in_both_orders) {
  const Matrix G = 0.3 * random_matrix(2, n, 4);
  const Matrix M = block_diagonal(dominant(n, 1), Matrix(2, 2));
  const Matrix D = block_diagonal(dominant(n, 2), Matrix(2, 2));
  const Matrix K = vcat(hcat(2.0 * dominant(n, 3), G.t()), hcat(G, Matrix(2, 2)));
  const Matrix I = Matrix::identity(n + 2);
  const Matrix A = vcat(hcat(0.0 * I, I), hcat(-K, -D));
  const Matrix E = block_diagonal(I, M);
  check_conformance([&] {
    return realized(A, E, 2 * n - 4, {Layout(n + 2), sparse(K), sparse(M), sparse(D)});
  });

  const Matrix J = Matrix::identity(n);
  const Matrix index_3 = vcat(hcat(hcat(0.0 * J, J), Matrix(n, 2)),
                              hcat(-K.columns(0, n), -hcat(D.columns(0, n), K.columns(n, 2))));
  check_conformance([&] { return realized(index_3, block_diagonal(J, M), 2 * n - 4); });
}

TEST(a_second_order_system_conforms) {
  check_conformance(
      [] { return second_order(dominant(n, 1), random_matrix(n, n, 2), 5.0 * dominant(n, 3)); });
  check_conformance(
      [] { return second_order(Matrix::identity(n), Matrix(n, n), testing::tridiagonal(n, -1, 2, -1)); });
}

TEST(a_matrix_free_pencil_conforms_and_releases_what_it_kept) {
  User user;
  check_conformance([&] {
    const Callbacks callbacks{
        n,    product<&testing::DensePencil::A>, product<&testing::DensePencil::E>, shifted_solve, release,
        &user};
    return Specimen{matrix_free_pencil(callbacks), user.matrices.A, user.matrices.E};
  });
  assert_int_equal(user.kept, 0);
}

TEST(the_heaviest_matching_beats_every_permutation) {
  constexpr Index size = 6;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Matrix A = random_matrix(size, size, seed);
    for (Index k = 0; k < A.size(); ++k) A.data()[k] *= random_uniform(100 + seed, k) < 0.5 ? 0 : 1;
    const auto weight = [&](const std::vector<Index>& rows) {
      double product = 1;
      for (Index j = 0; j < size; ++j) product *= std::abs(A(rows[j], j));
      return product;
    };
    std::vector<Index> rows{0, 1, 2, 3, 4, 5};
    double best = weight(rows);
    while (std::ranges::next_permutation(rows).found) best = std::max(best, weight(rows));
    const std::optional<std::vector<Index>> matching = heaviest_matching(*sparse(A));
    assert_int_equal(matching.has_value(), best > 0);
    if (matching) assert_below(std::abs(weight(*matching) / best - 1), 1e-12);
  }
}
