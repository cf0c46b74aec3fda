#include "solve/equation.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/memory.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"
#include "solve/ranks.hpp"

namespace lrme {
namespace {

std::vector<MatrixInfo> with_pencil(std::initializer_list<MatrixInfo> others) {
  std::vector<MatrixInfo> matrices{
      {"A", "The system matrix, n x n."},
      {"E", "The mass matrix, n x n; the identity if it is missing."},
      {"U", "With V, a term of low rank: the system matrix is A + U V'. n x k."},
      {"V", "See U. n x k."},
      {"M", "In place of A and E: the mass matrix of M q'' + D q' + K q = B u, whose state is [q; q']."},
      {"D", "Its damping matrix; zero if it is missing. Beside A it is not used."},
      {"K", "Its stiffness matrix."},
      {"Cp", "In place of C: its output is Cp q + Cv q', and one of the two may be missing."},
      {"Cv", "See Cp."},
  };
  matrices.insert(matrices.end(), others);
  return matrices;
}

std::vector<MatrixInfo> gramian_matrices() {
  return with_pencil({
      {"B", "The input matrix, n x m."},
      {"C", "The output matrix, p x n, which takes the place of B' with the option transpose."},
      {"Q", "The symmetric weight of the constant term; the identity if it is missing.", true},
  });
}

std::vector<MatrixInfo> cross_matrices() {
  return with_pencil({{"B", "The input matrix, n x m."}, {"C", "The output matrix, m x n."}});
}

std::vector<MatrixInfo> riccati_matrices() {
  return with_pencil({
      {"B", "The input matrix, n x m."},
      {"C", "The output matrix, p x n."},
      {"Q", "The symmetric output weight, p x p; the identity if it is missing.", true},
      {"R", "The symmetric input weight, m x m; the identity if it is missing.", true},
      {"S", "The cross weight, n x m; zero if it is missing.", true},
      {"K0", "An initial feedback that stabilises the plant, m x n.", true},
      {"Z0", "The factor of an initial solution Z0 D0 Z0', n x k.", true},
      {"D0", "Its symmetric middle factor, k x k; the identity if it is missing.", true},
  });
}

// Whatever a singular E has led to, it is the cause that the user should hear of.
Result solve_or_explain(const EquationInfo& equation, Inputs& inputs, const Options& options,
                        const Monitor& monitor) {
  Result result;
  try {
    result = equation.solve(inputs, options, monitor);
  } catch (const Error& error) {
    // On several ranks, a library's failure may be this rank's alone.
    const bool numerical = error.status() == LRME_RUNTIME_ERROR && inputs.ranks().size() == 1;
    if (error.status() < LRME_INVALID_INPUT || numerical) inputs.check_mass_matrices();
    throw;
  }
  if (result.status == LRME_NOT_CONVERGED || result.status == LRME_ROUNDING_LIMITED)
    inputs.check_mass_matrices();
  return result;
}

Result solve_in_session(const EquationInfo& equation, Inputs& inputs, const Options& options,
                        const Monitor& monitor) {
  if (!has_word(equation.methods, options.method)) {
    fail(LRME_UNSUPPORTED, "the method ", options.method, " does not solve ", equation.name, "; take ",
         alternatives(equation.methods));
  }
  const Session session(static_cast<int>(options.threads), options.petsc_options);
  const MemoryLimit limit(options.memory_bytes());
  inputs.distribute();
  Ledger ledger(inputs.ranks());
  Result result = solve_or_explain(equation, inputs, options, monitor);
  ledger.switch_to(Phase::setup);

  result.fields.insert(result.fields.begin(),
                       {{"status", status_name(result.status)}, {"message", result.message}});
  result.add("factorizations", ledger.factorizations);
  if (ledger.inner_iterations > 0) result.add("inner_iterations", ledger.inner_iterations);
  if (const std::string unused = unused_petsc_options(); !unused.empty())
    result.add("unused_options", unused);
  result.add("seconds", std::accumulate(ledger.seconds.begin(), ledger.seconds.end(), 0.0));
  for (std::size_t i = 0; i < phase_names.size(); ++i)
    result.add(text("seconds_", phase_names[i]), ledger.seconds[i]);
  std::array work{ledger.flops, ledger.bytes};
  inputs.ranks().sum(work);
  result.add("flops", work[0]);
  result.add("bytes", work[1]);
  return result;
}

std::vector<MatrixInfo> two_sided_matrices(std::initializer_list<MatrixInfo> others) {
  std::vector<MatrixInfo> matrices{
      {"A", "The system matrix on the left, n x n."},
      {"E", "The mass matrix on the left, n x n; the identity if it is missing."},
      {"U", "With V, a term of low rank: the system matrix on the left is A + U V'. n x k."},
      {"V", "See U. n x k."},
      {"A2", "The system matrix on the right, m x m."},
      {"E2", "The mass matrix on the right, m x m; the identity if it is missing."},
      {"U2", "With V2, a term of low rank: the system matrix on the right is A2 + U2 V2'. m x k."},
      {"V2", "See U2. m x k."},
      {"F", "The left factor of the constant term F G', n x r."},
      {"G", "Its right factor, m x r."},
  };
  matrices.insert(matrices.end(), others);
  return matrices;
}

std::vector<MatrixInfo> nare_matrices() {
  return two_sided_matrices({
      {"P", "The left factor of the quadratic coefficient P Q', m x p."},
      {"Q", "Its right factor, n x p."},
      {"K0", "With K20, a start X0 for Newton's method: E X0 P, n x p.", true},
      {"K20", "See K0: E2' X0' Q, m x p.", true},
  });
}

}  // namespace

const EquationInfo& equation_info(std::string_view name) {
  static const std::vector<EquationInfo> table{
      {"lyap", "auto dense adi eksm geksm rksm trksm", gramian_matrices(), solve_lyap},
      {"care",
       "auto dense radi ilrsi qadi invariant newton newton-galerkin newton-inexact eksm geksm rksm trksm",
       riccati_matrices(), solve_care},
      {"stein", "auto dense adi smith", gramian_matrices(), solve_stein},
      {"dare", "auto dense radi newton smith", riccati_matrices(), solve_dare},
      {"sylv", "auto dense sparse-dense adi", two_sided_matrices({}), solve_sylv},
      {"nare", "auto dense radi newton newton-galerkin", nare_matrices(), solve_nare},
      {"cross", "auto dense adi", cross_matrices(), solve_cross},
  };
  return *std::ranges::find(table, name, &EquationInfo::name);
}

Result solve_equation(const EquationInfo& equation, Inputs& inputs, const Options& options,
                      const Monitor& monitor) {
  return solve_on_ranks(equation.name, inputs, options, monitor,
                        [&](const Options& common, const Monitor& watch) {
                          return solve_in_session(equation, inputs, common, watch);
                        });
}

}  // namespace lrme
