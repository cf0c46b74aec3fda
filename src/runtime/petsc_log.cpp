#include "runtime/petsc_log.hpp"

#include <petscviewer.h>

#include <cctype>
#include <vector>

#include "runtime/error.hpp"
#include "runtime/petsc.hpp"
#include "runtime/petsc_options.hpp"

namespace lrme {
namespace {

#if PETSC_VERSION_LT(3, 22, 0)
constexpr auto create_viewer = PetscOptionsGetViewer;
#else
constexpr auto create_viewer = PetscOptionsCreateViewer;
#endif
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
constexpr auto release_viewer = PetscOptionsRestoreViewer;
#else
constexpr auto release_viewer = PetscViewerDestroy;
#endif

thread_local bool logs_phases = false;
thread_local int open_events = 0;  // a phase that began before the log has none

// lrmeAnalysis, lrmeFactorize and so on, in the order of Phase.
const auto& phase_events() {
  static const auto events = [] {
    std::array<PetscLogEvent, phase_names.size()> registered{};
    PetscClassId owner = 0;
    check(PetscClassIdRegister("lrme", &owner));
    for (std::size_t i = 0; i < registered.size(); ++i) {
      std::string name = phase_names[i];
      name[0] = static_cast<char>(std::toupper(name[0]));
      check(PetscLogEventRegister(("lrme" + name).c_str(), owner, &registered[i]));
    }
    return registered;
  }();
  return events;
}

// Before PETSc 3.20, PetscLogView pops the host's stages and pushes back only the outermost.
PetscErrorCode view_within_stages(PetscViewer viewer) {
#if PETSC_VERSION_LT(3, 20, 0) && defined(PETSC_USE_LOG)
  std::vector<int> stages;
  while (petsc_stageLog->curStage > 0) {
    stages.insert(stages.begin(), petsc_stageLog->curStage);
    check(PetscLogStagePop());
  }
  const PetscErrorCode code = PetscLogView(viewer);
  for (const int stage : stages) check(PetscLogStagePush(stage));
  return code;
#else
  return PetscLogView(viewer);
#endif
}

}  // namespace

PetscLog::PetscLog() : outer_(logs_phases) {
  phase_events();
  if (const auto value = petsc_option("log_view")) {
    require(value->find(":ascii_xml") == std::string::npos &&
                value->find(":ascii_flamegraph") == std::string::npos,
            "-log_view ", *value, " needs nested logging, which only a host's own -log_view can start");
    PetscBool active = PETSC_FALSE;
    check(PetscLogIsActive(&active));
    if (active == PETSC_FALSE) check(PetscLogDefaultBegin());
  }
  logs_phases = true;
}

PetscLog::~PetscLog() { logs_phases = outer_; }

void begin_event(Phase phase) noexcept {
  if (!logs_phases) return;
  ++open_events;
  const PetscLogEvent event = phase_events()[static_cast<std::size_t>(phase)];
  static_cast<void>(PetscLogEventBegin(event, nullptr, nullptr, nullptr, nullptr));
}

void end_event(Phase phase) noexcept {
  if (!logs_phases || open_events == 0) return;
  --open_events;
  const PetscLogEvent event = phase_events()[static_cast<std::size_t>(phase)];
  static_cast<void>(PetscLogEventEnd(event, nullptr, nullptr, nullptr, nullptr));
}

void log_flops(double flops) noexcept {
  if (logs_phases && flops > 0) static_cast<void>(PetscLogFlops(flops));
}

void view_petsc_log(const Communicator& ranks) {
  if (!has_entered_petsc() || !petsc_option("log_view")) return;
  Owned<PetscViewer, release_viewer> viewer;
  PetscViewerFormat format{};
  PetscBool given = PETSC_FALSE;
  ranks.barrier();
  check_options(
      create_viewer(mpi_comm(ranks), nullptr, options_prefix, "-log_view", viewer.out(), &format, &given));
  ranks.barrier();
  if (given == PETSC_FALSE) return;
  check(PetscViewerPushFormat(viewer, format));
  const PetscErrorCode code = view_within_stages(viewer);
  check(PetscViewerPopFormat(viewer));
  check_options(code);
  check(PetscViewerFlush(viewer));
}

}  // namespace lrme
