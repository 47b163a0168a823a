"""NIR in and out, on graphs of our own, against a plain walk through their nodes."""
import csv
import itertools
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.signal
from conftest import REPOSITORY, SAMPLES

import vermis

DT = 1e-3


def put(group, node):
    for key, value in node.items():
        if isinstance(value, dict):
            put(group.create_group(key), value)
        else:
            group[key] = np.array(value, h5py.string_dtype()) if key == "edges" else value


def graph(nodes, *edges):
    """The nodes are in a row, and the edges are besides."""
    names = list(nodes)
    return {"type": "NIRGraph", "nodes": nodes, "edges": [*itertools.pairwise(names), *edges]}


def write(folder, top):
    with h5py.File(folder / "net.nir", "w") as file:
        put(file, {"version": "0.1.1", "node": top})
    return folder / "net.nir"


def convert(folder, top, given=None, **options):
    return vermis.from_nir(write(folder, top), folder / "out", dt="1 ms", input=given, **options)


def port(kind, *shape):
    return {"type": kind, "shape": shape}


def cell(kind, count, chance):
    def some(low, high):
        return chance.uniform(low, high, count)
    node = {"type": kind, "r": some(50, 200) if kind in ("I", "IF") else some(1, 3)}
    if "L" in kind:
        node.update({"tau_mem" if "Cuba" in kind else "tau": some(0.003, 0.01), "v_leak": some(0, 0.2)})
    if "Cuba" in kind:
        node.update(tau_syn=some(0.002, 0.005), w_in=some(0.5, 2))
    if kind.endswith("F"):
        node.update(v_threshold=some(0.5, 1), v_reset=some(-0.2, 0.2))
    return node


def affine(rows, columns, chance):
    return {"type": "Affine", "weight": chance.normal(0.2, 0.5, (rows, columns)), "bias": chance.normal(0, 0.1, rows)}


def step(node, state, x, reset, delayed):
    kind = node["type"]
    if kind == "Affine":
        return node["weight"] @ x + node["bias"]
    if kind in ("Input", "Output", "Scale", "Threshold"):
        return 1.0 * (x > node["threshold"]) if kind == "Threshold" else x * node.get("scale", 1)
    if kind == "Delay":
        past = state.setdefault("past", [0 * x] * 9)
        past.append(x)
        return np.array([past[-1 - round(delay / DT)][i] for i, delay in enumerate(node["delay"])])
    v = state.get("v", 0)
    if "Cuba" in kind:
        x = state["i"] = state.get("i", 0) + DT / node["tau_syn"] * (node["w_in"] * x - state.get("i", 0))
    tau = node.get("tau", node.get("tau_mem"))
    was_above = v > node.get("v_threshold", 0)
    v = state["v"] = v + DT * (node["r"] * x if tau is None else (node["v_leak"] - v + node["r"] * x) / tau)
    if not kind.endswith("F"):
        return v
    threshold = node["v_threshold"]
    if reset == "subtract":  # in the order of snnTorch's forward()
        v = v - was_above * threshold
        state["v"] = v if delayed else v - (1.0 * (v > threshold) - was_above) * threshold
    elif delayed and kind == "CubaLIF":
        v = state["v"] = np.where(was_above, node["v_reset"], v)
    else:
        state["v"] = np.where(v > threshold, node["v_reset"] if reset == "value" else v - threshold, v)
    return 1.0 * (v > threshold)


def walk(top, given, reset="value", delayed=False):
    """Give each node's outputs. An edge to an earlier node carries the last step's."""
    states, now, outputs = {name: {} for name in top["nodes"]}, {}, {name: [] for name in top["nodes"]}
    for row in given:
        for name, node in top["nodes"].items():
            x = sum(now.get(source, 0) for source, target in top["edges"] if target == name)
            now[name] = step(node, states[name], row if node["type"] == "Input" else x, reset, delayed)
            outputs[name].append(now[name])
    return {name: np.array(values) for name, values in outputs.items()}


