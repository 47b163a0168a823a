"""Figures and summaries show what the recording holds."""
import numpy as np
import pytest
from conftest import one_population
from matplotlib.figure import Figure

import vermis


@pytest.fixture(scope="module")
def run():
    scenario = one_population("100 ms", i_bias="300 pA")
    scenario["phases"][0]["trials"] = 4
    return vermis.run(scenario, set={
        "title": "<script>$x$</script>", "cells.fibers": {"type": "mossy", "count": 3, "rate": "0 Hz"},
        "projections.link": {"from": "fibers", "to": "motor", "wiring": {
            "rule": "edges", "file": np.array([[1.0, 0], [0, 2], [3, 4]]), "weight_unit": "nS", "rows": "source"}},
        "record.weights": ["link"], "record.variables": [{"cells": "motor", "variable": "v"}]})


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_raster_has_every_spike(run, ax):
    assert vermis.plot.raster(run, "motor", ax=ax, color="red") is ax
    assert np.array_equal(ax.lines[0].get_xydata().T, [run.spikes("motor").times, run.spikes("motor").cells])
    assert ax.lines[0].get_color() == "red" and ax.get_xlim() == (0, 400)


def test_rasters_of_several_populations_stack(ax):
    fibers = {"type": "mossy", "rate": "200 Hz"}
    run = vermis.run(one_population("100 ms"), {
        "cells.e": {**fibers, "count": 40}, "cells.i": {**fibers, "count": 10}, "record.spikes": ["e", "i"]})
    vermis.plot.raster(run, "e", ax)
    for axes in vermis.plot.raster(run, "i", ax), vermis.plot.raster(run, ["e", "i"], Figure().subplots()):
        assert np.array_equal(axes.lines[1].get_ydata(), run.spikes("i").cells + 40)
        assert axes.get_ylim() == (-0.5, 49.5) and [label.get_text() for label in axes.get_yticklabels()] == ["e", "i"]


@pytest.mark.parametrize("width", [30, "30 ms", "300 steps"])
def test_a_bin_may_have_its_unit(run, ax, width):
    assert vermis.plot.rates(run, "motor", ax=ax, bin=width).lines[0].get_xdata()[1] == 30


def test_the_area_under_the_rates_is_a_cells_number_of_spikes(run, ax):
    times, hertz = vermis.plot.rates(run, "motor", ax=ax, bin=30).lines[0].get_data()
    assert np.nansum(np.diff(times) * hertz[:-1]) / 1000 == pytest.approx(len(run.spikes("motor").times) / 2)


def test_a_trace_shows_the_chosen_cell(run, ax):
    vermis.plot.trace(run, "motor", ax=ax, cells=1, phase="run", trial=2)
    assert np.array_equal(ax.lines[0].get_ydata(), run.trace("motor", "v", "run", 2).values[:, 1])
    assert len(ax.lines) == 1 and ax.get_ylabel() == "v (mV)"


def test_a_map_of_weights_is_empty_where_there_is_no_synapse(run, ax):
    assert vermis.plot.weights(run, "link", ax=ax).images[0].get_array().tolist() == [[1, None, 3], [None, 2, 4]]


def test_a_learning_curve_averages_blocks(run, ax):
    trials, values = vermis.plot.learning(run, "run.rate", ax=ax, block=2).lines[0].get_data()
    assert list(trials) == [0.5, 2.5] and values == pytest.approx(run.by_trial("run.rate").values.reshape(2, 2).mean(1))


def test_the_summary_has_the_measures_and_keeps_text_as_text(run):
    assert "run.rate" in repr(run) and run.digest in repr(run)
    assert "run.rate" in run._repr_html_() and "&lt;script&gt;" in run._repr_html_()
    assert "<script" not in run._repr_html_()
