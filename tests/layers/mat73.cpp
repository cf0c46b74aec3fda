// Version 7.3 MAT files, which SciPy neither reads nor writes. tests/command has the other formats.
#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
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

TEST(a_truncated_file_is_refused) {
  const ScratchFile file;
  write_mat({{"Z", Array(testing::random_matrix(100, 10, 1))}}, MatVersion::v73, file.path);
  std::filesystem::resize_file(file.path, std::filesystem::file_size(file.path) - 100);
  const testing::Thrown failure = testing::failure_of([&] { read_matrix(file.path, "Z"); });
  assert_int_equal(failure.status, LRME_INVALID_INPUT);
  assert_contains(failure.message, "truncated");
}

TEST(the_hosts_handler_of_hdf5_stays) {
  int messages = 0;
  const H5E_auto2_t count = [](hid_t, void* counter) { return ++*static_cast<int*>(counter); };
  H5Eset_auto2(H5E_DEFAULT, count, &messages);
  const ScratchFile file;
  write_mat({{"Z", Array(testing::random_matrix(100, 10, 1))}}, MatVersion::v73, file.path);
  std::filesystem::resize_file(file.path, std::filesystem::file_size(file.path) - 100);
  assert_int_equal(testing::failure_of([&] { read_matrix(file.path, "Z"); }).status, LRME_INVALID_INPUT);
  assert_int_equal(messages, 0);
  assert_true(H5Fopen(file.path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT) < 0);
  assert_true(messages > 0);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

TEST(only_a_matrix_of_two_gigabytes_needs_this_version) {
  // The version depends on the shape alone.
  assert_true(mat_version_for({{"Z", Array(1 << 20, 255, Buffer())}}) == MatVersion::v5);
  assert_true(mat_version_for({{"Z", Array(1 << 20, 256, Buffer())}}) == MatVersion::v73);
}
