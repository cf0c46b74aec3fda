"""Writes the first inputs of a fuzzer into a folder: seeds.py TARGET FOLDER."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

A = np.array([[1.5, 0, -2], [0, 3e-7, 0], [-2, 0, 40]])


def matrix_market() -> Iterator[bytes]:
    for matrix in (A, A[:2], np.tril(A, -1) - np.triu(A, 1), A.astype(int)):
        for stored in (matrix, scipy.sparse.coo_matrix(matrix)):
            file = io.BytesIO()
            scipy.io.mmwrite(file, stored, precision=3)
            yield from (file.getvalue(), file.getvalue().decode().encode("utf-16"))
    yield gzip.compress(b"%%MatrixMarket matrix coordinate pattern general\r\n2 2 1\r\n1.0D0 2\r\n")


def mat() -> Iterator[bytes]:
    """And a PETSc binary file."""
    for matrix in (A, A.astype("int16"), scipy.sparse.csc_matrix(A), scipy.sparse.csc_matrix(A > 0)):
        for version, compressed, in_struct in (("4", 0, 0), ("5", 0, 0), ("5", 1, 0), ("5", 0, 1)):
            file, model = io.BytesIO(), {"A": matrix, "note": "text"}
            scipy.io.savemat(
                file, {"sys": model} if in_struct else model, format=version, do_compression=compressed
            )
            yield file.getvalue()
    yield np.array([1211216, 2, 2, 2, 1, 1, 1, 0], ">i4").tobytes() + A[0, :2].astype(">f8").tobytes()


def table() -> Iterator[bytes]:
    yield b'# note\ntitle\n"","u","v"\n"1",-1.5,2e-7\n"2",4,3\n,,\n'
    yield "sep=;\r\n1.250,5;0;\r\n-2;1,5E+01;\r\n".encode("utf-16")
    yield b",0,1\n0,1.5,2.0\n1,3.0,4.0\n"
    yield b"y1\t1\t2\ny2\t3\t4\n"
    yield b"1 1 -2.5\n2 1 4\n1 3 0.5\n3 3 1\n2 2 7\n4 4 0\n"
    yield b"1,1, 1,1, 2.5\n1,2, 1,1, 1\n1,2, 1,2, 3\n-7,1, 1,2, 1\n-7,1, -7,1, 2\n1,1, -7,1, 0\n"


def harwell_boeing() -> Iterator[bytes]:
    for kind in (b"RSA", b"RUA", b"PUA"):
        header = b"title\n4 1 1 1 1\n%s 2 2 3 0\n(3I1) (3I2) (1P,3D8.1) (2F4.1)\nF 1 0\n" % kind
        yield header + b"134\n 1 2 2\n+4.0D+00-1.0D+00+5.0D+00\n 1.0 2.0\n"


def octave_text() -> Iterator[bytes]:
    for variable in (
        b"sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 3\n2 1 4",
        b"matrix\n# rows: 1\n# columns: 2\n 1 2",
        b"int8 matrix\n# ndims: 2\n 2 1\n 1\n 2",
        b"diagonal matrix\n# rows: 2\n# columns: 2\n1\n2",
        b"string\n# elements: 1\n# length: 3\na\nb",
        b"cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n# type: scalar\n1",
    ):
        plain = b"# name: A\n# type: %s\n\n" % variable
        yield from (plain, b"# name: sys\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n" + plain)


def numpy() -> Iterator[bytes]:
    """Names and arrays in turn, with @ between them, which the values therefore avoid."""
    small = np.sign(A).astype("int8")
    files = [io.BytesIO() for _ in range(6)]
    np.savez(files[0], A=small.astype(">f4").T, B=small[0])
    for file, form in zip(files[1:], ("csr", "csc", "coo", "dia", "bsr"), strict=True):
        scipy.sparse.save_npz(file, scipy.sparse.coo_matrix(small).asformat(form))
    for file in files:
        with zipfile.ZipFile(file) as saved:
            yield b"@".join(name[:-4].encode() + b"@" + saved.read(name) for name in saved.namelist())


def archive() -> Iterator[bytes]:
    content = next(matrix_market())
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr("m/rail.mtx", content, zipfile.ZIP_DEFLATED)
        packed.writestr("m/rail_B.mtx.gz", gzip.compress(content))
    yield file.getvalue()
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        for name in ("job.sti", "job.B"):
            info = tarfile.TarInfo(name)
            info.size = 6
            tar.addfile(info, io.BytesIO(b"1 1 2\n"))
    yield from (file.getvalue()[:2048], bz2.compress(content), lzma.compress(file.getvalue()))


def options() -> Iterator[bytes]:
    page = (Path(__file__).parents[2] / "doc/options.md").read_text()
    for name, values in re.findall(r"^\| `(.+?)` \|(.+?\|.+?)\|", page, re.MULTILINE):
        yield "".join(f"{name}={value}\n" for value in re.findall("`(.+?)`", values)).encode()
    yield b"shifts=-1,-2+3i;-2-3j 4e1i,-4e1i\n"
    for zeros in range(4):  # the length of a line chooses its equation
        yield b"frequencies=1e-2:1e3:5%s\nband=1,10%s\n" % (b"0" * zeros, b"0" * zeros)


if __name__ == "__main__":
    target, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    for number, seed in enumerate(globals()[target.replace("-", "_")]()):
        (folder / f"seed-{number}").write_bytes(seed)
