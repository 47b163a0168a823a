"""From a SONATA circuit of point neurons to a scenario."""
from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._program import ScenarioError, ScenarioWarning, warn
from .._scenario import PathLike
from .draft import Array, Draft, Table, about, milliseconds, open_hdf5, opened, text
from .sonata_cells import MODELS, VIRTUAL, cell_keys, models_of, steps_upward
from .sonata_files import Rows, read_config, read_json, read_types
from .sonata_inputs import clamp_course, read_spikes
from .sonata_keys import REFUSED_COLUMNS, check_keys
from .sonata_sets import NodeSets

DEFAULT_DELAY = 1.0  # ms, as in NEST
STATIC_SYNAPSES = {"", "static_synapse", "static_synapse_hpc"}
# bmtk's own weight functions all give syn_weight × nsyns.
WEIGHT_FUNCTIONS = {"", "wmax", "set_syn_weight", "default_weight_fnc"}


def from_sonata(config: PathLike, folder: PathLike, *, dt: Any = None) -> Path:
    """Write a SONATA simulation of NEST's point neurons as a scenario into a new folder, and give the scenario's path.

    `dt` takes the place of the config's step.
    """
    settings = read_config(Path(config))
    with about(config), contextlib.ExitStack() as open_files:
        if "run" not in settings or "networks" not in settings:
            raise ScenarioError('it needs "run" and "networks"; name the config that points to both')
        check_keys("the config", settings)
        for part in "run", "networks", "conditions":
            check_keys(part, settings.get(part, {}))
        if "duration" in settings["run"]:  # which bmtk prefers
            settings["run"]["tstop"] = settings["run"]["duration"]
        if settings["run"].get("tstart", 0) != 0 or not 0 < settings["run"]["tstop"] < np.inf:
            raise ScenarioError("its run must go from a tstart of 0 to a tstop above 0")
        draft = Draft(f"The SONATA circuit {Path(config).absolute().parent.name}",
                      milliseconds(f"{settings['run']['dt']} ms" if dt is None else dt))
        circuit = _Circuit(settings, draft, open_files)
        for part, add in ("nodes", circuit.add_nodes), ("edges", circuit.add_edges):
            for files in settings["networks"]["nodes"] if part == "nodes" else settings["networks"].get(part, []):
                if files.get("enabled", True):
                    check_keys(part, files)
                    add(files)
        circuit.add_inputs()
        circuit.finish()
    return draft.write(folder)


@dataclass
class Part:
    """The nodes of a SONATA population that have one model, and so make one of ours."""

    name: str
    model: str
    cells: Array  # by node id: the cell's number here, or -1


