#include "io/formats.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "io/archive.hpp"
#include "io/mat/mat.hpp"
#include "io/names.hpp"
#include "io/numpy.hpp"
#include "io/petsc_binary.hpp"
#include "io/roles.hpp"
#include "io/text/harwell_boeing.hpp"
#include "io/text/lines.hpp"
#include "io/text/matrix_market.hpp"
#include "io/text/octave.hpp"
#include "io/text/triplets.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

struct Foreign {
  std::string_view mark;
  const char* refusal;
};

constexpr const char* spreadsheet = "this is a spreadsheet; save each matrix from it as a CSV file";

constexpr std::array foreign_formats{
    Foreign{"\x89HDF\r\n",
            "this is an HDF5 file but no MAT file, so it does not say whether its arrays are stored by rows "
            "or by "
            "columns; save them with numpy.savez, or with save -v7 in MATLAB or Octave"},
    Foreign{"Octave-1-", "this is Octave's binary format; save the matrices with -v7 or -text"},
    Foreign{"\xd0\xcf\x11\xe0", spreadsheet},
    Foreign{"7z\xbc\xaf", "this is a 7-Zip archive; unpack it, or pack it with zip or tar"},
    Foreign{"Rar!\x1a", "this is a RAR archive; unpack it, or pack it with zip or tar"},
};

std::string file_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

bool is_text(std::string_view head) {
  const std::string narrow = to_narrow_text(std::string(head));
  return narrow.find('\0') == std::string::npos || narrow.starts_with('%');
}

Content read_text(std::string content, const std::string& path, const std::string& variable) {
  if (is_matrix_market(content)) {
    require(variable.empty(), "a Matrix Market file has no variable '", variable, "'");
    return read_matrix_market(content);
  }
  if (is_octave_text(content)) return catalog_of(list_octave_text(std::move(content)), path);
  if (is_harwell_boeing(content)) return read_harwell_boeing(content, variable);
  const Reading reading(variable.empty() && holds_a_triangle(file_of(path)) ? "symmetric" : variable, path);
  const Table table = read_table(content, reading);
  content = std::string();
  return matrix_of(table, reading);
}

// Each folder of the archive is like one on the disk. The model's is the one with an A or a K, and a matrix
// of another folder is named by its path.
Catalog catalog_of_members(const std::vector<Member>& members, const std::string& path) {
  std::map<std::string, std::vector<std::string>> folders;
  std::map<std::string, Member> by_path;
  for (const Member& member : members) {
    // As in unpacking, a later member replaces an earlier one.
    if (by_path.insert_or_assign(member.path, member).second)
      folders[member.path.substr(0, member.path.rfind('/') + 1)].push_back(file_of(member.path));
  }
  std::vector<Catalog::Entry> entries;
  for (const auto& [folder, files] : folders) {
    const std::vector<NamedFile> matrices = files_of_folder(files);
    const bool is_model =
        folders.size() == 1 || std::ranges::any_of(matrices, starts_a_model, &NamedFile::name);
    for (const NamedFile& one : matrices) {
      const Member& member = by_path.at(folder + one.file);
      entries.push_back({is_model ? one.name : member.path, member.path,
                         [member, place = text(path, "/", member.path)] {
                           return read_one(in_context(place, [&] { return member.open(); }), place, "");
                         },
                         one.is_matrix});
    }
  }
  require(!entries.empty(), path,
          ": the archive has no matrix files such as A.mtx, or those of several stems");
  return {path, std::move(entries)};
}

// The file that stands for its archive: the only one but for a README, or the only saved workspace where no
// file has the name of a model's matrix.
const Member* single_file(const std::vector<Member>& members) {
  std::vector<const Member*> files;
  std::vector<const Member*> workspaces;
  bool has_own_model = false;
  for (const Member& member : members) {
    const std::string file = lower_case(file_of(member.path));
    if (!file.starts_with("readme")) files.push_back(&member);
    if (file.ends_with(".mat") || file.ends_with(".npz")) workspaces.push_back(&member);
    const bool is_script = file.ends_with(".m");
    has_own_model = has_own_model || (!is_script && has_word(lower_case(role_names), matrix_name(file)));
  }
  if (files.size() == 1) return files.front();
  return workspaces.size() == 1 && !has_own_model ? workspaces.front() : nullptr;
}

Content read_archive(InputFile file, const std::string& path, const std::string& variable) {
  const std::vector<Member> members = in_context(path, [&] {
    return unpack(std::move(file), [](const std::string& member) {
      require(member != "xl/workbook.xml" && member != "content.xml", spreadsheet);
      return may_hold_matrix(file_of(member));
    });
  });
  // What one program has saved together has no folders.
  const bool is_npz = !members.empty() && std::ranges::all_of(members, [](const Member& member) {
    return member.path.ends_with(".npy") && member.path.find('/') == std::string::npos;
  });
  if (is_npz)
    return catalog_of(in_context(path, [&] { return list_npz(members, matrix_name(file_of(path))); }), path);

  const Member* single = single_file(members);
  if (single == nullptr) return catalog_of_members(members, path);
  const Member& only = *single;
  const bool names_it = variable == only.path || variable == matrix_name(file_of(only.path));
  const std::string place = only.path.empty() ? path : text(path, "/", only.path);
  Content content =
      read_content(in_context(place, [&] { return only.open(); }), place, names_it ? "" : variable);
  if (only.path.empty() || !variable.empty() || std::holds_alternative<Catalog>(content)) return content;
  return Catalog(
      path, {{matrix_name(file_of(only.path)), only.path, [content] { return std::get<Array>(content); }}});
}

}  // namespace

Content read_content(InputFile file, const std::string& path, const std::string& variable) {
  const std::string head(file.head());
  for (const auto& [mark, refusal] : foreign_formats) require(!head.starts_with(mark), path, ": ", refusal);
  if (is_petsc_binary(head)) {
    require(variable.find_first_not_of("0123456789") == std::string::npos && !variable.starts_with('0'), path,
            ": a PETSc binary file has no variable '", variable, "'; its objects are 1, 2, ...");
    const Index number =
        in_context(path, [&] { return variable.empty() ? 1 : parse_integer(variable, "object"); });
    return read_petsc_binary(std::move(file), path, number);
  }
  if (is_archive(head)) return read_archive(std::move(file), path, variable);
  // Version 4 has no mark of its own, so it comes after the formats that have one.
  if (!is_npy(head) && mat_version(head) && (!is_text(head) || head.starts_with("MATLAB 5.0 MAT")))
    return read_mat(std::move(file), path);
  return in_context(path, [&]() -> Content {
    if (is_npy(head)) {
      require(variable.empty(), "a .npy file has no variable '", variable, "'");
      return read_npy(std::move(file).read_all());
    }
    require(is_text(head), "this is a binary file in no format that lrme reads");
    return read_text(to_narrow_text(std::move(file).read_all()), path, variable);
  });
}

Array read_one(InputFile file, const std::string& path, const std::string& variable) {
  const Content content = read_content(std::move(file), path, variable);
  const auto* catalog = std::get_if<Catalog>(&content);
  return catalog != nullptr ? catalog->get(variable) : std::get<Array>(content);
}

}  // namespace lrme
