"""Types and drawn onsets reach the table, the export, Neo and the figures, and agree with the spikes that they caused."""
import numpy as np
import pandas
import pytest
from conftest import command
from matplotlib.figure import Figure

import vermis


@pytest.fixture(scope="module")
def run():
    tone = {"cells": "fibers", "amount": "1000 Hz", "start": {"uniform": ["10 ms", "40 ms"]}, "length": "10 ms"}
    puff = {"cells": "fibers", "amount": "1000 Hz", "after": "tone", "start": "30 ms", "length": "10 ms"}
    return vermis.run({
        "format": 1, "dynamics": "spiking", "dt": "1 ms", "record": {"spikes": ["fibers"]},
        "cells": {"fibers": {"type": "mossy", "count": 2, "rate": "0 Hz", "process": "regular"}},
        "phases": [{"name": "wait", "duration": "7 ms"}, {
            "name": "mixed", "trials": 20, "duration": "100 ms", "stimuli": {"tone": tone, "puff": puff},
            "types": {"paired": {"share": 0.75}, "alone": {"share": 0.25, "without": ["puff"]}},
            "measure": {"rate": {"kind": "rate", "cells": "fibers"},
                        "alike": {"kind": "similarity", "cells": "fibers", "bin": "50 ms"}}}]})


def test_the_table_has_the_onsets_at_which_the_spikes_begin(run):
    table = run.trials("mixed")
    firsts = [run.spikes("fibers", "mixed", trial).times[0] for trial in range(20)]
    assert (table.start_ms + table.tone_onset_ms + 1).tolist() == firsts and table.tone_onset_ms.nunique() > 5
    assert table.groupby("type").rate.agg(["size", "mean"]).values.tolist() == [[5, 100], [15, 200]]
    assert table.puff_onset_ms.isna().tolist() == (table.type == "alone").tolist()
    assert len(run.trials()) == 21


def test_the_export_and_neo_have_the_same(run, tmp_path):
    table = run.trials("mixed")
    command("export", run.path, "--format=csv", "-o", tmp_path / "out")
    exported = pandas.read_csv(tmp_path / "out" / "protocol-mixed.csv")
    assert exported["type"].tolist() == table.type.tolist()
    np.testing.assert_array_equal(exported[["start (ms)", "puff onset (ms)"]], table[["start_ms", "puff_onset_ms"]])
    command("export", run.path, "--format=npz", "-o", tmp_path / "arrays")
    assert np.load(tmp_path / "arrays" / "protocol-mixed.npz")["is_alone"].tolist() == (table.type == "alone").tolist()
    segment = run.to_neo().segments[0]
    assert segment.epochs[0].labels.tolist() == ["wait", *table.type]
    puffs = next(event for event in segment.events if event.name == "puff")
    assert puffs.times.magnitude.tolist() == (table.start_ms + table.puff_onset_ms).dropna().tolist()


def test_rasters_and_histograms_are_aligned_and_split_by_type(run):
    ax = vermis.plot.psth(run, "fibers", Figure().subplots(), "mixed", align="tone", bin="10 ms")
    for line in ax.lines[:2]:
        rates = {x: y for x, y in zip(line.get_xdata()[:-1], line.get_ydata()) if y}
        assert rates == {"paired": {0: 1000, 30: 1000}, "alone": {0: 1000}}[line.get_label()]
    ax = vermis.plot.trials(run, "fibers", Figure().subplots(), "mixed", align="puff")
    alone = next(line for line in ax.lines if line.get_label() == "alone")
    assert set(alone.get_xdata()) == set(range(-29, -19)) and len(set(alone.get_ydata())) == 5
    with pytest.raises(KeyError, match="no stimulus 'light'"):
        vermis.plot.psth(run, "fibers", ax, align="light")


def test_the_similarity_is_drawn_in_python_and_in_the_report(run, tmp_path):
    image = vermis.plot.similarity(run, "mixed.alike", Figure().subplots()).images[0]
    np.testing.assert_allclose(image.get_array(), np.ones((2, 2)), rtol=1e-6)  # the two fibers always fire together
    assert list(image.get_extent()) == [0, 100, 0, 100]
    command("report", run.path, "--figures", tmp_path)
    assert "time from tone" in (tmp_path / "aligned-mixed-fibers.svg").read_text()
    assert (tmp_path / "matrix-mixed-alike.svg").exists()
