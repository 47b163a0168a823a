"""Arrays and quantities within a scenario, as the files and texts that the program takes."""
from __future__ import annotations

import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _toml, _units
from ._program import ScenarioError

# Keys whose value is a path, and keys whose table names one as its file.
PATH_KEYS = ("file", "labels")
TABLE_KEYS = ("wiring", "positions", "spikes", "course")
# The key beside file that says in which unit a whole array is, where that is not "unit".
UNIT_KEYS = {"wiring": "weight_unit", "spikes": "time_unit"}
LONGEST_LIST = 1000  # values for more cells go to a file


def _is_data(item: Any) -> bool:
    if hasattr(item, "tocoo") or hasattr(item, "to_records"):
        return True
    return not isinstance(item, Mapping) and getattr(item, "ndim", 0) > 0


def _is_columns(item: Any) -> bool:
    return isinstance(item, Mapping) and bool(item) and "file" not in item and "rule" not in item and all(
        _is_data(column) or isinstance(column, (list, tuple, range)) for column in item.values())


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
    elif not isinstance(data, Mapping) and not hasattr(data, "to_records"):
        return _npy(data), ".npy"
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, column in data.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), _npy(column))
    return out.getvalue(), ".npz"


def _plain(path: list[str], data: Any) -> Any:
    """Give the contents of a file whose table, which could have said their unit, is out of reach."""
    if isinstance(data, Mapping) or hasattr(data, "to_records"):
        return dict(_with_unit_in_name(*column) for column in data.items())
    quantity = _units.of_object(data)
    if quantity is not None and quantity.unit:
        raise ScenarioError(f"{'.'.join(path)} takes plain numbers, but these are in {quantity.unit}; "
                            "divide them by their unit, and name that under its own key")
    return data


def _with_unit_in_name(name: Any, column: Any) -> tuple[Any, Any]:
    """Turn a column of quantities into numbers, in the unit that its name has or now gets."""
    if getattr(column, "name", None) == name and getattr(column.dtype, "kind", "") in tuple("fiu"):
        column = column.rename(None)  # the program reads the unit in the name
    try:
        found = _units.amounts(column, f"the column {name!r}")
    except ScenarioError:
        if all(isinstance(each, str) for each in column):  # such as the names of cells
            return name, column
        raise
    if found is None or not found.unit:
        return name, column
    if named := _units.UNIT_IN_NAME.search(str(name)):
        return name, found.to(named[1], f"the column {name!r}")
    return f"{name} ({found.unit})", found.values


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
        """Put files in the place of arrays, and texts in that of quantities.

        With `relative_to`, paths are made absolute too.
        """
        name = path[-1] if path else ""
        if relative_to and name in (*PATH_KEYS, "course", "start_from") and isinstance(item, (str, os.PathLike)):
            return item if os.fspath(item).startswith("$") else relative_to / item
        if name in PATH_KEYS and (_is_data(item) or isinstance(item, Mapping)):
            return self._write(path[-2] if len(path) > 1 else name, _plain(path, item))
        if _is_data(item) or isinstance(item, (list, tuple)) or _is_columns(item):
            item = self._as_table(path, item)
        if isinstance(item, Mapping):
            item = self._with_file(path, item)
            return {key: self.replace(path + str(key).split("."), inner, relative_to) for key, inner in item.items()}
        if (quantity := _units.of_object(item)) is not None:
            return quantity.texts()
        if _is_data(item) and not hasattr(item, "tolist"):
            raise ScenarioError(f"{'.'.join(path)} cannot be a table or a sparse matrix")
        if _is_data(item):
            item = item.tolist()
        if isinstance(item, (list, tuple)):
            return [self.replace(path + [""], inner, relative_to) for inner in item]
        return item

    def _as_table(self, path: list[str], item: Any) -> Any:
        """Give the table that names an array as its file, where a key takes one, and otherwise the array."""
        section, name, is_list = path[0] if path else "", path[-1] if path else "", isinstance(item, (list, tuple))
        if name in TABLE_KEYS and section != "record" and not is_list:
            return {**({"rule": "edges"} if name == "wiring" else {}), "file": item}
        if isinstance(item, Mapping):
            return item
        if section == "patterns" and len(path) == 2:
            return {"rows" if is_list else "file": item}
        if section == "projections" and len(path) == 3 and name in ("weight", "delay"):
            return {"file": np.asarray(item.todense()) if hasattr(item, "tocoo") else item}
        by_cell = section in ("cells", "models") and name != "spike_times" or name == "amount"
        if by_cell and name and not is_list and getattr(item, "ndim", 0) == 1 and len(item) > LONGEST_LIST:
            return {"file": item}
        return item

    def _with_file(self, path: list[str], table: Mapping[str, Any]) -> Mapping[str, Any]:
        """Ready a table whose file is data: its unit goes where the program looks for it."""
        table, place = dict(table), ".".join(path)
        if path[:1] == ["patterns"] and _is_data(table.get("rows")):
            table["file"] = table.pop("rows")
        if path[:1] == ["projections"] and hasattr(table.get("weight"), "tocoo") and "wiring" not in table:
            table["wiring"] = table.pop("weight")  # whose zeros are no synapses
        data = table.get("file")
        is_array = _is_data(data) and not hasattr(data, "to_records") or isinstance(data, (list, tuple))
        if is_array and path[:1] != ["patterns"]:
            found, key = _units.amounts(data, place), UNIT_KEYS.get(path[-1], "unit")
            if found is None or not found.unit:
                table["file"] = data if _is_data(data) else np.asarray(data)
            elif table.get(key) is None:
                table.update({"file": found.values, key: found.unit})
            else:
                table["file"] = found.to(self.replace([key], table[key]), place)
        return table

    def _write(self, name: str, data: Any) -> str:
        contents, extension = as_file(data)
        name = "".join(filter(str.isalnum, name))
        file = self._folder / f"{name}-{hashlib.sha256(contents).hexdigest()[:16]}{extension}"
        self._folder.mkdir(exist_ok=True)
        file.write_bytes(contents)
        if self._start and file.is_relative_to(self._start):  # so that the folder can be moved with all in it
            file = file.relative_to(self._start)
        return file.as_posix()
