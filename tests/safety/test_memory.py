"""The option memory-limit, and files that claim more than they hold."""

import contextlib
import ctypes
import gzip
import os
import re
import resource
import struct
from pathlib import Path

import lrme
import numpy as np
import pytest
import scipy.sparse

pytestmark = pytest.mark.skipif(
    "libasan" in os.environ.get("LD_PRELOAD", ""), reason="it has a heap of its own"
)
COORDINATE = b"%%MatrixMarket matrix coordinate real general\n"
MAT = b"MATLAB 5.0".ljust(124) + b"\0\1IM"


def size(name):
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@contextlib.contextmanager
def room_for(more):
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (size("VmSize") + more, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def waves(n):
    """Hardly damped, so that no factor of low rank will do."""
    return scipy.sparse.diags([1, -1e-4, -1], [-1, 0, 1], shape=(n, n), format="csr")


@pytest.mark.parametrize(
    ("kind", "method"),
    [("lyap", "auto"), ("care", "ilrsi"), ("care", "newton"), ("lyap", "eksm"), ("sylv", "auto")],
)
def test_an_iteration_stops_within_the_limit(kind, method):
    def begun(n, steps):
        A, B = waves(n), np.random.default_rng(1).standard_normal((n, 2)) / n
        matrices = {"A": A, "A2": 2 * A, "F": B, "G": B} if kind == "sylv" else {"A": A, "B": B, "C": B.T}
        equation = lrme.Equation(
            kind, **matrices, method=method, memory_limit=limit, threads=1, compress="never"
        )
        with pytest.raises(lrme.NotConvergedError):
            equation.set(max_steps=steps).solve()
        return equation

    n, limit = 10_000, 0.04
    begun(500, 40)  # the libraries load their code at the first call, SLEPc not before the residual stalls
    equation = begun(n, 2)
    Path("/proc/self/clear_refs").write_text("5")
    before = size("VmRSS")
    with pytest.raises(lrme.NotConvergedError, match="memory-limit"):
        equation.set(max_steps=None).solve()
    assert size("VmHWM") - before < limit * 1e9 + 100 * 8 * n


def test_iterative_solves_hold_the_limit_that_they_ask_for():
    model = lrme.example("cube", 56)
    A, B, C = model["A"], model["B"][:, :2], model["C"][:2]
    options = {"feedback_only": True, "threads": 1}
    lrme.care(lrme.example("cube", 8), method="radi", linear_solver="iterative", **options)  # loads the code
    with pytest.raises(MemoryError, match="iterative solves need about") as refusal:
        lrme.care(A, B, C, memory_limit=0.05, **options)
    limit = float(str(refusal.value).split()[-1])
    ctypes.CDLL(None).mallopt(-6, 0)  # ends Meson's MALLOC_PERTURB_, which fills pages that no solve touches
    ctypes.CDLL(None).malloc_trim(0)  # or the solve would hide in freed pages
    Path("/proc/self/clear_refs").write_text("5")
    before = size("VmRSS")
    with pytest.raises(lrme.NotConvergedError, match="max-steps") as stop:
        lrme.care(A, B, C, memory_limit=limit, max_steps=8, **options)
    assert stop.value.solution.linear_solver == "iterative"
    assert size("VmHWM") - before < limit * 1e9 + 20 * 8 * len(B)


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("h2", {"B": "identity"}, "B is 300000 x 300000, so a solve needs about"),
        ("care", {"C": "identity"}, "300000 directions of 300000 states .* feedback-only"),
        ("lyap", {"memory_limit": 0.01}, "but memory-limit is 0.01 GB"),
        ("dare", {"method": "dense"}, "dense method needs about"),
        ("sylv", {"method": "dense"}, "dense method needs about"),
        ("sylv", {"method": "sparse-dense"}, "dense method needs about"),
    ],
)
def test_what_cannot_fit_is_refused_before_the_work_starts(kind, options, cause):
    n = 300_000
    A, B = waves(n), np.ones((n, 1))
    given = {"A": A, "A2": A, "F": B, "G": B} if kind == "sylv" else {"A": A, "B": B, "C": B.T}
    given |= {
        name: scipy.sparse.identity(n) if value == "identity" else value for name, value in options.items()
    }
    equation = lrme.Equation(kind, **{"memory_limit": 100, "threads": 1} | given)
    with pytest.raises(MemoryError, match=cause):
        equation.solve(lambda *_: pytest.fail("a step was taken"))


