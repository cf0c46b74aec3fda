#include "files.hpp"

#include <strings.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "progress.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

// Empty where the output can be written.
std::string obstacle(const fs::path& out, bool is_file) {
  const fs::path target = fs::weakly_canonical(fs::absolute(out));
  const bool exists = fs::exists(target);
  if (exists && is_file && !fs::is_regular_file(target)) return "it exists and is not a regular file";
  if (exists && !is_file && !fs::is_directory(target)) {
    return "it exists and is not a folder; the name of a file ends in .mat or .npz";
  }
  if (exists && access(target.c_str(), W_OK) != 0) return std::strerror(errno);

  // Permissions do not tell all, least of all for root.
  const fs::path parent = (target.has_filename() ? target : target.parent_path()).parent_path();
  const Writing writing;
  std::string probe = (exists && !is_file ? target : parent) / ".lrme-XXXXXX";
  if (mkdtemp(probe.data()) == nullptr) return std::strerror(errno);
  rmdir(probe.c_str());
  return "";
}

bool has_extension(const fs::path& path, const char* extension) {
  return strcasecmp(path.extension().c_str(), extension) == 0;
}

[[noreturn]] void refuse_to_write(const std::string& path, const std::string& cause) {
  throw Failure(LRME_WRITE_FAILED, "cannot write " + path + ": " + cause);
}

// Whether output into the folder may replace or remove the file. A reduced model has the names of any model.
bool is_at_risk(const Request& request, const fs::path& file, const fs::path& folder) {
  constexpr std::array results{"Z", "Y", "D", "K", "K2", "filter_gain", "times", "y"};
  const bool has_output_name =
      request.command->is("reduce") || std::ranges::find(results, file.stem().string()) != results.end();
  std::error_code missing;
  return has_output_name && has_extension(file, has_extension(folder, ".petsc") ? ".petsc" : ".mtx") &&
         fs::equivalent(fs::canonical(file, missing).parent_path(), folder, missing);
}

void check_place(const Request& request, const std::string& flag, const std::string& out, bool is_file) {
  require(!out.empty(), "the path of " + flag + " is empty");
  const auto keep = [&](const std::string& input) {
    std::error_code missing;
    require(!fs::equivalent(input, out, missing),
            flag + ' ' + out + " is also an input; give the result a place of its own");
    require(!is_at_risk(request, input, out),
            flag + ' ' + out + " holds the input " + input + "; give the result a place of its own");
  };
  if (request.command != nullptr && request.model) keep(*request.model);
  for (const auto& [name, argument] : request.matrices) keep(source_of(argument).file);

  std::string cause;
  try {
    cause = obstacle(out, is_file);
  } catch (const fs::filesystem_error& error) {
    cause = error.code().message();
  }
  if (!cause.empty()) refuse_to_write(out, cause);
}

}  // namespace

Source source_of(const std::string& argument) {
  const std::size_t colon = argument.rfind(':');
  const bool is_file = colon == std::string::npos || argument.find('/', colon) != std::string::npos ||
                       access(argument.c_str(), F_OK) == 0;
  return is_file ? Source{argument, ""} : Source{argument.substr(0, colon), argument.substr(colon + 1)};
}

void check_output(const Request& request) {
  if (request.out)
    check_place(request, "--out", *request.out,
                has_extension(*request.out, ".mat") || has_extension(*request.out, ".npz"));
  if (!request.plot) return;
  const std::string& plot = *request.plot;
  require(has_extension(plot, ".svg"), "the name of --plot should end in .svg, but is '" + plot + "'");
  check_place(request, "--plot", plot, true);
  require(!request.out ||
              fs::weakly_canonical(fs::absolute(*request.out)) != fs::weakly_canonical(fs::absolute(plot)),
          "--plot " + plot + " is also --out; give each a place of its own");
}

// A symbolic link stays, and what it points to is replaced.
void write_whole(const std::string& path, const std::string& content) {
  const fs::path target = fs::weakly_canonical(fs::absolute(path));
  std::string folder = target.parent_path() / ".lrme-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) refuse_to_write(path, std::strerror(errno));
  const fs::path staged = fs::path(folder) / "new";
  std::FILE* file = std::fopen(staged.c_str(), "w");
  bool written = file != nullptr && std::fwrite(content.data(), 1, content.size(), file) == content.size() &&
                 std::fflush(file) == 0 && (fsync(fileno(file)) == 0 || errno == EINVAL);
  if (file != nullptr) written = std::fclose(file) == 0 && written;
  std::error_code error(written ? 0 : errno, std::generic_category());
  std::error_code ignored;
  if (fs::exists(target, ignored))
    fs::permissions(staged, fs::status(target, ignored).permissions(), ignored);
  if (written) fs::rename(staged, target, error);
  fs::remove_all(folder, ignored);
  if (!written || error) refuse_to_write(path, error.message());
}

}  // namespace cli
