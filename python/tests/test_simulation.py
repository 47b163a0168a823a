"""Stepping a circuit from Python."""
import json

import numpy as np
import pytest
import scipy.sparse
from conftest import command, one_population

import vermis

SHORT = {"phases.run.duration": "100 ms"}
PLASTIC = {
    "format": 1, "dynamics": "spiking",
    "cells": {"fibers": {"type": "mossy", "count": 20, "rate": "20 Hz"},
              "motor": {"type": "lif", "count": 3, "poisson": {"noise": {"rate": "0 Hz", "weight": "1 nS"}}}},
    "projections": {"link": {"from": "fibers", "to": "motor", "wiring": {"rule": "random", "p": 0.5},
                             "weight": "1 nS", "w_max": "5 nS", "delay": "2 ms", "plasticity": "stdp"}},
    "phases": [{"name": "run", "duration": "10 s"}], "record": {"spikes": ["motor"]},
}


@pytest.mark.parametrize("seed", range(3))
def test_steps_of_any_length_give_one_unbroken_run(seed):
    whole, lengths, cells = vermis.run("coba", set=SHORT), np.random.default_rng(seed), []
    with vermis.Simulation("coba", set=SHORT) as simulation:
        while simulation.steps < 1000:
            stretch = simulation.step(f"{min(lengths.integers(0, 80), 1000 - simulation.steps)} steps")
            cells += zip(stretch.spikes("exc").steps, stretch.spikes("exc").cells)
    assert simulation.recording.digest == whole.digest
    assert cells == list(zip(whole.spikes("exc").steps, whole.spikes("exc").cells))


def test_a_current_charges_cells_as_theory_says():
    with vermis.Simulation(one_population()) as simulation:
        simulation.drive("motor", [100, -50])
        simulation.step("10 ms")
        assert simulation.get("motor", "v") == pytest.approx(-70 + np.array([10, -5]) * (1 - np.exp(-1)), abs=1e-3)
        simulation.drive("motor", 300)
        assert simulation.step("0.5 s").rates("motor") == pytest.approx(1000 / (2 + 10 * np.log(3)), abs=2.1)
        simulation.drive("motor", None)
        assert not simulation.step("100 ms").counts("motor").any()
        assert simulation.time == pytest.approx(610)


def test_a_controller_holds_two_rates():
    wanted, current, rates = np.array([40.0, 90.0]), np.zeros(2), []
    with vermis.Simulation(one_population("10 s")) as simulation:
        for _ in range(100):
            simulation.drive("motor", current)
            rates.append(simulation.step("100 ms").rates("motor"))
            current += 0.8 * (wanted - rates[-1])
    assert np.mean(rates[50:], axis=0) == pytest.approx(wanted, abs=2)


def play(simulation, seed, steps=20):
    chance = np.random.default_rng(seed)
    for _ in range(steps):
        simulation.drive("fibers", chance.uniform(0, 100, 20))
        simulation.drive("motor", chance.uniform(0, 400, 3))
        simulation.drive("motor", chance.uniform(0, 500), poisson="noise")
        simulation.learn(chance.random() < 0.7)
        if chance.random() < 0.2:
            simulation.set_weights("link", chance.uniform(0, 2))
        simulation.step(f"{chance.integers(1, 200)} steps")


def test_what_was_driven_runs_again(tmp_path):
    with vermis.Simulation(PLASTIC, output=tmp_path / "loop.vermis") as simulation:
        play(simulation, 1)
    recording = simulation.recording
    assert recording.complete and len(recording.spikes("motor").steps) > 10
    assert vermis.run(recording.path).digest == recording.digest
    printed = command("run", recording.path, "--json", "-o", tmp_path / "again.vermis")
    assert json.loads(printed)["digest"] == recording.digest


def test_a_restored_state_goes_on_as_if_nothing_had_come_between(tmp_path):
    with vermis.Simulation(PLASTIC) as straight:
        play(straight, 1)
        straight.save(tmp_path / "state")
        with pytest.raises(vermis.ScenarioError, match="exists"):
            straight.save(tmp_path / "state")
        play(straight, 2)
    with vermis.Simulation(PLASTIC) as rewound:
        play(rewound, 1)
        state = rewound.save()
        play(rewound, 3)
        rewound.restore(state)
        play(rewound, 2)
    with vermis.Simulation(PLASTIC) as fresh:
        fresh.restore(tmp_path / "state")
        play(fresh, 2)
    recordings = [each.recording for each in (straight, rewound, fresh)]
    assert len({run.digest for run in [*recordings, vermis.run(recordings[2].path)]}) == 1
    assert np.array_equal(recordings[0].spikes("motor").steps, recordings[2].spikes("motor").steps)


def test_weights_change_only_while_learning_is_on():
    with vermis.Simulation(PLASTIC) as simulation:
        simulation.drive("motor", 400)
        simulation.step("500 ms")
        assert all(simulation.weights("link").values == 1)
        simulation.learn()
        simulation.step("500 ms")
        learned = simulation.weights("link").values
        simulation.learn(False)
        simulation.step("500 ms")
        assert any(learned != 1) and np.array_equal(simulation.weights("link").values, learned)


def test_weights_are_set_from_a_list_or_a_matrix():
    with vermis.Simulation(PLASTIC) as simulation:
        values = np.linspace(0.5, 2, len(simulation.weights("link").values), dtype="f4")
        simulation.set_weights("link", values)
        assert np.array_equal(simulation.weights("link").values, values)
        matrix = simulation.weights("link").matrix()
        simulation.set_weights("link", scipy.sparse.csr_matrix(2 * matrix))
        assert np.array_equal(simulation.weights("link").values, 2 * values)
        for bad, words in (np.ones((20, 3)), "no synapse"), (matrix.T, "shape"), (values[1:], str(len(values))):
            with pytest.raises(vermis.ScenarioError, match=words):
                simulation.set_weights("link", bad)


@pytest.mark.parametrize("call, words", [
    (lambda s: s.drive("motr", 1), "motor"), (lambda s: s.drive("motor", [1, 2, 3]), "3"),
    (lambda s: s.drive("motor", [1, np.nan]), "NaN"), (lambda s: s.drive("motor", np.ones((2, 2))), "shape"),
    (lambda s: s.drive("motor", 1, poisson="x"), "x"), (lambda s: s.clamp("motor", 1), "motor"),
    (lambda s: s.step(10), "unit"), (lambda s: s.step("0.25 ms"), "whole number"),
    (lambda s: s.step("-1 ms"), "no time"),
    (lambda s: s.step("2 s"), "phases"), (lambda s: s.get("motor", "w"), "w"), (lambda s: s.weights("x"), "x"),
    (lambda s: s.restore(__file__), "test_simulation"), (lambda s: s.restore("missing"), "missing")])
def test_a_refused_call_changes_nothing(call, words):
    with vermis.Simulation(one_population()) as simulation:
        simulation.drive("motor", [300, 300])
        with pytest.raises(vermis.ScenarioError, match=words):
            call(simulation)
        simulation.step("1 s")
    assert simulation.recording.measures == vermis.run(one_population(i_bias="300 pA")).measures


def test_an_error_in_the_loop_leaves_a_whole_recording():
    with pytest.raises(ZeroDivisionError), vermis.Simulation(one_population(i_bias="300 pA")) as simulation:
        count = simulation.step("50 ms").counts("motor").sum()
        raise ZeroDivisionError
    assert simulation.recording.complete and len(simulation.recording.spikes("motor").steps) == count
    with pytest.raises(vermis.SimulationError, match="closed"):
        simulation.step()
