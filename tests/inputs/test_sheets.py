"""Files as spreadsheets save them give the numbers of a clean one, or a message with the row."""

import datetime
import io
from functools import partial

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankwave import SpecError
from rankwave.errors import LimitError
from rankwave.spec.sheets import Selection, read_table, read_values
from tests.spec.cases import refusal

CLEAN = {"x": [0, 2.5, 1200], "values": [-1.5, 2, 3.25]}
BED = [["Title"], [], [None, "x", "z"], [None, 0, -1.5], [None, "2,5", 2], [None, 1200, 3.25]]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def table(content, **selection):
    raw = content.encode() if isinstance(content, str) else content
    return read_table(raw, Selection.read(selection))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@st.composite
def saved(draw, columns):
    """Numbers, and a file of them in any mixture of habits."""
    numbers = st.integers(-(10**7), 10**7).map(lambda n: n / draw(st.sampled_from([1, 100, 10**9])))
    x = sorted(draw(st.sets(numbers, min_size=2, max_size=9)), reverse=draw(st.booleans()))
    data = [x, draw(st.lists(numbers, min_size=len(x), max_size=len(x)))][-columns:]
    separator, mark = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", ",,", " .", " ,"]))
    pad = " " * draw(st.integers(0, 2))
    quote = '"' * (separator == mark or draw(st.booleans()))
    lines = [
        separator.join(f"{pad}{quote}{repr(n).replace('.', mark)}{quote}{pad}" for n in row)
        for row in zip(*data, strict=True)
    ]
    if draw(st.booleans()):
        lines.insert(0, separator.join(["Länge(m)", "Höhe"][-columns:]))
    titles = [[], ["Survey of 12 May 2021, reach 3"], ["# made by hand", "Elbe" + separator, ""]]
    lines = draw(st.sampled_from(titles)) + lines
    for _ in range(draw(st.integers(0, 2))):
        lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from(["", separator, " "])))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850"]
    return data, text.encode(draw(st.sampled_from(encodings)))


@seeded
@given(saved(2))
def test_any_habits_give_the_same_table(case):
    (x, values), raw = case
    assert table(raw) == {"x": x, "values": values}


@seeded
@given(saved(1))
def test_any_habits_give_the_same_values(case):
    (values,), raw = case
    try:
        assert read_values(raw) == values
    except SpecError as error:
        # Under a title with a comma, or after a counter, 1,5 may be two columns.
        assert "decimal: comma" in error.message
        assert read_values(raw, Selection(decimal="comma")) == values


@seeded
@given(st.binary() | st.text('01.,;\t \n"#-e:x').map(str.encode))
def test_anything_is_read_or_refused(raw):
    for read in (read_table, read_values):
        try:
            assert len(read(raw)) > 0
        except SpecError as error:
            assert str(error).isprintable()


@seeded
@given(
    st.integers(2, 7), st.integers(0, 1), st.sampled_from(["", "n/a", "NaN", "O.5", "1..2", "-"])
)
def test_no_spoilt_row_is_passed_over(row, column, cell):
    rows = [["x", "z"], *([str(k), f"{k}.5"] for k in range(6))]
    rows[row - 1][column] = cell
    assert f"row {row}," in refusal("\n".join(map(";".join, rows)), table).message


@pytest.mark.parametrize(
    ("content", "selection"),
    [
        ("sep=|\nx|z\n0|-1.5\n2.5|2\n1200|3.25", {}),
        ("x;z\nm;m\n0;\u22121,5\n2,5;2\n1.200;3,25\n\nSource: a survey", {}),
        ("x;z\n0;-1,5\n2,5;2\n1\u00a0200;325E-2", {}),
        ('x,z\n0,-1.5\n2.5,2\n"1,200",3.25', {}),
        ("bed_m,chainage_m\n-1.5,0\n2,2.5\n3.25,1200", {}),
        ("elevation,station\n-1.5,0\n2,2.5\n3.25,1200", {}),
        (",s,z\n0,0,-1.5\n1,2.5,2\n2,1200,3.25", {}),
        ('name,s,z,note\nP1,0,-1.5,"a, b"\nP2,2.5,2,\nP3,1200,3.25,"two\nlines"', {}),
        ("s,left,right (m)\n0,9,-1.5\n2.5,,2\n1200,9,3.25", {"column": "Right"}),
        ("id,z,s\n1,-1.5,0\n2,2,2.5\n3,3.25,1200", {"columns": ["s", 2]}),
        ("1,-1.5,0\n2,2,2.5\n3,3.25,1200", {"columns": {"values": "B", "x": "C"}}),
        ("х;а;высота\n0;1;-1,5\n2,5;1;2\n1200;1;3,25".encode("cp1251"), {"column": "высота"}),
        (workbook(Notes=[["Made in", 2021]], Bed=BED), {}),
        (workbook(A=[[1, 2], [3, 4]], B=[*zip(*CLEAN.values(), strict=True)]), {"sheet": "b"}),
    ],
    ids=lambda value: ascii(value)[:20],
)  # fmt: skip
def test_further_forms(content, selection):
    assert table(content, **selection) == CLEAN


