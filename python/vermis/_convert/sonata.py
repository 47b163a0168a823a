"""From a SONATA circuit of point neurons to a scenario."""
from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._program import ScenarioError, ScenarioWarning, warn
from .._scenario import PathLike
from .draft import Array, Draft, Table, about, milliseconds, opened, text
from .sonata_cells import MODELS, VIRTUAL, cell_keys, models_of, steps_upward
from .sonata_files import Rows, read_config, read_json, read_types

DEFAULT_DELAY = 1.0  # ms, as in NEST


def from_sonata(config: PathLike, folder: PathLike, *, dt: str | None = None) -> Path:
    """Write a SONATA simulation of NEST's point neurons as a scenario into a new folder, and give the scenario's path.

    `dt` takes the place of the config's step.
    """
    settings = read_config(Path(config))
    with about(config):
        if "run" not in settings or "networks" not in settings:
            raise ScenarioError('it needs "run" and "networks"; name the config that points to both')
        if settings["run"].get("tstart", 0) != 0 or not 0 < settings["run"]["tstop"] < np.inf:
            raise ScenarioError("its run must go from a tstart of 0 to a tstop above 0")
        draft = Draft(f"The SONATA circuit {Path(config).absolute().parent.name}",
                      milliseconds(dt or f"{settings['run']['dt']} ms"))
        circuit = _Circuit(settings, draft)
        for files in settings["networks"]["nodes"]:
            circuit.add_nodes(files)
        for files in settings["networks"].get("edges", []):
            if files.get("enabled", True):
                circuit.add_edges(files)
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
    def __init__(self, config: Table, draft: Draft) -> None:
        self._config, self._draft = config, draft
        self._parts: dict[str, list[Part]] = {}
        self._cells: Table = draft.scenario["cells"]
        self._steps = round(config["run"]["tstop"] / draft.dt)
        self._sets = config["node_sets"]

    def _folder(self, key: str) -> Path:
        return Path(self._config.get("components", {}).get(key, "."))

    def add_nodes(self, files: Table) -> None:
        types = read_types(files["node_types_file"], "node_type_id")
        with opened(files["nodes_file"]) as file:
            for population, group in file["nodes"].items():
                nodes = Rows(group, "node", types)
                ids = group["node_id"][()] if "node_id" in group else np.arange(len(nodes))
                if population in self._parts or not np.array_equal(np.sort(ids), np.arange(len(nodes))):
                    raise ScenarioError(f"the population {population!r} must come once, with node ids from 0 on")
                models, in_order = models_of(nodes), np.argsort(ids)
                self._parts[population] = []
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
        if functions := set(edges.texts("weight_function")) - {""}:
            raise ScenarioError(f"the weight_function {min(functions)!r} is Python code, which is not run; "
                                "put its results into syn_weight")
        if models := set(edges.texts("model_template")) - {"", "static_synapse", "nest:static_synapse"}:
            raise ScenarioError(f"the synapse model {min(models)!r} is not known; only static_synapse is")
        for file in set(edges.texts("dynamics_params")) - {""}:
            if given := read_json(self._folder("synaptic_models_dir") / file):
                raise ScenarioError(f"{file} sets {min(given)!r}, which is not read for synapses")
        if own := edges.own_parameters():
            raise ScenarioError(f"a group's dynamics_params sets {min(own)!r}, which is not read for synapses")
        weights = edges.numbers("syn_weight") * edges.numbers("nsyns", 1)
        delays = edges.numbers("delay", DEFAULT_DELAY)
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

    def _node_set(self, name: Any) -> tuple[str, Array | None]:
        chosen = self._sets.get(name, {"population": name}) if isinstance(name, str) else name
        real = [population for population, parts in self._parts.items()
                if any(part.model != VIRTUAL for part in parts)]
        if isinstance(chosen, list) and len(real) == 1 and all(isinstance(each, int) for each in chosen):
            return real[0], np.array(chosen)
        if (not isinstance(chosen, dict) or not isinstance(chosen.get("population"), str)
                or set(chosen) - {"population", "node_id"}):
            raise ScenarioError(f"the node set {name!r} must be a population, maybe with a list node_id")
        return chosen["population"], np.atleast_1d(chosen["node_id"]) if "node_id" in chosen else None

    def add_inputs(self) -> None:
        trains: dict[str, list[Array]] = {}
        for name, spec in self._config.get("inputs", {}).items():
            if not spec.get("enabled", True):
                continue
            with about(f"the input {name!r}"):
                if spec["input_type"] != "spikes":
                    raise ScenarioError(f"its input_type {spec['input_type']!r} is not read; only spikes are")
                population, only = self._node_set(spec["node_set"])
                self._find(population, np.zeros(0) if only is None else only)  # which refuses nodes that do not exist
                ids, times = _read_spikes(spec["input_file"], population)
                steps = steps_upward(times, self._draft.dt)
                if not (steps >= 0).all():
                    raise ScenarioError("a spike's time is below 0, or is no number")
                kept = (steps <= self._steps) & (True if only is None else np.isin(ids, only))
                for part, cells in self._find(population, ids):
                    if (mine := kept & (cells >= 0)).any():
                        if part.model != VIRTUAL:
                            raise ScenarioError(f"the cells {part.name!r} are not virtual, and cannot replay spikes")
                        trains.setdefault(part.name, []).append(np.array([cells[mine], steps[mine]], np.int64))
        for name, some in trains.items():
            self._cells[name]["spikes"] = self._draft.spikes(name, *np.hstack(some))

    def finish(self) -> None:
        scenario, names = self._draft.scenario, list(self._cells)
        measures = {name: {"kind": "rate", "cells": name} for name in names}
        duration = f"{self._steps * self._draft.dt:.12g} ms"
        scenario["phases"] = [{"name": "run", "duration": duration, "measure": measures}]
        scenario["record"] = {"spikes": names, "variables": self._reports() or None}
        for name, cells in self._cells.items():
            used = {link.get("receptor") for link in scenario["projections"].values() if link["to"] == name}
            receptors = cells.get("receptors") or {}
            cells["receptors"] = {key: each for key, each in receptors.items() if key in used} or None

    def _reports(self) -> list[Table]:
        """A population's voltage is recorded once, for the cells of all reports."""
        shown: dict[str, set[int]] = {}
        for name, report in self._config.get("reports", {}).items():
            try:
                if report.get("variable_name") not in ("V_m", "v", ["V_m"]):
                    raise ScenarioError("it is not of the voltage")
                population, only = self._node_set(report.get("cells"))
                found = self._find(population, np.zeros(0) if only is None else only)
            except ScenarioError as error:
                warn(f"the report {name!r} is left out, as {error}", ScenarioWarning)
                continue
            for part, cells in found:
                if part.model != VIRTUAL:
                    chosen = part.cells if only is None else cells
                    shown.setdefault(part.name, set()).update(chosen[chosen >= 0].tolist())
        return [{"cells": name, "variable": "v",
                 "only": sorted(some) if len(some) < self._cells[name]["count"] else None}
                for name, some in shown.items() if some]


def _read_spikes(path: Path, population: str) -> tuple[Array, Array]:
    if path.suffix == ".csv":
        with about(path), open(path, newline="", encoding="utf-8-sig") as table:
            every = list(csv.DictReader(map(str.strip, table), delimiter=" ", skipinitialspace=True))
            rows = [row for row in every if row.get("population", population) == population]
            if every and not rows:
                raise ScenarioError(f"it has no spikes of {population!r}, but some of {every[0]['population']!r}")
            return (np.array([row["node_ids"] for row in rows], int),
                    np.array([row["timestamps"] for row in rows], float))
    with opened(path) as file:
        group = file["spikes"] if "spikes/gids" in file else file["spikes"][population]
        if text(group["timestamps"].attrs.get("units", "ms")) != "ms":
            raise ScenarioError("its timestamps are not in ms")
        ids, times = group["gids" if "gids" in group else "node_ids"][()], group["timestamps"][()]
        if ids.shape != times.shape:
            raise ScenarioError(f"{group.name} has {ids.size} ids, but {times.size} timestamps")
        return ids, times
