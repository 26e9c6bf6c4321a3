import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from groundstation import csvfile
from groundstation.csvfile import read_columns, write_rows

CLEAN = "t,vehicle,x,yaw\n0.5,båt,1234.5,\n1.25,b 2,-2.125,0.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "in.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_columns(path, numbers=("t", "x", "yaw"), texts=("vehicle",), optional=("yaw",))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ":").join(["sep=:\n", ""]),
        SEMICOLONS,
        SEMICOLONS.replace("1234,5", "1.234,5"),
        SEMICOLONS.replace("1234,5", "1\u00a0234,5").replace("-", "\u2212"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("t,vehicle,x,yaw", ' T (s) ,"Vehicle", X [m],YAW'),
        CLEAN.replace("yaw\n", "yaw\ns,,m,rad\n"),
        CLEAN.replace(",\n", ",N/A\n"),
        CLEAN.replace(",\n", "\n"),
        CLEAN.replace("\n", ",,\n"),
        "# " + CLEAN,
        "# t,x,vehicle\nLake trial, day 2\n,,,\n\n" + CLEAN + '\n,,,\n# the 12" boat\n',
        CLEAN.replace("\n1.25", "\nt,vehicle,x,yaw\n1.25"),
        'note,yaw,x,vehicle,t\n"two\nlines",,"1234,5",båt,"0,5"\n,"0,25","-2,125",b 2,"1,25"',
    ],
)
def test_ordinary_forms_read_like_the_clean_file(tmp_path, content):
    columns = read(tmp_path, content)
    assert columns.texts == {"vehicle": ["båt", "b 2"]}
    np.testing.assert_equal(columns.numbers, {"t": [0.5, 1.25], "x": [1234.5, -2.125], "yaw": [math.nan, 0.25]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,vehicle,x\n1,a,2\n", "no column 't'"),
        ("t,vehicle,x,X\n", "two columns 'x'"),
        ("t,vehicle,x,yaw (deg)\n", r"unit of 'yaw \(deg\)'"),
        ("t,vehicle,x\n\n1,a,2 m\n", "line 3: x is '2 m'"),
        ("t,vehicle,x\n1,a,1_0\n", "line 2: x is '1_0'"),
        ("t,vehicle,x\n1,a,inf\n", "line 2: x is 'inf'"),
        ("t,vehicle,x\n1,a,2\n2,a", "line 3: x is empty"),
        ("t,vehicle,x\n1,,2\n", "line 2: vehicle is empty"),
        ("t,vehicle,x\n0,5,a,2,5\n", "line 2: 5 values under a header of 3"),
        ("t\tvehicle\tx\n0.5\ta\t1,234\n", "decimals or thousands"),
        ("t;vehicle;x\n0,5;a;1.234\n", "decimals or thousands"),
        ('t,x,vehicle\n1,2,"a\n2,3,b\n', "line 2: a quotation mark"),
        ("t,vehicle,x\n" + "1" * 70_000, "line 2: longer than the limit"),
        (b"PK\x03\x04\x00\x00" + bytes(range(256)), "not a text file"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(csvfile, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path, CLEAN)


def test_a_missing_optional_column_reads_as_nan(tmp_path):
    columns = read(tmp_path, "vehicle,t,x\n#1,2,3\n")
    assert columns.texts["vehicle"] == ["#1"]
    assert np.isnan(columns.numbers["yaw"]).all()
    assert "yaw" not in columns.present


@given(st.text("=+-@'\";,\t\n #a1", min_size=1).map(str.strip).filter(bool), st.floats(-1e15, 1e15))
def test_what_is_written_reads_back_the_same(tmp_path_factory, name, value):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    name = name.replace("#", "a") if "\n" in name else name
    write_rows(path, ("t", "vehicle"), [(np.float64(value), name)])
    columns = read_columns(path, numbers=("t",), texts=("vehicle",))
    assert (columns.numbers["t"].tolist(), columns.texts["vehicle"]) == ([value], [name])


def test_formulas_are_written_as_text(tmp_path):
    write_rows(tmp_path / "out.csv", ("a", "b", "c", "d"), [("=1+1", "x;@SUM(A1)", -1.5, math.nan)])
    assert (tmp_path / "out.csv").read_text() == "a,b,c,d\n'=1+1,x;'@SUM(A1),-1.5,\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def rows():
        yield (1,)
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        write_rows(tmp_path / "out.csv", ("a",), rows())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_a_spreadsheets_error_in_the_first_column_is_not_a_comment(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,x\n0,1\n#DIV/0!,2\n")
    with pytest.raises(InputError, match="line 3: t is '#DIV/0!'"):
        read_columns(path, ("t", "x"))


def test_an_accent_stored_apart_from_its_letter_makes_the_same_name(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,name\n0,Zo\u00eb\n1,Zoe\u0308\n", encoding="utf-8")
    assert read_columns(path, ("t",), ("name",)).texts["name"] == ["Zo\u00eb"] * 2


def test_a_gappy_column_may_have_empty_cells_but_must_be_there(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,x\n0,\n1,2\n")
    assert read_columns(path, ("t", "x"), gappy=("x",)).numbers["x"][1] == 2
    with pytest.raises(InputError, match="no column 'y'"):
        read_columns(path, ("t", "y"), gappy=("y",))
