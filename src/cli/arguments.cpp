#include "arguments.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "plots.hpp"

namespace cli {
namespace {

constexpr const char* out_help =
    "a MAT or NumPy file if PATH ends in .mat or .npz, a folder of PETSc binary files if it ends in .petsc, "
    "and otherwise a folder of Matrix Market files";

// Empty past the last option.
std::string option_property(std::int64_t index, const char* property) {
  const char* text = nullptr;
  check(lrme_option_info(index, property, &text));
  return text != nullptr ? text : "";
}

bool has_word(const std::string& words, const std::string& word) {
  return (' ' + words + ' ').find(' ' + word + ' ') != std::string::npos;
}

// Breaks a description into lines that fit beside the names in the help.
std::string wrapped(std::string text) {
  constexpr std::size_t width = 70;
  for (std::size_t start = 0; start + width < text.size();) {
    const std::size_t space = text.rfind(' ', start + width);
    if (space == std::string::npos || space < start) break;
    text[space] = '\n';
    start = space + 1;
  }
  return text;
}

void add_option(CLI::App& app, std::int64_t index, Request& request) {
  const std::string name = option_property(index, "name");
  const std::string type = option_property(index, "type");
  const std::string preset = option_property(index, "default");
  const std::string choices = option_property(index, "choices");
  std::string help = option_property(index, "description");
  std::string flag = "--" + name;
  std::ranges::replace(flag, '_', '-');
  if (type == "flag") {
    const auto set = [&request, name](std::int64_t count) {
      request.options[name] = count > 0 ? "true" : "false";
    };
    app.add_flag_function(flag, set, wrapped(preset == "true" ? help + " (default)" : help))->group("Solver");
    if (preset != "true") return;
    app.add_flag_callback(
           "--no" + flag.substr(1), [set] { set(0); }, "The opposite")
        ->group("Solver");
    return;
  }
  if (!choices.empty()) help += " [" + choices + "]";
  if (!preset.empty()) help += " (default: " + preset + ")";
  const auto set = [&request, name](const std::string& value) { request.options[name] = value; };
  app.add_option_function<std::string>(flag, set, wrapped(help))
      ->type_name(type)
      ->take_last()
      ->group("Solver");
}

void add_command(CLI::App& lrme, const Command& command, Request& request) {
  CLI::App& app = *lrme.add_subcommand(command.name, command.description);
  app.add_option("MODEL", request.model,
                 wrapped("A MAT or NumPy file, a folder or an archive of A.mtx, E.mtx, ..., or the stem of "
                         "NAME.A, NAME.E, ...; it "
                         "may be left out where flags give the matrices"))
      ->type_name("");
  app.add_option("--without", request.without, "Leave these matrices of the model out, such as U,V or Ts")
      ->type_name("NAME,...")
      ->allow_extra_args(false)
      ->delimiter(',');
  app.add_option("--out", request.out, wrapped(std::string("Write the result: ") + out_help))
      ->type_name("PATH");
  if (const char* help = plot_help(command))
    app.add_option("--plot", request.plot, help)->type_name("FILE.svg");
  app.add_flag("--json")->description("Print one JSON object instead of the summary");
  app.add_flag("--progress", request.progress, "Show each step, even where standard error is not a terminal");

  for (const MatrixInfo& matrix : matrices_of(command.create().get())) {
    const auto set = [&request, name = matrix.name](const std::string& file) {
      request.matrices[name] = file;
    };
    app.add_option_function<std::string>("--" + matrix.name, set, wrapped(matrix.description))
        ->type_name("FILE[:VARIABLE]")
        ->group(matrix.is_weight
                    ? "Weights, which never come from the model; a number is that multiple of the identity"
                    : "Matrices, in place of the model's");
  }
  for (std::int64_t index = 0; !option_property(index, "name").empty(); ++index) {
    const std::string equations = option_property(index, "equations");
    if (equations.empty() || has_word(equations, command.name)) add_option(app, index, request);
  }
}

// There is a flag for each of N2, N3, ... that is given, where there is one for N1.
void add_bilinear_terms(CLI::App& app, const std::vector<std::string>& arguments, Request& request) {
  for (const std::string& argument : arguments) {
    const std::string flag = argument.substr(0, argument.find('='));
    if (!flag.starts_with("--") || !is_bilinear_term(flag.substr(2)) ||
        app.get_option_no_throw("--N1") == nullptr || app.get_option_no_throw(flag) != nullptr)
      continue;
    app.add_option_function<std::string>(
        flag, [&request, flag](const std::string& file) { request.matrices[flag.substr(2)] = file; });
  }
}

void add_example(CLI::App& lrme, Request& request) {
  std::string list = "Examples:";
  for (std::int64_t index = 0;; ++index) {
    const char* name = nullptr;
    const char* description = nullptr;
    check(lrme_example_info(index, &name, &description));
    if (name == nullptr) break;
    std::string label = name;
    label.resize(std::max<std::size_t>(label.size() + 1, 12), ' ');
    list += "\n  " + label + description;
  }
  CLI::App& app = *lrme.add_subcommand("example", "Generate a test problem")->footer(list);
  app.add_option("NAME", request.model, "One of the examples below")->type_name("")->required();
  app.add_option("--size", request.size, "The size; 0 is the usual one")->type_name("K");
  app.add_option("--out", request.out, wrapped(std::string("Write the model: ") + out_help))
      ->type_name("PATH")
      ->required();
  app.add_flag("--json")->description("Print the status as a JSON object");
}

void add_info(CLI::App& lrme, Request& request) {
  CLI::App& app = *lrme.add_subcommand("info", "Show what a model or a matrix file holds, and its structure");
  app.add_option("MODEL", request.model, "A file, a folder or a stem")->type_name("")->required();
  app.add_flag("--json")->description("Print one JSON object instead of the table");
}

// The library knows the option that is nearest to a misspelt one.
void explain_unknown_options(const Command& command, const std::vector<std::string>& unknown) {
  for (const std::string& argument : unknown) {
    if (!argument.starts_with("--") || argument.size() == 2) continue;
    const std::string name = argument.substr(2, argument.find('=') - 2);
    check(lrme_set_option(command.create().get(), name.c_str(), ""));
  }
}

}  // namespace

bool parse(std::vector<std::string> arguments, Request& request) {
  request.json = std::ranges::count(arguments, "--json") > 0;
  CLI::App lrme("Solves large sparse matrix equations in low-rank form.", "lrme");
  lrme.set_version_flag("--version", std::string("lrme ") + lrme_version());
  lrme.require_subcommand(1);
  for (const Command& command : commands) {
    add_command(lrme, command, request);
    add_bilinear_terms(*lrme.get_subcommand(command.name), arguments, request);
    if (!arguments.empty() && arguments.front() == command.name) request.command = &command;
  }
  add_info(lrme, request);
  add_example(lrme, request);
  lrme.footer("'lrme SUBCOMMAND --help' lists the options of a subcommand.");

  const std::string first = arguments.empty() ? "" : arguments.front();
  std::ranges::reverse(arguments);  // as CLI11 wants them
  try {
    lrme.parse(arguments);
  } catch (const CLI::Success& done) {
    lrme.exit(done);
    return false;
  } catch (const CLI::ParseError& error) {
    if (lrme.get_subcommands().empty()) {
      std::string names;
      for (const Command& command : commands) names += std::string(command.name) + ", ";
      refuse((first.empty() ? "a subcommand is missing" : '\'' + first + "' is not a subcommand") +
             "; there are " + names + "info, example (see lrme --help)");
    }
    if (request.command != nullptr && dynamic_cast<const CLI::ExtrasError*>(&error) != nullptr) {
      explain_unknown_options(*request.command, lrme.remaining(true));
    }
    refuse(std::string(error.what()) + " (see lrme " + first + " --help)");
  }
  request.info = first == "info";
  require(request.command != nullptr || request.info || first == "example", "the subcommand must come first");
  return true;
}

}  // namespace cli
