// The binary format of PETSc's MatView and VecView, for real doubles and either width of indices.
#pragma once

#include <string>
#include <string_view>

#include "io/input.hpp"

namespace lrme {

bool is_petsc_binary(std::string_view head);

// The file's matrix or vector of this number, from 1. It is deferred: an excerpt reads only its own rows. The
// file stays open.
Array read_petsc_binary(InputFile input, const std::string& path, Index number);

// As a sparse matrix with 32-bit indices.
void write_petsc_binary(const Array& array, const std::string& path);

}  // namespace lrme
