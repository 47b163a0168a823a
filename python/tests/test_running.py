"""Whole runs, checks and sweeps from Python."""
import gc
import json
import os
import re
import shutil
import subprocess
import tomllib

import numpy as np
import pandas
import pytest
import scipy.sparse
from conftest import REPOSITORY, SAMPLES, command, one_population

import vermis
from vermis import _toml

FOLLOWER = {"phases.run.duration": "200 ms"}


def relay(**changes):
    """Three fibers, each of whose spikes makes a cell fire."""
    return {
        "format": 1, "dynamics": "spiking",
        "cells": {"fibers": {"type": "mossy", "count": 3, "rate": "0 Hz"}, "cells": {"type": "lif", "count": 4}},
        "projections": {"link": {"from": "fibers", "to": "cells", "weight": "1 nS"}},
        "phases": [{"name": "run", "duration": "20 ms"}],
        "record": {"spikes": ["fibers"], "weights": ["link"]}, **changes}


def test_a_name_a_path_a_dict_and_a_recording_give_the_digest_of_the_command(tmp_path):
    text = command("show", "coba")
    (tmp_path / "mine.toml").write_text(text)
    short = {"phases.run.duration": "20 ms"}
    printed = command("run", "coba", "--set=phases.run.duration=20ms", "--seed=5", "--json",
                      "-o", tmp_path / "a.vermis")
    runs = [vermis.run(each, set=short, seed=5) for each in ("coba", tmp_path / "mine.toml", tomllib.loads(text))]
    assert {run.digest for run in [*runs, vermis.run(tmp_path / "a.vermis")]} == {json.loads(printed)["digest"]}
    assert vermis.run("coba", set=short, seed=6).digest != runs[0].digest


@pytest.mark.parametrize("file", sorted(REPOSITORY.glob("scenarios/bundled/*.toml")), ids=lambda file: file.stem)
def test_a_dict_is_written_as_the_toml_that_gives_it(file):
    scenario = tomllib.loads(file.read_text())
    assert tomllib.loads(_toml.document(scenario)) == scenario


def test_text_stays_text():
    title = 'a "b" \\ \'\'\' """ \n[cells.x]\t\x7f µ 🧠'
    assert vermis.run(relay(title=title)).header["title"] == title


def test_a_temporary_recording_lasts_as_long_as_it_is_used():
    run = vermis.run("pacemaker", set=FOLLOWER)
    gc.collect()
    assert list(run.spikes("follower").steps) == [913, 1899]
    path = run.path
    del run
    gc.collect()
    assert not os.path.exists(path)


def test_a_file_is_replaced_only_by_force(tmp_path):
    output = tmp_path / "run.vermis"
    output.write_text("precious")
    with pytest.raises(vermis.ScenarioError, match="exists"):
        vermis.run(relay(), output=output)
    assert output.read_text() == "precious"
    assert vermis.run(relay(), output=output, force=True).complete


