// Small dense matrices, stored by columns, with the operators that keep a formula to one line.
// Every rank holds the same copy. Shapes that do not fit throw std::logic_error; empty shapes are fine.
#pragma once

#include <initializer_list>
#include <vector>

#include "runtime/types.hpp"

namespace lrme {

template <class T>
class Dense {
 public:
  Dense() = default;
  // Filled with zeros.
  Dense(Index rows, Index cols) : rows_(rows), cols_(cols), values_(rows * cols) {}
  // Row by row: Matrix{{a, b}, {c, d}}.
  Dense(std::initializer_list<std::initializer_list<T>> rows);

  static Dense identity(Index n);
  static Dense diagonal(const std::vector<T>& entries);

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index size() const { return rows_ * cols_; }
  [[nodiscard]] bool empty() const { return values_.empty(); }
  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }
  T& operator()(Index i, Index j) { return values_[i + j * rows_]; }
  const T& operator()(Index i, Index j) const { return values_[i + j * rows_]; }

  // The transpose, not conjugated.
  [[nodiscard]] Dense t() const;
  [[nodiscard]] Dense block(Index row, Index col, Index rows, Index cols) const;
  [[nodiscard]] Dense columns(Index first, Index count) const { return block(0, first, rows_, count); }
  void set_block(Index row, Index col, const Dense& values);

  Dense& operator+=(const Dense& other);
  Dense& operator-=(const Dense& other);
  Dense& operator*=(T factor);
  [[nodiscard]] Dense times(const Dense& other) const;

  friend Dense operator+(Dense a, const Dense& b) { return std::move(a += b); }
  friend Dense operator-(Dense a, const Dense& b) { return std::move(a -= b); }
  friend Dense operator-(Dense a) { return std::move(a *= T(-1)); }
  friend Dense operator*(T factor, Dense a) { return std::move(a *= factor); }
  friend Dense operator*(const Dense& a, const Dense& b) { return a.times(b); }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::vector<T> values_;
};

using Matrix = Dense<double>;
using ComplexMatrix = Dense<Complex>;
using Vector = std::vector<double>;

// [A B], [A; B] and [A 0; 0 B]. A matrix of shape 0 x 0 joins with any other.
template <class T>
Dense<T> hcat(const Dense<T>& A, const Dense<T>& B);
template <class T>
Dense<T> vcat(const Dense<T>& A, const Dense<T>& B);
template <class T>
Dense<T> block_diagonal(const Dense<T>& A, const Dense<T>& B);

// A'B and A B', without a copy for the transpose.
Matrix t_times(const Matrix& A, const Matrix& B);
Matrix times_t(const Matrix& A, const Matrix& B);

Matrix kron(const Matrix& A, const Matrix& B);
// (A + A') / 2.
Matrix symmetric_part(const Matrix& A);
// A diag(factors).
Matrix scale_columns(Matrix A, const Vector& factors);
// diag(factors) A.
Matrix scale_rows(Matrix A, const Vector& factors);
Vector column_norms(const Matrix& A);
// Scales each column that is not zero to norm 1.
Matrix normalize_columns(Matrix A);
Vector reciprocals(Vector values);

template <class T>
double frobenius_norm(const Dense<T>& A);
double trace(const Matrix& A);
bool is_finite(const Matrix& A);

Matrix real(const ComplexMatrix& A);
Matrix imag(const ComplexMatrix& A);
ComplexMatrix to_complex(const Matrix& A);
ComplexMatrix adjoint(const ComplexMatrix& A);

}  // namespace lrme
