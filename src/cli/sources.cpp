#include "sources.hpp"

#include <strings.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <optional>
#include <set>

#include "files.hpp"
#include "model.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

bool is_same_name(const std::string& one, const std::string& other) {
  return strcasecmp(one.c_str(), other.c_str()) == 0;
}

bool is_same_file(const std::string& one, const std::string& other) {
  std::error_code missing;
  return fs::equivalent(one, other, missing);
}

// Without a variable, a file of several gives its only matrix, or else the one of the flag's name or of the
// usual one.
Owner<lrme_matrix> read_matrix(const std::string& name, const std::string& usual, const Source& source) {
  const char* file = source.file.c_str();
  try {
    return own(lrme_matrix_destroy, lrme_matrix_read, file,
               source.variable.empty() ? nullptr : source.variable.c_str());
  } catch (const Failure& failure) {
    lrme_model* handle = nullptr;
    if (source.variable.empty() && fs::is_regular_file(file) && lrme_model_read(file, &handle) == LRME_OK) {
      const Owner<lrme_model> model(handle, lrme_model_destroy);
      for (const std::string& variable : {name, usual}) {
        Owner<lrme_matrix> matrix = own(lrme_matrix_destroy, lrme_model_matrix, handle, variable.c_str());
        if (matrix) return matrix;
      }
    }
    throw Failure(failure.status(), "--" + name + ": " + failure.what());
  }
}

// The number that a flag gives, unless a file has that name.
std::optional<double> number_of(const std::string& argument) {
  double number = 0;
  const char* end = argument.data() + argument.size();
  const auto [stop, error] = std::from_chars(argument.data(), end, number);
  std::error_code missing;
  if (error != std::errc() || stop != end || fs::is_regular_file(argument, missing)) return std::nullopt;
  return number;
}

// Beside A, the name D is the feedthrough.
bool is_needed(const Request& request, const std::string& name, bool first_order) {
  if (request.matrices.contains(name)) return true;
  if (first_order && name == "D") return request.command->has_feedthrough;
  if (request.command->is("poles") && name == "B")
    return request.matrices.contains("Kf") || (first_order && request.matrices.contains("K"));
  const auto transpose = request.options.find("transpose");
  const bool transposed = transpose != request.options.end() && transpose->second == "true";
  return !request.command->is_gramian || !name.starts_with(transposed ? 'B' : 'C');
}

// Beside A, the name K is a feedback, which like a weight comes only from its flag.
bool is_weight(const Request& request, const MatrixInfo& info, bool first_order) {
  return info.is_weight || (first_order && info.name == "K" && request.command->is("poles"));
}

bool is_first_order(const Request& request, const lrme_model* model) {
  return request.matrices.contains("A") || std::ranges::count(items_of(model), "A", &Item::role) > 0;
}

// The names under which the model has this one, in either letter case.
std::vector<std::string> spellings(const lrme_model* model, const std::string& wanted) {
  std::vector<std::string> names;
  for (std::int64_t index = 0;; ++index) {
    const char* name = nullptr;
    check(lrme_model_info(model, index, "name", &name));
    if (name == nullptr) break;
    if (is_same_name(name, wanted)) names.emplace_back(name);
  }
  return std::ranges::count(names, wanted) > 0 ? std::vector{wanted} : names;
}

// The model, with the flags' matrices in place of its own. The weights go straight to the equation.
Owner<lrme_model> assembled_model(const Request& request, lrme_equation* equation) {
  auto model = request.model ? own(lrme_model_destroy, lrme_model_read, request.model->c_str())
                             : own(lrme_model_destroy, lrme_model_create);
  for (const std::string& unwanted : request.without) {
    const std::vector<std::string> names = spellings(model.get(), unwanted);
    require(!names.empty(), "--without: the model has no matrix '" + unwanted + "'");
    for (const std::string& name : names) check(lrme_model_set_matrix(model.get(), name.c_str(), nullptr));
  }
  const bool first_order = is_first_order(request, model.get());
  for (const MatrixInfo& info : matrices_of(equation)) {
    if (!request.matrices.contains(info.name) || is_bilinear_term(info.name)) continue;
    if (const auto number = number_of(request.matrices.at(info.name)); number && info.is_weight) {
      check(lrme_set_number(equation, info.name.c_str(), *number));
      continue;
    }
    // The feedback that care has written is named K.
    const auto matrix = read_matrix(info.name, info.name == "Kf" ? "K" : info.name,
                                    source_of(request.matrices.at(info.name)));
    check(is_weight(request, info, first_order)
              ? lrme_set_whole_matrix(equation, info.name.c_str(), matrix.get())
              : lrme_model_set_matrix(model.get(), info.name.c_str(), matrix.get()));
  }
  return model;
}

bool is_given_by_a_flag(const Request& request, const Item& item) {
  return request.model && std::ranges::any_of(request.matrices, [&](const auto& flag) {
           const auto [file, variable] = source_of(flag.second);
           const std::string& name = variable.empty() ? flag.first : variable;
           if (!fs::is_regular_file(*request.model) || item.origin == *request.model)
             return is_same_file(file, item.origin);
           return is_same_file(file, *request.model) &&
                  (name == item.origin || is_same_name(name, item.name));
         });
}

// The Riccati equations are given D, but weigh it only with their option.
bool leaves_feedthrough_out(lrme_equation* equation) {
  const char* weighs = nullptr;
  return lrme_get_option(equation, "with-feedthrough", &weighs) == LRME_OK && weighs == std::string("false");
}

