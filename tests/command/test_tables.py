"""Dense tables and triplets, as programs, spreadsheets and people save them."""

import numpy as np
import pytest
from library import read_matrix, refusal
from numpy.testing import assert_array_equal

VALUES = [[-1.5, 0, 2e-7], [4, 1250.25, 3]]
CSV = "-1.5,0,2e-07\n4,1250.25,3\n"
GERMAN = CSV.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "commas": CSV,
    "commas and spaces": CSV.replace(",", ", "),
    "commas and tabs": CSV.replace(",", ",\t"),
    "semicolons": CSV.replace(",", ";"),
    "tabs": CSV.replace(",", "\t"),
    "bars": "|-1.5|0|2e-07|\n|4|1250.25|3|\n",
    "aligned": "  -1.5D+00 \t    0   2.0E-07\n     4 \t1250.25  3",
    "decimal commas and semicolons": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"-1,5",0,"2e-07"\n4,"1250,25",3\n',
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "separators at the ends": CSV.replace("\n", ",,\n"),
    "away from the corner": ",,,\n,-1.5,0,2e-07\n,,,\n,4,1250.25,3\n",
    "titles": "sep=;\nMATLAB export of plant 7, 2 x 3;;\n;;\n" + GERMAN,
    "comments": "# 2 3\n% 1,2,3\n" + CSV + "// end\n",
    "names": 'x1,"x, 2",x3\n' + CSV,
    "labels": "first row,-1.5,0,2e-07\ny2,4,1250.25,3\n",
    "pandas": ",0,1,2\n0,-1.5,0,2e-07\n1,4,1250.25,3\n",
    "pandas with labels": ",0,1,2\ny1,-1.5,0,2e-07\ny2,4,1250.25,3\n",
    "r": '"","V1","V2","V3"\n"1",-1.5,0,2e-07\n"2",4,1250.25,3\n',
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "matrix.mtx"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("variant", SAVED_AS)
def test_every_way_of_saving_gives_the_same_table(file, variant, encoding):
    file.write_bytes(SAVED_AS[variant].encode(encoding))
    assert_array_equal(read_matrix(file), VALUES)


TRIPLETS = "1 1 -2.5\n2 1 4\n1 3 0.5\n3 3 1\n2 2 7\n"
SPARSE = [[-2.5, 0, 0.5], [4, 7, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0,25\n1\n", [[0.25], [1]]),
        ("0,1\n-2,-3\n", [[0, 1], [-2, -3]]),
        ("B\n0\n0.5\n", [[0], [0.5]]),
        ("1,250;0,5\n", [[1.25, 0.5]]),
        ("1 0 0\n0 1 0\n0 0 1\n0 0 1\n", [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1]]),
        (TRIPLETS, SPARSE),
        ("row;column;value\n" + TRIPLETS.replace(" ", ";").replace(".", ","), SPARSE),
        (
            "".join(" ".join(f"{float(x):e}" for x in row.split()) + "\n" for row in TRIPLETS.splitlines()),
            SPARSE,
        ),
        (TRIPLETS + "4 4 0\n", np.pad(SPARSE, (0, 1))),
        (TRIPLETS + "3 3 0\n", SPARSE),
        ("Value Col Row\n" + "\n".join(" ".join(row.split()[::-1]) for row in TRIPLETS.splitlines()), SPARSE),
        ("3 4 5\n" + TRIPLETS, np.pad(SPARSE, ((0, 0), (0, 1)))),
    ],
)
def test_the_content_decides_where_it_can(file, content, expected):
    file.write_text(content)
    assert_array_equal(read_matrix(file), expected)


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("1,5\n2,25\n", {"decimal-comma": [[1.5], [2.25]], "decimal-point": [[1, 5], [2, 25]]}),
        ("1,250;3\n", {"decimal-comma": [[1.25, 3]], "decimal-point": [[1250, 3]]}),
        ("1.250;1,500\n", {"decimal-comma": [[1250, 1.5]], "decimal-point": [[1.25, 1500]]}),
        ("1 1 0.5\n2 1 4\n", {"table": [[1, 1, 0.5], [2, 1, 4]], "triplets": [[0.5], [4]]}),
        ("1 1 2\n" * 4, {"table": [[1, 1, 2]] * 4, "triplets": [[8]]}),
        (
            "0 0 5\n0 1 6\n1 0 7\n1 1 8\n",
            {"table": [[0, 0, 5], [0, 1, 6], [1, 0, 7], [1, 1, 8]], "triplets-from-0": [[5, 6], [7, 8]]},
        ),
        (
            "1 1 5\n2 2 6\n3 3 7\n1 3 8\n",
            {"symmetric": [[5, 0, 8], [0, 6, 0], [8, 0, 7]], "general": [[5, 0, 8], [0, 6, 0], [0, 0, 7]]},
        ),
        ("7 1 7 1 0.5\n", {"table": [[7, 1, 7, 1, 0.5]], "abaqus": [[0.5]]}),
        ("0,1\n2.0,3.5\n", {"header": [[2, 3.5]], "no-header": [[0, 1], [2, 3.5]]}),
        ("id,u\n1,.5\n2,6\n3,7\n", {"labels": [[0.5], [6], [7]], "no-labels": [[1, 0.5], [2, 6], [3, 7]]}),
    ],
)
def test_a_doubt_is_named_with_the_words_that_settle_it(file, content, readings):
    file.write_text(content)
    assert refusal(file).endswith(" or ".join(f"FILE:{word}" for word in readings))
    for word, expected in readings.items():
        assert_array_equal(read_matrix(file, word), expected)