def mat_variable(kind, rows, cols, *elements):
    body = struct.pack("<8I2H4s", 6, 8, kind, 0, 5, 8, rows, cols, 1, 1, b"A") + b"".join(elements)
    return struct.pack("<2I", 14, len(body)) + body


def integers(*values):
    return struct.pack(f"<2I{len(values)}i", 5, 4 * len(values), *values) + bytes(4 * (len(values) % 2))


CLAIMS = {
    "entries": COORDINATE + b"1000 1000 900000000\n1 1 1\n",
    "rows": COORDINATE + b"1000000000 1 1\n1 1 1\n",
    "an array": b"%%MatrixMarket matrix array real symmetric\n60000 60000\n1\n",
    "compressed entries": gzip.compress(COORDINATE + b"1000 1000 900000000\n1 1 1\n"),
    "version 4": struct.pack("<5i2s", 0, 50_000, 50_000, 0, 2, b"A") + bytes(80),
    "a dense variable": MAT + mat_variable(6, 50_000, 50_000, integers(1, 2)),
    "a sparse variable": MAT + mat_variable(5, 9, 1, integers(0), integers(0, 10**9), integers(1)),
    "sparse rows": MAT + mat_variable(5, 2 * 10**9, 1, integers(0), integers(0, 1), integers(1)),
    "an element": MAT + struct.pack("<2I", 14, 2**32 - 8) + bytes(80),
    "a deflated element": MAT + struct.pack("<2I2sBHH2I", 15, 15, b"\x78\1", 1, 8, 0xFFF7, 14, 2**32 - 8),
    "petsc entries": struct.pack(">4i", 1211216, 10, 10, 2 * 10**9) + bytes(80),
    "petsc rows": struct.pack(">4i", 1211216, 40_000_000, 10, 0) + bytes(80),
}


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_header_that_claims_too_much_takes_no_memory(tmp_path, claim):
    file = tmp_path / "A"
    file.write_bytes(CLAIMS[claim])
    with (
        room_for(8 << 20),
        pytest.raises(lrme.InvalidInputError, match=f"{file}: .*(claims|too large|truncated)"),
    ):
        lrme.read_matrix(file)


def test_a_file_that_unpacks_to_more_than_there_is_gives_a_status(tmp_path):
    file = tmp_path / "A.mtx.gz"
    file.write_bytes(gzip.compress(COORDINATE) + gzip.compress(b"%" * 10**6) * 200)
    with room_for(50 << 20), pytest.raises(MemoryError):
        lrme.read_matrix(file)


def test_files_that_would_take_hours_in_quadratic_time_are_read(tmp_path):
    n = 200_000
    one_row = b"".join(b"1\xc2\xa0%d 2\r%%\r" % j for j in range(n, 0, -1))
    (tmp_path / "A.mtx").write_bytes(b"%\n" * n + COORDINATE + b"1 %d %d\n" % (n, n) + one_row)
    assert lrme.read_matrix(tmp_path / "A.mtx").sum() == 2 * n
    variables = (struct.pack("<5i8sd", 0, 1, 1, 0, 8, b"x%d" % k, k) for k in range(n // 2))
    (tmp_path / "many.mat").write_bytes(b"".join(variables))
    assert lrme.read_matrix(tmp_path / "many.mat", "x99999").sum() == 99999
