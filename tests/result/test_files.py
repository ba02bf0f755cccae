"""Result files and exports."""

import csv
import errno
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray

import rankwave
from rankwave import Result
from rankwave.errors import NewerFormatError, ResultFileError
from rankwave.result import archive, views
from rankwave.result.export import to_csv, to_netcdf
from tests.solver.cases import changed, paper

SMALL = paper(grid__cells=60, output__frames=4, name="étude ☂")
CERTAIN = changed(SMALL, problem__parameters={"x0": 0.5, "uL": 2, "uR": 1}, method={})
SPECS = {
    "low-rank": SMALL,
    "galerkin": changed(SMALL, method__name="galerkin", basis__truncation="total"),
    "collocation": changed(SMALL, method__name="collocation"),
    "samples": changed(SMALL, basis={"kind": "samples", "count": 100, "sampler": "random"}),
    "adaptive": changed(SMALL, method={"tolerance": 1e-2, "preserve_boundary": True}),
    "certain": CERTAIN,
    "certain-samples": changed(CERTAIN, basis={"kind": "samples"}, method__name="collocation"),
}


def saved(result):
    stream = io.BytesIO()
    result.save(stream)
    return stream.getvalue()


def every_view(result):
    return [
        views.result_body(result, 1),
        views.history_body(result),
        views.basis_body(result),
        views.slice_body(result, 0.5, 2),
        views.exceedance_body(result, 5),
        views.realisations_body(result, 3),
    ]


@pytest.mark.parametrize("name", SPECS)
def test_a_loaded_result_is_the_same_result(name, tmp_path):
    result = rankwave.solve(SPECS[name])
    result.save(tmp_path / "run.rwr")
    Result.load(tmp_path / "run.rwr").save(tmp_path / "run.rwr")
    for loaded in (Result.load(tmp_path / "run.rwr"), Result.load(saved(result))):
        assert loaded.spec == result.spec
        assert every_view(loaded) == every_view(result)


@pytest.mark.parametrize("name", SPECS)
def test_netcdf_opens_in_xarray_and_holds_the_solution(name, tmp_path):
    result = rankwave.solve(SPECS[name])
    (tmp_path / "run.nc").write_bytes(to_netcdf(result))
    with xarray.open_dataset(tmp_path / "run.nc") as data:
        assert rankwave.Spec(**json.loads(data.attrs["spec"])) == result.spec
        assert data.attrs["rankwave_version"] == rankwave.__version__
        np.testing.assert_array_equal(data["variance"], result.variance_history)
        if "X" in data:
            u = (data["X"] * data["singular_values"] * data["W"]).sum("mode")
        else:
            u = data["u"] if "u" in data else data["coefficients"]
        mean = (u * data["weight"]).sum("basis") if "weight" in data else u.isel(basis=0)
        np.testing.assert_allclose(mean, result.mean_history, atol=1e-11)


def test_a_result_opens_under_lower_limits_than_it_was_made_with(monkeypatch):
    result = rankwave.solve(SMALL)
    monkeypatch.setenv("RANKWAVE_MAX_FORMULA_LENGTH", "3")
    assert Result.load(saved(result)).spec == result.spec


def test_csv_has_a_row_per_cell_and_every_digit():
    result = rankwave.solve(SPECS["collocation"])
    rows = list(csv.DictReader(io.StringIO(to_csv(result))))
    assert [float(row["variance"]) for row in rows] == result.variance.tolist()
    assert rows[0]["sobol_first_x0"] == ""
    assert float(rows[-1]["sobol_first_uR"]) == pytest.approx(1)


def test_damage_anywhere_is_noticed_or_harmless():
    result = rankwave.solve(SMALL)
    whole, expected, noticed = saved(result), views.history_body(result), 0
    for place in np.random.default_rng(0).integers(len(whole), size=150):
        damaged = bytearray(whole)
        damaged[place] ^= 0x55
        try:
            assert views.history_body(Result.load(bytes(damaged))) == expected
        except ResultFileError:
            noticed += 1
    assert noticed > 130


def test_a_missing_or_truncated_file_is_named(tmp_path):
    with pytest.raises(ResultFileError, match=r"run\.rwr does not exist"):
        Result.load(tmp_path / "run.rwr")
    (tmp_path / "run.rwr").write_bytes(saved(rankwave.solve(SMALL))[:-200])
    with pytest.raises(ResultFileError, match=r"run\.rwr is damaged"):
        Result.load(tmp_path / "run.rwr")


def test_a_newer_format_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "run.rwr", "w") as newer:
        newer.writestr("result.json", '{"format": 99}')
    with pytest.raises(NewerFormatError, match=r"result format 99.*Upgrade"):
        Result.load(tmp_path / "run.rwr")


@pytest.fixture(params=["small", "large"])
def path(request, tmp_path, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(archive, "WHOLE_BYTES", 0)
    rankwave.solve(SMALL).save(tmp_path / "run.rwr")
    return tmp_path / "run.rwr"


def is_open(path):
    return str(path) in [file.path for file in psutil.Process().open_files()]


def test_a_loaded_result_holds_no_file_open_even_when_saved_over_it(path, monkeypatch):
    expected, replace = every_view(Result.load(path.read_bytes())), Path.replace

    def replace_as_windows_does(source, target):
        assert not is_open(target)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_as_windows_does)
    result = Result.load(path)
    result.save(path)
    assert every_view(result) == every_view(Result.load(path)) == expected
    assert not is_open(path)


def test_a_result_never_takes_frames_from_the_file_that_replaced_its_own(path):
    result, first = Result.load(path), Result.load(path).frame(1).mean.tolist()
    rankwave.solve(changed(SMALL, problem__t_end=0.02)).save(path)
    if archive.WHOLE_BYTES:
        assert result.frame(1).mean.tolist() == first
    else:
        with pytest.raises(ResultFileError, match="has been replaced"):
            result.frame(1)


def test_a_file_that_cannot_be_opened_is_not_called_damaged(path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EMFILE, "Too many open files")

    with monkeypatch.context() as patch, pytest.raises(ResultFileError) as error:
        patch.setattr(Path, "open", refuse)
        Result.load(path)
    assert str(error.value) == "run.rwr cannot be read: Too many open files."
