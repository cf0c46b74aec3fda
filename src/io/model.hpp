// Matrices under names, and the files and folders that hold them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/catalog.hpp"

namespace lrme {

// Opens a MAT file, a folder of A.mtx, E.mtx, ..., or the stem of the files NAME.A, NAME.E, ....
Catalog read_model(const std::string& path);

// Reads a Matrix Market or PETSc binary file, or a variable of a MAT file. The variable may be empty if there
// is only one.
Array read_matrix(const std::string& path, const std::string& variable);

// Writes a MAT file if the path ends in .mat, a folder of PETSc binary files if it ends in .petsc, and
// otherwise one of Matrix Market files. The output appears whole or not at all. In a folder, it takes the
// place of an earlier output of its kind and leaves other files.
void write_model(const NamedArrays& matrices, const std::string& path);

}  // namespace lrme
