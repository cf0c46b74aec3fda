"""Output is exact, whole or absent, and leaves the user's files alone."""

import resource

import numpy as np
import pytest
import scipy.io
from library import WRITE_FAILED, Failure, Model
from numpy.testing import assert_array_equal
from scipy.sparse import coo_matrix, csr_matrix

Z = np.random.default_rng(1).standard_normal((500, 3)) * [1e-310, 1, 1e300]


@pytest.fixture
def model(tmp_path_factory):
    def make(**matrices):
        path = tmp_path_factory.mktemp("source") / "model.mat"
        scipy.io.savemat(path, matrices)
        return Model(path)

    return make


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["out.mat", "out", "out/"])
def test_scipy_reads_the_output_exactly(tmp_path, model, name):
    matrices = {
        "Z": Z,
        "A": csr_matrix(np.tril(Z)),
        "zero": csr_matrix((2, 3)),
        "Y": Z[:, :0],
        "D": np.zeros((0, 0)),
    }
    model(**matrices, note="not a matrix").write(f"{tmp_path}/{name}")
    out = tmp_path / name
    for key, matrix in matrices.items():
        written = scipy.io.mmread(out / f"{key}.mtx") if out.is_dir() else scipy.io.loadmat(out)[key]
        assert_array_equal(coo_matrix(written).toarray(), coo_matrix(matrix).toarray(), key)
        assert_array_equal(Model(out)[key], coo_matrix(matrix).toarray(), key)
    assert list(tmp_path.iterdir()) == [out]


def test_a_result_replaces_the_last_one_and_nothing_else(tmp_path, model):
    model(A=Z, B=Z).write(tmp_path)
    model(Z=Z, D=Z, K=Z).write(tmp_path)
    (tmp_path / "K_first.mtx").write_bytes((tmp_path / "K.mtx").read_bytes())
    scipy.io.mmwrite(tmp_path / "Y.mtx", Z)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)

    model(Z=2 * Z, D=Z).write(tmp_path)
    after = contents(tmp_path)
    assert set(before) ^ set(after) == {"K.mtx"}
    assert {name for name in after if after[name] != before[name]} == {"Z.mtx"}


def test_a_result_does_not_replace_the_damping_of_a_model(tmp_path, model):
    model(M=Z, D=Z, K=Z).write(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(Failure, match="belongs to the model"):
        model(Z=Z, D=2 * Z).write(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["out.mat", "out"])
@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("room", [100, 5000, 12200])
def test_a_write_that_runs_out_of_room_changes_nothing(tmp_path, model, name, earlier, room):
    if earlier:
        model(D=[[1.0]], K=[[2.0]]).write(tmp_path / name)
    before = contents(tmp_path)
    large = model(D=[[3.0]], Z=Z)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(Failure, match=f"cannot write .*{name}: File too large") as failure:
            large.write(tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.status == WRITE_FAILED
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/out.mat", "No such file"),
        ("file", "not a folder"),
        ("folder.mat", "not a regular file"),
        ("folder", "Z.mtx exists and is not a regular file"),
    ],
)
def test_what_is_in_the_way_stays(tmp_path, model, name, cause):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "folder.mat").mkdir()
    (tmp_path / "folder/Z.mtx").mkdir(parents=True)
    before = contents(tmp_path)
    with pytest.raises(Failure, match=cause):
        model(D=Z, Z=Z).write(tmp_path / name)
    assert contents(tmp_path) == before


def test_a_link_and_the_permissions_survive(tmp_path, model):
    target, link = tmp_path / "target.mat", tmp_path / "link.mat"
    target.touch(0o600)
    link.symlink_to(target)
    model(Z=Z).write(link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert_array_equal(scipy.io.loadmat(target)["Z"], Z)
