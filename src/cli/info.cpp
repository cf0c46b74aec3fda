#include "info.hpp"

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>

#include "model.hpp"
#include "report.hpp"

namespace cli {
namespace {

using Object = nlohmann::ordered_json;

// Each matrix is read, so that one that is damaged shows.
Object described(const lrme_model* model, const Item& item) {
  Object object{{"origin", item.origin}, {"role", item.role.empty() ? Object() : Object(item.role)}};
  try {
    const auto matrix = own(lrme_matrix_destroy, lrme_model_matrix, model, item.origin.c_str());
    std::int64_t rows = 0;
    std::int64_t cols = 0;
    std::int64_t stored = 0;
    check(lrme_matrix_size(matrix.get(), &rows, &cols, &stored));
    object.update({{"rows", rows}, {"columns", cols}, {"entries", stored}});
  } catch (const Failure& failure) {
    if (failure.status() != LRME_INVALID_INPUT) throw;
    object["message"] = failure.what();
  }
  return object;
}

Object info_of(const std::string& path) {
  const auto model = own(lrme_model_destroy, lrme_model_read, path.c_str());
  const std::vector<Item> items = items_of(model.get());
  Object info{{"status", "ok"},
              {"message", ""},
              {"contents", Object::array()},
              {"structure", nullptr},
              {"sample_time", nullptr}};
  for (const Item& item : items) info["contents"].push_back(described(model.get(), item));
  const char* structure = nullptr;
  if (lrme_model_info(model.get(), 0, "structure", &structure) == LRME_OK) {
    info["structure"] = structure;
  } else {
    info["message"] = lrme_last_message();
  }
  if (const std::optional<double> time = sample_time_of(model.get(), items)) info["sample_time"] = *time;
  info["flags"] = suggested_flags(path, items);
  return info;
}

void print_contents(const Object& contents) {
  std::size_t width = summary_width;
  for (const Object& item : contents) width = std::max(width, item["origin"].get<std::string>().size());
  const auto start = [&](const std::string& origin) -> std::ostream& {
    return std::cout << std::left << std::setw(static_cast<int>(width)) << printable(origin) << ' ';
  };
  const auto row = [&](const std::string& origin, const std::string& size, const std::string& stored,
                       const std::string& role) {
    start(origin) << std::setw(20) << size << ' ' << std::setw(11) << stored << ' ' << role << '\n';
  };
  row("matrix", "size", "entries", "read as");
  for (const Object& item : contents) {
    if (item.contains("message")) {
      start(item["origin"]) << printable(item["message"]) << '\n';
    } else {
      row(item["origin"], item["rows"].dump() + " x " + item["columns"].dump(), item["entries"].dump(),
          item["role"].is_null() ? "-" : item["role"].get<std::string>());
    }
  }
}

}  // namespace

void print_info(const Request& request) {
  const Object info = info_of(*request.model);
  if (request.json) {
    std::cout << info.dump(-1, ' ', true, Object::error_handler_t::replace) << std::endl;
    return;
  }
  print_contents(info["contents"]);
  std::cout << '\n';
  const Object& structure = info["structure"];
  print_line("structure", structure.is_null() ? "none: " + info["message"].get<std::string>()
                                              : structure.get<std::string>());
  const Object& time = info["sample_time"];
  if (!time.is_null())
    print_line("time", time == 0 ? "continuous" : "discrete, with the sample time " + time.dump());
  if (info["flags"] != "") print_line("perhaps give", info["flags"]);
  std::cout.flush();
}

}  // namespace cli
