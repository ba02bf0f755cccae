"""Gridded tables, against SciPy's bilinear interpolation, and from each kind of file."""

import numpy as np
import pytest
import yaml
from scipy.interpolate import RegularGridInterpolator

import rankwave
from rankwave.formula.bounds import bounds
from rankwave.formula.calculus import derivative
from rankwave.formula.graph import call, symbol
from rankwave.schemes.averaging.plane_averages import plane_averages
from rankwave.spec import parse_spec
from rankwave.spec.documents import read_document
from rankwave.spec.tables import Table
from tests.equations.test_native import compiled_values
from tests.inputs.test_sheets import table as from_file
from tests.inputs.test_sheets import workbook
from tests.spec.cases import UNIT, refusal

RNG = np.random.default_rng(0)
ROUGH = {
    "x": np.sort(RNG.uniform(0.05, 1.1, 37)),
    "y": np.sort(RNG.uniform(-0.1, 0.9, 23)),
    "values": RNG.normal(size=(23, 37)),
}
SURFACE = call(Table.read(ROUGH).curve, symbol("a"), symbol("b"))
SMALL = {"x": [0, 10, 20], "y": [5, 15], "values": [1, 2, 3, 4, 5.5, 6]}


def interpolated(x, y):
    x, y = (np.clip(at, *ROUGH[name][[0, -1]]) for name, at in (("x", x), ("y", y)))
    return RegularGridInterpolator((ROUGH["y"], ROUGH["x"]), ROUGH["values"])((y, x))


def spec(table, initial="a*s(x, y)"):
    problem = {"domain": [[0, 1], [0, 1]], "t_end": 1, "parameters": {"a": UNIT}}
    return {"problem": problem | {"initial": initial, "tables": {"s": table}}}


