// Solves through the C interface, and holds the results against the equations.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "lrme.h"
#include "sparse/array.hpp"
#include "support/reference.hpp"

namespace testing {

using lrme::Array;

// A matrix for an equation, dense or sparse. An empty dense one is left out.
struct Given {
  Given(const Matrix& dense) : array(dense) {}
  Given(Array any) : array(std::move(any)) {}
  Array array;
};
using Matrices = std::map<std::string, Given>;
using Settings = std::map<std::string, std::string>;

// The three functions of an equation.
struct Kind {
  lrme_status (*create)(lrme_equation**);
  lrme_status (*solve)(lrme_equation*, lrme_solution**);
  void (*destroy)(lrme_equation*);
};
constexpr Kind lyap{lrme_lyap_create, lrme_lyap_solve, lrme_lyap_destroy};
constexpr Kind care{lrme_care_create, lrme_care_solve, lrme_care_destroy};

struct Solved {
  [[nodiscard]] bool has(const char* field) const;
  [[nodiscard]] std::string text(const char* field) const;
  [[nodiscard]] Index integer(const char* field) const;
  [[nodiscard]] double number(const char* field) const;
  [[nodiscard]] Matrix array(const char* field) const;
  // Z D Z', or Z D Y' where there is a Y; or its leading rows and columns.
  [[nodiscard]] Matrix X(Index leading = -1) const;

  lrme_status status;
  std::string message;
  std::shared_ptr<lrme_solution> handle;
};

class Equation {
 public:
  // Throws where a matrix or an option is refused.
  Equation(const Kind& kind, const Matrices& matrices, const Settings& settings = {});

  void set(const std::string& name, const Given& matrix);
  Solved solve();
  [[nodiscard]] lrme_equation* handle() const { return handle_.get(); }

 private:
  Kind kind_;
  std::shared_ptr<lrme_equation> handle_;
};

Solved solve(const Kind& kind, const Matrices& matrices, const Settings& settings = {});

// The same, and throws with the message unless the status is converged.
Solved converged(const Kind& kind, const Matrices& matrices, const Settings& settings = {});

// The matrices of a model file, or of a generated problem, under these one-letter names.
Matrices read_matrices(const std::string& path, const std::string& names);
Matrices example_matrices(const std::string& example, Index size, const std::string& names);

// diag(A, T) with T = tridiag(1, -3, 0.5), of size n: a small case inside a large sparse problem.
Array inside_large(const Matrix& A, Index n);

// |A X E' + E X A' - (E X B + S) inv(R) (E X B + S)' + W| / |the same at X = 0|, formed densely. Empty
// matrices take their defaults.
double dense_residual(const Matrix& X, const Matrix& A, const Matrix& E, const Matrix& W,
                      const Matrix& B = {}, const Matrix& R = {}, const Matrix& S = {});

// The largest real part of an eigenvalue.
double spectral_abscissa(const Matrix& A, const Matrix& E = {});

Matrix ones(Index rows, Index cols);

}  // namespace testing