def test_a_second_doubt_keeps_the_first_answer(file):
    file.write_text("1 1 5\n2 1 6\n2 2 7\n")
    assert refusal(file, "triplets").endswith("FILE:triplets,symmetric or FILE:triplets,general")
    assert_array_equal(read_matrix(file, "Triplets,Symmetric"), [[5, 6], [6, 7]])


@pytest.mark.parametrize(
    ("content", "reading", "cause"),
    [
        ("only words\n", None, "without rows of numbers"),
        ("1,2.5\n3\n", None, "line 2: the row fills the columns 1 to 1"),
        ("1\t\t\n\t1\t\n", None, "line 2: the row fills the columns 2 to 2"),
        (",2.5,3\n4,5,6\n", None, "line 2: the row fills the columns 1 to 3"),
        ("1.5,,3\n", None, "line 1: column 2 is empty"),
        ("x,2.5\n3,4.5\n", None, "line 1: 'x,2.5' has both numbers and words"),
        ("1.5 2 x\n3 4 5 6\n", None, "line 1: '1.5 2 x' has both"),
        ("NaN,NaN\n1,2\n", None, "line 1: the value 'NaN' is not finite"),
        ("#DIV/0!,1\n1,2\n", None, "line 1: the value '#DIV/0!'"),
        ("\u22122.5\n1\n", None, r"line 1: the value '\xe2\x88\x922.5'"),
        ("1.5,2\nTotal,2\n", None, "line 2: the value 'Total'"),
        ("1.5,2,note\n3,4,note\n", None, "line 1: the value 'note'"),
        ("u,v\n1.5,\n3,\n", None, "column 2 has a name but no values"),
        ("1+2i 3\n", None, "'1+2i' is not a number"),
        ("1.5;2,5\n", "decimal-comma", "'1.5' has the other decimal mark"),
        (TRIPLETS, "symmetric", "both below and above"),
        (TRIPLETS, "table,triplets", "only one of"),
        (TRIPLETS, "A", "no variable 'A'"),
        (TRIPLETS, "abaqus", "5 columns, not 3"),
        ("1 0.5 1\n", "triplets", "entry 1 are not integers from 1"),
        ("2000000000 1 1\n", "triplets", "too large"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(file, content, reading, cause):
    file.write_text(content)
    assert cause in refusal(file, reading)
