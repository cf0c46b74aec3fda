#include "support/solving.hpp"

#include <algorithm>
#include <vector>

#include "api/boundary.hpp"
#include "dense/decompositions.hpp"

namespace testing {
namespace {

void succeed(lrme_status status) {
  if (status != LRME_OK) throw lrme::Error(status, lrme_last_message());
}

Matrices matrices_of(lrme_model* model, const std::string& names) {
  const std::shared_ptr<lrme_model> owner(model, lrme_model_destroy);
  Matrices matrices;
  for (const char letter : names) {
    const std::string name(1, letter);
    lrme_matrix* matrix = nullptr;
    succeed(lrme_model_matrix(model, name.c_str(), &matrix));
    if (matrix != nullptr) matrices.emplace(name, matrix->array);
    lrme_matrix_destroy(matrix);
  }
  return matrices;
}

}  // namespace

bool Solved::has(const char* field) const {
  for (Index i = 0;; ++i) {
    const char* name = nullptr;
    succeed(lrme_solution_field(handle.get(), i, &name, nullptr));
    if (name == nullptr || std::string(name) == field) return name != nullptr;
  }
}

std::string Solved::text(const char* field) const {
  const char* value = nullptr;
  succeed(lrme_solution_text(handle.get(), field, &value));
  return value;
}

Index Solved::integer(const char* field) const {
  Index value = 0;
  succeed(lrme_solution_integer(handle.get(), field, &value));
  return value;
}

double Solved::number(const char* field) const {
  double value = 0;
  succeed(lrme_solution_number(handle.get(), field, &value));
  return value;
}

Matrix Solved::array(const char* field) const {
  Index rows = 0;
  Index cols = 0;
  const double* values = nullptr;
  succeed(lrme_solution_array(handle.get(), field, &rows, &cols, &values));
  Matrix M(rows, cols);
  std::copy_n(values, M.size(), M.data());
  return M;
}

Matrix Solved::X(Index leading) const {
  const auto top = [&](const Matrix& M) { return leading < 0 ? M : M.block(0, 0, leading, M.cols()); };
  return top(array("Z")) * array("D") * top(array(has("Y") ? "Y" : "Z")).t();
}

Equation::Equation(const Kind& kind, const Matrices& matrices, const Settings& settings) : kind_(kind) {
  lrme_equation* created = nullptr;
  succeed(kind.create(&created));
  handle_.reset(created, kind.destroy);
  for (const auto& [name, matrix] : matrices) set(name, matrix);
  for (const auto& [name, value] : settings) succeed(lrme_set_option(handle(), name.c_str(), value.c_str()));
}

void Equation::set(const std::string& name, const Given& matrix) {
  const lrme_matrix wrapped{matrix.array};
  const bool missing = matrix.array.rows() == 0 && matrix.array.cols() == 0;
  succeed(lrme_set_matrix(handle(), name.c_str(), missing ? nullptr : &wrapped));
}

Solved Equation::solve() {
  lrme_solution* solution = nullptr;
  const lrme_status status = kind_.solve(handle(), &solution);
  return {status, status == LRME_OK ? "" : lrme_last_message(), {solution, lrme_solution_destroy}};
}

Solved solve(const Kind& kind, const Matrices& matrices, const Settings& settings) {
  return Equation(kind, matrices, settings).solve();
}

Solved converged(const Kind& kind, const Matrices& matrices, const Settings& settings) {
  Solved solved = solve(kind, matrices, settings);
  succeed(solved.status);
  return solved;
}

Matrices read_matrices(const std::string& path, const std::string& names) {
  lrme_model* model = nullptr;
  succeed(lrme_model_read(path.c_str(), &model));
  return matrices_of(model, names);
}

Matrices example_matrices(const std::string& example, Index size, const std::string& names) {
  lrme_model* model = nullptr;
  succeed(lrme_model_example(example.c_str(), size, &model));
  return matrices_of(model, names);
}

Array inside_large(const Matrix& A, Index n) {
  std::vector<lrme::Triplet> entries;
  Array(A).for_each([&](Index i, Index j, double value) {
    if (value != 0) entries.push_back({i, j, value});
  });
  for (Index i = A.rows(); i < n; ++i) {
    entries.push_back({i, i, -3});
    if (i + 1 < n) entries.insert(entries.end(), {{i + 1, i, 1}, {i, i + 1, 0.5}});
  }
  return Array(lrme::csr_from_triplets(n, n, entries));
}

double dense_residual(const Matrix& X, const Matrix& A, const Matrix& E, const Matrix& W, const Matrix& B,
                      const Matrix& R, const Matrix& S) {
  const auto at = [&](const Matrix& Y) {
    const Matrix EY = E.empty() ? Y : E * Y;
    Matrix sum = A * EY.t() + EY * A.t() + W;
    if (B.empty()) return lrme::norm(sum);
    const Matrix L = S.empty() ? EY * B : EY * B + S;
    return lrme::norm(sum - L * (R.empty() ? L.t() : lrme::solve(R, L.t())));
  };
  return at(X) / at(Matrix(X.rows(), X.cols()));
}

double spectral_abscissa(const Matrix& A, const Matrix& E) {
  return std::ranges::max(lrme::eigenvalues(A, E), {}, [](lrme::Complex value) { return value.real(); })
      .real();
}

Matrix ones(Index rows, Index cols) {
  Matrix M(rows, cols);
  std::fill_n(M.data(), M.size(), 1.0);
  return M;
}

}  // namespace testing
