#include "dense/equations/triangular.hpp"

#include <algorithm>
#include <cmath>

#include "dense/lapack.hpp"

namespace lrme {
namespace {

using lapack::dim;

struct Range {
  Index first, count;
};

// A block of a matrix, in place.
template <class T>
struct Window {
  T* data;
  Index rows, cols, leading;
  T& operator()(Index i, Index j) const { return data[i + j * leading]; }
};

template <class M>
auto window(M& A, Range rows, Range cols) {
  using Entry = std::remove_pointer_t<decltype(A.data())>;
  return Window<Entry>{&A(rows.first, cols.first), rows.count, cols.count, A.rows()};
}

double entry(const Matrix& A, Index i, Index j) {
  if (!A.empty()) return A(i, j);
  return i == j ? 1 : 0;
}

// C += factor A op(B). On the smallest blocks a call to BLAS would cost more than the sums.
template <class Left, class Right>
void add_product(Window<double> C, double factor, Left A, Op op, Right B) {
  constexpr Index least_work_for_blas = 100;
  if (C.rows * C.cols * A.cols >= least_work_for_blas) {
    const auto threads = lapack::threads_for(C.rows, C.cols, A.cols);
    cblas_dgemm(CblasColMajor, CblasNoTrans, lapack::transposition(op), dim(C.rows), dim(C.cols), dim(A.cols),
                factor, A.data, dim(A.leading), B.data, dim(B.leading), 1, C.data, dim(C.leading));
    return;
  }
  for (Index j = 0; j < C.cols; ++j) {
    for (Index k = 0; k < A.cols; ++k) {
      const double b = factor * (op == Op::plain ? B(k, j) : B(j, k));
      for (Index i = 0; i < C.rows; ++i) C(i, j) += A(i, k) * b;
    }
  }
}

// Up to four equations; column 4 holds the right-hand side, and then the solution.
using TinySystem = std::array<std::array<double, 5>, 4>;

void eliminate(TinySystem& M, Index n) {
  for (Index k = 0; k < n; ++k) {
    for (Index i = k + 1; i < n; ++i)
      if (std::abs(M[i][k]) > std::abs(M[k][k])) std::swap(M[i], M[k]);
    for (Index i = k + 1; i < n; ++i) {
      const double factor = M[i][k] / M[k][k];
      for (Index j = k + 1; j <= 4; ++j) M[i][j] -= factor * M[k][j];
    }
  }
  for (Index k = n - 1; k >= 0; --k) {
    for (Index j = k + 1; j < n; ++j) M[k][4] -= M[k][j] * M[j][4];
    M[k][4] /= M[k][k];
  }
}

// Overwrites the right-hand side in X with the solution, from the bottom right corner on.
class BackSubstitution {
 public:
  BackSubstitution(const SylvesterTerms& terms, Matrix& X) : terms_(terms), X_(&X) {}

  void solve(Range rows, Range cols) {  // NOLINT(misc-no-recursion): the depth is logarithmic
    const Index top = first_half(rows, &Term::L);
    const Index front = first_half(cols, &Term::R);
    if (top > 0 && (front == 0 || rows.count >= cols.count)) {
      const Range bottom{rows.first + top, rows.count - top};
      solve(bottom, cols);
      subtract({rows.first, top}, cols, bottom, cols);
      solve({rows.first, top}, cols);
    } else if (front > 0) {
      const Range back{cols.first + front, cols.count - front};
      solve(rows, back);
      subtract(rows, {cols.first, front}, rows, back);
      solve(rows, {cols.first, front});
    } else {
      solve_block(rows, cols);
    }
  }

 private:
  // Where to cut a range between two diagonal blocks; 0 for a single block.
  [[nodiscard]] Index first_half(Range range, const Matrix* Term::*side) const {
    const Index half = range.count / 2;
    if (half == 0) return 0;
    const Index i = range.first + half;
    const bool joined = entry(*(terms_[0].*side), i, i - 1) != 0 || entry(*(terms_[1].*side), i, i - 1) != 0;
    return joined ? (half + 1) % range.count : half;
  }

  // Takes what the solved block (from_rows, from_cols) contributes out of the block (rows, cols).
  void subtract(Range rows, Range cols, Range from_rows, Range from_cols) {
    const auto target = window(*X_, rows, cols);
    const auto solved = window(*X_, from_rows, from_cols);
    for (const auto& [sign, L, R] : terms_) {
      if ((L->empty() && rows.first != from_rows.first) || (R->empty() && cols.first != from_cols.first))
        continue;
      if (R->empty()) {
        add_product(target, -sign, window(*L, rows, from_rows), Op::plain, solved);
      } else if (L->empty()) {
        add_product(target, -sign, solved, Op::transposed, window(*R, cols, from_cols));
      } else {
        scratch_.assign(rows.count * from_cols.count, 0);
        const Window<double> LX{scratch_.data(), rows.count, from_cols.count, rows.count};
        add_product(LX, 1, window(*L, rows, from_rows), Op::plain, solved);
        add_product(target, -sign, LX, Op::transposed, window(*R, cols, from_cols));
      }
    }
  }

  // The Kronecker form of the equation for a block of at most 2 x 2.
  void solve_block(Range rows, Range cols) {
    const Index n = rows.count * cols.count;
    const auto row = [&](Index k) { return rows.first + (rows.count == 2 ? k % 2 : 0); };
    const auto col = [&](Index k) { return cols.first + (rows.count == 2 ? k / 2 : k); };
    TinySystem M{};
    for (Index k = 0; k < n; ++k) {
      for (const auto& [sign, L, R] : terms_)
        for (Index l = 0; l < n; ++l) M[k][l] += sign * entry(*L, row(k), row(l)) * entry(*R, col(k), col(l));
      M[k][4] = (*X_)(row(k), col(k));
    }
    eliminate(M, n);
    for (Index k = 0; k < n; ++k) (*X_)(row(k), col(k)) = M[k][4];
  }

  SylvesterTerms terms_;
  Matrix* X_;
  Vector scratch_;
};

}  // namespace

Matrix solve_triangular(const SylvesterTerms& terms, Matrix C) {
  if (!C.empty()) BackSubstitution(terms, C).solve({0, C.rows()}, {0, C.cols()});
  return C;
}

Matrix solve_diagonal(const SylvesterTerms& terms, Matrix C) {
  Matrix left(C.rows(), 2);
  Matrix right(C.cols(), 2);
  for (Index k = 0; k < 2; ++k) {
    for (Index i = 0; i < C.rows(); ++i) left(i, k) = terms[k].sign * entry(*terms[k].L, i, i);
    for (Index j = 0; j < C.cols(); ++j) right(j, k) = entry(*terms[k].R, j, j);
  }
  for (Index j = 0; j < C.cols(); ++j)
    for (Index i = 0; i < C.rows(); ++i) C(i, j) /= left(i, 0) * right(j, 0) + left(i, 1) * right(j, 1);
  return C;
}

Matrix reversed(Matrix M) {
  std::reverse(M.data(), M.data() + M.size());
  return M;
}

}  // namespace lrme
