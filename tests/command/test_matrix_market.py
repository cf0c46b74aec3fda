"""Matrix Market files as people save them, and broken ones."""

import gzip
import locale
import subprocess

import numpy as np
import pytest
import scipy.io
from library import INVALID_INPUT, Failure, Model, read_matrix
from numpy.testing import assert_array_equal

COORDINATE = "%%MatrixMarket matrix coordinate real general\n"
ARRAY = "%%MatrixMarket matrix array real general\n"
CLEAN = COORDINATE + "% by Müller\n2 3 3\n1 1 -15\n2 3 0.25\n1 2 1e-100\n"
VALUES = [[-15, 1e-100, 0], [0, 0, 0.25]]

SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "latin-1": CLEAN.encode("latin-1"),
    **{
        f"{name} with a mark": ("\ufeff" + CLEAN).encode(name)
        for name in ("utf-16-le", "utf-16-be", "utf-32-le")
    },
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-be")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "blank lines and padding": ("\n" + CLEAN.replace("\n", "  \n \n  ")).encode(),
    "no last line end": CLEAN.strip().encode(),
    "upper case": CLEAN.upper().encode(),
    "lower case": CLEAN.lower().encode(),
    "comments everywhere": (
        "% title\n" + CLEAN.replace("0.25\n", "0.25 % note\n% more\n") + "% end"
    ).encode(),
    "a long comment": CLEAN.replace("Müller", "x" * 100000).encode(),
    "fortran": (COORDINATE + "2 3 3\n1 1 -1.5D+01\n2 3 +.25d0\n1 2 1.0-100\n").encode(),
    "indices as reals": (COORDINATE + "2 3 3\n1.0 1.0 -15\n2.0e+00 3 0.25\n1 2 1e-100\n").encode(),
    "duplicates": (COORDINATE + "2 3 5\n1 1 -10\n2 3 0.25\n1 2 1e-100\n1 1 -5\n2 1 1e-999\n").encode(),
    "array": (ARRAY + "2 3\n-15\n0\n1e-100\n0\n0\n0.25\n").encode(),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mätrix with: spaces.mtx"


@pytest.mark.parametrize("variant", SAVED_AS)
def test_every_way_of_saving_gives_the_same_matrix(file, variant):
    file.write_bytes(SAVED_AS[variant])
    assert_array_equal(read_matrix(file), VALUES)


@pytest.mark.parametrize(
    ("kind", "body", "expected"),
    [
        ("array real skew-symmetric", "3 3\n2\n5\n7", [[0, -2, -5], [2, 0, -7], [5, 7, 0]]),
        ("array integer symmetric", "3 3\n1\n2\n3\n4\n5\n6", [[1, 2, 3], [2, 4, 5], [3, 5, 6]]),
        ("coordinate real symmetric", "\n2 2 2\n1 1 3\n2 1 4", [[3, 4], [4, 0]]),
        ("coordinate double symmetric", "2 2 2\n1 1 3\n1 2 4", [[3, 4], [4, 0]]),
        ("coordinate real hermitian", "2 2 1\n2 1 4", [[0, 4], [4, 0]]),
        ("coordinate integer skew-symmetric", "2 2 1\n2 1 4", [[0, -4], [4, 0]]),
        ("coordinate pattern symmetric", "2 2 2\n2 1\n2 2", [[0, 1], [1, 1]]),
        ("coordinate real general", "2 1 0", [[0], [0]]),
        ("array real general", "3 0", np.zeros((3, 0))),
    ],
)
def test_every_field_and_symmetry_is_read(file, kind, body, expected):
    file.write_text(f"%%MatrixMarket matrix {kind}\n{body}\n")
    assert_array_equal(read_matrix(file), expected)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        ("%%MatrixMarkt matrix array real general\n1 1\n3\n", 3, "header"),
        (COORDINATE.replace("real", "complex") + "1 1 1\n1 1 1 2\n", 1, "complex"),
        (COORDINATE.replace("general", "lower") + "1 1 0\n", 1, "'lower'"),
        (ARRAY.replace("real", "pattern") + "1 1\n", 1, "pattern"),
        (COORDINATE + "% only a comment\n", 2, "truncated"),
        (COORDINATE + "2 2\n1 1 1\n", 2, "number of entries is missing"),
        (COORDINATE + "-2 2 0\n", 2, "negative"),
        (COORDINATE + "2 2 9000000000000\n1 1 1\n", 2, "claims 9000000000000 entries"),
        (ARRAY + "2000000000 2000000000\n1\n", 2, "claims"),
        (COORDINATE + "2000000000 2000000000 1\n1 1 1\n", 2, "too large"),
        (COORDINATE + "99999999999999999999 1 1\n1 1 1\n", 2, "too large"),
        (COORDINATE + "2 2 1\r\n\r\n1 1 1,5\r\n", 4, "decimal comma"),
        (COORDINATE + "2 2 2\n1 1 1.5\n", 3, "1 of 2 entries"),
        (COORDINATE + "2 2 1\n1 1 1\n2 2 1\n", 4, "more entries"),
        (COORDINATE + "2 2 1\n0 1 1\n", 3, "row index 0"),
        (COORDINATE + "2 2 1\n1 3 1\n", 3, "column index 3"),
        (COORDINATE + "2 2 1\n1.5 1 1\n", 3, "not an integer"),
        (COORDINATE + "2 2 1\n1 1\n", 3, "value is missing"),
        (COORDINATE + "2 2 1\n1 1 1 000\n", 3, "extra '000'"),
        (COORDINATE + "2 2 1\n1 1 NaN\n", 3, "not finite"),
        (COORDINATE + "2 2 1\n1 1 1e999\n", 3, "range"),
        (COORDINATE + "2 2 1\n1 1 1.5e\n", 3, "not a number"),
        (COORDINATE + "2 2 1\n1 1 \u22121\n", 3, r"\xe2\x88\x92"),
        (ARRAY + "2 2\n1 2\n3 4\n", 3, "one value"),
        (COORDINATE.replace("general", "symmetric") + "2 3 0\n", 2, "square"),
        (COORDINATE.replace("general", "symmetric") + "2 2 2\n2 1 1\n1 2 1\n", 4, "both below and above"),
        (COORDINATE.replace("general", "skew-symmetric") + "2 2 1\n1 1 1\n", 3, "zero diagonal"),
    ],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(file, content, line, cause):
    file.write_bytes(content.encode())
    with pytest.raises(Failure) as failure:
        read_matrix(file)
    assert failure.value.status == INVALID_INPUT
    assert str(failure.value).startswith(f"{file}: line {line}: ")
    assert cause in str(failure.value).removeprefix(str(file))


