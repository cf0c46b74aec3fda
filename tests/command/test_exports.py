"""What finite element programs export: Harwell-Boeing files, and those of Abaqus and CalculiX."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from library import Model, read_matrix, refusal
from numpy.testing import assert_array_equal

K = np.array([[4.0, -1, 0, 0], [-1, 5, 0, -2], [0, 0, 6, 0.5], [0, -2, 0.5, 7]])
A = K + np.diag([0.25, 3, 0], 1)

# The fields touch each other, and the title is blank.
TOUCHING = """
             4             1             1             2
RSA                        4             4             7             0
(5I1)           (7I1)           (1P,4D9.2)
13578
1224344
+4.00D+00-1.00D+00+5.00D+00-2.00D+00
+6.00D+00+5.00D-01+7.00D+00
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "export"


def one_to_a_line(kind, stored, load=()):
    """The layout of ANSYS."""
    S = scipy.sparse.csc_matrix(stored)
    counts = [len(S.indptr), S.nnz, S.nnz, len(load)]
    lines = ["Stiffness matrix", "".join(f"{count:14}" for count in [sum(counts), *counts])]
    lines += [f"{kind:14}{S.shape[0]:14}{S.shape[1]:14}{S.nnz:14}{0:14}", "(I14)  (I14)  (D25.15)  (D25.15)"]
    lines += [f"F{1:27}{len(load):14}"] * bool(load)
    lines += [f"{index + 1:14}" for index in [*S.indptr, *S.indices]]
    lines += [f"{value:25.15E}".replace("E", "D") for value in [*S.data * 1, *load] if kind[0] != "P"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("change", [str, str.lower, lambda content: content.replace("\n", "  \r\n")])
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (TOUCHING, K),
        (one_to_a_line("RSA", np.tril(K)), K),
        (one_to_a_line("RZA", np.tril(K, -1)), np.tril(K, -1) - np.triu(K, 1)),
        (one_to_a_line("RRA", A[:, :3]), A[:, :3]),
        (one_to_a_line("PUA", A), A != 0),
    ],
    ids=["touching", "symmetric", "skew", "rectangular", "pattern"],
)
def test_harwell_boeing_is_read(file, content, expected, change):
    file.write_bytes(change(content).encode())
    assert_array_equal(read_matrix(file), expected)


def test_scipys_harwell_boeing_is_read(file):
    scipy.io.hb_write(str(file), scipy.sparse.csc_matrix(A / 3))
    assert_array_equal(read_matrix(file), A / 3)


def test_the_right_hand_side_is_a_variable(file):
    file.write_text(one_to_a_line("RUA", A, [1, 0, -2, 0.5]))
    assert_array_equal(read_matrix(file), A)
    assert_array_equal(read_matrix(file, "rhs"), [[1], [0], [-2], [0.5]])
    file.write_text(TOUCHING)
    assert "no right-hand sides" in refusal(file, "rhs")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("RSA", "CSA", "line 3: the matrix is complex"),
        ("RSA", "RSE", "export it assembled"),
        ("RSA", "RZA", "zero diagonal"),
        ("(5I1)", "(5X1)", "line 4: the format"),
        ("1224344", "1214344", "both below and above"),
        ("1224344", "1224345", "row index 5"),
        ("13578", "13579", "last column start"),
        ("+7.00D+00", "+7.00", "line 8: the line should hold 3 numbers"),
        ("+7.00D+00", "+7.00D+00\n1", "more entries"),
        ("+6.00D+00+5.00D-01+7.00D+00", "", "truncated"),
        ("             7", "  700000000000", "claims 700000000000"),
    ],
)
def test_a_broken_harwell_boeing_file_is_refused(file, old, new, cause):
    file.write_text(TOUCHING.replace(old, new))
    assert cause in refusal(file)


def abaqus(stored):
    """The nodes have gaps between their numbers and their directions."""
    unknowns = ["3,1", "3,6", "20,2", "100,1"]
    return "".join(f"{unknowns[i]}, {unknowns[j]},  {x:.15e}\n" for (i, j), x in np.ndenumerate(stored) if x)


@pytest.mark.parametrize(("stored", "expected"), [(np.tril(K), K), (np.triu(K), K), (A, A)])
def test_abaqus_stores_one_triangle_of_a_symmetric_matrix(file, stored, expected):
    file.write_text("** a comment\n*MATRIX, TYPE=STIFFNESS\n" + abaqus(stored))
    assert_array_equal(read_matrix(file), expected)
    assert_array_equal(read_matrix(file, "general"), stored)


def calculix(matrix):
    return "".join(f"{i + 1} {j + 1} {matrix[i, j]:20.13e}\n" for j in range(4) for i in range(j + 1))


@pytest.mark.parametrize("path", ["job.1", "."])
@pytest.mark.parametrize(
    "files",
    [
        {"job.1.sti": calculix(K), "job.1.mas": calculix(2 * K), "job.1.dof": "2.1\n2.2\n2.3\n3.1\n"},
        {"job.1_STIF2.mtx": abaqus(np.tril(K)), "job.1_MASS2.mtx": abaqus(np.tril(2 * K))},
    ],
    ids=["calculix", "abaqus"],
)
def test_the_files_of_a_job_are_a_model(tmp_path, files, path):
    for name, content in (
        files | {"job.1.inp": "*NODE", "job.1.dat": "results", "job.1.B": "1\n0\n"}
    ).items():
        (tmp_path / name).write_text(content)
    model = Model(tmp_path / path)
    assert_array_equal([model["K"], model["M"]], [K, 2 * K])
    assert_array_equal(model["B"], [[1], [0]])