def fired(run, name, steps):
    spikes, table = run.spikes(name), np.zeros((steps, run.populations[name]))
    np.add.at(table, (spikes.steps - 1, spikes.cells), 1)
    return table


def mixture(seed):
    """Every kind of cell, with a skip, a cycle, and a bias before delays that differ."""
    chance = np.random.default_rng(seed)
    nodes = {
        "in": port("Input", 6), "a": affine(5, 6, chance), "cuba": cell("CubaLIF", 5, chance),
        "b": affine(5, 5, chance), "wait": {"type": "Delay", "delay": DT * np.array([0, 1, 3, 0, 2])},
        "li": cell("LI", 5, chance), "scale": {"type": "Scale", "scale": chance.uniform(0.5, 2, 5)},
        "lif": cell("LIF", 5, chance), "slow": cell("CubaLI", 5, chance), "if": cell("IF", 5, chance),
        "sum": cell("I", 5, chance), "over": {"type": "Threshold", "threshold": chance.uniform(0.05, 0.5, 5)},
        "c": affine(2, 5, chance), "out": port("Output", 2),
    }
    return graph(nodes, ("cuba", "lif"), ("if", "if")), chance.poisson(0.3, (80, 6))


@pytest.mark.parametrize("seed, reset, delayed, levels", [
    (1, "value", False, False), (2, "subtract", False, False), (2, "subtract", True, False), (2, "value", True, False),
    (2, "subtract-once", False, False), (3, "value", False, True)])
def test_every_kind_of_cell_does_as_the_plain_walk(seed, reset, delayed, levels, tmp_path):
    top, given = mixture(seed)
    given = given * 1.1 - 0.05 if levels else given
    want = walk(top, given, reset, delayed)
    run = vermis.run(convert(tmp_path, top, given, reset=reset, reset_delay=delayed))
    for name in "cuba", "lif", "if", "over":
        assert want[name].any() and np.array_equal(fired(run, name, len(given)), want[name])
    for name in "li", "slow", "sum", "out":
        assert run.trace(name, "v").values[1:] == pytest.approx(want[name], abs=1e-4)


def test_a_nested_graph_is_the_flat_one(tmp_path):
    chance = np.random.default_rng(4)
    first, cells, loop = affine(4, 3, chance), cell("LIF", 4, chance), {**affine(4, 4, chance), "bias": np.zeros(4)}
    flat = graph({"in": port("Input", 3), "a": first, "cells": cells, "loop": loop}, ("loop", "cells"))
    inner = {"type": "NIRGraph", "edges": [("i", "cells"), ("cells", "w"), ("w", "cells"), ("cells", "o")],
             "nodes": {"i": port("Input", 4), "cells": cells, "w": loop, "o": port("Output", 4)}}
    given = chance.poisson(0.5, (60, 3))
    nested = graph({"in": port("Input", 3), "a": first, "layer 1": inner, "out": port("Output", 4)})
    run = vermis.run(convert(tmp_path, nested, given))
    assert np.array_equal(fired(run, "layer_1_cells", 60), walk(flat, given)["cells"])


