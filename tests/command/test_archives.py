"""Zip and tar archives, and folders with files of several formats."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from library import Failure, Model, read_matrix, refusal
from numpy.testing import assert_array_equal

A = np.array([[1.5, 0], [7, -3]])


def saved(save, *arguments):
    stream = io.BytesIO()
    save(stream, *arguments)
    return stream.getvalue()


def mtx(matrix):
    return saved(scipy.io.mmwrite, matrix)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


PACKERS = {
    "zip": zipped,
    "tar": tarred,
    "tar.gz": lambda members: gzip.compress(tarred(members)),
    "tar.bz2": lambda members: bz2.compress(tarred(members)),
    "tar.xz": lambda members: lzma.compress(tarred(members)),
}
LAYOUTS = {
    "flat": ["A.mtx", "B.mtx"],
    "in a folder": ["./modèle 模型/A.mtx", "./modèle 模型/b.MTX"],
    "a stem": ["rail/rail.A", "rail/rail.B"],
    "suitesparse": ["rail_79/rail_79.mtx", "rail_79/rail_79_B.mtx"],
    "outside": ["../../A.mtx", "../../B.mtx"],
}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "in/here").mkdir(parents=True)
    return tmp_path / "in/here/download"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("packer", PACKERS)
def test_a_model_is_read_and_nothing_is_written(tmp_path, file, monkeypatch, packer, layout):
    others = {"README.txt": b"notes", "__MACOSX/._A.mtx": b"\0\5", "paper.pdf": b"%PDF", "old/E.mtx": mtx(A)}
    file.write_bytes(PACKERS[packer](dict(zip(LAYOUTS[layout], [mtx(A), mtx(2 * A)], strict=True)) | others))
    monkeypatch.chdir(file.parent)
    before = sorted(tmp_path.rglob("*"))
    model = Model(file)
    assert_array_equal([model["A"], model["B"], model["old/E.mtx"]], [A, 2 * A, A])
    assert model["E"] is None
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("packed", [False, True])
def test_the_files_of_a_model_may_have_different_formats(file, packed):
    members = {
        "A.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(A)),
        "E.mtx.gz": gzip.compress(mtx(2 * A)[:20]) + gzip.compress(mtx(2 * A)[20:]),
        "E.txt": b"notes on E",
        "B.npy": saved(np.save, 3 * A),
        "C.csv": b"6,0\n28,-12\n",
        "D.mat": saved(scipy.io.savemat, {"feedthrough": 5 * A}),
        "notes.txt": b"1 word",
    }
    if packed:
        file.write_bytes(zipped(members))
    else:
        file.mkdir()
        for name, content in members.items():
            (file / name).write_bytes(content)
    Model(file).write(file.with_suffix(".mat"))
    model = Model(file.with_suffix(".mat"))
    assert_array_equal([model[name] for name in "AEBCD"], [k * A for k in range(1, 6)])


@pytest.mark.parametrize(
    "pack", [bz2.compress, lzma.compress, lambda content: zipped({"x/one.mat": content})]
)
def test_a_single_file_stands_for_its_archive(file, pack):
    file.write_bytes(pack(saved(scipy.io.savemat, {"A": A, "B": 2 * A})))
    assert_array_equal(Model(file)["B"], 2 * A)
    file.write_bytes(pack(mtx(A)))
    assert_array_equal(read_matrix(file), A)


def test_a_workspace_stands_for_its_archive_beside_scripts(file):
    file.write_bytes(zipped({"plant.mat": saved(scipy.io.savemat, {"A": A}), "run.m": b"load plant"}))
    assert_array_equal(Model(file)["A"], A)


def test_the_other_files_of_a_folder_keep_their_names(file):
    file.write_bytes(zipped({"A.mtx": mtx(A), "lumped_mass.mtx": mtx(2 * A), "A.old.mtx": mtx(3 * A)}))
    assert_array_equal([Model(file)[name] for name in ("A", "lumped_mass", "A.old.mtx")], [A, 2 * A, 3 * A])


def test_two_models_are_told_apart_by_their_paths(file):
    file.write_bytes(zipped({"coarse/A.mtx": mtx(A), "fine/A.mtx": mtx(2 * A)}))
    assert "coarse/A.mtx, fine/A.mtx" in refusal(file, "A")
    assert_array_equal(read_matrix(file, "fine/A.mtx"), 2 * A)


@pytest.mark.parametrize("packer", ["zip", "tar.gz", "tar.xz"])
def test_damage_never_gives_another_model(file, packer):
    whole = PACKERS[packer]({"A.mtx": mtx(A), "E.mtx": mtx(2 * A)})
    for place in range(len(whole)):
        for content in (whole[:place], whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]):
            file.write_bytes(content)
            try:
                matrix = read_matrix(file, "E")
            except Failure:
                continue
            assert_array_equal(matrix, 2 * A)


def test_a_link_is_not_followed(file):
    file.with_name("other.mtx").write_bytes(mtx(A))
    with tarfile.open(file, "w") as archive:
        link = tarfile.TarInfo("A.mtx")
        link.type, link.linkname = tarfile.SYMTYPE, str(file.with_name("other.mtx"))
        archive.addfile(link)
    assert "A.mtx is a link" in refusal(file)


def test_the_limits_on_unpacking_hold(file):
    claim = bytearray(zipped({"A.mtx": mtx(A)}))
    for place in (22, claim.find(b"PK\1\2") + 24):
        claim[place : place + 4] = struct.pack("<I", 2**31)
    zeros = gzip.compress(b"0\n" * 10**7) * 100
    nested = mtx(A)
    for _ in range(4):
        nested = zipped({"A.npz": nested})
    for content, cause in [
        (claim, "limit of 256 MB"),
        (zeros, "limit of 256 MB"),
        (zipped({"A.mtx.gz": zeros}), "limit of 256 MB"),
        (nested, "nested more than 3 deep"),
        (zipped({f"{k}.pdf": b"" for k in range(10001)}), "more than 10000 members"),
    ]:
        file.write_bytes(content)
        assert cause in refusal(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"xl/workbook.xml": b""}), "CSV"),
        (zipped({"paper.pdf": b""}), "no matrix files"),
        (b"Octave-1-L\0", "-v7"),
        (b"\x80\4\x95\0\0 and more", "no format that lrme reads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_kind_of_file_is_named(file, content, cause):
    file.write_bytes(content)
    assert cause in refusal(file)
