"""Synapses from equations, and the rest of Brian's notation, on the same texts in Vermis and in Brian 2."""
import itertools
import tomllib
from pathlib import Path

import brian2 as b2
import numpy as np
import pytest
from brian2 import ms

import vermis

TEXTS = tomllib.loads(Path(__file__).with_name("brian_synapses.toml").read_text())
CELL, SYNAPSES = TEXTS["cell"], TEXTS["synapses"]
DRIVES = {"pre": [1.3, 1.7, 2.3, 3.1], "post": [0.9, 1.1, 1.4]}
# A pair comes twice, and the synapses are listed as Vermis orders them.
EDGES = {"source": [0, 0, 1, 1, 1, 2, 3, 3], "target": [0, 2, 0, 1, 1, 2, 0, 1],
         "weight": [0.25, 0.125, 0.375, 0.0625, 0.1875, 0.3125, 0.125, 0.25],
         "delay": [1, 0.3, 2, 0.1, 1.5, 0.8, 3, 1]}
WIRINGS = ["all to all", "listed", "listed delays", "within one population"]
CASES = [(name, wiring) for name, wiring in itertools.product(SYNAPSES, WIRINGS)
         if "on_pre" in SYNAPSES[name] or wiring != "listed delays"]
CASES.remove(("graded", "within one population"))  # Brian allows only one sum onto a variable
b2.prefs.codegen.target = "numpy"


def time(text):
    return float(text.split()[0]) * ms


def brian_cells(drives):
    cells = b2.NeuronGroup(len(drives), CELL["equations"], events={"high": CELL["events"]["high"]["condition"]},
                           **{key: CELL[key] for key in ("threshold", "reset", "refractory", "method")})
    cells.run_on_event("high", CELL["events"]["high"]["do"])
    cells.drive = drives
    return cells


def brian_synapses(text, wiring, pre, post):
    tables = {name: b2.TimedArray(table["values"], time(table["dt"])) for name, table in text.get("tables", {}).items()}
    pathways = [name for key in ("pre", "post") if f"on_{key}" in text
                for name in ([key] if isinstance(text[f"on_{key}"], str) else text[f"on_{key}"])]
    events = {name: text.get("on_event", {}).get(name, "spike") for name in pathways}
    synapses = b2.Synapses(pre, post, "w : 1\n" + text.get("equations", ""), on_pre=text.get("on_pre"),
                           on_post=text.get("on_post"), method=text.get("method", "exact"), namespace=tables,
                           on_event=events)
    if wiring.startswith("listed"):
        synapses.connect(i=EDGES["source"], j=EDGES["target"])
        synapses.w = EDGES["weight"]
    else:
        synapses.connect("i != j" if pre is post else True)
        synapses.w = 0.25
    for name in pathways:
        if name in text.get("delay", {}):
            getattr(synapses, name).delay = time(text["delay"][name])
        elif getattr(synapses, name).prepost == "pre":
            getattr(synapses, name).delay = EDGES["delay"] * ms if wiring == "listed delays" else 1 * ms
    for name, value in text.get("start", {}).items():
        setattr(synapses, name, value)
    for regular in text.get("regularly", {}).values():
        synapses.run_regularly(regular["do"], dt=time(regular["every"]))
    return synapses


def brian_run(wiring):
    """Run all kinds of synapse side by side, which is quicker."""
    parts = {}
    for name in (name for name, own in CASES if own == wiring):
        pre = brian_cells(DRIVES["pre"])
        post = pre if wiring == "within one population" else brian_cells(DRIVES["post"])
        monitors = [b2.StateMonitor(cells, ["v", "g", "n"], True, when="end") for cells in (pre, post)]
        parts[name] = (pre, post, brian_synapses(SYNAPSES[name], wiring, pre, post), *monitors)
    b2.Network(*{id(part): part for some in parts.values() for part in some}.values()).run(100 * ms, namespace={})
    return parts


@pytest.fixture(scope="module")
def brian():
    runs = {}
    return lambda wiring: runs.get(wiring) or runs.setdefault(wiring, brian_run(wiring))


def scenario(name, wiring, precision, folder):
    projection = {"from": "pre", "to": "pre" if wiring == "within one population" else "post", "synapse": "it"}
    if wiring.startswith("listed"):
        columns = list(EDGES)[:4 if wiring == "listed delays" else 3]
        rows = [",".join(columns).replace("delay", "delay (ms)")]
        rows += [",".join(map(str, row)) for row in zip(*(EDGES[column] for column in columns))]
        (folder / "edges.csv").write_text("\n".join(rows))
        projection["wiring"] = {"rule": "edges", "file": str(folder / "edges.csv")}
    else:
        projection["weight"] = 0.25
    if "on_pre" in SYNAPSES[name] and wiring != "listed delays":
        projection["delay"] = "1 ms"
    return {"format": 1, "dynamics": "spiking", "models": {"cell": {**CELL, "precision": precision}},
            "synapses": {"it": {**SYNAPSES[name], "precision": precision}}, "projections": {"link": projection},
            "cells": {end: {"type": "cell", "count": len(drives), "parameters": {"drive": drives}}
                      for end, drives in DRIVES.items()},
            "phases": [{"name": "run", "duration": "100 ms", **({"learn": True} if name == "stdp" else {})}],
            "record": {"weights": ["link"],
                       "variables": [{"cells": end, "variable": v} for end in DRIVES for v in "vgn"]}}