class _Circuit:
    def __init__(self, config: Table, draft: Draft, open_files: contextlib.ExitStack) -> None:
        self._config, self._draft, self._open_files = config, draft, open_files
        self._parts: dict[str, list[Part]] = {}
        self._cells: Table = draft.scenario["cells"]
        self._steps = round(config["run"]["tstop"] / draft.dt)
        self._sets = NodeSets(config["node_sets"])
        self._trains: dict[str, list[Array]] = {}  # cells and steps, by our populations
        self._stimuli: Table = {}

    def _folder(self, key: str) -> Path:
        return Path(self._config.get("components", {}).get(key, "."))

    def add_nodes(self, files: Table) -> None:
        types = read_types(files["node_types_file"], "node_type_id")
        with about(files["nodes_file"]):
            file = self._open_files.enter_context(open_hdf5(files["nodes_file"]))  # node sets read attributes later
            for population, group in file["nodes"].items():
                nodes = Rows(group, "node", types)
                ids = group["node_id"][()] if "node_id" in group else np.arange(len(nodes))
                if population in self._parts or not np.array_equal(np.sort(ids), np.arange(len(nodes))):
                    raise ScenarioError(f"the population {population!r} must come once, with node ids from 0 on")
                models, in_order = models_of(nodes), np.argsort(ids)
                self._parts[population] = []
                self._sets.add(population, nodes, ids, simulated=bool((models != VIRTUAL).any()))
                for model in sorted(set(models)):
                    suffix = "_" + model.rpartition(":")[2] if len(set(models)) > 1 else ""
                    chosen = models[in_order] == model
                    part = Part(self._draft.name(population + suffix), model, np.where(chosen, chosen.cumsum() - 1, -1))
                    self._parts[population].append(part)
                    self._add_cells(part, nodes, in_order[chosen])

    def _add_cells(self, part: Part, nodes: Rows, rows: Array) -> None:
        keys = self._cells[part.name] = {"type": "mossy" if part.model == VIRTUAL else "lif", "count": len(rows)}
        if part.model != VIRTUAL:
            folder = self._folder("point_neuron_models_dir")
            keys.update(cell_keys(self._draft, part.name, part.model, nodes, rows, folder))
        places = np.column_stack([nodes.numbers(axis)[rows] for axis in "xyz"])
        if np.isfinite(places).all():
            keys["positions"] = self._draft.table(f"{part.name}-positions.csv", ["x (um)", "y (um)", "z (um)"], places)

    def _find(self, population: str, ids: Array) -> list[tuple[Part, Array]]:
        if population not in self._parts:
            raise ScenarioError(f"there is no population {population!r}; there are {', '.join(self._parts)}")
        count = sum(self._cells[part.name]["count"] for part in self._parts[population])
        if len(ids) and not 0 <= ids.min() <= ids.max() < count:
            raise ScenarioError(f"{population!r} has no node {ids.min() if ids.min() < 0 else ids.max()}")
        if (ids % 1).any():
            raise ScenarioError(f"the node ids for {population!r} must be whole numbers")
        return [(part, part.cells[ids.astype(np.int64)]) for part in self._parts[population]]

    def add_edges(self, files: Table) -> None:
        types = read_types(files["edge_types_file"], "edge_type_id")
        with opened(files["edges_file"]) as file:
            for group in file["edges"].values():
                weights, delays = self._synapses(Rows(group, "edge", types))
                sources, targets = (self._find(text(group[end].attrs["node_population"]), group[end][()])
                                    for end in ("source_node_id", "target_node_id"))
                for source, senders in sources:
                    for target, receivers in targets:
                        edges = {"source": senders, "target": receivers, "weight": weights, "delay": delays}
                        self._connect(source, target, edges)

    def _synapses(self, edges: Rows) -> tuple[Array, Array]:
        if functions := set(edges.texts("weight_function")) - WEIGHT_FUNCTIONS:
            raise ScenarioError(f"the weight_function {min(functions)!r} is Python code, which is not run; "
                                "put its results into syn_weight")
        if models := {name.removeprefix("nest:") for name in edges.texts("model_template")} - STATIC_SYNAPSES:
            raise ScenarioError(f"the synapse model {min(models)!r} is not known; only static_synapse is")
        for column in "receptor_type", "receptor":
            if set(edges.texts(column)) - {"", "0"}:
                raise ScenarioError(f"the edges have a {column}, but these cells take their input by its sign alone")
        for column in REFUSED_COLUMNS.split():
            if set(edges.texts(column)) - {""}:
                raise ScenarioError(f"the edges' column {column!r} would change the model, and is not read")
        files, usual_delays = edges.texts("dynamics_params"), np.full(len(edges), DEFAULT_DELAY)
        for file in set(files) - {""}:
            given = read_json(self._folder("synaptic_models_dir") / file)
            usual_delays[files == file] = given.pop("delay", DEFAULT_DELAY)
            if unread := [key for key, value in given.items() if (key, value) != ("receptor_type", 0)]:
                raise ScenarioError(f"{file} sets {min(unread)!r}, which is not read for synapses")
        if own := edges.own_parameters():
            raise ScenarioError(f"a group's dynamics_params sets {min(own)!r}, which is not read for synapses")
        weights = edges.numbers("syn_weight") * edges.numbers("nsyns", 1)
        delays = edges.numbers("delay", usual_delays)
        if not np.isfinite(weights).all() or not np.isfinite(delays).all() or (delays < 0).any():
            raise ScenarioError("every edge needs a finite syn_weight, and a finite delay that is not below 0")
        return weights, np.maximum(np.floor(delays / self._draft.dt + 0.5), 1).astype(np.int64)

    def _connect(self, source: Part, target: Part, edges: dict[str, Array]) -> None:
        here, weights = (edges["source"] >= 0) & (edges["target"] >= 0), edges["weight"]
        if target.model == VIRTUAL and here.any():
            raise ScenarioError(f"edges end on the virtual cells {target.name!r}")
        for receptor, chosen in ("ex", here & (weights >= 0)), ("in", here & (weights < 0)):
            if chosen.any():
                unit, some = MODELS[target.model][0], {key: column[chosen] for key, column in edges.items()}
                if unit == "nS":  # whose sign only chooses the receptor
                    some["weight"] = np.abs(some["weight"])
                self._draft.connect(source.name, target.name, some, unit, receptor=None if unit == "mV" else receptor)

    def _simulated_in(self, node_set: Any) -> dict[str, list[int] | None]:
        """Give a set's cells that are not virtual, by our populations. None stands for all of one."""
        found: dict[str, list[int] | None] = {}
        for population, ids in self._sets.nodes(node_set).items():
            for part, cells in self._find(population, ids):
                if part.model != VIRTUAL and (own := cells[cells >= 0].tolist()):
                    found[part.name] = own if len(own) < self._cells[part.name]["count"] else None
        return found

    def add_inputs(self) -> None:
        for name, spec in self._config.get("inputs", {}).items():
            if not spec.get("enabled", True):
                continue
            with about(f"the input {name!r}"):
                if spec["input_type"] not in ("spikes", "current_clamp"):
                    raise ScenarioError(f"its input_type {spec['input_type']!r} is not read; "
                                        "only spikes and current_clamp are")
                check_keys(spec["input_type"], spec)
                if spec["input_type"] == "spikes":
                    self._add_spikes(spec)
                else:
                    self._add_clamp(name, spec)
        for name, some in self._trains.items():
            self._cells[name]["spikes"] = self._draft.spikes(name, *np.hstack(some))

    def _add_spikes(self, spec: Table) -> None:
        if spec.get("module", "sonata").lower() not in ("sonata", "h5", "hdf5", "csv"):
            raise ScenarioError(f"its module {spec['module']!r} is not read; save the spikes as SONATA's HDF5 or CSV")
        chosen = self._sets.nodes(spec["node_set"])
        if not chosen:
            raise ScenarioError("its node set has no nodes")
        replaying = [population for population in chosen if any(p.model == VIRTUAL for p in self._parts[population])]
        for population in replaying or chosen:
            ids, times = read_spikes(spec["input_file"], spec.get("population", population))
            steps = steps_upward(times, self._draft.dt)
            if not (steps >= 0).all():
                raise ScenarioError("a spike's time is below 0, or is no number")
            kept = (steps <= self._steps) & np.isin(ids, chosen[population])
            for part, cells in self._find(population, ids):
                if (mine := kept & (cells >= 0)).any():
                    if part.model != VIRTUAL:
                        raise ScenarioError(f"the cells {part.name!r} are not virtual, and cannot replay spikes")
                    self._trains.setdefault(part.name, []).append(np.array([cells[mine], steps[mine]], np.int64))

    def _add_clamp(self, name: str, spec: Table) -> None:
        changes, targets = clamp_course(spec), self._simulated_in(spec.get("node_set", "all"))
        if not targets:
            raise ScenarioError("its node set has no simulated cells for the current to flow into")
        name = self._draft.name(name)
        course = self._draft.table(f"{name}-current.csv", ["time (ms)", "current (pA)"], changes)
        for cells, only in targets.items():
            self._stimuli[name if len(targets) == 1 else self._draft.name(f"{name}_{cells}")] = {
                "cells": cells, "only": only, "amount": "1 pA", "course": course}

    def finish(self) -> None:
        scenario, names = self._draft.scenario, list(self._cells)
        measures = {name: {"kind": "rate", "cells": name} for name in names}
        duration = f"{self._steps * self._draft.dt:.12g} ms"
        scenario["phases"] = [{"name": "run", "duration": duration, "stimuli": self._stimuli or None,
                               "measure": measures}]
        scenario["record"] = {"spikes": names, "variables": self._reports() or None}
        for name, cells in self._cells.items():
            used = {link.get("receptor") for link in scenario["projections"].values() if link["to"] == name}
            receptors = cells.get("receptors") or {}
            cells["receptors"] = {key: each for key, each in receptors.items() if key in used} or None

    def _reports(self) -> list[Table]:
        """A population's voltage is recorded once, for the cells of all reports."""
        shown: dict[str, set[int]] = {}
        for name, report in self._config.get("reports", {}).items():
            if not report.get("enabled", True):
                continue
            try:
                if report.get("variable_name") not in ("V_m", "v", ["V_m"]):
                    raise ScenarioError("it is not of the voltage")
                found = self._simulated_in(report.get("cells", "all"))
                if not found:
                    raise ScenarioError("its node set has no simulated cells")
            except ScenarioError as error:
                warn(f"the report {name!r} is left out, as {error}", ScenarioWarning)
                continue
            for cells, only in found.items():
                shown.setdefault(cells, set()).update(only or range(self._cells[cells]["count"]))
        return [{"cells": name, "variable": "v",
                 "only": sorted(some) if len(some) < self._cells[name]["count"] else None}
                for name, some in shown.items() if some]
