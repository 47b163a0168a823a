"""The same texts in Vermis and in Brian 2. Brian computes in float64 and SI units."""
import json
import re
import tomllib
from pathlib import Path

import brian2 as b2
import numpy as np
import pytest
from brian2.units import constants as physical
from conftest import command

import vermis

SCENARIO = Path(__file__).with_name("brian_models.toml")
SPEC = tomllib.loads(SCENARIO.read_text())
# A variable may be off by this share of its range.
# Rounding grows at the upstroke of a spike, and Vermis records in float32.
TOLERANCE = {"float64": 1e-6, "float32": 5e-3}
UNITS = {**vars(b2.units.allunits), **vars(b2.units.stdunits)}
IN_VERMIS = {"": 1, "mV": b2.mV, "pA": b2.pA, "nS": b2.nS, "ms": b2.ms, "Hz": b2.Hz, "mM": b2.mM,
             "mV/ms": b2.mV / b2.ms}


def quantity(text, known=()):
    number, _, unit = str(text).partition(" ")
    return float(number) * UNITS[unit] if unit in UNITS else eval(str(text), UNITS, dict(known))


def group_of(count, model, dt=0.1 * b2.ms):
    declared = b2.Equations(model["equations"]).parameter_names
    constants = {key: value for key, value in vars(physical).items() if key.endswith(("_constant", "_celsius"))}
    for key, text in model.get("parameters", {}).items():
        if key not in declared:
            constants[key] = quantity(text, constants)
    group = b2.NeuronGroup(
        count, model["equations"], dt=dt, threshold=model.get("threshold"), reset=model.get("reset"),
        refractory=model.get("refractory", False), method=model.get("method", ("exact", "euler")), namespace=constants)
    for key, text in {**model.get("parameters", {}), **model.get("start", {})}.items():
        if key not in constants:
            getattr(group, key).set_item("True", re.sub(r"(\d) (?=\w)", r"\1*", str(text)), namespace={})
    for key, when in {"before_step": "before_groups", "after_step": "after_groups"}.items():
        if key in model:
            group.run_regularly(model[key], when=when)
    return group


def stored(model):
    equations = b2.Equations(model["equations"])
    return sorted(equations.diff_eq_names | equations.parameter_names)


@pytest.fixture(scope="module")
def brian():
    b2.prefs.codegen.target = "numpy"
    groups = {name: group_of(SPEC["cells"][name]["count"], model) for name, model in SPEC["models"].items()}
    links = []
    for p in SPEC["projections"].values():
        links.append(b2.Synapses(groups[p["from"]], groups[p["to"]], delay=quantity(p["delay"]),
                                 on_pre=f"{p['receptor']}_post += {p['weight'].replace(' ', '*')}"))
        links[-1].connect()
    traces = {name: b2.StateMonitor(group, stored(SPEC["models"][name]), True, when="end")
              for name, group in groups.items()}
    spikes = {name: b2.SpikeMonitor(group) for name, group in groups.items() if "threshold" in SPEC["models"][name]}
    b2.Network(*groups.values(), *links, *traces.values(), *spikes.values()).run(200 * b2.ms, namespace={})
    return traces, spikes


@pytest.fixture(scope="module", params=TOLERANCE)
def ours(request, tmp_path_factory):
    models, path = SPEC["models"], tmp_path_factory.mktemp("brian") / "run.vermis"
    variables = ", ".join(f'{{cells = "{name}", variable = "{v}"}}' for name in models for v in stored(models[name]))
    sets = [f"models.{name}.precision={request.param}" for name in models]
    spiking = [name for name in models if "threshold" in models[name]]
    sets += [f"record.variables=[{variables}]", f"record.spikes={spiking}"]
    command("run", SCENARIO, "-o", path, *[word for text in sets for word in ("--set", text)])
    return vermis.load(path), TOLERANCE[request.param]


@pytest.mark.parametrize("name", SPEC["models"])
def test_traces_and_spikes_are_brians(name, brian, ours):
    (traces, spikes), (run, tolerance) = brian, ours
    if name in spikes:
        got, want = run.spikes(name), spikes[name]
        assert len(want.t) >= 8
        # Brian stamps a spike with the start of its step, and Vermis with the end.
        assert np.array_equal(np.rint(got.times / 0.1), np.rint(want.t / b2.defaultclock.dt) + 1)
        assert np.array_equal(got.cells, want.i)
    for variable in stored(SPEC["models"][name]):
        got = run.trace(name, variable)
        want = np.asarray(getattr(traces[name], variable).T / IN_VERMIS[got.unit], dtype=float)
        assert np.abs(got.values[-len(want):] - want).max() <= tolerance * np.abs(want).max(), variable


def test_noise_gives_brians_rate(tmp_path):
    model = dict(equations="dv/dt = (0.8 - v)/(10*ms) + 0.3*xi/sqrt(10*ms) : 1", threshold="v > 1 and rand() < 0.5",
                 reset="v = 0.2*randn()")
    b2.prefs.codegen.target = "numpy"
    group = b2.NeuronGroup(2000, model["equations"], threshold=model["threshold"], reset=model["reset"], method="euler")
    monitor = b2.SpikeMonitor(group)
    b2.Network(group, monitor).run(200 * b2.ms, namespace={})
    lines = [f"models.m.{key} = {json.dumps(text)}" for key, text in model.items()]
    (tmp_path / "s.toml").write_text("\n".join([
        "format = 1", 'dynamics = "spiking"', *lines, 'cells.a = {type = "m", count = 2000}', 'record.spikes = ["a"]',
        'phases = [{name = "run", duration = "200 ms"}]']))
    command("run", tmp_path / "s.toml", "-o", tmp_path / "run.vermis")
    counts = np.bincount(vermis.load(tmp_path / "run.vermis").spikes("a").cells, minlength=2000)
    assert abs(counts.mean() - np.mean(monitor.count)) < 5 * np.sqrt(2 * counts.var() / 2000)


def test_the_bundled_firing_patterns_are_brians(tmp_path):
    b2.prefs.codegen.target = "numpy"
    populations, groups, monitors = tomllib.loads(command("show", "firing-patterns"))["cells"], [], {}
    del populations["purkinje"]  # which is random, and has published figures
    for name, own in populations.items():
        parent = populations.get(own.get("like"), own)
        model = tomllib.loads(command("show", parent["type"]))["models"][parent["type"]]
        model["parameters"] |= {"I": "0 pA", **parent["parameters"], **own["parameters"]}
        groups.append(group_of(1, model, dt=0.05 * b2.ms))
        monitors[name] = b2.SpikeMonitor(groups[-1])
    b2.Network(*monitors.values(), *groups).run(500 * b2.ms, namespace={})
    command("run", "firing-patterns", "-o", tmp_path / "run.vermis")
    run = vermis.load(tmp_path / "run.vermis")
    for name, monitor in monitors.items():
        got, want = run.spikes(name).times, monitor.t / b2.ms + 0.05
        assert len(got) == len(want) and np.allclose(got[:5], want[:5]), name
