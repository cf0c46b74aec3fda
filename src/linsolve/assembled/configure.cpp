#include "linsolve/assembled/configure.hpp"

#include <cstdlib>

#include "linsolve/direct/mumps_options.hpp"
#include "linsolve/outcome.hpp"
#include "linsolve/systems.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

#ifdef PETSC_HAVE_MUMPS
constexpr const char* default_factorization = MATSOLVERMUMPS;
#else
constexpr const char* default_factorization = nullptr;
#endif

// The user numbers the fields of the model's unknowns. In the real form, the field f is 2 f and 2 f + 1.
void renumber_fields(TemporaryOptions& options, const Layout& layout, Index parts) {
  const std::optional<std::string> given = petsc_option("pc_fieldsplit_block_size");
  if (!given) return;
  const Index fields = std::strtol(given->c_str(), nullptr, 10);
  require(fields > 0 && !layout.communicator.any(layout.local % fields != 0),
          "-pc_fieldsplit_block_size is '", *given, "' but should divide the number of rows on each rank");
  options.set("pc_fieldsplit_block_size", text(parts * fields));
  const auto name = [](Index split) { return text("pc_fieldsplit_", split, "_fields"); };
  const bool listed = petsc_option(name(0)).has_value();
  for (Index split = 0; listed ? petsc_option(name(split)).has_value() : split < fields; ++split) {
    const std::string own = petsc_option(name(split)).value_or(text(split));
    std::string renumbered;
    for (const std::string_view word : lrme::split(own, ",")) {
      char* end = nullptr;
      const Index field = std::strtol(word.data(), &end, 10);
      require(end == word.data() + word.size() && field >= 0 && field < fields, "-", name(split), " is '",
              own, "' but should list numbers from 0 to ", fields - 1, ", with commas");
      for (Index part = 0; part < parts; ++part)
        renumbered += text(renumbered.empty() ? "" : ",", parts * field + part);
    }
    options.set(name(split), renumbered);
  }
}

// The options as PETSc needs them for the PC's matrix.
void prepare_options(TemporaryOptions& options, PC pc, std::string_view type, const Layout& layout) {
  refuse_pord_ordering();
  require(type != "mpi" || layout.communicator.size() == 1,
          "the preconditioner mpi hands a serial problem to a server, but this one is on several ranks");
  Mat matrix = nullptr;
  PetscInt parts = 1;
  check(PCGetOperators(pc, &matrix, nullptr));
  check(MatGetBlockSize(matrix, &parts));
  if (type == PCFIELDSPLIT) renumber_fields(options, layout, parts);
}

// SuperLU_DIST waits for ever if a rank has no rows.
void require_rows_for_superlu(PC pc, const Layout& layout) {
  MatSolverType solver = nullptr;
  check(PCFactorGetMatSolverType(pc, &solver));
  if (solver != nullptr && std::string_view(solver) == MATSOLVERSUPERLU_DIST &&
      layout.communicator.any(layout.local == 0))
    fail(LRME_UNSUPPORTED, "superlu_dist needs rows on every rank; mumps does not");
}

void call_host(KSP ksp, const Communicator& ranks) {
  const KspCallback callback = ksp_callback();
  ranks.together([&] {
    const int code = callback.function != nullptr ? callback.function(ksp, callback.context) : 0;
    if (code != 0)
      fail(LRME_CALLBACK_FAILED, "the callback for the KSP has failed with the code ", code,
           take_petsc_message());
  });
}

}  // namespace

std::string chosen_preconditioner() {
  std::string type = petsc_option("pc_type").value_or("");
  require(type != direct_pc_type,
          "the preconditioner lrme stands for the direct solvers; name one of them as ", "the linear-solver");
  return type;
}

bool is_exact_preconditioner(std::string_view type) { return has_word("lu cholesky qr", type); }

void set_up_from_options(PC pc, const Layout& layout) {
  const std::string what = text("the preconditioner ", type_of(pc));
  TemporaryOptions options;
  prepare_options(options, pc, type_of(pc), layout);
  check_options(PCSetFromOptions(pc), what);
  require_rows_for_superlu(pc, layout);
  check_options(PCSetUp(pc), what);
}

void set_up_from_options(KSP ksp, const Layout& layout) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const std::string chosen = chosen_preconditioner();
  check_options(PCSetType(pc, chosen.empty() ? PCLU : chosen.c_str()));
  if (default_factorization != nullptr && has_word("lu cholesky", type_of(pc)))
    check(PCFactorSetMatSolverType(pc, default_factorization));
#if PETSC_VERSION_LT(3, 26, 0)
  check(KSPSetDiagonalScaleFix(ksp, PETSC_TRUE));  // the residual is measured with the unscaled matrix
#endif
  call_host(ksp, layout.communicator);

  const std::string type(chosen.empty() ? type_of(pc) : chosen);
  if (type_of(ksp).empty()) check(KSPSetType(ksp, is_exact_preconditioner(type) ? KSPPREONLY : KSPGMRES));
  TemporaryOptions options;
  prepare_options(options, pc, type, layout);
  check_options(KSPSetFromOptions(ksp));
  require_rows_for_superlu(pc, layout);
  check_options(KSPSetUp(ksp), describe(ksp, type));
  check_options(KSPSetUpOnBlocks(ksp), describe(ksp, type));
}

}  // namespace lrme
