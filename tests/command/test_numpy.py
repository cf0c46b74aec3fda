"""NumPy's and SciPy's files, read and written."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from library import Model, read_matrix, refusal
from numpy.testing import assert_array_equal

A = np.array([[1.0, 0, 2, 0, 0, 8], [7, 3, 0, 0, 0, 0], [0, 0, 0, 0, 5, 0], [4, 0, 0, 6, 0, 9]])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "saved.npz"


def npy(array, version=None):
    stream = io.BytesIO()
    np.lib.format.write_array(stream, np.asanyarray(array), version)
    return stream.getvalue()


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("kind", ["<f8", ">f8", "f4", "i1", "u1", ">i2", "u2", "i4", "u4", "i8", "u8", "?"])
def test_every_real_type_and_order_is_read(file, kind, order):
    file.write_bytes(npy(A.astype(kind, order)))
    assert_array_equal(read_matrix(file), A.astype(kind))


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_a_list_is_a_column_and_a_number_a_matrix(file, version):
    for array, shape in [(A[0], (6, 1)), (2.5, (1, 1)), (A[:, :0], (4, 0))]:
        file.write_bytes(npy(array, version))
        assert_array_equal(read_matrix(file), np.reshape(array, shape), strict=True)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
@pytest.mark.parametrize("compressed", [False, True])
def test_every_sparse_format_is_read(file, form, compressed):
    sparse = scipy.sparse.bsr_matrix(A, blocksize=(2, 3)) if form == "bsr" else scipy.sparse.coo_matrix(A)
    scipy.sparse.save_npz(file, sparse.asformat(form), compressed)
    assert_array_equal(read_matrix(file), A)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_other_arrays_fail_only_when_asked_for(file, save):
    others = {
        "complex": A * 1j,
        "text": "words",
        "save_npz": scipy.sparse.csr_matrix(A),
        "3 dimensions": np.ones((2, 2, 2)),
        "astype": np.ones(2, [("shape", "f8")]),
        "NaN": A * np.nan,
    }
    save(file, a=A, format="text", **{f"é{k}": value for k, value in enumerate(others.values())})
    assert_array_equal(Model(file)["A"], A)
    for k, cause in enumerate(others):
        assert cause in refusal(file, f"é{k}")


def test_a_file_cut_anywhere_or_with_two_arrays_is_refused(file):
    np.savez(file, A=A, E=A)
    for whole in (npy(A), file.read_bytes()):
        for length in range(len(whole)):
            file.write_bytes(whole[:length])
            refusal(file, "A" if whole.startswith(b"PK") else None)
    file.write_bytes(npy(A) + npy(A))
    assert "several arrays" in refusal(file)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"indices": [0, 6]}, "column index 6"),
        ({"indptr": [0, 2]}, "do not fit"),
        ({"shape": [2, 2**31 - 1]}, "too large"),
        ({"format": "lil"}, "'lil'"),
        ({"format": "dia"}, "no array 'offsets'"),
    ],
)
def test_a_broken_sparse_matrix_is_refused(file, change, cause):
    parts = {"format": "csr", "shape": [2, 6], "data": [1, 2], "indices": [0, 5], "indptr": [0, 1, 2]}
    np.savez(file, **parts | change)
    assert cause in refusal(file)


def test_what_is_written_opens_in_numpy_and_here(tmp_path, file):
    matrices = {"A": scipy.sparse.csc_matrix(A / 3), "B": A / 7, "Z": A[:, :0]}
    scipy.io.savemat(tmp_path / "model.mat", matrices)
    Model(tmp_path / "model.mat").write(file)
    with np.load(file) as saved:
        parts = (saved["A.data"], saved["A.indices"], saved["A.indptr"])
        assert_array_equal(scipy.sparse.csr_matrix(parts, saved["A.shape"]).toarray(), A / 3)
        assert_array_equal(saved["B"], A / 7)
        assert saved["Z"].shape == (4, 0)
    assert_array_equal([Model(file)[name] for name in "AB"], [A / 3, A / 7])
    Model(tmp_path / "model.mat").write(tmp_path / "again.NPZ")
    assert (tmp_path / "again.NPZ").read_bytes() == file.read_bytes()
