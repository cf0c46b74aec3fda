"""The text that Octave's save writes by default."""

import gzip

import numpy as np
import pytest
from library import Model, refusal
from numpy.testing import assert_array_equal


def variable(name, kind, body, **properties):
    lines = [f"# {key}: {value}" for key, value in ({"name": name, "type": kind} | properties).items()]
    return "\n".join([*lines, body]) + "\n\n\n"


NOTE = "# name: E\n# type: scalar\n\n5"
ONE = variable("E", "scalar", "1")
MATRICES = {
    "A": (
        variable("A", "sparse matrix", "2 1 -1.5\n1 3 4", nnz=2, rows=2, columns=3),
        [[0, 0, 4], [-1.5, 0, 0]],
    ),
    "B": (
        variable("B", "global matrix", " 1 2 3\n 4 5 6e-30", rows=2, columns=3),
        [[1, 2, 3], [4, 5, 6e-30]],
    ),
    "C": (variable("C", "int16 matrix", " 2 2\n  1\n  2\n  3\n  4", ndims=2), [[1, 3], [2, 4]]),
    "D": (variable("D", "null_matrix", "", rows=0, columns=0), np.zeros((0, 0))),
    "M": (variable("M", "diagonal matrix", "7\n8", rows=2, columns=3), [[7, 0, 0], [0, 8, 0]]),
    "Ts": (variable("Ts", "scalar", "0.25"), [[0.25]]),
    "flag": (variable("flag", "bool", "1"), [[1]]),
}
OTHERS = {
    "text": variable("x0", "sq_string", NOTE, elements=1, length=len(NOTE)),
    "a cell array": variable("x1", "cell", ONE + ONE, rows=1, columns=2),
    "complex": variable("x2", "complex scalar", "(1,2)"),
    "an object": variable("x3", "function handle", "@<anonymous>\n@(t) E * t\n# length: 1\n" + ONE),
    "3 dimensions": variable("x4", "matrix", " 1 1 2\n 1\n 2", ndims=3),
    "not a number": variable("x5", "scalar", "NA"),
    "range": variable("x6", "double_range", "# base, limit, increment\n1 3 1"),
}
WORKSPACE = "".join([*OTHERS.values(), *(content for content, _ in MATRICES.values())])
STRUCT = variable(
    "sys", "scalar struct", f" 1 1\n# length: {len(OTHERS) + len(MATRICES)}\n{WORKSPACE}", ndims=2
)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "workspace.mat"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: content.replace(b"\n", b"\r\n")])
@pytest.mark.parametrize("content", [WORKSPACE, STRUCT + variable("n", "scalar", "2")], ids=["top", "struct"])
def test_matrices_are_read_beside_other_variables(file, content, pack):
    file.write_bytes(pack(f"# Created by Octave 7.3.0\n{content}".encode()))
    model = Model(file)
    for name, (_, expected) in MATRICES.items():
        assert_array_equal(model[name], expected, name)
    assert model["E"] is None
    for k, cause in enumerate(OTHERS):
        assert cause in refusal(file, f"x{k}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (variable("A", "matrix", " 1 2\n 3", rows=2, columns=2) + ONE, "only 3 of 4"),
        (variable("A", "matrix", " 1 2\n 3", rows=1, columns=2), "line 6: there are more"),
        (variable("A", "matrix", " 1,5", rows=1, columns=1), "line 5: the value '1,5'"),
        (variable("A", "matrix", " 1", rows=10**9, columns=10**9), "truncated"),
        (variable("A", "sparse matrix", "3 1 1", nnz=1, rows=2, columns=2), "index 3"),
        (STRUCT[: STRUCT.index("# name: Ts")], "truncated"),
        (variable("x", "string", "short", elements=1, length=12) + ONE, "does not have the length"),
        (variable("x", "cell", "", rows=1, columns=1) * 100, "nested"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_broken_file_is_refused(file, content, cause):
    file.write_text(content)
    assert cause in refusal(file, "A")
