// The C interface: matrices from and to the caller's arrays.
#include "api/boundary.hpp"
#include "io/import.hpp"

using namespace lrme;

namespace {

// The entries of a sparse matrix as the caller gives them. Arrays without entries may be NULL.
class SparseInput {
 public:
  SparseInput(Index entries, const double* values, lrme_indexing indexing)
      : wide_(indexing == LRME_INT64_FROM_0 || indexing == LRME_INT64_FROM_1),
        base_(indexing == LRME_INT32_FROM_1 || indexing == LRME_INT64_FROM_1 ? 1 : 0) {
    require(wide_ || base_ == 1 || indexing == LRME_INT32_FROM_0, "the argument 'indexing' is ",
            static_cast<int>(indexing), ", which is no lrme_indexing");
    require(entries >= 0, "the number of entries is negative: ", entries);
    require(entries < std::numeric_limits<Index>::max() / Index{sizeof(Triplet)}, "the number of entries, ",
            entries, ", is larger than the address space");
    if (entries > 0) values_ = {not_null(values, "values"), static_cast<std::size_t>(entries)};
  }

  [[nodiscard]] Indices starts(const void* data, const char* name) const {
    return {not_null(data, name), wide_};
  }
  [[nodiscard]] Indices indices(const void* data, const char* name) const {
    return values_.empty() ? Indices{} : starts(data, name);
  }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] Index base() const { return base_; }

 private:
  bool wide_;
  Index base_;
  std::span<const double> values_;
};

}  // namespace

lrme_status lrme_matrix_from_csr(int64_t rows, int64_t cols, int64_t entries, const void* row_starts,
                                 const void* col_indices, const double* values, lrme_indexing indexing,
                                 lrme_matrix** matrix) {
  return create(matrix, "matrix", [&] {
    const SparseInput input(entries, values, indexing);
    return import_compressed({rows, cols}, LRME_ROW_MAJOR, input.starts(row_starts, "row_starts"),
                             input.indices(col_indices, "col_indices"), input.values(), input.base());
  });
}

lrme_status lrme_matrix_from_csc(int64_t rows, int64_t cols, int64_t entries, const void* col_starts,
                                 const void* row_indices, const double* values, lrme_indexing indexing,
                                 lrme_matrix** matrix) {
  return create(matrix, "matrix", [&] {
    const SparseInput input(entries, values, indexing);
    return import_compressed({rows, cols}, LRME_COLUMN_MAJOR, input.starts(col_starts, "col_starts"),
                             input.indices(row_indices, "row_indices"), input.values(), input.base());
  });
}

lrme_status lrme_matrix_from_triplets(int64_t rows, int64_t cols, int64_t entries, const void* row_indices,
                                      const void* col_indices, const double* values, lrme_indexing indexing,
                                      lrme_matrix** matrix) {
  return create(matrix, "matrix", [&] {
    const SparseInput input(entries, values, indexing);
    return import_triplets({rows, cols}, input.indices(row_indices, "row_indices"),
                           input.indices(col_indices, "col_indices"), input.values(), input.base());
  });
}

lrme_status lrme_matrix_from_dense(int64_t rows, int64_t cols, const double* values, int64_t leading,
                                   lrme_order order, lrme_matrix** matrix) {
  return create(matrix, "matrix", [&] {
    require(order == LRME_COLUMN_MAJOR || order == LRME_ROW_MAJOR, "the argument 'order' is ",
            static_cast<int>(order), ", which is no lrme_order");
    if (rows > 0 && cols > 0) not_null(values, "values");
    return import_dense({rows, cols}, order, values, leading);
  });
}

lrme_status lrme_matrix_size(const lrme_matrix* matrix, int64_t* rows, int64_t* cols, int64_t* entries) {
  return guard([&] {
    const Array& array = not_null(matrix, "matrix")->array;
    give(rows, array.rows());
    give(cols, array.cols());
    give(entries, array.entries());
  });
}

lrme_status lrme_matrix_to_triplets(const lrme_matrix* matrix, int64_t* row_indices, int64_t* col_indices,
                                    double* values) {
  return guard([&] {
    const Array& array = not_null(matrix, "matrix")->array;
    if (array.entries() == 0) return;
    not_null(row_indices, "row_indices");
    not_null(col_indices, "col_indices");
    not_null(values, "values");
    array.for_each([&](Index i, Index j, double value) {
      *row_indices++ = i;
      *col_indices++ = j;
      *values++ = value;
    });
  });
}

void lrme_matrix_destroy(lrme_matrix* matrix) { delete matrix; }
