"""SONATA's configs, type tables and HDF5 files."""
from __future__ import annotations

import csv
import json
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._program import ScenarioError
from .draft import Array, Table, about, text

LACKING = ("", "NULL", "NONE", "None", "nan")
Types = dict[int, list[Table]]  # the rows of a type table, by id


def read_json(path: Path) -> Any:
    with about(path):
        return json.loads(path.read_text(encoding="utf-8-sig"))


def read_config(path: Path, within: tuple[Path, ...] = ()) -> Table:
    """Join a config and those that it names. Variables are filled in, and paths start at each one's folder."""
    config = read_json(path)
    with about(path):
        manifest = {"$configdir": str(path.parent.absolute()), **config.pop("manifest", {})}
        config = _resolved("", config, manifest, path.parent)
        own_sets = {**(read_json(config["node_sets_file"]) if "node_sets_file" in config else {}),
                    **config.get("node_sets", {})}
    sets: Table = {}  # Each config may add some, and the simulation's go before the circuit's.
    for key in "network", "simulation":
        if isinstance(config.get(key), Path) and config[key].resolve() not in within:
            named = read_config(config.pop(key), (*within, path.resolve()))
            config, sets = {**named, **config}, {**sets, **named["node_sets"]}
    return {**config, "node_sets": {**sets, **own_sets}}


def _resolved(key: str, item: Any, manifest: Table, folder: Path) -> Any:
    if isinstance(item, dict):
        return {name: _resolved(name, inner, manifest, folder) for name, inner in item.items()}
    if isinstance(item, list):
        return [_resolved(key, inner, manifest, folder) for inner in item]
    if not isinstance(item, str) or not key.endswith(("_file", "_dir", "network", "simulation")):
        return item
    for _ in range(len(manifest)):
        item = re.sub(r"\$\{?(\w+)\}?", lambda found: manifest.get("$" + found[1], found[0]), item)
    if "$" in item:
        raise ScenarioError(f"{key} is {item!r}, with a variable that the manifest does not define")
    return folder / item


def read_types(path: Path, key: str) -> Types:
    with about(path), open(path, newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader((line.strip() for line in file), delimiter=" ", skipinitialspace=True))
        if any(None in row or None in row.values() for row in rows):
            raise ScenarioError("its rows and its heading differ in their numbers of fields")
        types: Types = {}
        for row in rows:
            given = {name: value for name, value in row.items() if value not in LACKING}
            types.setdefault(int(row[key]), []).append(given)
        return types


def _type_in(population: str, type_id: int, rows: list[Table]) -> Table:
    """Where rows share an id, the column population says whose each is."""
    own = rows if len(rows) == 1 else [row for row in rows if row.get("population") == population]
    if len(own) != 1:
        raise ScenarioError(f"the type {type_id} has {len(rows)} rows in its table, "
                            f"and no column population picks one for {population!r}")
    return own[0]


def _picked(data: Any, places: Array) -> Any:
    outside = (places < 0) | (places >= len(data))
    if outside.any():
        raise ScenarioError(f"{data.name} has no entry {places[outside][0]}")
    return data[()][places]


class Rows:
    """The nodes or edges of one population. A value comes from a row's group, or else from its type."""

    def __init__(self, population: Any, kind: str, types: Types) -> None:
        self._population = population
        self.type_ids = population[f"{kind}_type_id"][()]
        self._groups, self._places = population[f"{kind}_group_id"][()], population[f"{kind}_group_index"][()]
        if not self.type_ids.shape == self._groups.shape == self._places.shape == (self.type_ids.size,):
            raise ScenarioError(f"{population.name} needs one type id, group id and group index for each {kind}")
        used = np.unique(self.type_ids).tolist()
        if unknown := set(used) - set(types):
            raise ScenarioError(f"{population.name} has the {kind} type {min(unknown)}, which its table lacks")
        self._types = {each: _type_in(population.name.rpartition("/")[2], each, types[each]) for each in used}

    def __len__(self) -> int:
        return len(self.type_ids)

    def texts(self, name: str) -> Array:
        return self._column(name, np.full(len(self), "", object))

    def numbers(self, name: str, default: Any = np.nan) -> Array:
        return self._column(name, np.array(np.broadcast_to(default, len(self)), np.float64))

    def own_parameters(self) -> set[str]:
        """Name what the subgroups dynamics_params hold. A dataset of that name is a column of file names."""
        found = [self._population.get(f"{group}/dynamics_params") for group in np.unique(self._groups)]
        return {name for each in found if isinstance(each, h5py.Group) for name in each}

    def _column(self, name: str, values: Array) -> Array:
        for type_id, row in self._types.items():
            if name in row:
                values[self.type_ids == type_id] = row[name]
        for group in np.unique(self._groups):
            data, chosen = self._population.get(f"{group}/{name}"), self._groups == group
            if isinstance(data, h5py.Dataset):
                own = _picked(data, self._places[chosen])
                if f"{group}/@library/{name}" in self._population:
                    own = _picked(self._population[f"{group}/@library/{name}"], own)
                values[chosen] = list(map(text, own)) if values.dtype == object else own
        return values
