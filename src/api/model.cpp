// The C interface: models, built, read from files or generated.
#include "api/model.hpp"

#include "api/boundary.hpp"
#include "io/model.hpp"
#include "models/examples.hpp"

using namespace lrme;

namespace {

// Every format can store such a name: it is a variable of MATLAB, and the stem of a file.
void require_matrix_name(std::string_view name) {
  constexpr std::size_t longest = 63;
  const std::string lower = lower_case(name);
  const bool fits = !lower.empty() && lower.size() <= longest && lower[0] >= 'a' && lower[0] <= 'z' &&
                    lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  require(fits, "'", name, "' is no name for a matrix; take a letter and up to ", longest - 1,
          " letters, digits and underscores");
}

}  // namespace

lrme_status lrme_model_create(lrme_model** model) {
  return create(model, "model", [] { return Catalog(NamedArrays{}); });
}

lrme_status lrme_model_set_matrix(lrme_model* model, const char* name, const lrme_matrix* matrix) {
  return guard([&] {
    Catalog& catalog = not_null(model, "model")->catalog;
    not_null(name, "name");
    std::vector<Catalog::Entry> entries = catalog.entries();
    std::erase_if(entries, [&](const Catalog::Entry& entry) { return entry.name == name; });
    if (matrix != nullptr) {
      require_matrix_name(name);
      entries.push_back({name, name, [kept = matrix->array] { return kept; }});
    }
    catalog = Catalog("the model", std::move(entries));
  });
}

lrme_status lrme_matrix_read(const char* path, const char* variable, lrme_matrix** matrix) {
  return create(matrix, "matrix",
                [&] { return read_matrix(not_null(path, "path"), variable != nullptr ? variable : ""); });
}

lrme_status lrme_model_read(const char* path, lrme_model** model) {
  return create(model, "model", [&] { return read_model(not_null(path, "path")); });
}

lrme_status lrme_model_example(const char* name, int64_t size, lrme_model** model) {
  return create(model, "model", [&] { return Catalog(generate_example(not_null(name, "name"), size)); });
}

lrme_status lrme_example_info(int64_t index, const char** name, const char** description) {
  return guard([&] {
    const Example* example = row_of(examples(), index);
    give(name, example != nullptr ? example->name : nullptr);
    give(description, example != nullptr ? example->description : nullptr);
  });
}

lrme_status lrme_model_matrix(const lrme_model* model, const char* name, lrme_matrix** matrix) {
  return guard([&] {
    *not_null(matrix, "matrix") = nullptr;
    std::optional<Array> array = not_null(model, "model")->catalog.find(not_null(name, "name"));
    if (array) *matrix = new lrme_matrix{*std::move(array)};
  });
}

lrme_status lrme_model_write(const lrme_model* model, const char* path) {
  return guard([&] { write_model(not_null(model, "model")->catalog.load_all(), not_null(path, "path")); });
}

void lrme_model_destroy(lrme_model* model) { delete model; }
