// The C interface: what a model holds, and what lrme makes of it.
#include <mutex>

#include "api/boundary.hpp"
#include "api/model.hpp"
#include "io/roles.hpp"
#include "system/partition.hpp"

using namespace lrme;

namespace {

using System = std::map<std::string, Array>;

std::string size_text(Shape shape) { return text(shape.rows, " x ", shape.cols); }

std::string counted(Index count, const char* noun) { return text(count, " ", noun, count == 1 ? "" : "s"); }

// Those of the matrices that are there, which must be square and of one size; and whether all are symmetric.
bool are_symmetric(const System& system, std::initializer_list<const char*> names, Index n) {
  bool symmetric = true;
  for (const char* name : names) {
    if (!system.contains(name)) continue;
    const Array& array = system.at(name);
    require(array.rows() == n && array.cols() == n, name, " is ", size_text({array.rows(), array.cols()}),
            " but should be ", size_text({n, n}));
    const std::shared_ptr<const Csr> matrix = array.to_csr();
    symmetric = symmetric && *matrix == transpose(*matrix);
  }
  return symmetric;
}

std::string first_order_structure(const System& system, Index n) {
  if (!system.contains("E")) return text("first order, ", counted(n, "state"), ", E is the identity");
  const Layout layout(n);
  const std::shared_ptr<const Csr> E = system.at("E").to_csr();
  if (!is_descriptor(layout, *E)) return text("first order, ", counted(n, "state"), ", with a mass matrix");
  Partition parts;
  try {
    parts = partition(layout, *system.at("A").to_csr(), *E);
  } catch (const Error& error) {
    if (error.status() != LRME_UNSUPPORTED) throw;
    return text("descriptor, ", counted(n, "unknown"), ", not in saddle-point form");
  }
  return text("descriptor of index ", parts.constraints.global > 0 ? 2 : 1, ", ",
              counted(parts.states.global, "state"),
              parts.algebraic.global > 0 ? ", " + counted(parts.algebraic.global, "algebraic unknown") : "",
              parts.constraints.global > 0 ? ", " + counted(parts.constraints.global, "constraint") : "");
}

std::string structure_of(const Catalog& model) {
  const System system = system_of(model, "A E U M D K B C Cp Cv");
  const bool first_order = system.contains("A");
  require(first_order || (system.contains("M") && system.contains("K")),
          "the model has neither A nor M and K");
  require(!first_order || !system.contains("M"),
          "M stands beside A, but the mass matrix of a first-order model is named E");
  const Index n = system.at(first_order ? "A" : "K").rows();
  const bool symmetric =
      first_order ? are_symmetric(system, {"A", "E"}, n) : are_symmetric(system, {"K", "M", "D"}, n);
  std::string structure = first_order ? first_order_structure(system, n)
                                      : text("second order, ", counted(n, "position"),
                                             system.contains("D") ? "" : ", no damping");
  structure += symmetric ? ", symmetric" : ", not symmetric";
  if (system.contains("U")) structure += text(", a term U V' of rank ", system.at("U").cols());
  if (system.contains("B")) structure += ", " + counted(system.at("B").cols(), "input");
  for (const char* name : {"C", "Cp", "Cv"}) {
    if (system.contains(name)) return text(structure, ", ", counted(system.at(name).rows(), "output"));
  }
  return structure;
}

std::string others_of(const Catalog& model) {
  std::string origins;
  for (const Catalog::Entry& entry : model.entries()) origins += entry.is_matrix ? "" : entry.origin + "\n";
  return origins;
}

std::optional<std::string> model_property(const Catalog& model, Index index, std::string_view property) {
  if (property == "structure") return structure_of(model);
  if (property == "others") return others_of(model);
  std::vector<const Catalog::Entry*> matrices;
  for (const Catalog::Entry& entry : model.entries()) {
    if (entry.is_matrix) matrices.push_back(&entry);
  }
  const auto* row = row_of(matrices, index);
  if (row == nullptr) return std::nullopt;
  const Catalog::Entry& entry = **row;
  if (property == "name") return entry.name;
  if (property == "origin") return entry.origin;
  if (property == "role") return role_of(model, entry);
  require(property == "size", "a model has no property '", property,
          "'; it has name, origin, size, role, structure or others");
  return size_text(entry.shape());
}

}  // namespace

lrme_status lrme_model_info(const lrme_model* model, int64_t index, const char* property, const char** text) {
  return guard([&] {
    *not_null(text, "text") = nullptr;
    std::optional<std::string> value =
        model_property(not_null(model, "model")->catalog, index, not_null(property, "property"));
    static std::mutex lending;
    const std::scoped_lock lock(lending);
    if (value) *text = model->lent_texts.insert(*std::move(value)).first->c_str();
  });
}
