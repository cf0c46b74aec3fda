// The C interface: the solution as an operator.
#include <algorithm>
#include <functional>
#include <optional>

#include "api/boundary.hpp"
#include "api/solution.hpp"
#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "runtime/collective.hpp"
#include "runtime/memory.hpp"
#include "runtime/session.hpp"
#include "tasks/ranks.hpp"

using namespace lrme;

struct lrme_operator {
  SolutionOperatorPtr X;
  OperatorResources resources;
};

namespace {

// Runs the body with the solve's threads, so that a failure on one rank ends it on all.
void use_operator(const lrme_operator* handle, const std::function<void(const SolutionOperator&)>& body) {
  const SolutionOperator& X = *not_null(handle, "X")->X;
  const OperatorResources& resources = handle->resources;
  const auto call = [&] {
    const MemoryLimit limit(resources.memory_bytes);
    if (!X.needs_session()) {
      const Team team(resources.threads > 0 ? resources.threads : available_cores());
      return body(X);
    }
    const Session session(resources.threads, resources.petsc_options);
    enter_petsc();
    body(X);
  };
  call_on_ranks(X.layout(Op::plain).communicator, std::ref(call));
}

void require_same_on_ranks(const SolutionOperator& X, Index value, const char* argument) {
  const Communicator& ranks = X.layout(Op::plain).communicator;
  const auto own = static_cast<double>(value);
  require(ranks.max(own) == own, "the argument '", argument, "' differs between the ranks");
  ranks.barrier();
}

void require_square_operator(const SolutionOperator& X, const char* wanted) {
  const Index rows = X.layout(Op::plain).global;
  const Index cols = X.layout(Op::transposed).global;
  require(rows == cols, "X is ", rows, " x ", cols, ", and only a square one has a ", wanted);
}

void require_symmetric_operator(const SolutionOperator& X, const char* wanted) {
  if (!X.is_symmetric()) fail(LRME_UNSUPPORTED, "X = Z D Y' is not symmetric, as it must be for ", wanted);
}

// An array without entries may be NULL.
template <class T>
T* entries_at(T* pointer, Index count, const char* argument) {
  return count == 0 ? pointer : not_null(pointer, argument);
}

// Shares the values of a dense matrix.
Array dense_factor(const lrme_matrix* matrix, const char* name) {
  const Array array = not_null(matrix, name)->array.fetched();
  return array.is_sparse() ? Array(array.to_matrix()) : array;
}

Array times_small(const Array& Z, const Matrix& T) { return to_array(to_block(Layout(Z.rows()), Z) * T); }

std::optional<Vector> entries_if_diagonal(const Array& D) {
  Vector entries(D.rows());
  bool is_diagonal = D.rows() == D.cols();
  D.for_each([&](Index i, Index j, double value) {
    if (i == j) entries[i] = value;
    if (i != j && value != 0) is_diagonal = false;
  });
  return is_diagonal ? std::optional(entries) : std::nullopt;
}

// A D that is not diagonal goes into Z.
SolutionOperatorPtr operator_of_factors(Array Z, const lrme_matrix* middle, const std::optional<Array>& Y) {
  const Index cols = Y ? Y->cols() : Z.cols();
  std::optional<Vector> d = Vector(cols, 1);
  if (middle == nullptr) {
    require(Z.cols() == cols, "Z has ", Z.cols(), " columns and Y has ", cols, ", but there is no D");
  } else {
    const Array D = middle->array.fetched();
    require(D.rows() == Z.cols() && D.cols() == cols, "D is ", D.rows(), " x ", D.cols(), " but should be ",
            Z.cols(), " x ", cols);
    d = entries_if_diagonal(D);
    if (!d && Y) {
      Z = times_small(Z, D.to_matrix());
      d = Vector(cols, 1);
    } else if (!d) {
      constexpr double asymmetry = 1e-10;  // a heuristic: what the rounding of products may have left
      const Matrix M = D.to_matrix();
      require(frobenius_norm(M - M.t()) <= asymmetry * frobenius_norm(M), "without Y, D must be symmetric");
      SignedFactor factor = signed_factor(symmetric_part(M));
      Z = times_small(Z, factor.F);
      d = std::move(factor.signs);
    }
  }
  return Y ? factored_operator({}, Z, *d, *Y) : factored_operator({}, Z, *d);
}

}  // namespace

