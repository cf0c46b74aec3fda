#include "runtime/session.hpp"

#include <slepcsys.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <map>
#include <string>
#include <string_view>

#include <atomic>
#include <optional>
#include <utility>
#include "runtime/error.hpp"
#include "runtime/petsc.hpp"
#include "runtime/petsc_log.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/platform.hpp"

namespace lrme {
namespace {

using Environment = std::map<std::string, std::string>;

Environment read_environment() {
  Environment variables;
  for (char** entry = environment_entries(); entry != nullptr && *entry != nullptr; ++entry) {
    const std::string_view line = *entry;
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos) variables.emplace(line.substr(0, equals), line.substr(equals + 1));
  }
  return variables;
}

// MPI_Init leaves variables behind with which a child's mpirun fails.
void restore_environment(const Environment& saved) {
  const Environment now = read_environment();
  for (const auto& [name, value] : now) {
    if (!saved.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : saved) {
    if (!now.contains(name) || now.at(name) != value) setenv(name.c_str(), value.c_str(), 1);
  }
}

bool mpi_is_finalized() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return finalized != 0;
}

void finalize_mpi() {
  if (!mpi_is_finalized()) MPI_Finalize();
}

// Gives the host its signal handlers back. MPICH takes SIGUSR1, to hear from its launcher.
class KeptSignals {
 public:
  KeptSignals() {
    for (int number = 1; number < std::ssize(actions_); ++number)
      sigaction(number, nullptr, &actions_[number]);
  }
  KeptSignals(const KeptSignals&) = delete;
  KeptSignals& operator=(const KeptSignals&) = delete;
  ~KeptSignals() {
    for (int number = 1; number < std::ssize(actions_); ++number) {
      struct sigaction now {};
      sigaction(number, nullptr, &now);
      if (now.sa_handler != actions_[number].sa_handler) sigaction(number, &actions_[number], nullptr);
    }
  }

 private:
  std::array<struct sigaction, 32> actions_{};
};

// Left to themselves, Open MPI forks a daemon, opens sockets, takes signals and probes for displays, and
// MPICH listens on the network.
void ask_for_isolation() {
  constexpr std::array<std::pair<const char*, const char*>, 7> settings{{
      {"OMPI_MCA_ess_singleton_isolated", "1"},
      {"OMPI_MCA_pml", "ob1"},
      {"OMPI_MCA_btl", "self"},
      {"OMPI_MCA_opal_signal", ""},
      {"OMPI_MCA_orte_create_session_dirs", "0"},
      {"HWLOC_COMPONENTS", "-gl,-opencl,-pci"},
      {"UCX_TLS", "self"},
  }};
  for (const auto& [name, value] : settings) setenv(name, value, 0);
}

void start_mpi() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) return;
  const bool launched = under_launcher();
  std::optional<KeptSignals> signals;
  if (!launched) {
    ask_for_isolation();
    signals.emplace();
  }
  int provided = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided));
  if (launched) std::atexit(finalize_mpi);  // a launcher counts a rank that does not finalise as failed
}

void start_petsc() {
  if (PetscInitializeCalled == PETSC_TRUE) return;
  // PETSc keeps these pointers, and reads the two flags from nowhere else.
  static std::array<const char*, 4> arguments{"lrme", "-no_signal_handler", "-skip_petscrc", nullptr};
  static int count = arguments.size() - 1;
  static char** vector = const_cast<char**>(arguments.data());
  unsetenv("PETSC_OPTIONS");
  unsetenv("PETSC_OPTIONS_YAML");
#ifdef PETSC_HAVE_MPIUNI  // it would refuse to start in a rank of a host that has an MPI of its own
  unsetenv("PMI_SIZE");
  unsetenv("OMPI_COMM_WORLD_SIZE");
#endif
  PETSC_COMM_WORLD = MPI_COMM_SELF;  // starting on the world would wait for ranks that never call
  check(PetscInitialize(&count, &vector, nullptr, nullptr));
}

// Another PETSc that the host has loaded answers to the same symbols, and would give wrong results. These
// questions need no start.
void require_own_petsc() {
  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
  PetscBool known = PETSC_FALSE;
  std::size_t index_bytes = 0;
  check(PetscDataTypeFromString("scalar", &scalar, &known));
  check(PetscDataTypeGetSize(PETSC_INT, &index_bytes));
  if (scalar != PETSC_DOUBLE) {
    fail(LRME_RUNTIME_ERROR, "this process has loaded a PETSc whose scalars are not real doubles");
  }
  std::array<PetscInt, 4> version{};  // with room for wider integers
  check(PetscGetVersionNumber(&version[0], &version[2], nullptr, nullptr));
  if (index_bytes != sizeof(PetscInt) || version[0] != PETSC_VERSION_MAJOR ||
      version[2] != PETSC_VERSION_MINOR) {
    fail(LRME_RUNTIME_ERROR, "this process has loaded a PETSc other than version ", PETSC_VERSION_MAJOR, ".",
         PETSC_VERSION_MINOR, " with ", 8 * sizeof(PetscInt), "-bit indices, for which lrme was built");
  }
}

// The objects that handles keep do not survive PetscFinalize, even if the host starts PETSc again.
enum class Runtime { unused, running, finalized };
std::atomic<Runtime> runtime = Runtime::unused;