def test_an_unreadable_file_is_refused(file):
    with pytest.raises(Failure, match="No such file"):
        read_matrix(file)
    with pytest.raises(Failure, match="Is a directory"):
        read_matrix(file.parent)
    file.write_bytes(gzip.compress(CLEAN.encode())[:-6])
    with pytest.raises(Failure, match="gzip data ends early"):
        read_matrix(file)


@pytest.mark.parametrize(
    ("files", "model"),
    [
        (["A.mtx", "b.MTX.gz", "notes.txt", "Z.mtx"], "."),
        (["rail.A", "rail.b.gz", "rail.log", "rail2.E"], "rail"),
        (["v1.5.A.mtx", "v1.5.B.mtx"], "."),
    ],
)
def test_a_model_is_a_folder_or_a_stem_and_other_files_do_not_matter(tmp_path, files, model):
    for name, content in zip(files, [CLEAN.encode(), SAVED_AS["gzip"], b"other", b"other"], strict=False):
        (tmp_path / name).write_bytes(content)
    matrices = Model(tmp_path / model)
    assert_array_equal(matrices["A"], VALUES)
    assert_array_equal(matrices["B"], VALUES)
    assert matrices["E"] is None


def test_two_files_for_one_name_are_ambiguous(tmp_path):
    for name in ("A.mtx", "A.mtx.gz"):
        (tmp_path / name).write_text(CLEAN)
    with pytest.raises(Failure, match="ambiguous"):
        Model(tmp_path)["A"]


def test_a_decimal_comma_locale_changes_nothing(tmp_path, monkeypatch):
    source = tmp_path / "source"
    source.write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    subprocess.run(["localedef", "-c", "-i", source, tmp_path / "comma"], capture_output=True, check=False)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    (tmp_path / "A.mtx").write_text(CLEAN)
    try:
        locale.setlocale(locale.LC_NUMERIC, "comma")
    except locale.Error:
        pytest.skip("localedef cannot build a locale here")
    try:
        assert locale.localeconv()["decimal_point"] == ","
        Model(tmp_path).write(tmp_path / "out")
    finally:
        locale.setlocale(locale.LC_NUMERIC, "C")
    assert_array_equal(scipy.io.mmread(tmp_path / "out/A.mtx").toarray(), VALUES)


def test_published_models_read_as_in_scipy(data):
    for stem in (data / "rail_371/rail_371_c60", data / "filter2D/filter2D"):
        for name in "AEBC":
            with open(f"{stem}.{name}", "rb") as file:
                assert_array_equal(
                    Model(stem)[name], scipy.sparse.coo_matrix(scipy.io.mmread(file)).toarray()
                )
