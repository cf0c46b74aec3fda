// Version 7.3 MAT files, which SciPy neither reads nor writes. tests/command has the other formats.
#include <matio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "io/mat/mat.hpp"
#include "io/model.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;
using testing::relative_difference;

namespace {

struct ScratchFile {
  ~ScratchFile() { unlink(path.c_str()); }
  std::string path = std::filesystem::temp_directory_path() / text("lrme-test-", getpid(), ".mat");
};

const Matrix values{{1, 0, 2}, {0, 3, 4}};

}  // namespace

TEST(dense_sparse_and_empty_matrices_come_back) {
  const ScratchFile file;
  write_mat({{"Z", Array(values)},
             {"A", Array(*Array(values).to_csr())},
             {"none", Array(Matrix(4, 0))},
             {"zero", Array(csr_from_triplets(2, 3, {}))}},
            MatVersion::v73, file.path);
  const Catalog model = read_model(file.path);
  assert_below(relative_difference(model.get("Z").to_matrix(), values), 0);
  assert_below(relative_difference(model.get("a").to_matrix(), values), 0);
  assert_true(model.get("A").is_sparse());
  assert_int_equal(model.get("none").rows(), 4);
  assert_int_equal(model.get("zero").cols(), 3);
  assert_int_equal(model.get("zero").entries(), 0);
}

TEST(a_deferred_matrix_is_written_a_few_columns_at_a_time) {
  const Matrix tall = testing::random_matrix(40000, 5, 1);
  Index widest = 0;
  const Array deferred(tall.rows(), tall.cols(), std::nullopt, [&](const Excerpt& part) {
    widest = std::max(widest, part.cols);
    return Array(tall.columns(part.first_col, part.cols));
  });
  for (const MatVersion version : {MatVersion::v5, MatVersion::v73}) {
    const ScratchFile file;
    write_mat({{"Z", deferred}, {"D", Array(values)}}, version, file.path);
    assert_below(relative_difference(read_matrix(file.path, "Z").to_matrix(), tall), 0);
    assert_below(relative_difference(read_matrix(file.path, "D").to_matrix(), values), 0);
  }
  assert_true(widest < tall.cols());
}

TEST(a_struct_of_integer_single_and_logical_matrices_is_a_model) {
  const ScratchFile file;
  std::array<std::size_t, 2> one{1, 1};
  std::array<std::size_t, 2> shape{2, 3};
  std::array<std::int16_t, 6> integers{1, 0, 0, 3, 2, 4};
  std::array<float, 6> singles{1, 0, 0, 3, 2, 4};
  std::array<std::uint8_t, 6> flags{1, 0, 0, 1, 1, 1};
  std::array<const char*, 4> names{"A", "B", "C", "note"};
  matvar_t* record = Mat_VarCreateStruct("sys", 2, one.data(), names.data(), names.size());
  const auto add = [&](const char* name, matio_classes kind, matio_types type, void* data, int options) {
    Mat_VarSetStructFieldByName(record, name, 0,
                                Mat_VarCreate(name, kind, type, 2, shape.data(), data, options));
  };
  add("A", MAT_C_INT16, MAT_T_INT16, integers.data(), 0);
  add("B", MAT_C_SINGLE, MAT_T_SINGLE, singles.data(), 0);
  add("C", MAT_C_UINT8, MAT_T_UINT8, flags.data(), MAT_F_LOGICAL);
  add("note", MAT_C_CHAR, MAT_T_UINT8, std::string("letter").data(), 0);
  mat_t* mat = Mat_CreateVer(file.path.c_str(), nullptr, MAT_FT_MAT73);
  assert_int_equal(Mat_VarWrite(mat, record, MAT_COMPRESSION_ZLIB), 0);
  Mat_VarFree(record);
  Mat_Close(mat);

  const Catalog model = read_model(file.path);
  assert_below(relative_difference(model.get("A").to_matrix(), values), 0);
  assert_below(relative_difference(model.get("sys.B").to_matrix(), values), 0);
  assert_below(relative_difference(model.get("C").to_matrix(), {{1, 0, 1}, {0, 1, 1}}), 0);
  assert_contains(testing::failure_of([&] { static_cast<void>(model.get("note")); }).message,
                  "sys.note: it is text");
}

TEST(a_truncated_file_is_refused) {
  const ScratchFile file;
  write_mat({{"Z", Array(testing::random_matrix(100, 10, 1))}}, MatVersion::v73, file.path);
  std::filesystem::resize_file(file.path, std::filesystem::file_size(file.path) - 100);
  const testing::Thrown failure = testing::failure_of([&] { read_matrix(file.path, "Z"); });
  assert_int_equal(failure.status, LRME_INVALID_INPUT);
  assert_contains(failure.message, "truncated");
}

TEST(the_hosts_handlers_of_matio_and_hdf5_stay) {
  static int messages = 0;
  Mat_LogInitFunc("host", [](int, char*) { ++messages; });
  const ScratchFile file;
  write_mat({{"Z", Array(testing::random_matrix(100, 10, 1))}}, MatVersion::v73, file.path);
  std::filesystem::resize_file(file.path, std::filesystem::file_size(file.path) - 100);
  assert_int_equal(testing::failure_of([&] { read_matrix(file.path, "Z"); }).status, LRME_INVALID_INPUT);
  assert_int_equal(messages, 0);
  Mat_Close(Mat_Open(file.path.c_str(), MAT_ACC_RDONLY));  // HDF5 complains to matio, and matio to the host
  assert_true(messages > 0);
  Mat_LogClose();
}

TEST(only_a_matrix_of_two_gigabytes_needs_this_version) {
  // The version depends on the shape alone.
  assert_true(mat_version_for({{"Z", Array(1 << 20, 255, Buffer())}}) == MatVersion::v5);
  assert_true(mat_version_for({{"Z", Array(1 << 20, 256, Buffer())}}) == MatVersion::v73);
}