def test_a_bad_scenario_raises_the_message_of_the_command(tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text(command("show", "pacemaker").replace("count", "cuont", 1))
    said = subprocess.run(["vermis", "run", path], capture_output=True, text=True, check=False).stderr
    for call in vermis.run, vermis.check, vermis.Simulation, vermis.sweep:
        with pytest.raises(vermis.ScenarioError, match=r"bad\.toml:\d+.*cuont") as raised:
            call(path)
        assert str(raised.value) in said


@pytest.mark.parametrize("scenario, words", [
    ({}, "format"), (relay(title=object()), "cannot hold"), ("cobba", "coba"), ("missing.toml", "missing.toml"),
    (relay(dt=0.1), "dt"), (relay(seed=0.5), "seed")])
def test_other_bad_input_is_named(scenario, words):
    with pytest.raises(vermis.ScenarioError, match=words):
        vermis.run(scenario)


def test_warnings_point_at_the_callers_line():
    with pytest.warns(vermis.ScenarioWarning, match="no phase lets it learn") as caught:
        vermis.run(relay(), set={"projections.link.plasticity": "stdp", "projections.link.w_max": "2 nS"})
    assert caught[0].filename == __file__


def test_check_describes_without_building():
    summary = vermis.check("microcircuit")
    assert sum(summary.populations.values()) == 77_169 and summary.bytes > 1e9


def test_progress_runs_up_to_its_total():
    seen = []
    vermis.run("coba", set={"phases.run.duration": "10 s"}, progress=lambda *said: seen.append(said))
    done = [each[0] for each in seen]
    assert seen and done == sorted(done) and done[-1] <= seen[-1][1] == 100_000


def test_the_bar_is_drawn_and_wiped(capsys, monkeypatch):
    monkeypatch.setattr(vermis._progress, "PATIENCE", 0)
    vermis.run("coba", set={"phases.run.duration": "10 s"}, progress=True)
    assert re.search(r"\[#* *\] \d+%.*\r +\r$", capsys.readouterr().err, re.DOTALL)


MATRIX = np.array([[0, 1.5, 0, 0], [2, 0, 0, 0.25], [0, 0, 0, 0]])
JOINED = scipy.sparse.csr_matrix(MATRIX != 0)
EDGES = {"source": [0, 1, 1], "target": [1, 0, 3], "weight": [1.5, 2, 0.25]}


@pytest.mark.parametrize("data", [
    MATRIX, np.asfortranarray(MATRIX, ">f4"), scipy.sparse.csr_matrix(MATRIX), scipy.sparse.lil_matrix(MATRIX),
    scipy.sparse.coo_array(MATRIX), pandas.DataFrame(EDGES), pandas.DataFrame(EDGES).to_records(index=False), EDGES,
], ids=lambda data: type(data).__name__)
def test_wiring_from_arrays(data):
    link = {"from": "fibers", "to": "cells", "wiring": {"rule": "edges", "file": data, "weight_unit": "nS"}}
    if getattr(data, "ndim", 0) == 2 and isinstance(data, np.ndarray):
        link["wiring"]["rows"] = "source"  # as four columns could also be a list of edges
    assert np.array_equal(vermis.run(relay(projections={"link": link})).weights("link").matrix(), MATRIX)


def test_arrays_in_overrides_for_wiring_positions_spikes_and_values():
    places = np.arange(12.0).reshape(4, 3) + 0.5
    run = vermis.run(relay(), set={
        "projections.link.wiring": JOINED,
        "cells.cells.positions": {"file": places, "unit": "um"},
        "cells.cells.v_start": {"file": np.array([-70.0, -69, -68, -67]), "unit": "mV"},
        "cells.fibers.spikes": pandas.DataFrame({"cell": [2, 0], "time (ms)": [3.0, 5.0]}),
        "record.variables": [{"cells": "cells", "variable": "v"}]})
    assert np.array_equal(run.weights("link").matrix(), MATRIX != 0)
    assert np.array_equal(run.positions("cells"), places)
    assert run.trace("cells", "v").values[0] == pytest.approx([-70, -69, -68, -67], abs=0.1)
    assert list(zip(run.spikes("fibers").cells, run.spikes("fibers").steps)) == [(2, 30), (0, 50)]


def test_patterns_from_an_array():
    bits = np.random.default_rng(1).integers(0, 2, (3, 16))
    run = vermis.run({
        "format": 1, "dynamics": "binary", "patterns": {"mine": {"file": bits}},
        "cells": {"fibers": {"type": "mossy", "count": 16}}, "record": {"states": ["fibers"]},
        "phases": [{"name": "show", "present": {"fibers": "mine"}}]})
    assert np.array_equal(run.states("fibers").values[-3:], bits)


def test_a_kept_recording_keeps_its_arrays_and_can_be_moved(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    digest = vermis.run(relay(), set={"projections.link.wiring": JOINED}, output="run.vermis").digest
    monkeypatch.chdir(tmp_path)
    os.rename("here", "there")
    assert vermis.run("there/run.vermis").digest == digest


def test_a_sweep_gives_the_rates_of_theory():
    frame = vermis.sweep(one_population(), {"cells.motor.i_bias": ["0 pA", "300 pA", "600 pA"]}, repeats=2)
    rates = frame[frame.measure == "run.rate"].groupby("cells.motor.i_bias").value
    assert list(rates.count()) == [2, 2, 2]
    # 2 ms of rest, and 10 ms × ln(I / (I − 200 pA)) to reach the threshold
    assert list(rates.mean()) == pytest.approx([0, 1000 / (2 + 10 * np.log(3)), 1000 / (2 + 10 * np.log(1.5))], abs=2)


def test_a_sweep_takes_arrays_and_points_and_goes_on(tmp_path):
    wirings = [scipy.sparse.csr_matrix(np.ones((3, 4), bool)), JOINED]
    for _ in range(2):
        frame = vermis.sweep(relay(), {"projections.link.wiring": wirings}, points=[{"title": "=1"}, {"title": "a, b"}],
                             set={"phases.run.measure.rate": {"kind": "rate", "cells": "cells"}}, output=tmp_path / "s")
        assert sorted(frame.title) == ["=1", "=1", "a, b", "a, b"]
    counts = sorted(len(vermis.load(path).weights("link").values) for path in (tmp_path / "s").rglob("*.vermis"))
    assert counts == [3, 3, 12, 12]


def test_the_variable_names_the_program(tmp_path, monkeypatch):
    (tmp_path / "my own").mkdir()
    mine = shutil.copy(vermis.program(), tmp_path / "my own" / "vermis")
    monkeypatch.setenv("VERMIS", str(mine))
    monkeypatch.setenv("PATH", "")
    assert vermis.program() == str(mine) and vermis.run(relay()).complete
    mine.write_text("#!/bin/sh\necho unknown command >&2; exit 2")
    with pytest.raises(vermis.SimulationError, match="no Vermis of release 1.1.*unknown command"):
        vermis.run(relay())
    mine.unlink()
    with pytest.raises(vermis.SimulationError, match="VERMIS is"):
        vermis.run(relay())
    monkeypatch.delenv("VERMIS")
    with pytest.raises(vermis.SimulationError, match="not found"):
        vermis.run(relay())
    assert vermis.load(SAMPLES.parents[1] / "recordings" / "testdata" / "v1-spiking.vermis").complete
