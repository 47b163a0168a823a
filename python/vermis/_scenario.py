"""From a scenario as Python gives it to one as the program takes it."""
from __future__ import annotations

import hashlib
import io
import os
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

import numpy as np

from . import _toml
from ._program import Message, ScenarioError

Scenario = Union[str, "os.PathLike[str]", Mapping[str, Any]]
PathLike = Union[str, "os.PathLike[str]"]

# Keys whose value is a path, and keys whose table names one as its file.
PATH_KEYS = ("file", "labels")
TABLE_KEYS = ("wiring", "positions", "spikes", "course")


class Scratch:
    """A temporary folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="vermis-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def _is_data(item: Any) -> bool:
    return isinstance(item, np.ndarray) or hasattr(item, "tocoo") or hasattr(item, "to_records")


def _npy(array: Any) -> bytes:
    array, out = np.asarray(array), io.BytesIO()
    np.save(out, array.astype(str) if array.dtype == object else array, allow_pickle=False)
    return out.getvalue()


def as_file(data: Any) -> tuple[bytes, str]:
    """Give a file's contents, which depend on the data alone, and its extension."""
    if hasattr(data, "tocoo"):
        matrix = data.tocoo()
        data = {"format": b"coo", "shape": matrix.shape, "row": matrix.row, "col": matrix.col, "data": matrix.data}
    elif isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    elif not hasattr(data, "items"):
        return _npy(data), ".npy"
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, column in data.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), _npy(column))
    return out.getvalue(), ".npz"


class Inputs:
    """Writes the arrays of a scenario to files, which are named by what they hold."""

    def __init__(self, folder: Path, start: Path | None) -> None:
        self._folder, self._start = folder, start  # where the scenario's paths start; without it they are absolute

    def overrides(self, changes: Mapping[str, Any] | None, seed: int | None) -> list[str]:
        changes = {**(changes or {}), **({} if seed is None else {"seed": seed})}
        return [f"{key}={self.as_text(key, item)}" for key, item in changes.items()]

    def as_text(self, key: str, item: Any) -> str:
        """Text is read as on the command line, so that "5" is a number and "{ a = 1 }" a table."""
        item = self.replace(key.split("."), item)
        return item if isinstance(item, str) else _toml.value(item)

    def replace(self, path: list[str], item: Any, relative_to: Path | None = None) -> Any:
        """Put files in the place of arrays. With `relative_to`, paths are made absolute too."""
        name = path[-1] if path else ""
        if relative_to and name in (*PATH_KEYS, "course", "start_from") and isinstance(item, (str, os.PathLike)):
            return item if os.fspath(item).startswith("$") else relative_to / item
        if name in PATH_KEYS and (_is_data(item) or isinstance(item, Mapping)):
            return self._write(path[-2] if len(path) > 1 else name, item)
        if name in TABLE_KEYS and _is_data(item) and path[0] != "record":
            return {**({"rule": "edges"} if name == "wiring" else {}), "file": self._write(name, item)}
        if isinstance(item, Mapping):
            return {key: self.replace(path + str(key).split("."), inner, relative_to) for key, inner in item.items()}
        if isinstance(item, (list, tuple)):
            return [self.replace(path + [""], inner, relative_to) for inner in item]
        return item

    def _write(self, name: str, data: Any) -> str:
        contents, extension = as_file(data)
        name = "".join(filter(str.isalnum, name))
        file = self._folder / f"{name}-{hashlib.sha256(contents).hexdigest()[:16]}{extension}"
        self._folder.mkdir(exist_ok=True)
        file.write_bytes(contents)
        if self._start and file.is_relative_to(self._start):  # so that the folder can be moved with all in it
            file = file.relative_to(self._start)
        return file.as_posix()


def request(scenario: Scenario, overrides: Mapping[str, Any] | None, seed: int | None, inputs: Path) -> Message:
    """Give the keys that name a scenario in a request. Arrays go to files in the folder `inputs`."""
    if isinstance(scenario, Mapping):
        files = Inputs(inputs, Path.cwd())
        return {"text": _toml.document(files.replace([], scenario)) or "\n", "set": files.overrides(overrides, seed)}
    # A recording's paths start where they did when it was made.
    start = Path(scenario).absolute().parent if Path(scenario).suffix == ".toml" else None
    return {"scenario": os.fspath(scenario), "set": Inputs(inputs, start).overrides(overrides, seed)}


class Destination:
    """Where a recording goes, with the arrays of its scenario: to a path, or to a temporary folder."""

    def __init__(self, output: PathLike | None) -> None:
        self.scratch = Scratch()
        self.recording = self.scratch.path / "run.vermis" if output is None else Path(output).absolute()
        self.inputs = self.recording.with_name(self.recording.name + ".inputs")
        if not self.recording.parent.is_dir():
            raise ScenarioError(f"cannot write {output}: there is no folder {self.recording.parent}")
