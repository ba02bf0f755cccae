"""A result's figures and its HTML form."""

import html
import re

import numpy as np
import pytest

import rankwave
from rankwave.plots.page import page
from rankwave.plots.results import FIELD_PLOTS, QUANTITY_PLOTS
from tests.plots.test_maps import drawn_values
from tests.support.specs import accurate, cheap, dam_break, paper, pond, shock

MARKUP = '<img src=x onerror="alert(1)">'


def cells(shown):
    return [html.unescape(text) for text in re.findall(r">([^<>]+)</t[dh]>", shown._repr_html_())]


def test_a_plot_holds_the_results_own_numbers():
    result = rankwave.solve(dam_break())
    np.testing.assert_array_equal(result.plot().data[0].y, result.mean)
    np.testing.assert_array_equal(result.plot("hu").data[0].y, result["hu"].mean)
    np.testing.assert_array_equal(result.plot(threshold=1.6).data[0].y, result.exceedance(1.6))
    earlier = result["eta"].plot("variance", frame=1)
    np.testing.assert_allclose(earlier.data[0].y, result["eta"].frame(1).std ** 2)
    assert earlier.layout.title.text == "Variance of η at t = 0.025"


def test_every_kind_is_drawn():
    result = rankwave.solve(shock({"output.sensitivity": True}))
    for kind in FIELD_PLOTS:
        assert result.plot(kind, threshold=0.5 if kind == "exceedance" else None).data
    for kind in QUANTITY_PLOTS:
        assert result.quantities["front"].plot(kind).data
        result.quantities["never"].plot(kind)
    late = result.plot("τ", threshold=0.3)
    assert late.layout.shapes[0].x0 == 0.3
    assert "No value in 50%" in late.layout.annotations[0].text


def test_in_two_dimensions_every_kind_is_a_map():
    result = rankwave.solve(pond())
    for kind in FIELD_PLOTS:
        figure = result.plot(kind, threshold=1.1 if kind == "exceedance" else None)
        assert {trace.type for trace in figure.data} == {"heatmap"}
    wet = result["wet"]
    assert np.isnan(wet.mean).any() and "wet (where it has a value)" in cells(result)
    for figure, expected in (wet.plot(), wet.mean), (wet.plot("missing"), wet.missing):
        np.testing.assert_allclose(drawn_values(figure.data[0]), expected, rtol=1e-6)
    assert "that have a value" in wet.plot().layout.annotations[0].text
    titles = re.findall(r"<section><h2>(.*?)(?: at t = .*?)?</h2>", page(result))
    assert {"Distribution of volume", "Gaps of wet", "Variance of hv"} <= {*titles}


def test_a_cut_and_a_frame_draw_their_own_numbers():
    result = rankwave.solve(pond())
    ends = (result.x[0], result.y[0]), (result.x[-1], result.y[-1])
    for shown in (result["eta"], result["eta"].frame(1), result["wet"]):
        cut = shown.along(*ends)
        np.testing.assert_array_equal(cut.plot().data[0].y, cut.mean)
        np.testing.assert_array_equal(cut.plot("variance").data[0].y, cut.variance)
        np.testing.assert_array_equal(cut.plot("missing").data[0].y, cut.missing)
        assert cut.plot("realisations").layout.xaxis.title.text.startswith("Distance from")
    cut = result.along(*ends)
    np.testing.assert_array_equal(cut.plot(threshold=1.1).data[0].y, cut.exceedance(1.1))
    assert result.frame(1).plot("variance") == result.plot("variance", frame=1)
    for kind in ("modes", "volume"):
        with pytest.raises(rankwave.RankwaveError, match="whole"):
            cut.plot(kind)


def test_a_discrete_inputs_realisations_are_drawn_once_each():
    law = {"dist": "discrete", "values": [1, 2, 4]}
    problem = {"initial": "a*sin(2*pi*x)", "t_end": 0.01, "parameters": {"a": law}}
    result = rankwave.solve({"problem": problem, "method": "collocation", "grid": {"cells": 16}})
    names = sorted(trace.name for trace in result.plot("realisations").data)
    assert names == ["a = 1", "a = 2", "a = 4"]


def test_gaps_do_not_squeeze_the_scale_of_a_probability():
    reached = rankwave.solve(shock({"quantities": {"reached": "arrival(u > 0.5)"}}))["reached"]
    assert reached.plot(threshold=0.2).layout.yaxis.range[1] > 1


def test_a_figure_tells_of_the_runs_warnings():
    assert "1 warning" in rankwave.solve(paper()).plot().layout.title.subtitle.text
    assert rankwave.solve(dam_break()).plot().layout.title.subtitle.text is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kind": "varience"}, "mean, variance, .* u, front"),
        ({"kind": "exceedance"}, "threshold"),
        ({"kind": "mean", "threshold": 1}, "threshold"),
        ({"kind": "sobol"}, "output.sensitivity"),
        ({"kind": "front", "frame": 0}, "whole run"),
        ({"frame": 5}, "frames 0 to 4"),
    ],
)
def test_what_cannot_be_drawn_is_explained(arguments, words):
    with pytest.raises(rankwave.RankwaveError, match=words):
        rankwave.solve(shock()).plot(**arguments)


def test_the_html_forms_give_numbers_errors_and_warnings():
    result = rankwave.solve(shock())
    front = result.quantities["front"]
    for shown in (result, front):
        row = cells(shown)[cells(shown).index("front") :]
        assert row[1:4] == [f"{front.mean:.5g}", "–", f"{front.std:.5g}"]
        assert html.escape(result.warnings[0]) in shown._repr_html_()
    assert "not measured: ask for result.errors" in cells(result)
    assert result.errors.verdict in cells(result)
    assert f"{front.mean_error:.2g}" in cells(front)
    assert any(text.startswith("Estimated") for text in cells(rankwave.solve(accurate())))


def test_users_text_stays_text():
    result = rankwave.solve(shock({"name": MARKUP, "quantities": {"low": "at(u, 0.5) <1"}}))
    study = rankwave.study(cheap(), {"name": [MARKUP]}, name=MARKUP, errors=False)
    for shown in (result, study):
        assert "<img" not in shown._repr_html_() and html.escape(MARKUP) in shown._repr_html_()
    assert "&lt;" in result.quantities["low"]._repr_html_()