// care is given B1 and C1, but takes one of them only with a gamma.
bool leaves_disturbance_out(const Request& request, lrme_equation* equation, const std::string& name) {
  if (name != "B1" && name != "C1") return false;
  const auto is = [&](const char* option, std::string_view wanted) {
    const char* value = nullptr;
    check(lrme_get_option(equation, option, &value));
    return value == wanted;
  };
  const bool is_unused =
      (is("gamma", "none") && is("min-gamma", "false")) || is("transpose", "true") != (name == "C1");
  require(!is_unused || !request.matrices.contains(name),
          "--" + name + " needs --gamma or --min-gamma; with --transpose, C1 takes the place of B1'");
  return is_unused;
}

bool is_square(const std::string& size) {
  return !size.empty() && size.substr(0, size.find(' ')) == size.substr(size.rfind(' ') + 1);
}

void note_unused(const Request& request, const lrme_model* model, std::vector<Item> items,
                 const std::set<std::string>& taken, Sources& sources) {
  const auto pencil =
      std::ranges::find_if(items, [](const Item& item) { return item.role == "A" || item.role == "K"; });
  for (Item& item : items) {
    if (taken.contains(item.role)) continue;
    if (is_given_by_a_flag(request, item)) {
      item.name.clear();  // so that no flag is suggested for it
      continue;
    }
    sources.unused.push_back(item.origin);
    const std::string size = size_of(model, item);
    if (!is_square(size) || pencil == items.end()) continue;
    if (sources.square_size.empty()) sources.square_size = size_of(model, *pencil);
    if (size == sources.square_size) sources.unused_squares.push_back(item.origin);
  }
  if (request.model && taken.contains("M")) sources.flags = suggested_flags(*request.model, items);
}

// Those that flags give go straight to the equation, and so are excepted from the model's.
void take_bilinear_terms(const Request& request, lrme_equation* equation, const std::vector<Item>& items,
                         Sources& sources, std::set<std::string>& taken, std::string& except) {
  const auto option = request.options.find("bilinear");
  const bool is_bilinear = option != request.options.end() && option->second == "true";
  for (const Item& item : items) {
    if (!is_bilinear || !is_bilinear_term(item.role) || request.matrices.contains(item.role)) continue;
    taken.insert(item.role);
    sources.used.emplace_back(item.role, item.origin);
  }
  for (const auto& [name, argument] : request.matrices) {
    if (!is_bilinear_term(name)) continue;
    require(is_bilinear, "--" + name + " needs --bilinear");
    check(lrme_set_whole_matrix(equation, name.c_str(), read_matrix(name, name, source_of(argument)).get()));
    except += name + ' ';
    sources.used.emplace_back(name, argument);
  }
}

}  // namespace

Sources load_matrices(const Request& request, lrme_equation* equation) {
  require(request.model || !request.matrices.empty(),
          std::string("there is no model; name one, or give its matrices by flags (see lrme ") +
              request.command->name + " --help)");
  const Owner<lrme_model> model = assembled_model(request, equation);
  const std::vector<Item> items = items_of(model.get());
  const bool first_order = is_first_order(request, model.get());
  Sources sources;
  std::set<std::string> taken;
  std::string except;
  for (const MatrixInfo& info : matrices_of(equation)) {
    if (is_bilinear_term(info.name)) continue;
    if (is_weight(request, info, first_order)) {
      except += info.name + ' ';
      if (request.matrices.contains(info.name))
        sources.used.emplace_back(info.name, request.matrices.at(info.name));
      continue;
    }
    if (!is_needed(request, info.name, first_order)) {
      except += info.name + ' ';
      continue;
    }
    if (first_order && info.name == "D" && leaves_feedthrough_out(equation)) continue;
    if (leaves_disturbance_out(request, equation, info.name)) continue;
    taken.insert(info.name);
    const auto item = std::ranges::find(items, info.name, &Item::role);
    if (item == items.end()) continue;
    const bool by_flag = request.matrices.contains(item->name);
    sources.used.emplace_back(info.name, by_flag ? request.matrices.at(item->name) : item->origin);
    require(by_flag || !request.out || !request.model || fs::is_regular_file(*request.model) ||
                !is_same_file(item->origin, *request.out),
            "--out " + item->origin + " is also an input; give the result a place of its own");
  }
  take_bilinear_terms(request, equation, items, sources, taken, except);
  // The equations without inputs or outputs have no time.
  if (taken.contains("M")) {
    sources.sample_time = sample_time_of(model.get(), items);
    taken.insert({"Ts", "dt"});
  }
  if (const lrme_status status = lrme_set_model(equation, model.get(), except.c_str()); status != LRME_OK) {
    const std::string message = lrme_last_message();
    const bool is_about_time = message.find("sample time") != std::string::npos;
    throw Failure(status,
                  message + (is_about_time ? " (--without Ts or --without dt leaves that number out)" : ""));
  }
  note_unused(request, model.get(), items, taken, sources);
  return sources;
}

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t most = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(most, names.size()); ++k) list += (k == 0 ? "" : ", ") + names[k];
  return names.size() > most ? list + " and " + std::to_string(names.size() - most) + " more" : list;
}

std::string describe_sources(const Request& request, const Sources& sources) {
  std::string text = request.model ? "the model is " + *request.model : "";
  for (const auto& [name, origin] : sources.used) {
    if (!is_same_name(name, origin))
      text.append(text.empty() ? "" : "; ").append(name).append(" is from ").append(origin);
  }
  if (!sources.unused.empty()) text += "; not used: " + listed(sources.unused);
  return sources.flags.empty() ? text : text + "; perhaps give " + sources.flags;
}

}  // namespace cli
