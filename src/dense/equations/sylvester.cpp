#include "dense/equations/sylvester.hpp"

#include <algorithm>
#include <cmath>

#include "dense/equations/infinite.hpp"
#include "dense/equations/triangular.hpp"
#include "runtime/random.hpp"

namespace lrme {
namespace {

SylvesterTerms terms_of(Time time, const MatrixPair& first, const MatrixPair& second) {
  if (time == Time::continuous) return {{{1, &first.A, &second.E}, {1, &first.E, &second.A}}};
  return {{{1, &first.A, &second.A}, {-1, &first.E, &second.E}}};
}

Matrix value_of(const Term& term, const Matrix& X) {
  Matrix LX = term.L->empty() ? X : *term.L * X;
  return term.sign * (term.R->empty() ? std::move(LX) : times_t(LX, *term.R));
}

// Independent errors of relative size 1 in the entries of X change L X R' by this much.
double sensitivity_of(const Term& term, Matrix X) {
  if (!term.L->empty()) X = scale_rows(std::move(X), column_norms(*term.L));
  if (!term.R->empty()) X = scale_columns(std::move(X), column_norms(*term.R));
  return frobenius_norm(X);
}

Matrix absolute(Matrix A) {
  for (Index i = 0; i < A.size(); ++i) A.data()[i] = std::abs(A.data()[i]);
  return A;
}

Gap stability_gap(const SchurForm& form, Time time) {
  Gap gap;
  for (std::size_t i = 0; i < form.values.size(); ++i) {
    const double width = stability_margin(form.values[i], time);
    if (width < gap.width) gap = {width, form.errors[i], form.values[i], std::conj(form.values[i])};
  }
  return gap;
}

Gap spectral_gap(const SchurForm& first, const SchurForm& second) {
  Gap gap;
  for (std::size_t i = 0; i < first.values.size(); ++i) {
    for (std::size_t j = 0; j < second.values.size(); ++j) {
      const Complex sum = first.values[i] + second.values[j];
      if (std::abs(sum.real()) < gap.width && std::abs(sum) < gap.width)
        gap = {std::abs(sum), first.errors[i] + second.errors[j], first.values[i], second.values[j]};
    }
  }
  return gap;
}

SchurForm form_of(const MatrixPair& pencil, bool singular_e, SchurAlgorithm algorithm) {
  return schur_form(pencil, singular_e ? SchurAlgorithm::generalized : algorithm);
}

}  // namespace

double stability_margin(Complex value, Time time) {
  return time == Time::continuous ? -value.real() : 1 - std::abs(value);
}

Matrix randomized(Matrix A) {
  for (Index i = 0; i < A.size(); ++i) A.data()[i] *= random_normal(0, i);
  return A;
}

Matrix SylvesterOperator::apply(const Matrix& X) const {
  const SylvesterTerms terms = terms_of(time, first, second ? *second : first);
  if (second) return value_of(terms[0], X) + value_of(terms[1], X);
  if (time == Time::continuous) return 2 * symmetric_part(value_of(terms[0], X));
  return symmetric_part(value_of(terms[0], X) + value_of(terms[1], X));
}

double SylvesterOperator::rounding(const Matrix& X) const {
  const SylvesterTerms terms = terms_of(time, first, second ? *second : first);
  return epsilon * (sensitivity_of(terms[0], X) + sensitivity_of(terms[1], X));
}

SylvesterInverse::SylvesterInverse(const SylvesterOperator& op, SchurAlgorithm algorithm)
    : time_(op.time),
      singular_e_{op.second && is_singular(op.first.E), op.second && is_singular(op.second->E)},
      first_(form_of(op.first, singular_e_[0], algorithm)) {
  if (op.second) second_ = form_of(*op.second, singular_e_[1], algorithm);
}

Matrix SylvesterInverse::solve(const Matrix& W) const {
  const SchurForm& other = second_ ? *second_ : first_;
  const SylvesterTerms terms = terms_of(time_, first_.triangular, other.triangular);
  Matrix Y = -times_t(first_.left * W, other.left);
  Y = first_.diagonal && other.diagonal ? solve_diagonal(terms, std::move(Y))
                                        : solve_triangular(terms, std::move(Y));
  Matrix X = times_t(first_.right * Y, other.right);
  return second_ ? X : symmetric_part(X);
}

bool SylvesterInverse::is_regular(const SylvesterOperator& op) const {
  Matrix ones(op.first.A.rows(), op.second ? op.second->A.rows() : op.first.A.rows());
  std::fill_n(ones.data(), ones.size(), 1.0);
  const Matrix X = solve(randomized(std::move(ones)));
  Matrix noise(X.rows(), X.cols());
  for (const Term& term : terms_of(time_, op.first, op.second ? *op.second : op.first)) {
    const Matrix L = absolute(*term.L);
    const Matrix R = absolute(*term.R);
    noise += value_of({epsilon, &L, &R}, absolute(X));
  }
  return frobenius_norm(solve(randomized(std::move(noise)))) <= 1e-3 * frobenius_norm(X);
}

Gap SylvesterInverse::gap() const {
  if (!second_) return stability_gap(first_, time_);
  Gap gap = spectral_gap(first_, *second_);
  // An infinite eigenvalue is as near to a large one as rounding decides.
  if (singular_e_[0] || singular_e_[1]) gap.error = infinity;
  return gap;
}

}  // namespace lrme
