"""What all converters share: reading HDF5, and writing a scenario with its files."""
from __future__ import annotations

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .. import _toml, _units
from .._arrays import as_file
from .._program import ScenarioError
from .._scenario import PathLike

Array = NDArray[Any]
Table = dict[str, Any]


@contextlib.contextmanager
def about(place: PathLike) -> Iterator[None]:
    """Name the place in any fault of the input, also in those that a library finds."""
    try:
        yield
    except KeyError as error:
        raise ScenarioError(f"{place}: something that it needs is missing: {error.args[0]}") from None
    except (MemoryError, RecursionError):
        raise ScenarioError(f"{place}: it is too large to convert, or is damaged") from None
    except (OSError, ValueError, TypeError, IndexError, AttributeError, EOFError, OverflowError, csv.Error,
            RuntimeError) as error:  # The last is h5py's for a damaged file.
        raise ScenarioError(f"{place}: {getattr(error, 'strerror', None) or error}") from None


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    """Open an HDF5 file, and name it in any fault that is found while it is open."""
    with about(path), open_hdf5(path) as contents:
        yield contents


@contextlib.contextmanager
def open_hdf5(path: PathLike) -> Iterator[Any]:
    with open(path, "rb") as file:
        try:
            contents = h5py.File(file)
        except OSError:
            raise ScenarioError("is not an HDF5 file, or is cut short") from None
        with contents:
            yield contents


def text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def milliseconds(dt: Any) -> float:
    step = _units.parse(dt) if isinstance(dt, str) else _units.of_object(dt)
    if step is None or step.unit != "ms" or step.values.ndim or not 0 < step.values < np.inf:
        raise ScenarioError(f'{dt!r} is no time above 0; write one as "0.1 ms"')
    return float(f"{step.values:.15g}")


def quantity(amount: Any, unit: str) -> Any:
    return f"{float(amount)!r} {unit}" if unit else float(amount)


class Draft:
    """A scenario with its files. Nothing is written before all of it is known."""

    def __init__(self, title: str, dt: float) -> None:
        self.dt = dt
        self.scenario: Table = {"format": 1, "title": title, "dynamics": "spiking", "dt": f"{dt:.12g} ms",
                                "patterns": {}, "cells": {}, "projections": {}, "phases": [], "record": {}}
        self.files: dict[str, bytes] = {}
        self._taken: set[str] = set()

    def name(self, wanted: str) -> str:
        """Give the nearest name that a scenario allows, and that no other part has."""
        plain = re.sub(r"[^A-Za-z0-9_-]", "_", wanted)[:56]
        name = stem = plain if plain[:1].isalpha() else "n" + plain
        for number in range(2, len(self._taken) + 3):
            if name.lower() not in self._taken:  # as they also name files
                break
            name = f"{stem}_{number}"
        self._taken.add(name.lower())
        return name

    def data(self, stem: str, data: Any) -> str:
        contents, extension = as_file(data)
        self.files[stem + extension] = contents
        return stem + extension

    def table(self, name: str, heading: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows([heading, *rows])
        self.files[name] = out.getvalue().encode()
        return name

    def by_cell(self, population: str, values: Mapping[str, tuple[Array, str]]) -> Table:
        """Give a number for each key that all cells share, and the column of a file for each other."""
        differing = {key: array.tolist() for key, (array, _) in values.items() if np.ptp(array) > 0}
        file = self.table(f"{population}-parameters.csv", differing, zip(*differing.values())) if differing else ""
        return {key: {"file": file, "column": key, "unit": unit or None} if key in differing
                else quantity(array[0], unit) for key, (array, unit) in values.items()}

    def spikes(self, population: str, cells: Array, steps: Array) -> Table:
        columns = {"cell": cells, "time (steps)": steps}
        return {"file": self.data(f"{population}-spikes", columns), "first_cell": 0}

    def connect(self, source: str, target: str, edges: Mapping[str, Array], unit: str = "", **keys: Any) -> None:
        """Add a projection. Its edges have a source, a target, a weight, and a delay in steps."""
        name, columns = self.name(f"{source}_{target}"), dict(edges)
        delays = columns.pop("delay")
        if np.ptp(delays) > 0:
            columns["delay (steps)"] = delays
        else:
            keys["delay"] = f"{delays[0]} steps"
        wiring = {"rule": "edges", "file": self.data(name, columns), "first_cell": 0, "weight_unit": unit or None}
        self.scenario["projections"][name] = {"from": source, "to": target, "wiring": wiring, **keys}

    def write(self, folder: PathLike) -> Path:
        """Fill a new or empty folder, and give the scenario's path."""
        folder = Path(folder)
        with about(folder):
            if folder.exists() and any(folder.iterdir()):
                raise ScenarioError("is not empty; name a new folder")
            parts = {key: part for key, part in self.scenario.items() if part != {}}
            for name, contents in {**self.files, "scenario.toml": _toml.document(parts).encode()}.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(contents)
        return folder / "scenario.toml"
