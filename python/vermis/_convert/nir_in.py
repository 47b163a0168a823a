"""From a NIR file to a scenario."""
from __future__ import annotations

import os
import tempfile
import tokenize
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._program import ScenarioError, ScenarioWarning, warn
from .._running import run
from .._scenario import PathLike
from .._units import in_unit
from .draft import Array, Draft, Table, about, milliseconds, opened
from .loihi import Rounded, round_for_chip
from .nir_graph import CELLS, read_graph
from .nir_network import Network, Population, edges_from

STEPS_WITHOUT_INPUT = 1000
RESETS = ("value", "subtract", "subtract-once")


def from_nir(file: PathLike, folder: PathLike, *, dt: Any, input: Any = None, reset: str = "value",
             reset_delay: bool = False, loihi: bool = False) -> Path:
    """Write a NIR network as a scenario into a new folder, and give the scenario's path.

    The file holds neither the step `dt` nor the kind of `reset`. "value" sets v to v_reset. "subtract" takes the
    threshold off it as snnTorch does, and `reset_delay` is snnTorch's setting of that name, which is on by default
    there. "subtract-once" simply takes the threshold off at each spike.

    `input` is an array or a .npy file with a row for each step, or a dict of those by Input node. Whole numbers from 0
    are spikes. With `loihi`, the chip's integers run the network, and the file rounding.csv says what that has changed.
    """
    step = milliseconds(dt)
    if reset not in RESETS:
        raise ScenarioError(f'reset is {reset!r}, but must be "value", "subtract" or "subtract-once"')
    if reset_delay and reset == "subtract-once":
        raise ScenarioError("reset_delay is snnTorch's, and goes with its resets \"value\" and \"subtract\"")
    if loihi and (reset != "value" or reset_delay):
        raise ScenarioError("Loihi's cell cannot reset by subtraction, or with a delay")
    with opened(file) as contents:
        populations = Network(read_graph(contents), step).populations
        made_for = contents.get("node/metadata/dt")
        if not loihi:  # which refuses such a step
            _doubt_step(file, step, populations, None if made_for is None else 1000 * float(made_for[()]))
    inputs = _inputs(input, populations)
    conversion = _Conversion(f"The NIR network {Path(file).name}", step, populations, inputs, reset, reset_delay)
    if not loihi:
        return conversion.draft().write(folder)
    with about(file):
        rounded = {name: round_for_chip(name, p, step) for name, p in populations.items() if p.kind != "Input"}
        if not all(map(_is_spikes, inputs.values())):
            raise ScenarioError("Loihi takes spikes, so the input must be whole numbers from 0")
    draft = conversion.draft(rounded)
    _report(draft, conversion, rounded)
    return draft.write(folder)


def _doubt_step(file: PathLike, step: float, populations: dict[str, Population], made_for: float | None) -> None:
    """Warn of a step for which the network cannot have been made. All times are in ms."""
    taus = [(1000 * values.min(), key, name) for name, population in populations.items()
            for key, values in population.values.items() if key.startswith("tau")]
    if taus and step > min(taus)[0] * (1 + 1e-6):
        tau, key, name = min(taus)
        warn(f"{file}: dt is {step:g} ms, but {key} of the node {name!r} is only {tau:.3g} ms, so Euler's step "
             "overshoots and the cells do not behave as they were trained. Give the step for which the network was "
             "exported; snnTorch's is 0.1 ms", ScenarioWarning)
    elif made_for is not None and not np.isclose(step, made_for):
        warn(f"{file}: dt is {step:g} ms, but its metadata say that it was made for {made_for:g} ms", ScenarioWarning)


def _inputs(given: Any, populations: dict[str, Population]) -> dict[str, Array]:
    ports = [name for name, population in populations.items() if population.kind == "Input"]
    if given is not None and not isinstance(given, Mapping):
        if len(ports) != 1:
            raise ScenarioError(f"the graph has the Input nodes {ports}; give a dict with an array for each")
        given = {ports[0]: given}
    inputs = {}
    for name, data in (given or {}).items():
        with about(data if isinstance(data, (str, os.PathLike)) else f"the input for {name!r}"):
            if name not in ports:
                raise ScenarioError(f"the graph has only the Input nodes {ports}")
            data = _load(data) if isinstance(data, (str, os.PathLike)) else in_unit(data, "", "NIR's input")
            array = np.asarray(data, np.float64)
            count = populations[name].count
            if not array.size or array.size != len(array) * count or not np.isfinite(array).all():
                raise ScenarioError(f"it needs a row of {count} finite numbers a step, but has the shape {array.shape}")
            axes, wanted = ([n for n in shape if n > 1] for shape in (array.shape[1:], populations[name].shape))
            if len(axes) > 1 and len(wanted) > 1 and axes != wanted:  # such as images with their channels last
                raise ScenarioError(f"each step has the shape {array.shape[1:]}, "
                                    f"but the Input node {populations[name].shape}")
            inputs[name] = array.reshape(len(array), count)
    return inputs


