// Matrices under names, and the files and folders that hold them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/catalog.hpp"

namespace lrme {

// Opens a file of any format, an archive or a folder of A.mtx, E.mtx, ..., or the stem of the files NAME.A,
// NAME.E, ....
Catalog read_model(const std::string& path);

// The variable names one of the file's matrices, and may be empty if there is only one. For a table it says
// how to read it, as in "triplets,symmetric".
Array read_matrix(const std::string& path, const std::string& variable);

// Writes a MAT or NumPy file if the path ends in .mat or .npz, a folder of PETSc binary files if it ends in
// .petsc, and otherwise one of Matrix Market files. The output appears whole or not at all. In a folder, it
// takes the place of an earlier output of its kind and leaves other files.
void write_model(const NamedArrays& matrices, const std::string& path);

}  // namespace lrme
