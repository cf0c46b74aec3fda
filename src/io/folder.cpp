#include "io/folder.hpp"

#include <dirent.h>
#include <ftw.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string_view>

namespace lrme {

std::vector<std::string> file_names(const std::string& folder, std::error_code& error) {
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(folder.empty() ? "." : folder.c_str()), closedir);
  std::vector<std::string> names;
  while (listing) {
    errno = 0;
    const dirent* entry = readdir(listing.get());
    if (entry == nullptr) break;
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") names.emplace_back(name);
  }
  error.assign(errno, std::generic_category());
  if (error) names.clear();
  std::ranges::sort(names);
  return names;
}

void remove_folder(const std::string& folder) noexcept {
  constexpr int open_folders = 4;
  const auto remove = [](const char* path, const struct stat*, int, FTW*) {
    std::remove(path);
    return 0;
  };
  nftw(folder.c_str(), remove, open_folders, FTW_DEPTH | FTW_PHYS);
}

}  // namespace lrme
