// Runs on one rank and on several, where the second of three owns no rows.
#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <thread>

#include "dense/decompositions.hpp"
#include "lowrank/factor.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"
#include "lowrank/sparse_operator.hpp"
#include "runtime/collective.hpp"
#include "runtime/session.hpp"
#include "spectrum/arnoldi.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;
using namespace testing;

namespace {

Layout distribute(Index n) {
  const Communicator world(MPI_Comm_c2f(MPI_COMM_WORLD));
  if (world.size() == 1) return Layout(n);
  const Index first_share = n / 3;
  const Index last = world.size() - 1;
  return Layout(world.rank() == 0 ? first_share : (world.rank() == last ? n - first_share : 0), world);
}

SparseOperator operator_of(const Layout& layout, const Matrix& A) {
  return {layout, Array(A.block(layout.first, 0, layout.local, A.cols())).to_csr()};
}

Matrix outer(const Factor& X) {
  const Matrix Z = gather(X.Z);
  return scale_columns(Z, X.signs) * Z.t();
}

// Dropping V then costs |V|^2, which bounds the change in X.
Sensitivity plain_sensitivity(const Layout& layout) {
  const Matrix I = Matrix::identity(layout.global);
  return {scatter(layout, hcat(I, I)), [](double left, double right) { return left * right; }};
}

}  // namespace

TEST(products_agree_with_dense_ones_in_both_storage_orders) {
  const Session session(2);
  const Layout layout = distribute(7001);
  for (const Index k : {1, 3, 40}) {
    const Matrix X = random_matrix(7001, k, 1);
    const Matrix Y = random_matrix(7001, 5, 2);
    const Matrix T = random_matrix(k, 5, 3);
    const Block by_rows = scatter(layout, X);
    Basis by_columns(layout);
    by_columns.append(by_rows);
    for (const View& view : {View(by_rows), View(by_columns)}) {
      Block sum = scatter(layout, Y);
      assert_below(relative_difference(inner(view, sum), X.t() * Y), 1e-13);
      add_product(sum, view, T);
      assert_below(relative_difference(gather(sum), Y + X * T), 1e-14);
    }
  }
}

TEST(a_sparse_operator_applies_its_matrix_and_the_transpose) {
  const Session session;
  const Layout layout = distribute(40);
  Matrix A = tridiagonal(40, 1, -3, 0.5);
  A(2, 37) = 7;
  assert_false(operator_of(layout, A).is_symmetric());
  assert_true(operator_of(layout, A + A.t()).is_symmetric());
  for (const Index k : {1, 3, 7}) {
    const Matrix X = random_matrix(40, k, 4);
    const Block block = scatter(layout, X);
    assert_below(relative_difference(gather(operator_of(layout, A).apply(block, Op::plain)), A * X), 1e-15);
    assert_below(relative_difference(gather(operator_of(layout, A).apply(block, Op::transposed)), A.t() * X),
                 1e-15);
  }
}

TEST(orthonormalizing_keeps_faint_directions_and_drops_dependent_ones) {
  const Session session;
  const Matrix G = random_matrix(3000, 3, 5);
  const Matrix X = G * Matrix{{1, 1, 0, 2, 0}, {0, 1e-9, 0, 0, 0}, {0, 0, 1e-30, 0, 0}};
  const Matrix Q = gather(orthonormalize(scatter(distribute(3000), X)));
  assert_below(relative_difference(Q.t() * Q, Matrix::identity(3)), 1e-14);
  assert_below(relative_difference(Q * (Q.t() * G), G), 1e-6);
}

TEST(a_sketch_keeps_the_norms_of_spread_and_of_concentrated_columns) {
  const Session session;
  Matrix X = (1 / std::sqrt(20000.0)) * random_matrix(20000, 30, 6);
  X.set_block(0, 0, vcat(Matrix::identity(15), Matrix(19985, 15)));
  const Vector values = svd(sketch(scatter(distribute(20000), X), 600)).values;
  assert_below(values.front(), 1.5);
  assert_below(1 / values.back(), 2);
}

TEST(compression_keeps_columns_of_either_sign) {
  const Session session;
  const Layout layout = distribute(2);
  Factor X(layout);
  X.add(scatter(layout, Matrix::diagonal({1, std::sqrt(5.0)})), {1, -1});
  compress(X, plain_sensitivity(layout), 1e-12);
  assert_int_equal(X.rank(), 2);
  assert_below(relative_difference(outer(X), Matrix::diagonal({1, -5})), 1e-15);
}

TEST(compression_drops_what_the_tolerance_covers) {
  const Session session;
  const Layout layout = distribute(400);
  Vector scales;
  for (int j = 0; j < 12; ++j) scales.push_back(std::pow(0.1, j));
  const Matrix Z = scale_columns(qr(random_matrix(400, 12, 7)).Q, scales) * qr(random_matrix(12, 12, 8)).Q;
  Factor X(layout);
  X.add(scatter(layout, Z), Vector(12, 1.0));
  compress(X, plain_sensitivity(layout), 1e-9);
  assert_int_equal(X.rank(), 5);
  assert_below(norm(outer(X) - Z * Z.t()), 1e-9);
}

TEST(slepc_finds_the_eigenvalues_of_an_operator) {
  const Session session;
  const Layout layout = distribute(60);
  Matrix A = tridiagonal(60, 0, 0.5, 0.1);
  A.set_block(0, 0, Matrix{{1, 2}, {-2, 1}});
  const SparseOperator sparse = operator_of(layout, A);
  const Operator M = [&](const View& x) { return sparse.apply(x, Op::plain); };
  const Block start = random_block(layout, 1, 9);
  const auto distance = [](Complex value) { return std::abs(value - Complex(1, 2)); };
  assert_below(distance(std::ranges::min(ritz_values(M, start, 15), {}, distance)), 1e-10);
  assert_below(distance(dominant_eigenpairs(M, start, 2, 100).at(0).value), 1e-12);
}

TEST(the_ranks_of_a_machine_share_its_cores) {
  const Session session(1);
  const Communicator ranks = distribute(1).communicator;
  const Share share = share_of_machine(ranks);
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  assert_in_range(share.cores * ranks.size(), ranks.size(), std::max(cores, ranks.size()));
  assert_in_range(available_cores() * ranks.size(), ranks.size(), std::max(cores, ranks.size()));
  assert_below(share.fraction * ranks.size(), 1);
}
