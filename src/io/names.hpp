// Which matrix a file holds, by its name in a folder or an archive.
#pragma once

#include <string>
#include <vector>

namespace lrme {

// Whether the name is that of a matrix file, whatever else lies beside it.
bool may_hold_matrix(const std::string& file);

// The name of the matrix in a file that stands alone: A for A.mtx or rail.A, and K for job.sti.
std::string matrix_name(const std::string& file);

// Whether it is A or K.
bool starts_a_model(const std::string& name);

// Whether the file has only the upper triangle of a symmetric matrix, as CalculiX's have.
bool holds_a_triangle(const std::string& file);

struct NamedFile {
  std::string name;
  std::string file;
  bool is_matrix = true;  // otherwise it may as well hold notes or results
};

// STEM.A, STEM.E, ..., each perhaps with an extension; CalculiX's STEM.sti and STEM.mas; Abaqus's
// STEM_STIF1.mtx and STEM_MASS1.mtx.
std::vector<NamedFile> files_of_stem(const std::string& stem, const std::vector<std::string>& files);

// A.mtx, E.npy, ...; or else the files of the only stem.
std::vector<NamedFile> files_of_folder(const std::vector<std::string>& files);

}  // namespace lrme