lrme_status lrme_solution_operator(const lrme_solution* solution, const char* name, lrme_operator** X) {
  return create(X, "X", [&] {
    const Result& result = not_null(solution, "solution")->result;
    const std::string wanted = not_null(name, "name");
    std::string names;
    for (const auto& named : result.operators) {
      if (named.first == wanted) return lrme_operator{named.second, result.resources};
      names += (names.empty() ? "" : ", ") + named.first;
    }
    fail(LRME_INVALID_INPUT, "this solution has no operator '", wanted, "'; it has ",
         names.empty() ? "none" : names);
  });
}

lrme_status lrme_operator_from_factors(const lrme_matrix* Z, const lrme_matrix* D, const lrme_matrix* Y,
                                       lrme_operator** X) {
  return create(X, "X", [&] {
    const Array left = dense_factor(Z, "Z");
    const std::optional<Array> right = Y != nullptr ? std::optional(dense_factor(Y, "Y")) : std::nullopt;
    return lrme_operator{operator_of_factors(left, D, right), OperatorResources()};
  });
}

lrme_status lrme_operator_size(const lrme_operator* X, int64_t* rows, int64_t* cols) {
  return guard([&] {
    give(rows, not_null(X, "X")->X->layout(Op::plain).local);
    give(cols, X->X->layout(Op::transposed).local);
  });
}

lrme_status lrme_operator_apply(const lrme_operator* X, int transposed, int64_t cols, const double* V,
                                double* values) {
  return guard([&] {
    use_operator(X, [&](const SolutionOperator& map) {
      require(cols >= 0, "the block does not fit X: its width is given as ", cols);
      require_same_on_ranks(map, cols, "cols");
      require_same_on_ranks(map, transposed != 0 ? 1 : 0, "transposed");
      if (cols == 0) return;
      const Op op = transposed != 0 ? Op::transposed : Op::plain;
      const Layout& from = map.layout(transposed != 0 ? Op::plain : Op::transposed);
      const Index rows = map.layout(op).local;
      const Target target{entries_at(values, rows, "values"), cols, 1, rows};
      copy_to(target, map.apply({from, entries_at(V, from.local, "V"), cols, 1, from.local}, op));
    });
  });
}

lrme_status lrme_operator_diagonal(const lrme_operator* X, double* values) {
  return guard([&] {
    use_operator(X, [&](const SolutionOperator& map) {
      require_square_operator(map, "diagonal");
      entries_at(values, map.layout(Op::plain).local, "values");
      std::ranges::copy(map.diagonal(), values);
    });
  });
}

lrme_status lrme_operator_trace(const lrme_operator* X, double* trace) {
  return guard([&] {
    use_operator(X, [&](const SolutionOperator& map) {
      require_square_operator(map, "trace");
      not_null(trace, "trace");
      *trace = map.trace();
    });
  });
}

lrme_status lrme_operator_eigenpairs(const lrme_operator* X, int64_t count, double* values, double* vectors) {
  return guard([&] {
    use_operator(X, [&](const SolutionOperator& map) {
      require_symmetric_operator(map, "its eigenpairs");
      const Layout& layout = map.layout(Op::plain);
      require(count >= 0 && count <= layout.global, "the count is ", count, " but should be from 0 to ",
              layout.global);
      require_same_on_ranks(map, count, "count");
      if (count == 0) return;
      not_null(values, "values");
      const LeadingPairs pairs = map.eigenpairs(count, layout.communicator.any(vectors != nullptr));
      std::ranges::copy(pairs.values, values);
      if (vectors != nullptr) copy_to({vectors, count, 1, layout.local}, pairs.vectors);
    });
  });
}

lrme_status lrme_operator_root(const lrme_operator* X, lrme_operator** root) {
  return guard([&] {
    if (root != nullptr) *root = nullptr;
    std::unique_ptr<lrme_operator> made;
    use_operator(X, [&](const SolutionOperator& map) {
      not_null(root, "root");
      require_symmetric_operator(map, "a square root");
      made = std::make_unique<lrme_operator>(lrme_operator{map.root(), X->resources});
    });
    *root = made.release();
  });
}

void lrme_operator_destroy(lrme_operator* X) { delete X; }