PetscErrorCode note_finalization() {
  runtime = Runtime::finalized;
  return PetscErrorCode{};
}

void start_runtime() {
  if (mpi_is_finalized()) fail(LRME_RUNTIME_ERROR, "MPI has been finalised; solve before MPI_Finalize");
  if (runtime == Runtime::running) return;
  if (runtime == Runtime::finalized || PetscFinalizeCalled == PETSC_TRUE) {
    fail(LRME_RUNTIME_ERROR, "PETSc has been finalised; solve before PetscFinalize");
  }
  require_own_petsc();
  const Environment saved = read_environment();
  try {
    start_mpi();
    start_petsc();
    check(SlepcInitializeNoArguments());
    check(PetscRegisterFinalize(note_finalization));
  } catch (...) {
    restore_environment(saved);
    throw;
  }
  restore_environment(saved);
  runtime = Runtime::running;
}

// A silent error handler, and a database with only the options that are meant for lrme, in front of the
// host's.
class FrontOptions {
 public:
  explicit FrontOptions(const std::string& petsc_options) {
    check(PetscOptionsCreate(options_.out()));
    collect_prefixed_options(options_, petsc_options);
    check(PetscPushErrorHandler(quiet_error_handler, nullptr));
    if (const PetscErrorCode code = PetscOptionsPush(options_)) {
      static_cast<void>(PetscPopErrorHandler());
      check(code);
    }
  }
  FrontOptions(const FrontOptions&) = delete;
  FrontOptions& operator=(const FrontOptions&) = delete;
  ~FrontOptions() {
    static_cast<void>(PetscPopErrorHandler());
    static_cast<void>(PetscOptionsPop());
  }

 private:
  Owned<PetscOptions, PetscOptionsDestroy> options_;
};

struct Configuration {
  KspCallback callback;
  Index version = 0;
};
Configuration configuration;  // of the innermost session

// Puts a session's configuration and log in force, once its options are.
class ConfigurationScope {
 public:
  explicit ConfigurationScope(KspCallback callback) : outer_(configuration) {
    static Index versions = 0;
    configuration = {callback, petsc_option_names().empty() ? 0 : ++versions};
  }
  ConfigurationScope(const ConfigurationScope&) = delete;
  ConfigurationScope& operator=(const ConfigurationScope&) = delete;
  ~ConfigurationScope() { configuration = outer_; }

 private:
  PetscLog log_;
  Configuration outer_;
};

std::recursive_mutex& runtime_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

// Whether the host has options for lrme in its database, or keeps a log. While another thread has the lock,
// there is no telling.
bool host_takes_part() {
  const std::unique_lock lock(runtime_mutex(), std::try_to_lock);
  if (!lock) return false;
  PetscBool logs = PETSC_FALSE;
  check(PetscLogIsActive(&logs));
  return logs == PETSC_TRUE || database_has_prefixed_options();
}

thread_local Session::Shield* current_shield = nullptr;

}  // namespace

struct Session::Shield {
  Shield(std::string given_options, KspCallback given_callback)
      : petsc_options(std::move(given_options)),
        callback(given_callback),
        outer(std::exchange(current_shield, this)) {}
  Shield(const Shield&) = delete;
  Shield& operator=(const Shield&) = delete;
  ~Shield() { current_shield = outer; }

  // Options are checked and reported whatever the route, and a solve inside another must not see the outer
  // one's.
  static std::unique_ptr<Shield> open(const std::string& petsc_options, KspCallback callback) {
    auto shield = std::make_unique<Shield>(petsc_options, callback);
    if (!runtime_is_alive() || shield->outer != nullptr || !petsc_options.empty() ||
        environment_has_prefixed_options() || host_takes_part())
      shield->raise();
    return shield;
  }

  // The lock comes first, since what follows enters PETSc too.
  void raise() {
    if (lock) return;
    lock = lock_runtime();
    try {
      start_runtime();
      options.emplace(petsc_options);
      scope.emplace(callback);
    } catch (...) {
      options.reset();
      lock.unlock();
      throw;
    }
  }

  std::string petsc_options;
  KspCallback callback;
  Shield* outer;
  std::unique_lock<std::recursive_mutex> lock;
  std::optional<FrontOptions> options;
  std::optional<ConfigurationScope> scope;
};

void enter_petsc() {
  if (current_shield != nullptr) current_shield->raise();
}

bool has_entered_petsc() { return current_shield != nullptr && current_shield->scope.has_value(); }

KspCallback ksp_callback() {
  enter_petsc();
  return configuration.callback;
}

Index petsc_options_version() {
  enter_petsc();
  return configuration.version;
}

bool under_launcher() {
  constexpr std::array signs{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"};
  return std::ranges::any_of(signs, [](const char* name) { return std::getenv(name) != nullptr; });
}

std::unique_lock<std::recursive_mutex> lock_runtime() { return std::unique_lock(runtime_mutex()); }

bool runtime_is_alive() { return runtime == Runtime::running && !mpi_is_finalized(); }

Session::Session(int threads, const std::string& petsc_options, KspCallback callback)
    : shield_(Shield::open(petsc_options, callback)), team_(threads > 0 ? threads : available_cores()) {}

Session::~Session() = default;

}  // namespace lrme