@pytest.mark.parametrize("precision", ["float64", "float32"])
@pytest.mark.parametrize("name, wiring", CASES)
def test_cells_and_weights_go_as_in_brian(name, wiring, precision, brian, tmp_path):
    _, _, synapses, *monitors = brian(wiring)[name]
    run = vermis.run(scenario(name, wiring, precision, tmp_path))
    tolerance = {"float64": 1e-6, "float32": 2e-4}[precision]  # recordings are in float32
    for end, monitor in zip(["pre", run.projections["link"]["to"]], monitors):
        for variable in "vgn":
            np.testing.assert_allclose(run.trace(end, variable).values[1:], getattr(monitor, variable).T,
                                       rtol=tolerance, atol=tolerance, err_msg=f"{variable} of {end}")
    summed = np.zeros(run.weights("link").shape)
    np.add.at(summed, (synapses.i[:], synapses.j[:]), synapses.w[:])
    np.testing.assert_allclose(run.weights("link").matrix(), summed, atol=tolerance)


def one_model(model, count, duration, variables, **more):
    return vermis.run({"format": 1, "dynamics": "spiking", "models": {"m": {"precision": "float64", **model}},
                       "cells": {"a": {"type": "m", "count": count}}, "phases": [{"name": "run", "duration": duration}],
                       "record": {"variables": variables}, **more})


@pytest.mark.parametrize("method", ["exact", "euler", "rk4"])
def test_tables_and_regular_statements_are_brians(method):
    steady, wide = [0, 2, -1, 4, 0.5], [[1, 2, 3], [0, -1, 5], [2, 2, 0]]
    model = {"equations": "dx/dt = (steady(t) + wide(t, i) + k - x)/(3*ms) : 1\nk : 1\nlate : 1", "method": method}
    statements = "k += 0.5*x; late = steady(t - (1 + i)*0.35*ms) + wide(abs(x)*ms, 2 - i)"
    cells = b2.NeuronGroup(3, model["equations"], method=method,
                           namespace={"steady": b2.TimedArray(steady, 1.5 * ms), "wide": b2.TimedArray(wide, 2 * ms)})
    cells.run_regularly(statements, dt=0.7 * ms)
    monitor = b2.StateMonitor(cells, ["x", "late"], True, when="end")
    b2.Network(cells, monitor).run(10 * ms, namespace={})
    model.update(output="x", regularly={"r": {"every": "0.7 ms", "do": statements}},
                 tables={"steady": {"dt": "1.5 ms", "values": steady}, "wide": {"dt": "2 ms", "values": wide}})
    run = one_model(model, 3, "10 ms", [{"cells": "a", "variable": v} for v in ("x", "late")])
    for variable in ("x", "late"):
        np.testing.assert_allclose(run.trace("a", variable).values[1:], getattr(monitor, variable).T, atol=1e-6)


def test_a_linked_variable_is_brians():
    texts = {"b": "dy/dt = (1 + i - y)/(2*ms) : 1", "a": "dx/dt = (far - x)/ms : 1\nfar : 1 (linked)"}
    # Brian steps its groups by name, so the follower sees the values with which a step begins.
    follower, followed = (b2.NeuronGroup(3, texts[name], method="euler", name=name) for name in "ab")
    follower.far = b2.linked_var(followed, "y", index=[2, 0, 0])
    monitor = b2.StateMonitor(follower, ["x", "far"], True, when="end")
    b2.Network(follower, followed, monitor).run(5 * ms, namespace={})
    run = one_model({}, 3, "5 ms", [{"cells": "a", "variable": v} for v in ("x", "far")],
                    models={name: {"equations": texts[name], "method": "euler", "output": out}
                            for name, out in ("ax", "by")},
                    cells={"b": {"type": "b", "count": 3},
                           "a": {"type": "a", "count": 3,
                                 "linked": {"far": {"cells": "b", "variable": "y", "index": [2, 0, 0]}}}})
    for variable in ("x", "far"):
        np.testing.assert_allclose(run.trace("a", variable).values[1:], getattr(monitor, variable).T, atol=1e-5)


@pytest.mark.parametrize("method, equations", [
    ("heun", "dx/dt = -(x - 1)/(5*ms) + 0.4*(x + 1)*xi_1/sqrt(ms) + 0.3*xi_2/sqrt(ms) : 1"),
    ("milstein", "dx/dt = -(x - 1)/(5*ms) + 0.4*(x + 1)*xi/sqrt(ms) : 1"),
    ("euler", "dx/dt = k/ms : 1\nk = poisson(0.2 + 30*int(i % 2 == 0)) : integer (constant over dt)")])
def test_random_models_have_brians_distribution(method, equations):
    count = 20_000
    cells = b2.NeuronGroup(count, equations, method=method)
    b2.Network(cells).run(3 * ms, namespace={})
    run = one_model({"equations": equations, "method": method, "output": "x"}, count, "3 ms",
                    [{"cells": "a", "variable": "x", "every": "3 ms"}])
    ours, theirs = np.sort(run.trace("a", "x").values[-1]), np.sort(cells.x[:])
    grid = np.quantile(theirs, np.linspace(0.01, 0.99, 99)) + 1e-3
    gap = np.abs(np.searchsorted(ours, grid) - np.searchsorted(theirs, grid)).max() / count
    assert gap < 2.7 * np.sqrt(2 / count)  # Kolmogorov's limit for one false alarm in a million