DAY = datetime.datetime(2021, 5, 12)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Title\n\nx,z\n0,1\n\n1,\n2,3", "row 6, column 2: there is a gap"),
        ("x,z\n0,1\n1,2\n\n1,3", "row 5 repeats the x of row 3"),
        ("0,1\n1,2\n20,3\n3,3\n4,1", "row 4 has x = 3, after 20 in row 3"),
        ("Title\ns,a,b\n0,1,2\n1,2,3", "row 2: several columns have numbers ('s', 'a', 'b')"),
        ("x,z\n0,1\n0,5,1,25\n2,3\n3,4", "row 3 has 4 cells where 2 are expected"),
        ("x;z\n500;1\n1.000;2", "row 3: '1.000' may be 1000 or 1"),
        ("x;z\n0,5;1\n1.5;2", "row 3, column 1: '1.5' does not have the file's decimal comma"),
        ("x,z\n0,1 m\n1,2 m", "row 2, column 2: '1 m' is no number"),
        ("at,x,z\na,0,1\nb,1,2\nc,2,2\nTotal,3,5", "row 5 is a summary"),
        ("x,z\n0,1\n1,-9999\n2,1", "row 3, column 2: -9999 marks a gap"),
        ("x,z\n0,1\n1,1e999", "too large"),
        ('x,z\n0,1\n1,2,"a\n2,3\n3,4', "row 3 opens a quote"),
        ("x\n1\n2", "two columns"),
        ("t,q\n2021-05-12 10:00,1\n2021-05-12 11:00,2", "row 2, column 1: '2021-05-12 10:00' is a"),
        ("12.05.2021;1,5;7\n13.05.2021;2,5;8", "time since the start"),
        ("5/12/21\t1\n5/13/21\t2", "time since the start"),
        (workbook(A=[["t", "q"], [DAY, 1], [DAY, 2]]), "row 2, column 1: '2021-05-12T00:00:00' is"),
        (workbook(A=[[0, 1], [1, "=B1"], [2, 3]]), "row 2, column 2: there is a gap"),
        (workbook(A=[[1, 2], [3, 4]], B=[[1, 2], [3, 4]]), "name one with sheet"),
        (workbook(A=[[1, 2], [3, 4]])[:-40], "save it as .xlsx"),
        ("", "no numbers"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_what_is_in_doubt_is_named(content, words):
    assert words in refusal(content, table).message


def test_a_decimal_mark_can_be_stated():
    assert table("500;1\n1.000;2", decimal="comma")["x"] == [500, 1000]
    assert read_values(b"1,5\n2,5\n3,5", Selection(decimal=",")) == [1.5, 2.5, 3.5]
    assert read_values(b"q\n1,5\n2,5\n3") == [1.5, 2.5, 3]
    assert read_values(b"350,12\n95,7", Selection(column="A")) == [350, 95]
    assert (
        "row 3, column 2"
        in refusal(
            b"year,q\n2001,350\n2002", partial(read_values, selection=Selection(column="q"))
        ).message
    )
    assert "several columns" in refusal(b"2001,350\n2002,410\n2003,95", read_values).message
    assert read_values(b"day,q,\n2021-05-12,3,ok\n2021-05-13,4,ok") == [3, 4]


@pytest.mark.parametrize("rows", [11, 2000])
def test_past_the_limit_on_rows(monkeypatch, rows):
    monkeypatch.setenv("RANKWAVE_MAX_TABLE_ROWS", "10")
    numbers = [(k, 1) for k in range(rows)]
    assert len(table("\n".join(f"{k},1" for k in range(10)))["x"]) == 10
    for content in ("\n".join(f"{k},1" for k in range(rows)), workbook(A=numbers)):
        error = refusal(content, table)
        assert isinstance(error, LimitError)
        assert "RANKWAVE_MAX_TABLE_ROWS" in error.message
