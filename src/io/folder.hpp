// Listing and removing folders. std::filesystem ends the process where memory runs out in either.
#pragma once

#include <string>
#include <system_error>
#include <vector>

namespace lrme {

// In order, and without . and ..; none where the folder cannot be read.
std::vector<std::string> file_names(const std::string& folder, std::error_code& error);

// With all that is in it, as far as possible. Links are not followed.
void remove_folder(const std::string& folder) noexcept;

}  // namespace lrme
