"""Writes the first inputs of a fuzzer into a folder: seeds.py TARGET FOLDER."""

import gzip
import io
import re
import sys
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
    for number, seed in enumerate({"matrix-market": matrix_market, "mat": mat, "options": options}[target]()):
        (folder / f"seed-{number}").write_bytes(seed)
