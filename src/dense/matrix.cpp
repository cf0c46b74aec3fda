#include "dense/matrix.hpp"

#include <cmath>
#include <stdexcept>

#include "dense/lapack.hpp"

namespace lrme {
namespace {

using lapack::dim;
using lapack::ld;

template <class T>
void check_shapes(bool fit, const char* operation, const Dense<T>& A, const Dense<T>& B) {
  if (fit) return;
  throw std::logic_error(
      text("no ", operation, " of shapes ", A.rows(), " x ", A.cols(), " and ", B.rows(), " x ", B.cols()));
}

template <class T>
void check_block(const Dense<T>& A, Index row, Index col, Index rows, Index cols) {
  if (std::min({row, col, rows, cols}) >= 0 && row + rows <= A.rows() && col + cols <= A.cols()) return;
  throw std::logic_error(text("no block ", rows, " x ", cols, " at (", row, ", ", col, ") in a matrix ",
                              A.rows(), " x ", A.cols()));
}

template <class T>
bool is_absent(const Dense<T>& A) {
  return A.rows() == 0 && A.cols() == 0;
}

template <class T>
Dense<T> product(Op op_a, const Dense<T>& A, Op op_b, const Dense<T>& B) {
  const auto [m, k] = op_a == Op::plain ? std::pair(A.rows(), A.cols()) : std::pair(A.cols(), A.rows());
  const auto [l, n] = op_b == Op::plain ? std::pair(B.rows(), B.cols()) : std::pair(B.cols(), B.rows());
  check_shapes(k == l, "product", A, B);
  Dense<T> C(m, n);
  if (C.empty() || k == 0) return C;
  const auto threads = lapack::threads_for(m, n, k);
  const auto trans_a = lapack::transposition(op_a);
  const auto trans_b = lapack::transposition(op_b);
  const T one = 1;
  if constexpr (std::is_same_v<T, double>) {
    cblas_dgemm(CblasColMajor, trans_a, trans_b, dim(m), dim(n), dim(k), one, A.data(), ld(A), B.data(),
                ld(B), one, C.data(), ld(C));
  } else {
    cblas_zgemm(CblasColMajor, trans_a, trans_b, dim(m), dim(n), dim(k), &one, A.data(), ld(A), B.data(),
                ld(B), &one, C.data(), ld(C));
  }
  return C;
}

// dnrm2 guards against overflow and underflow, and takes several times as long as the plain sum.
double length_of(const double* values, Index count) {
  const double square = cblas_ddot(dim(count), values, 1, values, 1);
  return square > 1e-280 && square < infinity ? std::sqrt(square) : cblas_dnrm2(dim(count), values, 1);
}

template <class T, class Function>
auto map_entries(const Dense<T>& A, Function function) {
  Dense<decltype(function(T()))> B(A.rows(), A.cols());
  std::transform(A.data(), A.data() + A.size(), B.data(), function);
  return B;
}

}  // namespace

template <class T>
Dense<T>::Dense(std::initializer_list<std::initializer_list<T>> rows)
    : Dense(std::ssize(rows), rows.size() == 0 ? 0 : std::ssize(*rows.begin())) {
  for (Index i = 0; i < rows_; ++i) {
    const auto& row = std::data(rows)[i];
    if (std::ssize(row) != cols_) throw std::logic_error("the rows of a matrix differ in length");
    for (Index j = 0; j < cols_; ++j) (*this)(i, j) = std::data(row)[j];
  }
}

template <class T>
Dense<T> Dense<T>::identity(Index n) {
  Dense A(n, n);
  for (Index i = 0; i < n; ++i) A(i, i) = 1;
  return A;
}

template <class T>
Dense<T> Dense<T>::diagonal(const std::vector<T>& entries) {
  Dense A(std::ssize(entries), std::ssize(entries));
  for (Index i = 0; i < A.rows(); ++i) A(i, i) = entries[i];
  return A;
}

template <class T>
Dense<T> Dense<T>::t() const {
  constexpr Index tile = 16;  // columns that are read together, so that whole cache lines are written
  Dense B(cols_, rows_);
  for (Index first = 0; first < cols_; first += tile) {
    const Index last = std::min(first + tile, cols_);
    for (Index i = 0; i < rows_; ++i)
      for (Index j = first; j < last; ++j) B(j, i) = (*this)(i, j);
  }
  return B;
}

template <class T>
Dense<T> Dense<T>::block(Index row, Index col, Index rows, Index cols) const {
  check_block(*this, row, col, rows, cols);
  Dense B(rows, cols);
  if (B.empty()) return B;
  for (Index j = 0; j < cols; ++j) std::copy_n(&(*this)(row, col + j), rows, &B(0, j));
  return B;
}

template <class T>
void Dense<T>::set_block(Index row, Index col, const Dense& values) {
  check_block(*this, row, col, values.rows_, values.cols_);
  if (values.empty()) return;
  for (Index j = 0; j < values.cols_; ++j) std::copy_n(&values(0, j), values.rows_, &(*this)(row, col + j));
}

template <class T>
Dense<T>& Dense<T>::operator+=(const Dense& other) {
  check_shapes(rows_ == other.rows_ && cols_ == other.cols_, "sum", *this, other);
  for (Index i = 0; i < size(); ++i) values_[i] += other.values_[i];
  return *this;
}

template <class T>
Dense<T>& Dense<T>::operator-=(const Dense& other) {
  check_shapes(rows_ == other.rows_ && cols_ == other.cols_, "difference", *this, other);
  for (Index i = 0; i < size(); ++i) values_[i] -= other.values_[i];
  return *this;
}

template <class T>
Dense<T>& Dense<T>::operator*=(T factor) {
  for (T& value : values_) value *= factor;
  return *this;
}

template <class T>
Dense<T> Dense<T>::times(const Dense& other) const {
  return product(Op::plain, *this, Op::plain, other);
}

template <class T>
Dense<T> hcat(const Dense<T>& A, const Dense<T>& B) {
  if (is_absent(A)) return B;
  if (is_absent(B)) return A;
  check_shapes(A.rows() == B.rows(), "row", A, B);
  Dense<T> C(A.rows(), A.cols() + B.cols());
  C.set_block(0, 0, A);
  C.set_block(0, A.cols(), B);
  return C;
}

template <class T>
Dense<T> vcat(const Dense<T>& A, const Dense<T>& B) {
  if (is_absent(A)) return B;
  if (is_absent(B)) return A;
  check_shapes(A.cols() == B.cols(), "stack", A, B);
  Dense<T> C(A.rows() + B.rows(), A.cols());
  C.set_block(0, 0, A);
  C.set_block(A.rows(), 0, B);
  return C;
}

template <class T>
Dense<T> block_diagonal(const Dense<T>& A, const Dense<T>& B) {
  Dense<T> C(A.rows() + B.rows(), A.cols() + B.cols());
  C.set_block(0, 0, A);
  C.set_block(A.rows(), A.cols(), B);
  return C;
}

template <class T>
double frobenius_norm(const Dense<T>& A) {
  if (A.empty()) return 0;
  constexpr Index parts = std::is_same_v<T, Complex> ? 2 : 1;
  return length_of(reinterpret_cast<const double*>(A.data()), parts * A.size());
}

template class Dense<double>;
template class Dense<Complex>;
template Matrix hcat(const Matrix&, const Matrix&);
template Matrix vcat(const Matrix&, const Matrix&);
template Matrix block_diagonal(const Matrix&, const Matrix&);
template double frobenius_norm(const Matrix&);
template ComplexMatrix hcat(const ComplexMatrix&, const ComplexMatrix&);
template ComplexMatrix vcat(const ComplexMatrix&, const ComplexMatrix&);
template ComplexMatrix block_diagonal(const ComplexMatrix&, const ComplexMatrix&);
template double frobenius_norm(const ComplexMatrix&);

Matrix t_times(const Matrix& A, const Matrix& B) { return product(Op::transposed, A, Op::plain, B); }

Matrix times_t(const Matrix& A, const Matrix& B) { return product(Op::plain, A, Op::transposed, B); }

Matrix kron(const Matrix& A, const Matrix& B) {
  Matrix C(A.rows() * B.rows(), A.cols() * B.cols());
  for (Index j = 0; j < A.cols(); ++j)
    for (Index l = 0; l < B.cols(); ++l)
      for (Index i = 0; i < A.rows(); ++i)
        for (Index k = 0; k < B.rows(); ++k) C(i * B.rows() + k, j * B.cols() + l) = A(i, j) * B(k, l);
  return C;
}

Matrix symmetric_part(const Matrix& A) {
  check_shapes(A.rows() == A.cols(), "symmetric part", A, A);
  Matrix S = A;
  for (Index j = 1; j < A.cols(); ++j)
    for (Index i = 0; i < j; ++i) S(i, j) = S(j, i) = 0.5 * (A(i, j) + A(j, i));
  return S;
}

Matrix scale_columns(Matrix A, const Vector& factors) {
  if (A.cols() != std::ssize(factors)) throw std::logic_error("scale_columns needs a factor for each column");
  for (Index j = 0; j < A.cols(); ++j)
    for (Index i = 0; i < A.rows(); ++i) A(i, j) *= factors[j];
  return A;
}

Matrix scale_rows(Matrix A, const Vector& factors) {
  if (A.rows() != std::ssize(factors)) throw std::logic_error("scale_rows needs a factor for each row");
  for (Index j = 0; j < A.cols(); ++j)
    for (Index i = 0; i < A.rows(); ++i) A(i, j) *= factors[i];
  return A;
}

Vector column_norms(const Matrix& A) {
  Vector norms(A.cols());
  if (A.empty()) return norms;
  for (Index j = 0; j < A.cols(); ++j) norms[j] = length_of(&A(0, j), A.rows());
  return norms;
}

Matrix normalize_columns(Matrix A) {
  Vector norms = column_norms(A);
  std::ranges::replace(norms, 0.0, 1.0);
  return scale_columns(std::move(A), reciprocals(std::move(norms)));
}

Vector reciprocals(Vector values) {
  for (double& value : values) value = 1 / value;
  return values;
}

double trace(const Matrix& A) {
  double sum = 0;
  for (Index i = 0; i < std::min(A.rows(), A.cols()); ++i) sum += A(i, i);
  return sum;
}

bool is_finite(const Matrix& A) {
  return std::all_of(A.data(), A.data() + A.size(), [](double value) { return std::isfinite(value); });
}

Matrix real(const ComplexMatrix& A) {
  return map_entries(A, [](Complex value) { return value.real(); });
}

Matrix imag(const ComplexMatrix& A) {
  return map_entries(A, [](Complex value) { return value.imag(); });
}

ComplexMatrix to_complex(const Matrix& A) {
  return map_entries(A, [](double value) { return Complex(value); });
}

ComplexMatrix adjoint(const ComplexMatrix& A) {
  return map_entries(A.t(), [](Complex value) { return std::conj(value); });
}

}  // namespace lrme
