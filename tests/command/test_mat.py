"""MAT files of versions 4 and 5, written by SciPy."""

import gzip
import struct
import zlib

import numpy as np
import pytest
import scipy.io
from library import INVALID_INPUT, Failure, Model, read_matrix, refusal
from numpy.testing import assert_array_equal
from scipy.sparse import coo_matrix, csc_matrix, csr_matrix

A = np.array([[1.0, 0, 2], [7, 3, 0]])
V5 = [{"format": "5"}, {"format": "5", "do_compression": True}]
VERSIONS = [{"format": "4"}, *V5]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "modèle 1.mat"


@pytest.mark.parametrize("version", VERSIONS)
def test_every_class_is_read_as_doubles(file, version):
    kinds = [
        "float64",
        "float32",
        "int8",
        "uint8",
        "int16",
        "uint16",
        "int32",
        "uint32",
        "int64",
        "uint64",
        "bool",
    ]
    matrices = {kind: A.astype(kind) for kind in kinds}
    matrices |= {f"sparse_{kind}": csr_matrix(A.astype(kind)) for kind in ("float64", "int16", "bool")}
    matrices |= {"negative": -A.astype("int8"), "zero": csc_matrix((2, 3)), "none": np.zeros((3, 0))}
    scipy.io.savemat(file, matrices, **version)
    model = Model(file)
    for name, matrix in matrices.items():
        assert_array_equal(model[name.upper()], coo_matrix(matrix).toarray(), name)


def test_a_sparse_logical_matrix_is_read_as_octave_saves_it(file):
    scipy.io.savemat(file, {"A": csc_matrix(A > 0)})
    content = bytearray(file.read_bytes())
    content[144] = 9  # the class uint8 in place of sparse
    file.write_bytes(content)
    assert_array_equal(read_matrix(file), A > 0)


def test_big_endian_files_are_read(file):
    values = A.astype(">f8").tobytes("F")
    file.write_bytes(struct.pack(">5i2s", 1000, 2, 3, 0, 2, b"A") + values)
    assert_array_equal(read_matrix(file), A)
    array = struct.pack(">8I2H4s2I", 6, 8, 6, 0, 5, 8, 2, 3, 1, 1, b"A", 9, len(values)) + values
    file.write_bytes(b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">2I", 14, len(array)) + array)
    assert_array_equal(read_matrix(file), A)


@pytest.mark.parametrize("version", V5)
def test_other_variables_fail_only_when_asked_for(file, version):
    others = {
        "complex": A * 1j,
        "text": "words",
        "cell": np.array([1, "a"], object),
        "3 dimensions": np.ones((2, 2, 2)),
    }
    others |= {"NaN": A * np.nan}
    scipy.io.savemat(file, {f"x{k}": value for k, value in enumerate(others.values())} | {"a": A}, **version)
    model = Model(file)
    assert_array_equal(model["A"], A)
    assert model["E"] is None
    for k, cause in enumerate(others):
        with pytest.raises(Failure, match=f"1.mat: variable x{k}: .*{cause}"):
            model[f"x{k}"]


@pytest.mark.parametrize("version", V5)
def test_a_struct_can_be_the_model(file, version):
    system = {"name": "plant", "A": csc_matrix(A), "b": 2 * A, "D": []}
    scipy.io.savemat(file, {"n": 2, "options": {"E": 1}, "sys": system}, **version)
    model = Model(file)
    assert_array_equal(model["A"], A)
    assert_array_equal(model["B"], 2 * A)
    assert model["E"] is None
    assert_array_equal(read_matrix(file, "options.E"), [[1]])

    scipy.io.savemat(file, {"first": system, "second": system}, **version)
    with pytest.raises(Failure, match=r"ambiguous; it matches first\.A, second\.A"):
        Model(file)["A"]


def test_a_variable_is_named_unless_it_is_the_only_matrix(file):
    scipy.io.savemat(file, {"weight": A, "note": "words"})
    file.write_bytes(gzip.compress(file.read_bytes()))
    assert_array_equal(read_matrix(file), A)
    scipy.io.savemat(file, {"q": A, "Q": 2 * A})
    assert_array_equal(read_matrix(file, "Q"), 2 * A)
    with pytest.raises(Failure, match="must be named: q, Q"):
        read_matrix(file)
    with pytest.raises(Failure, match="no variable 'R'"):
        read_matrix(file, "R")


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("matrix", [A, csc_matrix(A)], ids=["dense", "sparse"])
def test_a_file_cut_anywhere_is_refused(file, version, matrix):
    scipy.io.savemat(file, {"A": matrix}, **version)
    whole = file.read_bytes()
    for length in range(len(whole)):
        file.write_bytes(whole[:length])
        with pytest.raises(Failure) as failure:
            read_matrix(file)
        assert failure.value.status == INVALID_INPUT


@pytest.mark.parametrize("version", VERSIONS)
def test_a_changed_byte_never_crashes_and_never_passes_a_checksum(file, version):
    matrices = {"A": csc_matrix(A), "B": A}
    scipy.io.savemat(file, matrices if version["format"] == "4" else {"sys": matrices}, **version)
    whole = file.read_bytes()
    for place in range(len(whole)):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 0x90]) + whole[place + 1 :])
        for name in matrices:
            try:
                matrix = read_matrix(file, name)
            except Failure as failure:
                assert failure.status == INVALID_INPUT
            else:
                assert "do_compression" not in version or np.array_equal(matrix, A)


def test_a_size_beyond_the_data_is_refused(file):
    scipy.io.savemat(file, {"A": A})
    file.write_bytes(
        file.read_bytes().replace(struct.pack("<2i", 2, 3), struct.pack("<2i", 2000000, 3000000))
    )
    with pytest.raises(Failure, match="claims a size of 2000000 x 3000000 but holds 6 values"):
        read_matrix(file)


@pytest.mark.parametrize("name", ["iss", "CDplayer", "heat-cont", "pde", "LF10", "rail_1357"])
def test_published_models_read_as_in_scipy(data, name):
    model = Model(data / f"{name}.mat")
    for variable, matrix in scipy.io.loadmat(data / f"{name}.mat").items():
        if not variable.startswith("__") and matrix.dtype.kind in "fiu":
            assert_array_equal(model[variable], coo_matrix(matrix.astype(float)).toarray())


def test_a_stream_that_is_flushed_but_not_ended_is_read(file):
    scipy.io.savemat(file, {"A": A})
    whole, deflater = file.read_bytes(), zlib.compressobj()
    stream = deflater.compress(whole[128:]) + deflater.flush(zlib.Z_SYNC_FLUSH)
    file.write_bytes(whole[:128] + struct.pack("<2I", 15, len(stream)) + stream)
    assert_array_equal(read_matrix(file), A)

    deflater = zlib.compressobj()
    stream = deflater.compress(whole[128:-8]) + deflater.flush(zlib.Z_SYNC_FLUSH)
    file.write_bytes(whole[:128] + struct.pack("<2I", 15, len(stream)) + stream)
    assert "damaged" in refusal(file)


@pytest.mark.parametrize("version", V5)
def test_the_suitesparse_collection_keeps_matrices_in_an_inner_struct(file, version):
    problem = {
        "name": "plant",
        "A": csc_matrix(A),
        "b": 2 * A,
        "aux": {"E": 3 * A, "B": 4 * A},
        "old": {"C": A},
    }
    scipy.io.savemat(file, {"Problem": problem}, **version)
    model = Model(file)
    assert_array_equal([model[name] for name in "ABE"], [A, 2 * A, 3 * A])
    assert model["C"] is None
    assert_array_equal(model["Problem.aux.B"], 4 * A)
