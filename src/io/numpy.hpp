// NumPy's .npy files, and the .npz archives of them that NumPy and SciPy write.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/archive.hpp"
#include "io/variables.hpp"

namespace lrme {

bool is_npy(std::string_view head);

// An array of one dimension becomes a column.
Array read_npy(std::string_view bytes);

// From members that are all .npy files. The parts of a sparse matrix make one variable: those of
// scipy.sparse.save_npz one with the name `unnamed`, and A.format, A.shape, A.data, ... one with the name A.
std::vector<Variable> list_npz(const std::vector<Member>& members, const std::string& unnamed);

// A sparse matrix is written in those parts, by rows.
void write_npz(const NamedArrays& matrices, const std::string& path);

}  // namespace lrme
