"""Quantities and arrays, wherever Python takes a number."""
import brian2 as b2
import numpy as np
import pandas
import pint
import pytest
import quantities as pq
import scipy.sparse
from conftest import one_population

import vermis
from vermis import _units

PINT = pint.UnitRegistry()
PACKAGES = {"brian": lambda x, unit: x * getattr(b2, unit), "pint": lambda x, unit: x * PINT(unit),
            "quantities": lambda x, unit: x * getattr(pq, unit)}
# 300 pA take the cells of one_population to -40 mV, so they fire after 10 ms·ln 3, and then rest for 2 ms.
RATE = 1000 / (10 * np.log(3) + 2)


@pytest.fixture(params=PACKAGES)
def quantity(request):
    return PACKAGES[request.param]


def test_a_drive_and_a_step_are_converted(quantity):
    with vermis.Simulation(one_population("3 s")) as simulation:
        for amounts in quantity(np.array([0.3, 0.3]), "nA"), [quantity(0.3, "nA"), "300 pA"], "3e-10 A":
            simulation.drive("motor", amounts)
            assert simulation.step(quantity(1000, "ms")).rates("motor") == pytest.approx([RATE] * 2, abs=1.5)
        for call in lambda: simulation.drive("motor", quantity(3, "mV")), lambda: simulation.step(quantity(3, "mV")):
            with pytest.raises(vermis.ScenarioError, match="is a voltage, but a (current|time) belongs here"):
                call()
        with pytest.raises(vermis.ScenarioError, match="all have their unit"):
            simulation.drive("motor", [quantity(0.3, "nA"), 300])


@pytest.mark.parametrize("count", [2, 2000])
def test_a_scenario_takes_quantities_for_each_cell(quantity, count):
    bias = np.linspace(0, 0.3, count)
    scenario = one_population(count=count, i_bias=quantity(bias, "nA"), c_m=quantity(100, "pF"))
    with vermis.Simulation(scenario, {"cells.motor.t_ref": quantity(3, "ms")}) as simulation:
        cells = simulation.parameters("motor")
    assert cells["i_bias"] == pytest.approx(1000 * bias) and cells["c_m"][0] == 100 and cells["t_ref"][0] == 3
    with pytest.raises(vermis.ScenarioError, match="cells.motor.i_bias") as refusal:
        vermis.check(one_population(count=count, i_bias=quantity(bias, "mV")))
    assert len(str(refusal.value).splitlines()) == 1


def network(**projection):
    scenario = one_population("10 ms")
    scenario["cells"]["fibers"] = {"type": "mossy", "count": 3}
    scenario["projections"] = {"p": {"from": "fibers", "to": "motor", "plasticity": "external", **projection}}
    return scenario


def test_weights_and_delays_may_be_arrays(quantity):
    weights, delays = np.arange(6.0).reshape(3, 2), np.arange(1.0, 7).reshape(3, 2)
    with vermis.Simulation(network(weight=quantity(weights / 1000, "uS"), delay=quantity(delays, "ms"))) as simulation:
        synapses = simulation.weights("p")
        assert synapses.matrix() == pytest.approx(weights) and synapses.delays == pytest.approx(delays.ravel())
        simulation.set_weights("p", quantity(weights / 500, "uS"))
        assert simulation.weights("p").matrix() == pytest.approx(2 * weights)
        with pytest.raises(vermis.ScenarioError, match="a conductance belongs here"):
            simulation.set_weights("p", quantity(1, "mV"))


def test_an_edge_list_takes_a_value_for_each_edge(quantity):
    edges, weights = {"source": [2, 0], "target": [0, 1]}, quantity(np.array([1.0, 2]), "mV")
    for keys in {"wiring": edges, "weight": weights}, {"wiring": {**edges, "weight": weights}}:
        with vermis.Simulation(network(**keys)) as simulation:
            assert simulation.weights("p").matrix().tolist() == [[0, 2], [0, 0], [1, 0]]


