// The lrme command: a client of the public header.
#include <csignal>
#include <iostream>

#include "files.hpp"
#include "info.hpp"
#include "plots.hpp"
#include "progress.hpp"
#include "ranks.hpp"
#include "report.hpp"

namespace cli {
namespace {

void write_example(const Request& request) {
  const auto model = own(lrme_model_destroy, lrme_model_example, request.model->c_str(), request.size);
  if (interrupted()) throw Failure(LRME_INTERRUPTED, "stopped before the example was written");
  const Writing writing;
  check(lrme_model_write(model.get(), request.out->c_str()));
}

// Throws where there is no solution; otherwise the status goes into the report.
Owner<lrme_solution> solve(const Request& request, Report& report) {
  const Command& command = *request.command;
  const auto equation = command.create();
  Sources sources;
  on_all_ranks([&] {
    check(lrme_set_communicator(equation.get(), world().communicator));
    for (const auto& [name, value] : request.options)
      check(lrme_set_option(equation.get(), name.c_str(), value.c_str()));
    if (request.plot && command.is("reduce")) check(lrme_set_number(equation.get(), "compare", 1));
    sources = load_matrices(request, equation.get());
    if (interrupted()) throw Failure(LRME_INTERRUPTED, "stopped before the solve began; there is no iterate");
  });

  Progress progress(world().rank == 0 && (request.progress || (Progress::on_terminal() && !request.json)));
  check(lrme_set_monitor(equation.get(), Progress::monitor, &progress));
  lrme_solution* handle = nullptr;
  const lrme_status status = lrme_solve(equation.get(), &handle);
  Owner<lrme_solution> solution(handle, lrme_solution_destroy);
  if (status == LRME_INVALID_INPUT)
    refuse(std::string(lrme_last_message()) + " (" + describe_sources(request, sources) + ")");
  if (!solution) throw Failure(status, lrme_last_message());

  const char* message = nullptr;
  check(lrme_solution_text(handle, "message", &message));
  report.set_status(status, message);
  report.add_fields(handle, command);
  report.set_sources(std::move(sources));
  return solution;
}

void run(const Request& request, Report& report) {
  catch_interrupts();
  on_all_ranks([&] {
    if (world().rank > 0) return;
    check_output(request);
    if (request.command == nullptr) write_example(request);
  });
  if (request.command == nullptr) return;
  const Owner<lrme_solution> solution = solve(request, report);
  const Writing writing;
  if (request.out) check(lrme_solution_write(solution.get(), request.out->c_str()));
  on_all_ranks([&] {
    if (request.plot && world().rank == 0) write_whole(*request.plot, plot_of(request, solution.get()));
  });
}

int exit_code_after_output(int code) {
  if (std::cout) return code;
  std::cerr << "lrme: cannot write to standard output\n";
  return 2;
}

int run_and_report(std::vector<std::string> arguments) {
  Request request;
  Report report;
  try {
    silence_other_ranks();
    if (!parse(std::move(arguments), request)) return 0;
    if (request.info) {
      print_info(request);
      return exit_code_after_output(0);
    }
    run(request, report);
  } catch (...) {
    const Failure failure = current_failure();
    report.set_status(failure.status(), failure.what());
  }
  if (request.json) {
    report.print_json(request.command);
  } else {
    report.print_summary();
  }
  return exit_code_after_output(report.exit_code());
}

}  // namespace
}  // namespace cli

int main(int argc, char** argv) {
  // A limit on the size of files is then a failed write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  return cli::run_and_report({argv + 1, argv + argc});
}