def test_a_grid_is_bilinear_and_level_beyond_also_in_compiled_code():
    a, b = np.random.default_rng(1).uniform(-0.3, 1.3, (2, 200))
    assert SURFACE.evaluate({"a": a, "b": b}) == pytest.approx(interpolated(a, b))
    for single in (False, True):
        assert compiled_values(SURFACE, a, b, single=single) == pytest.approx(interpolated(a, b))
    assert np.isnan(compiled_values(SURFACE, a * np.nan, b * 1e300)).all()
    for name, (da, db) in (("a", (1e-8, 0)), ("b", (0, 1e-8))):
        slope = (interpolated(a + da, b + db) - interpolated(a, b)) / 1e-8
        found = derivative(SURFACE, name).evaluate({"a": a, "b": b})
        assert found == pytest.approx(slope, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("size", [1e-4, 0.03, 0.2, 2])
def test_bounds_hold_every_value_and_close_in_on_a_point(size):
    rng = np.random.default_rng(2)
    start = rng.uniform(-0.3, 1.1, (2, 200))
    stop = start + size * rng.random((2, 200))
    low, high = bounds(SURFACE, {}, {"a": (start[0], stop[0]), "b": (start[1], stop[1])})
    found = interpolated(*np.moveaxis(start + (stop - start) * rng.random((300, 2, 200)), 1, 0))
    assert (low - 1e-12 <= found.min(axis=0)).all()
    assert (found.max(axis=0) <= high + 1e-12).all()
    assert size > 1e-3 or (high - low <= 1.5 * np.ptp(found, axis=0) + 1e-12).all()


@pytest.mark.parametrize(
    ("text", "expected", "tolerance"),
    [
        ("a*s(x, y)", lambda x, y: 0.3 * interpolated(x, y), 1e-12),
        ("s(1 - x, y - a)", lambda x, y: interpolated(1 - x, y - 0.3), 1e-12),
        ("max(a - s(y, x), 0)", lambda x, y: np.maximum(0.3 - interpolated(y, x), 0), 0.01),
    ],
)
def test_cells_that_span_many_points_have_their_averages(text, expected, tolerance):
    formula = parse_spec(spec(ROUGH, text)).problem.start["u"]
    edges, x, y = np.linspace(0, 1, 5), ROUGH["x"], ROUGH["y"]
    found = plane_averages(formula, edges, edges, {"a": np.array([0.7, 0.3])})[1]
    # Midpoints are exact between these cuts, but for the kink of max.
    cuts = np.unique(np.clip([*np.linspace(0, 1, 201), *x, *y, *(1 - x), *(y + 0.3)], 0, 1))
    points = (cuts[1:] + cuts[:-1]) / 2
    weights = 4 * np.diff(cuts) * (np.arange(4)[:, None] == np.floor(4 * points))
    fine = weights @ expected(*np.meshgrid(points, points)) @ weights.T
    assert found == pytest.approx(fine.ravel(), abs=tolerance)


def test_the_id_is_that_of_the_numbers_however_they_are_laid_out():
    rows = SMALL | {"values": [[1, 2, 3], [4, 5.5, 6]]}
    falling = {"x": [20, 10, 0], "y": [15, 5], "values": np.array([[6, 5.5, 4], [3, 2, 1]])}
    first, *others = (parse_spec(spec(table)) for table in (SMALL, rows, falling))
    assert {other.id for other in others} == {first.id, parse_spec(first.to_dict()).id}
    assert parse_spec(spec(SMALL | {"y": [5, 16]})).id != first.id
    assert "its y runs from 5 to 15, but is called from 0 to 1" in first.warnings[0]


def test_a_document_may_hold_a_large_grid_by_rows():
    table = {"x": [*range(250)], "y": [*range(250)], "values": np.ones((250, 250)).tolist()}
    text = yaml.dump(spec(table), Dumper=yaml.CSafeDumper, default_flow_style=True)
    assert len(parse_spec(read_document(text.encode())).problem.tables["s"].values) == 62_500


@pytest.mark.parametrize(
    ("table", "initial", "words"),
    [
        (SMALL | {"values": [[1, 2], [3, 4], [5, 6]]}, "s(x, y)", "by transposing these"),
        (SMALL | {"values": [[1, 2, 3], [4, 5]]}, "s(x, y)", "row 2 has 2 values"),
        (SMALL | {"values": [[1, 2, 3], [4, None, 6]]}, "s(x, y)", "row 2: value 2 is a gap"),
        (SMALL | {"y": [5, 5]}, "s(x, y)", "s.y: row 2 repeats the y of row 1"),
        ({"x": [0, 1], "y": [2, 3]}, "s(x)", "did you mean 'values'"),
        (SMALL, "s(x)", "s takes 2 arguments"),
        (SMALL, "s", "call it, as s(x, y)"),
    ],
)
def test_mistakes_are_named(table, initial, words):
    assert words in str(refusal(spec(table, initial)))


ESRI = "ncols 3\nnrows   2\nxllcorner -5\nyllcorner 0\ncellsize 10\nNODATA_value -9999\n"
POINTS = "0 5 1\n10 5 2\n20 5 3\n20 15 6\n10 15 5.5\n0 15 4\n"


@pytest.mark.parametrize(
    ("content", "selection"),
    [
        (",0,10,20\n5,1,2,3\n15,4,5.5,6\n", {}),
        ("Survey of May\ny\\x;0;10;20\n15;4;5,5;6\n5;1;2;3\n", {}),
        ("x/y\t5\t15\n0\t1\t4\n10\t2\t5.5\n20\t3\t6\n", {}),
        ("   0 10 20\n5  1 2 3\n15 4 5.5 6\n", {}),
        (workbook(bed=[[None, 0, 10, 20], [5, 1, 2, 3], [15, 4, 5.5, 6]]), {}),
        (POINTS, {}),
        ("x (m),y (m),z (m)\n" + POINTS.replace(" ", ","), {}),
        ("Northing,Easting,z\n5,0,1\n5,10,2\n5,20,3\n15,0,4\n15,10,5.5\n15,20,6\n", {}),
        *(
            (f"{header}\n5,0,1\n5,10,2\n5,20,3\n15,0,4\n15,10,5.5\n15,20,6\n", {})
            for header in ("y_m,x_m,z_m", "Y coord,X coord,Z", "N,E,Z", "lat,lon,h", "PosY,PosX,z")
        ),
        ("East\\North,5,15\n0,1,4\n10,2,5.5\n20,3,6\n", {}),
        ("a b c d\n" + POINTS.replace("\n", " 7\n"), {"columns": ["a", "b", "c"]}),
        ("x y c d\n" + POINTS.replace("\n", " 7\n"), {"column": "c"}),
        (ESRI + " 4 5.5 6\n 1 2 3\n", {}),
        (ESRI.replace("xllcorner -5", "XLLCENTER 0") + "4 5.5 6 1\n2 3\n", {}),
    ],
    ids=range(18),
)
def test_a_grid_is_read_from_each_kind_of_file(content, selection):
    assert Table.read(from_file(content, **selection)) == Table.read(SMALL)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y,z\n0.1,0.3,1\n0.5,0.2,2\n0.7,0.9,3\n", "scattered"),
        ("x y z\n" + POINTS[6:], "no row has x = 0 and y = 5"),
        ("x y z\n" + POINTS + "0 5 9\n", "row 8 repeats the point of row 2"),
        (",0,10,20\n5,1,,3\n15,4,5,6\n", "row 2, column 3: there is a gap"),
        (",0,10,20\n5,1,2,3\n15,-9999,5,6\n", "row 3, column 2: -9999 marks a gap"),
        (",0,20,10\n5,1,2,3\n15,4,5,6\n", "row 1: the headings must rise or fall"),
        (ESRI + "4 5 6\n1 -9999 3\n", "no data, the first in row 8, column 2"),
        ("row col z\n" + POINTS, "say which is which"),
        (",0,10,20\n5,-900,2,3\n15,-32768,5,6\n", "-32768 marks a gap"),
        (",0,10,20\n5,1,2,3\n15,-3.4028235e38,5,6\n", "marks a gap"),
        (ESRI + "4 5 6\n1 2\n", "5 values for 3 columns and 2 rows"),
    ],
)
def test_a_file_that_is_no_whole_grid_is_refused(content, words):
    with pytest.raises(ValueError, match=words):
        from_file(content)


def test_a_grid_that_covers_half_of_an_axis_is_warned_of():
    problem = {"domain": [[0, 20], [5, 25]], "initial": "s(x, y)", "t_end": 1}
    (warning,) = rankwave.Spec(problem=problem | {"tables": {"s": SMALL}}).warnings
    assert "its y runs from 5 to 15, but is called from 5 to 25" in warning
