"""Version 7.3 MAT files as other programs write them."""

import gzip
import zipfile

import numpy as np
import pytest
from library import Model, read_matrix, refusal
from numpy.testing import assert_array_equal
from scipy.sparse import csc_matrix

h5py = pytest.importorskip("h5py")
pytestmark = pytest.mark.needs("hdf5")

A = np.array([[1.0, 0, 2], [7, 3, 0]])


def classed(item, name):
    """The name fills its type, with no terminator."""
    item.attrs["MATLAB_class"] = np.bytes_(name)
    return item


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "model.mat"
    with h5py.File(path, "w", userblock_size=512) as top:
        classed(top.create_dataset("A", data=A.T, compression="gzip"), "double")
        top.create_dataset("B", data=-A.T.astype(">i2")).attrs["MATLAB_class"] = "int16"
        sparse, parts = classed(top.create_group("E"), "double"), csc_matrix(A)
        sparse.attrs["MATLAB_sparse"] = np.uint64(2)
        sparse["data"], sparse["ir"], sparse["jc"] = (
            parts.data,
            np.uint64(parts.indices),
            np.uint64(parts.indptr),
        )
        classed(top.create_dataset("D", data=np.uint64([0, 3])), "double").attrs["MATLAB_empty"] = np.uint8(1)
        classed(top.create_dataset("z", (2, 2), [("real", "f8"), ("imag", "f8")]), "double")
        handle = classed(top.create_group("forcing"), "function_handle")
        classed(handle.create_group("function_handle"), "struct")
        record = classed(top.create_group("options"), "struct")
        record["again"] = record
        top.create_group("#refs#")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
def test_matrices_are_read_beside_objects(file, packing):
    content = file.read_bytes()
    if packing == "gzip":
        file.write_bytes(gzip.compress(content))
    if packing == "zip":
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("inner.mat", content)
    model = Model(file)
    assert_array_equal([model[name] for name in "ABE"], [A, -A, A])
    assert model["D"].shape == (0, 3)
    assert "it is an object" in refusal(file, "forcing")
    assert "it is complex" in refusal(file, "z")


def test_a_struct_of_integer_single_and_logical_matrices_is_a_model(file):
    with h5py.File(file, "r+") as top:
        for name in list(top):
            del top[name]
        record = classed(top.create_group("sys"), "struct")
        classed(record.create_dataset("A", data=A.T.astype("i2"), compression="gzip"), "int16")
        classed(record.create_dataset("B", data=A.T.astype("f4")), "single")
        classed(record.create_dataset("C", data=(A.T != 0).astype("u1")), "logical")
        classed(record.create_dataset("note", data=np.uint16([[104], [105]])), "char")
    model = Model(file)
    assert_array_equal([model["A"], model["sys.B"], model["C"]], [A, A, A != 0])
    assert "sys.note: it is text" in refusal(file, "note")


def test_a_size_beyond_the_file_is_refused(file):
    with h5py.File(file, "r+") as top:
        classed(top.create_dataset("huge", (10**6, 10**6), "f8", chunks=(8, 8)), "double")
    assert_array_equal(read_matrix(file, "A"), A)
    assert "more than the file can hold" in refusal(file, "huge")


def test_plain_hdf5_is_named_with_its_remedy(tmp_path):
    with h5py.File(tmp_path / "model.h5", "w") as top:
        top["A"] = A
    message = refusal(tmp_path / "model.h5")
    assert "HDF5" in message
    assert "numpy.savez" in message