def test_times_and_stimuli_take_quantities(quantity):
    scenario = one_population()
    spikes = {"cell": [0], "time": quantity(np.array([500.0]), "us")}
    scenario["cells"]["fibers"] = {"type": "mossy", "count": 1, "spikes": spikes}
    scenario["record"]["spikes"].append("fibers")
    scenario["phases"][0]["stimuli"] = {"step": {"cells": "motor", "amount": quantity(np.array([0, 0.3]), "nA")}}
    run = vermis.run(scenario)
    assert run.spikes("fibers").steps.tolist() == [5]
    assert np.bincount(run.spikes("motor").cells) == pytest.approx([0, RATE], abs=1.5)


BITS = np.eye(4, dtype=bool)


@pytest.mark.parametrize("patterns", [BITS, {"rows": BITS}, {"file": BITS}])
@pytest.mark.parametrize("weight", [2 * np.eye(4), scipy.sparse.identity(4) * 2, (2 * np.eye(4)).tolist()])
def test_patterns_weights_and_biases_of_binary_cells_may_be_arrays(patterns, weight):
    run = vermis.run({
        "format": 1, "dynamics": "binary", "patterns": {"mine": patterns},
        "cells": {"a": {"type": "mossy", "count": 4},
                  "b": {"type": "purkinje", "count": 4, "bias": np.array([0, 0, 0, 3])}},
        "projections": {"ab": {"from": "a", "to": "b", "weight": weight}},
        "phases": [{"name": "run", "present": {"a": "mine"}}],
        "record": {"variables": [{"cells": "b", "variable": "field"}]}})
    assert run.trace("b", "field").values[-4:].tolist() == (4 * np.eye(4) - 2 + [0, 0, 0, 3]).tolist()


def test_messages_about_a_dict_are_few_and_name_its_keys():
    scenario = one_population(t_ref="2 mV")
    scenario["cells"]["fibers"] = {"type": "mossy", "count": 1, "spike_times": [np.arange(500.0)]}
    with pytest.raises(vermis.ScenarioError) as refusal:
        vermis.check(scenario)
    lines = str(refusal.value).splitlines()
    assert len(lines) <= 5 and all(line.startswith("scenario: cells.") for line in lines)


def test_a_sweep_gives_numbers_and_recordings(quantity):
    frame = vermis.sweep(one_population("100 ms"), {"cells.motor.i_bias": [quantity(1, "nA"), "300 pA", "50 pA"]})
    rates = frame.groupby("cells.motor.i_bias").value.mean()
    assert rates.index.tolist() == [50, 300, 1000] and rates.is_monotonic_increasing
    assert set(frame["cells.motor.i_bias unit"]) == {"pA"} and isinstance(frame, pandas.DataFrame)
    assert [vermis.load(path).measures["run.rate"] for path in frame.recording] == frame.value.tolist()


def test_one_trial_is_fetched_from_the_chunks_that_hold_it(monkeypatch):
    scenario = one_population("2 ms", i_bias="1 nA", count=20)
    scenario["phases"][0]["trials"] = 30_000
    run = vermis.run(scenario)
    whole, reads, read = vermis.load(run.path).spikes("motor"), [], vermis._chunks.read
    monkeypatch.setattr(vermis._chunks, "read", lambda *place: reads.append(place) or read(*place))
    for trial in range(15_000, 15_010):
        own = (whole.steps > 20 * trial) & (whole.steps <= 20 * trial + 20)
        assert run.spikes("motor", trial=trial).steps.tolist() == whole.steps[own].tolist()
    assert len(reads) <= 2 < sum(record["kind"] == "spikes" for record in run.records())


def test_the_unit_in_the_name_of_a_series_holds():
    column = pandas.Series([1, 2, 3], name="I (nA)")
    assert _units.in_unit(column, "pA", "it").tolist() == pytest.approx([1000, 2000, 3000])
    assert _units.in_unit(column.rename("I (first try)"), "pA", "it").tolist() == [1, 2, 3]
    with pytest.raises(vermis.ScenarioError, match="is a current"):
        _units.in_unit(column, "mV", "it")
