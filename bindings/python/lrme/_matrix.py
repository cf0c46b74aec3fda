"""NumPy arrays and SciPy sparse matrices, to and from the library's matrices."""

from ctypes import c_int64
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import scipy.sparse

from . import _header
from ._library import FilePath, Handle, call, create, encode

Array: TypeAlias = npt.NDArray[np.float64]
Matrix: TypeAlias = "npt.ArrayLike | scipy.sparse.spmatrix | scipy.sparse.sparray[Any, Any]"
StoredMatrix: TypeAlias = "Array | scipy.sparse.csc_array[np.float64]"


class MatrixHandle(Handle):
    """A matrix of the library never changes, so copies share it. A pickle has its entries."""

    def __reduce__(self) -> tuple[Any, ...]:
        return to_handle, ("A", from_handle(self))

    def __deepcopy__(self, memo: object) -> "MatrixHandle":
        return self


def create_matrix(function: str, *arguments: object) -> Handle:
    return create(function, *arguments, destroy="lrme_matrix_destroy", kind=MatrixHandle)


def as_matrix(name: str, matrix: Matrix) -> Any:
    """The matrix `name` as a real array of two dimensions, or a sparse one.

    A vector is a column, but a row for C and K.
    """
    array: Any = matrix
    if type(matrix) is not np.ndarray and not scipy.sparse.issparse(matrix):
        if np.ma.is_masked(matrix):
            raise TypeError(f"{name} has masked entries")
        array = np.asarray(matrix)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real matrix, not {type(matrix).__name__} of {array.dtype}")
    if array.ndim > 2:
        raise TypeError(f"{name} must be a matrix, not an array of shape {array.shape}")
    if array.ndim < 2:
        array = array.reshape((1, -1) if name.startswith(("C", "K")) else (-1, 1))
    return array


def to_handle(name: str, matrix: "Matrix | Handle") -> Handle:
    """Copies the matrix `name` into the library, unless it is there."""
    if isinstance(matrix, Handle):
        return matrix
    array = as_matrix(name, matrix)
    return _from_dense(array) if isinstance(array, np.ndarray) else _from_sparse(name, array)


def _from_dense(array: npt.NDArray[Any]) -> Handle:
    by_columns = array.flags.f_contiguous
    values = np.asarray(array, np.float64, "F" if by_columns else "C")
    if not values.flags.aligned:
        values = values.copy("K")
    rows, cols = values.shape
    leading, order = (rows, _header.COLUMN_MAJOR) if by_columns else (cols, _header.ROW_MAJOR)
    return create_matrix("lrme_matrix_from_dense", rows, cols, values.ctypes.data, max(leading, 1), order)


def _from_sparse(name: str, matrix: Any) -> Handle:
    if matrix.format in ("csr", "csc"):
        function = "lrme_matrix_from_csr" if matrix.format == "csr" else "lrme_matrix_from_csc"
        first, second, entries = matrix.indptr, matrix.indices, matrix.nnz
        first_length = matrix.shape[matrix.format == "csc"] + 1
    else:
        function, matrix = "lrme_matrix_from_triplets", matrix.tocoo()
        first, second, entries = matrix.row, matrix.col, matrix.nnz
        first_length = entries
    if len(first) != first_length or min(len(second), len(matrix.data)) < entries:
        raise ValueError(f"the index and data arrays of {name} do not fit its shape and each other")
    narrow = first.dtype == second.dtype == np.int32
    index, indexing = (np.int32, _header.INT32_FROM_0) if narrow else (np.int64, _header.INT64_FROM_0)
    typed = ((first, index), (second, index), (matrix.data, np.float64))
    arrays = [np.require(array, dtype, ["C", "A"]) for array, dtype in typed]
    return create_matrix(function, *matrix.shape, entries, *(a.ctypes for a in arrays), indexing)


def from_handle(handle: Handle) -> StoredMatrix:
    """An array where every entry is stored, and otherwise a sparse array."""
    rows, cols, entries = call("lrme_matrix_size", handle, outputs=(c_int64,) * 3)
    i, j, values = np.empty(entries, np.int64), np.empty(entries, np.int64), np.empty(entries)
    call("lrme_matrix_to_triplets", handle, i.ctypes, j.ctypes, values.ctypes)
    matrix = scipy.sparse.coo_array((values, (i, j)), shape=(rows, cols))
    return matrix.toarray() if entries == rows * cols else matrix.tocsc()


def read_matrix(path: FilePath, variable: str | None = None) -> StoredMatrix:
    """Reads a Matrix Market file, or one variable of a MAT file."""
    return from_handle(create_matrix("lrme_matrix_read", encode(path), variable and encode(variable)))