def correlate(x, weight, stride, padding, dilation, groups):
    axes, per_group = x.ndim - 1, weight.shape[1]
    spread = np.zeros(weight.shape[:2] + tuple(dilation * (n - 1) + 1 for n in weight.shape[2:]))
    spread[(..., *[slice(None, None, dilation)] * axes)] = weight
    x = np.pad(x, [(0, 0)] + [(padding, padding)] * axes)
    return np.array([
        scipy.signal.correlate(x[out * groups // len(weight) * per_group:][:per_group], kernel, "valid")[0]
        for out, kernel in enumerate(spread)])[(..., *[slice(None, None, stride)] * axes)]


@pytest.mark.parametrize("space, stride, padding, dilation, groups", [
    ((7, 6), 1, 0, 1, 1), ((7, 6), 2, 1, 1, 2), ((7, 6), 1, "same", 2, 1), ((9,), 2, "valid", 2, 2)])
def test_convolutions_are_scipys(space, stride, padding, dilation, groups, tmp_path):
    chance = np.random.default_rng(5)
    x, weight, bias = chance.normal(size=(4, *space)), chance.normal(size=(6, 4 // groups, *[3] * len(space))), range(6)
    want = correlate(x, weight, stride, {"same": dilation, "valid": 0}.get(padding, padding), dilation, groups)
    want = (want.T + bias).T
    layer = {"type": f"Conv{len(space)}d", "weight": weight, "bias": bias, "stride": stride, "padding": padding,
             "dilation": dilation, "groups": groups, "input_shape": space}
    top = graph({"in": port("Input", *x.shape), "conv": layer, "out": port("Output", *want.shape)})
    assert vermis.run(convert(tmp_path, top, [x])).trace("out", "v").values[1] == pytest.approx(want.ravel(), abs=1e-4)


def test_a_convolution_whose_axes_differ_in_everything(tmp_path):
    chance = np.random.default_rng(8)
    x, weight = chance.normal(size=(4, 7, 9)), chance.normal(size=(6, 2, 2, 3))
    padded, want = np.pad(x, [(0, 0), (1, 1), (2, 2)]), np.zeros((6, 4, 3))
    for out, row, column, channel, down, across in np.ndindex(*want.shape, *weight.shape[1:]):
        seen = padded[out // 3 * 2 + channel, 2 * row + down, 3 * column + 2 * across]
        want[out, row, column] += weight[out, channel, down, across] * seen
    layer = {"type": "Conv2d", "weight": weight, "stride": [2, 3], "padding": [1, 2], "dilation": [1, 2], "groups": 2}
    top = graph({"in": port("Input", *x.shape), "conv": layer, "out": port("Output", *want.shape)})
    assert vermis.run(convert(tmp_path, top, [x])).trace("out", "v").values[1] == pytest.approx(want.ravel(), abs=1e-4)


@pytest.mark.parametrize("kind, share", [("SumPool2d", 1), ("AvgPool2d", 1 / 6)])
def test_pooling_and_flattening(kind, share, tmp_path):
    x = np.arange(2 * 4 * 6).reshape(2, 4, 6) + 0.5
    top = graph({"in": port("Input", 2, 4, 6),
                 "pool": {"type": kind, "kernel_size": [2, 3], "stride": [2, 3], "padding": 0},
                 "flat": {"type": "Flatten", "start_dim": 0, "end_dim": -1}, "out": port("Output", 8)})
    want = share * x.reshape(2, 2, 2, 2, 3).sum(axis=(2, 4)).ravel()
    assert vermis.run(convert(tmp_path, top, [x])).trace("out", "v").values[1] == pytest.approx(want)


LIF = {"type": "LIF", "tau": [0.01] * 2, "r": [1] * 2, "v_leak": [0] * 2, "v_threshold": [1] * 2}


@pytest.mark.parametrize("node, edges, words", [
    ({"type": "Izhikevich"}, [], "node 'x'.*'Izhikevich' is not known"),
    (LIF, [("x", "y")], "an edge names 'y'"),
    ({**LIF, "tau": [0.01, 0]}, [], "node 'x'.*tau must be above 0"),
    ({**LIF, "r": [1, np.nan]}, [], "node 'x'.*r is not finite"),
    ({"type": "LIF", "tau": [0.01] * 2}, [], "node 'x'.*no r"),
    ({"type": "Linear", "weight": np.ones((2, 3))}, [], "node 'x'.*takes 3 values, but gets 2"),
    ({"type": "Delay", "delay": [0.0015] * 2}, [], "node 'x'.*whole steps"),
    (LIF, [("in", "x")], "the edge from 'in' to 'x' comes twice"),
    ({"type": "Delay", "delay": [1e30] * 2}, [], "node 'x'.*delays are longer"),
    ({"type": "Scale", "scale": [1, 1]}, [("x", "x")], "cycle through the node 'x'"),
])
def test_a_broken_graph_is_refused_by_name_and_nothing_is_written(node, edges, words, tmp_path):
    with pytest.raises(vermis.ScenarioError, match="net.nir: .*" + words):
        convert(tmp_path, graph({"in": port("Input", 2), "x": node, "out": port("Output", 2)}, *edges))
    assert not (tmp_path / "out").exists()


CONV = {"type": "Conv2d", "weight": np.ones((1, 1, 3, 3))}


@pytest.mark.parametrize("node, words", [
    ({**CONV, "input_shape": [6, 4]}, r"input_shape is \(6, 4\), but its input has the shape \(1, 4, 6\)"),
    ({**CONV, "stride": 1.5}, "stride is .*whole number"),
    ({**CONV, "stride": 2, "padding": "same"}, "needs a stride of 1"),
    ({"type": "SumPool2d", "stride": 2}, "it has no kernel_size"),
    ({"type": "AvgPool2d", "kernel_size": 2}, "it has no stride"),
])
def test_an_unclear_window_is_refused(node, words, tmp_path):
    with pytest.raises(vermis.ScenarioError, match="node 'x': .*" + words):
        convert(tmp_path, graph({"in": port("Input", 1, 4, 6), "x": node}))


def test_a_cut_file_a_wrong_input_and_a_full_folder_are_refused(tmp_path):
    top = graph({"in": port("Input", 2), "x": LIF})
    with pytest.raises(vermis.ScenarioError, match="a row of 2"):
        convert(tmp_path, top, np.ones((2, 5)))
    convert(tmp_path, top)
    with pytest.raises(vermis.ScenarioError, match="not empty"):
        convert(tmp_path, top)
    (tmp_path / "cut.nir").write_bytes((tmp_path / "net.nir").read_bytes()[:3000])
    with pytest.raises(vermis.ScenarioError, match="cut.nir: .*cut short"):
        vermis.from_nir(tmp_path / "cut.nir", tmp_path / "other", dt="1 ms")


@pytest.mark.parametrize("dt", ["1 step", "0 ms", "1", 0.1])
def test_the_step_must_be_a_time_above_0(dt, tmp_path):
    with pytest.raises(vermis.ScenarioError, match="is no time above 0"):
        vermis.from_nir(write(tmp_path, graph({"in": port("Input", 2), "x": LIF})), tmp_path / "out", dt=dt)


def test_a_damaged_file_is_refused(tmp_path):
    file = write(tmp_path, graph({"in": port("Input", 2), "x": LIF}))
    before, _, after = file.read_bytes().rpartition(b"SNOD")  # which marks the list of a group's members
    file.write_bytes(before + b"????" + after)
    with pytest.raises(vermis.ScenarioError, match="net.nir: node 'x'"):
        vermis.from_nir(file, tmp_path / "out", dt="1 ms")


def test_a_graph_beyond_any_memory_is_refused(tmp_path):
    with pytest.raises(vermis.ScenarioError, match="net.nir: .*too large"):
        convert(tmp_path, graph({"in": port("Input", 10**8, 10**8)}))


def test_edges_must_be_pairs(tmp_path):
    top = {**graph({"in": port("Input", 2), "x": LIF, "y": LIF}), "edges": [("in", "x", "y"), ("x", "y", "x")]}
    with pytest.raises(vermis.ScenarioError, match="/node/edges has the shape"):
        convert(tmp_path, top)


def test_an_input_with_its_axes_in_another_order_is_refused(tmp_path):
    top = graph({"in": port("Input", 2, 3, 4)})
    with pytest.raises(vermis.ScenarioError, match=r"each step has the shape \(3, 4, 2\)"):
        convert(tmp_path, top, np.ones((5, 3, 4, 2)))
    assert len(vermis.run(convert(tmp_path, top, np.ones((5, 24)))).spikes("in").steps) == 120


@pytest.mark.parametrize("contents", [b"", b"0,1\n", b"PK\3\4", b'\x93NUMPY\1\0\x0d\0{"descr": ((\n'])
def test_an_input_file_of_another_kind_is_refused(contents, tmp_path):
    (tmp_path / "input.npy").write_bytes(contents)
    with pytest.raises(vermis.ScenarioError, match="input.npy: is not a .npy file"):
        convert(tmp_path, graph({"in": port("Input", 2)}), tmp_path / "input.npy")


def test_out_and_in_again_gives_the_same_spikes(tmp_path):
    top, given = mixture(6)
    file = vermis.to_nir(convert(tmp_path, top, given), tmp_path / "again.nir")
    run, want = vermis.run(vermis.from_nir(file, tmp_path / "again", dt="1 ms", input=given)), walk(top, given)
    for name in "cuba", "lif", "if", "over":
        assert np.array_equal(fired(run, name, len(given)), want[name])


def learner(weight, **cell):
    return {
        "format": 1, "dynamics": "spiking", "dt": "1 ms",
        "cells": {"fibers": {"type": "mossy", "count": 30, "rate": "40 Hz"},
                  "cells": {"type": "lif", "count": 8, "t_ref": "0 ms", "i_bias": {"uniform": ["0 pA", "90 pA"]},
                            "v_start": {"uniform": ["-60 mV", "-55 mV"]}, **cell}},
        "projections": {"in": {"from": "fibers", "to": "cells", "weight": weight, "plasticity": "stdp",
                               "delay": {"uniform": ["1 ms", "3 ms"]}},
                        "loop": {"from": "cells", "to": "cells", "weight": weight, "gain": -0.5}},
        "phases": [{"name": "train", "duration": "300 ms", "learn": True},
                   {"name": "test", "duration": "200 ms", "reset": True}],
        "record": {"spikes": ["fibers", "cells"], "weights": ["in"]}}


@pytest.mark.parametrize("scenario", [learner("0.7 mV"), learner("20 pA", receptors={"ampa": {"reversal": "none"}})],
                         ids=["jumps", "currents"])
def test_built_in_cells_go_out_with_their_learned_weights(scenario, tmp_path):
    run = vermis.run(scenario)
    assert np.ptp(run.weights("in").values) > 0
    given, want = (fired(run, name, 500)[300:] for name in ("fibers", "cells"))
    for name, circuit in ("recording", run), ("scenario", scenario):
        file = vermis.to_nir(circuit, tmp_path / f"{name}.nir")
        again = vermis.run(vermis.from_nir(file, tmp_path / name, dt="1 ms", input=given))
        assert want.sum() > 20 and np.array_equal(fired(again, "cells", 200), want)


KEYS = {"Input": "shape", "Output": "shape", "Linear": "weight", "Affine": "weight bias", "Delay": "delay",
        "Threshold": "threshold", "I": "r", "IF": "r v_threshold v_reset", "LI": "tau r v_leak",
        "LIF": "tau r v_leak v_threshold v_reset", "CubaLI": "tau_syn tau_mem r v_leak w_in",
        "CubaLIF": "tau_syn tau_mem r v_leak w_in v_threshold v_reset"}


def assert_fit_for_nirs_library(path):
    """Its reader takes no further key, and wants equal shapes along each edge, an edge from an Input, and an end."""
    kinds, takes, gives = {}, {}, {}
    with h5py.File(path) as file:
        assert set(file["node"]) == {"type", "nodes", "edges", "metadata"}
        edges = [(source.decode(), target.decode()) for source, target in file["node/edges"][()]]
        for name, node in file["node/nodes"].items():
            kinds[name] = node["type"][()].decode()
            keys = KEYS[kinds[name]].split()
            assert set(node) == {"type", *keys}
            assert all(node[key].dtype.kind == ("i" if key == "shape" else "f") for key in keys)
            if "weight" in keys:
                gives[name], takes[name] = zip(node["weight"].shape)
            else:
                gives[name] = takes[name] = tuple(node["shape"]) if "shape" in keys else node[keys[0]].shape
            assert all(node[key].shape == gives[name] for key in set(keys) - {"weight", "shape"})
    assert len(set(edges)) == len(edges) and all(gives[source] == takes[target] for source, target in edges)
    sources, targets = map(set, zip(*edges))
    assert {kinds[name] for name in sources - targets} == {"Input"}
    assert {kinds[name] for name in targets - sources} == {"Output"}


def test_files_have_the_form_that_nirs_library_demands(tmp_path):
    circuits = [convert(tmp_path, *mixture(6)), learner("1 mV"),
                learner("20 pA", receptors={"ampa": {"reversal": "none"}}),
                vermis.from_nir(write(tmp_path, graph({"in": port("Input", 2), "x": LIF})), tmp_path / "chip",
                                dt="1 ms", loihi=True)]
    with pytest.warns(vermis.ScenarioWarning, match="Loihi's integers"):
        files = [vermis.to_nir(each, tmp_path / f"{i}.nir", approximate=True) for i, each in enumerate(circuits)]
    for file in files:
        assert_fit_for_nirs_library(file)


def test_a_circuit_without_input_fibers_gets_an_idle_input(tmp_path):
    scenario = learner("0.7 mV", i_bias={"uniform": ["150 pA", "250 pA"]})
    del scenario["cells"]["fibers"], scenario["projections"]["in"]
    scenario.update(phases=[{"name": "run", "duration": "100 ms"}], record={"spikes": ["cells"]})
    file, want = vermis.to_nir(scenario, tmp_path / "out.nir"), fired(vermis.run(scenario), "cells", 100)
    assert_fit_for_nirs_library(file)
    again = vermis.run(vermis.from_nir(file, tmp_path / "in", dt="1 ms", input=np.ones(100)))
    assert want.any() and np.array_equal(fired(again, "cells", 100), want)


def test_a_bias_without_synapses_goes_out_and_in_again(tmp_path):
    top = graph({"in": port("Input", 3), "w": {"type": "Affine", "weight": np.zeros((2, 3)), "bias": [1.0, 2.0]},
                 "out": port("Output", 2)})
    file = vermis.to_nir(convert(tmp_path, top), tmp_path / "out.nir")
    assert_fit_for_nirs_library(file)
    assert vermis.run(vermis.from_nir(file, tmp_path / "in", dt="1 ms")).trace("out", "v").values[1].tolist() == [1, 2]


def test_what_nir_lacks_is_refused_or_approximated_on_request(tmp_path):
    scenario = learner("0.3 nS", t_ref="1 ms")
    scenario["projections"]["loop"]["gain"] = 0.1
    with pytest.raises(vermis.ScenarioError, match="(?s)cells.cells have a refractory time.*ampa is a conductance"):
        vermis.to_nir(scenario, tmp_path / "out.nir")
    run = vermis.run(scenario)
    with pytest.warns(vermis.ScenarioWarning):
        file = vermis.to_nir(run, tmp_path / "out.nir", approximate=True)
    again = vermis.run(vermis.from_nir(file, tmp_path / "in", dt="1 ms", input=fired(run, "fibers", 500)[300:]))
    # Over 10 mV the driving force changes by a tenth either way, and the refractory time is under that of an interval.
    assert len(again.spikes("cells").steps) == pytest.approx(len(run.spikes("cells", "test").steps), rel=0.2)
    with pytest.raises(vermis.ScenarioError, match="cells.at_once are binary or rate cells"):
        vermis.to_nir("hopfield", tmp_path / "no.nir", set={"stored": 100, "grid.repeats": 1}, approximate=True)


def test_a_model_of_ones_own_is_not_taken_for_the_chips(tmp_path):
    model = {"equations": "v : 1\nbias : 1\ndecay_u : 1\ndecay_v : 1\ntheta : 1", "threshold": "v > 1"}
    scenario = {"format": 1, "dynamics": "spiking", "models": {"loihi": model},
                "cells": {"own": {"type": "loihi", "count": 1}}, "phases": [{"name": "run", "duration": "1 ms"}]}
    with pytest.raises(vermis.ScenarioError, match="models of its own"):
        vermis.to_nir(scenario, tmp_path / "out.nir", approximate=True)


def test_on_loihi_rates_stay_near_and_the_changes_are_told(tmp_path):
    chance = np.random.default_rng(7)
    cells = {**cell("CubaLIF", 20, chance), "v_reset": np.zeros(20)}
    top, given = graph({"in": port("Input", 9), "a": affine(20, 9, chance), "x": cells}), chance.poisson(0.3, (300, 9))
    scenario = convert(tmp_path, top, given, loihi=True)
    (row,) = csv.DictReader(scenario.with_name("rounding.csv").read_text().splitlines())
    assert int(row["spikes_rounded"]) == len(vermis.run(scenario).spikes("x").steps)
    assert int(row["spikes_rounded"]) == pytest.approx(walk(top, given)["x"].sum(), rel=0.03)
    assert 0 < float(row["rms_change_of_weights"]) < 0.01 and row["synapses_a_step_later"] == "180"
    with pytest.raises(vermis.ScenarioError, match="node 'x' cannot run on Loihi: it is LI"):
        convert(tmp_path, graph({"in": port("Input", 2), "x": cell("LI", 2, chance)}), loihi=True)


def test_a_node_may_have_the_name_of_the_report(tmp_path):
    top = graph({"in": port("Input", 2), "rounding": {**LIF, "tau": [0.01, 0.02]}})
    with vermis.Simulation(convert(tmp_path, top, loihi=True)) as simulation:
        assert simulation.get("rounding", "decay_v").tolist() == [410, 205]


def test_the_commands(tmp_path):
    def command(*args):
        return subprocess.run([sys.executable, "-m", "vermis", *map(str, args)], capture_output=True, text=True,
                              cwd=REPOSITORY / "python", check=False)

    file = write(tmp_path, graph({"in": port("Input", 2), "x": LIF}))
    assert "weights now zero" in command("from-nir", file, tmp_path / "chip", "--dt=1ms", "--loihi").stdout
    out = command("to-nir", tmp_path / "chip" / "scenario.toml", tmp_path / "out.nir", "--approximate", "--set=title=x")
    assert out.returncode == 0 and out.stderr.startswith("warning: cells.x compute in Loihi's integers")
    refused = command("from-sonata", SAMPLES / "spiking.toml", tmp_path / "no")
    assert refused.returncode == 2 and "spiking.toml" in refused.stderr and "Traceback" not in refused.stderr


def one_cell(**changes):
    node = {"type": "LIF", "tau": [4e-3], "r": [1.0], "v_leak": [0.0], "v_threshold": [1.0], **changes}
    return graph({"in": port("Input", 1), "fc": {"type": "Linear", "weight": [[[2.0]]]}, "lif": node})


def test_a_weight_may_have_a_batch_axis(tmp_path):
    # v goes 0.5, 0.875, 1.156
    assert vermis.run(convert(tmp_path, one_cell(), np.ones((4, 1)))).spikes("lif").steps.tolist() == [3]


def test_a_step_longer_than_a_time_constant_gets_a_warning(tmp_path):
    with pytest.warns(vermis.ScenarioWarning, match="tau of the node 'lif' is only 0.2 ms"):
        convert(tmp_path, one_cell(tau=[2e-4]))


def test_a_key_that_a_node_should_not_have_is_refused(tmp_path):
    with pytest.raises(vermis.ScenarioError, match="'lif': it has the key 't_ref'"):
        convert(tmp_path, one_cell(t_ref=[0.002]))


def test_fibers_alone_still_make_a_graph_with_an_edge(tmp_path):
    circuit = {"format": 1, "dynamics": "spiking", "cells": {"a": {"type": "mossy", "count": 2}},
               "phases": [{"name": "run", "duration": "1 ms"}]}
    with h5py.File(vermis.to_nir(circuit, tmp_path / "a.nir")) as file:
        assert file["node/edges"][()].tolist() == [[b"a", b"a.output"]]
