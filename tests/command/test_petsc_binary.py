"""PETSc binary files with several objects, or from other builds. test_ranks.py reads them in parts."""

import gzip

import numpy as np
import pytest
from library import read_matrix, refusal
from numpy.testing import assert_array_equal

A = [[1.5, 0, 2], [0, 3, 0]]


def stored(integers, values, kind=">f8"):
    return np.array(integers, ">i4").tobytes() + np.array(values, kind).tobytes()


def matrix(kind=">f8"):
    """The first row is not sorted."""
    return stored([1211216, 2, 3, 3, 2, 1, 2, 0, 1], [2, 1.5, 3], kind)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_objects_are_chosen_by_their_number(tmp_path, pack):
    file = tmp_path / "system"
    index_set = stored([1211218, 2, 0, 1], [])
    file.write_bytes(pack(matrix() + stored([1211214, 2], [4, 5]) + index_set))
    assert_array_equal(read_matrix(file), A)
    assert_array_equal(read_matrix(file, "2"), [[4], [5]])
    assert "no matrix or vector" in refusal(file, "3")
    assert "1, 2, ..." in refusal(file, "A")
    file.write_bytes(pack(matrix()))
    assert "the file ends after 1" in refusal(file, "2")


@pytest.mark.parametrize(("kind", "cause"), [(">c16", "complex"), (">f4", "single precision")])
def test_other_scalars_are_named(tmp_path, kind, cause):
    (tmp_path / "A").write_bytes(matrix(kind))
    assert cause in refusal(tmp_path / "A")
