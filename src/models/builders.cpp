#include "models/builders.hpp"

#include "runtime/random.hpp"

namespace lrme::models {

Csr banded(Index n, Index first, const Vector& values) {
  Csr A{n, n, {0}, {}, {}};
  for (Index i = 0; i < n; ++i) {
    for (Index d = 0; d < std::ssize(values); ++d) {
      const Index j = i + first + d;
      if (j < 0 || j >= n || values[d] == 0) continue;
      A.columns.push_back(j);
      A.values.push_back(values[d]);
    }
    A.starts.push_back(std::ssize(A.columns));
  }
  return A;
}

Csr tridiagonal(Index n, double below, double on, double above) { return banded(n, -1, {below, on, above}); }

Csr diagonal(const Vector& values) { return scale_rows(values, csr_identity(std::ssize(values))); }

Csr scaled(double factor, Csr A) {
  for (double& value : A.values) value *= factor;
  return A;
}

Csr scale_rows(const Vector& factors, Csr A) {
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) A.values[k] *= factors[i];
  }
  return A;
}

Csr sum(const std::vector<Csr>& terms) {
  Index count = 0;
  for (const Csr& term : terms) count += term.entries();
  std::vector<Triplet> entries;
  entries.reserve(count);
  for (const Csr& term : terms) {
    Array(term).for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
  }
  return csr_from_triplets(terms.front().rows, terms.front().cols, entries);
}

Csr kron(const Csr& A, const Csr& B) {
  Csr K{A.rows * B.rows, A.cols * B.cols, {0}, {}, {}};
  K.columns.reserve(A.entries() * B.entries());
  K.values.reserve(A.entries() * B.entries());
  for (Index row = 0; row < K.rows; ++row) {
    const Index i = row / B.rows;
    const Index j = row % B.rows;
    for (Index a = A.starts[i]; a < A.starts[i + 1]; ++a) {
      for (Index b = B.starts[j]; b < B.starts[j + 1]; ++b) {
        K.columns.push_back(A.columns[a] * B.cols + B.columns[b]);
        K.values.push_back(A.values[a] * B.values[b]);
      }
    }
    K.starts.push_back(std::ssize(K.columns));
  }
  return K;
}

Csr kronecker_sum(const Csr& X, const Csr& Y) {
  return sum({kron(csr_identity(Y.rows), X), kron(Y, csr_identity(X.rows))});
}

Vector grid_points(Index k) {
  Vector points(k);
  for (Index i = 0; i < k; ++i) points[i] = static_cast<double>(i + 1) / static_cast<double>(k + 1);
  return points;
}

Csr first_difference(Index k) { return scaled(static_cast<double>(k + 1) / 2, tridiagonal(k, -1, 0, 1)); }

Csr second_difference(Index k) {
  return scaled(static_cast<double>((k + 1) * (k + 1)), tridiagonal(k, 1, -2, 1));
}

Csr fdm(Index k, const Coefficient& f1, const Coefficient& f2, const Coefficient& f3) {
  const Vector points = grid_points(k);
  const auto negated = [&](const Coefficient& f) {
    Vector values(k * k);
    for (Index i = 0; i < k * k; ++i) values[i] = -f(points[i % k], points[i / k]);
    return values;
  };
  const Csr I = csr_identity(k);
  const Csr D1 = first_difference(k);
  const Csr D2 = second_difference(k);
  return sum({kronecker_sum(D2, D2), scale_rows(negated(f1), kron(I, D1)),
              scale_rows(negated(f2), kron(D1, I)), diagonal(negated(f3))});
}

Array tabulate(Index rows, Index cols, const std::function<double(Index, Index)>& entry) {
  Buffer values(rows * cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) values.data()[i + j * rows] = entry(i, j);
  }
  return {rows, cols, std::move(values)};
}

Array normal_matrix(Index rows, Index cols, std::uint64_t seed, double deviation) {
  return tabulate(rows, cols,
                  [&](Index i, Index j) { return deviation * random_normal(seed, i + j * rows); });
}

StaggeredLine staggered_line(Index k) {
  const auto width = static_cast<double>(k);  // 1 / h
  // Along its own direction a component ends on the walls, and across it half a cell before them.
  const Csr along = scaled(width * width, tridiagonal(k - 1, 1, -2, 1));
  const Csr across =
      scaled(width * width,
             sum({tridiagonal(k, 1, -2, 1), csr_from_triplets(k, k, {{0, 0, -1}, {k - 1, k - 1, -1}})}));
  std::vector<Triplet> steps;
  for (Index i = 0; i + 1 < k; ++i) steps.insert(steps.end(), {{i, i, width}, {i, i + 1, -width}});
  return {along, across, csr_from_triplets(k - 1, k, steps)};
}

}  // namespace lrme::models