def _load(path: PathLike) -> Any:
    with open(path, "rb") as file:
        try:
            return np.asarray(np.load(file), np.float64)
        except (ValueError, EOFError, zipfile.BadZipFile, SyntaxError, tokenize.TokenError):  # its header is Python
            raise ScenarioError("is not a .npy file of numbers, or is cut short") from None


def _is_spikes(array: Array) -> bool:
    return bool(((array >= 0) & (array < 256) & (array == array.round())).all())


class _Conversion:
    def __init__(self, title: str, dt: float, populations: dict[str, Population], inputs: dict[str, Array],
                 reset: str, reset_delay: bool) -> None:
        self._title, self._dt, self._reset, self._reset_delay = title, dt, reset, reset_delay
        self.populations, self.inputs = populations, inputs
        self.names: dict[str, str] = {}

    def draft(self, on_chip: Mapping[str, Rounded] | None = None, shortest_delay: int = 0) -> Draft:
        draft = Draft(self._title, self._dt)
        self.names = {name: draft.name(name.lstrip("/")) for name in self.populations}
        steps = max(map(len, self.inputs.values()), default=STEPS_WITHOUT_INPUT)
        draft.scenario["phases"] = [{"name": "run", "duration": f"{steps} steps"}]
        for node, population in self.populations.items():
            name, edges = self.names[node], edges_from(population.input)
            keys: dict[str, Table] = {source: {"receptor": "x" if population.spikes else None} for source in edges}
            if population.kind == "Input":
                cells = self._input(draft, name, self.inputs.get(node))
            elif on_chip:
                edges, keys = on_chip[node].edges, on_chip[node].keys
                values = {key: (array, "") for key, array in on_chip[node].parameters.items()}
                cells = {"type": "loihi", "parameters": draft.by_cell(name, values)}
            else:
                cells = self._cells(draft, name, population)
            draft.scenario["cells"][name] = {"type": "", "count": population.count, **cells}
            for source, some in edges.items():
                some = {**some, "delay": np.maximum(some["delay"], shortest_delay)}
                draft.connect(self.names[source], name, some, **keys[source])
            _record(draft.scenario, name, population, cells)
        return draft

    def _cells(self, draft: Draft, name: str, population: Population) -> Table:
        kind, units = CELLS.get(population.kind, ("nir-output", {}))
        values = {key: (population.values[key], unit) for key, unit in units.items()}
        if population.input.bias.any():
            values["bias"] = population.input.bias, ""
        # snnTorch's plain cell clears v before it adds the input, so a delay makes no difference to its reset to 0.
        as_snntorch = self._reset == "subtract" or self._reset_delay and population.kind == "CubaLIF"
        if "v_reset" in values and (as_snntorch or self._reset != "value"):
            values["subtract"] = np.full(1, int(self._reset != "value")), ""
        if "v_reset" in values and as_snntorch:
            kind = kind.replace("nir-", "snntorch-")
            values["reset_delay"] = np.full(1, int(self._reset_delay)), ""
        return {"type": kind, "parameters": draft.by_cell(name, values) or None}

    def _input(self, draft: Draft, name: str, array: Array | None) -> Table:
        if array is None or not array.any():
            return {"type": "mossy"}
        if _is_spikes(array):
            steps, cells = np.repeat(np.nonzero(array), array[array > 0].astype(int), axis=1)
            return {"type": "mossy", "spikes": draft.spikes(name, cells, steps + 1)}
        draft.scenario["patterns"][name] = {"file": draft.data(f"{name}-levels", array), "graded": True}
        shown = {"patterns": name, "frames": len(array), "hold": "1 step"}
        draft.scenario["phases"][0].setdefault("present", {})[name] = shown
        return {"type": "mossy", "dynamics": "rate", "activation": "linear", "tau": "0 ms"}


def _record(scenario: Table, name: str, population: Population, cells: Table) -> None:
    if population.spikes or population.kind == "Input" and "dynamics" not in cells:
        scenario["record"].setdefault("spikes", []).append(name)
        scenario["phases"][0].setdefault("measure", {})[name] = {"kind": "rate", "cells": name}
    elif population.kind != "Input":
        scenario["record"].setdefault("variables", []).append({"cells": name, "variable": "v"})


def _report(draft: Draft, conversion: _Conversion, rounded: Mapping[str, Rounded]) -> None:
    """With an input, also count the spikes with and without rounding. Both runs have the chip's delays."""
    names = conversion.names
    rows = {names[node]: dict(each.changes) for node, each in rounded.items()}
    runs = {"spikes_unrounded": conversion.draft(shortest_delay=1), "spikes_rounded": draft}
    for column, each in runs.items() if conversion.inputs else ():
        with tempfile.TemporaryDirectory() as folder:
            recording = run(each.write(folder), progress=False)
            for name, row in rows.items():
                row[column] = len(recording.spikes(name).steps)
    heading = ["population", *next(iter(rows.values()), {})]
    draft.table("rounding.csv", heading, ([name, *(f"{x:.6g}" for x in row.values())] for name, row in rows.items()))
