"""From a scenario as Python gives it to one as the program takes it."""
from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

from . import _toml
from ._arrays import Inputs
from ._program import Message, ScenarioError

Scenario = Union[str, "os.PathLike[str]", Mapping[str, Any]]
PathLike = Union[str, "os.PathLike[str]"]

# The program leaves line numbers out of its messages about a text that begins so, since the user has never seen it.
GENERATED = "#:generated\n"


class Scratch:
    """A temporary folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="vermis-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def request(scenario: Scenario, overrides: Mapping[str, Any] | None, seed: int | None, inputs: Path) -> Message:
    """Give the keys that name a scenario in a request. Arrays go to files in the folder `inputs`."""
    if isinstance(scenario, Mapping):
        files = Inputs(inputs, Path.cwd())
        return {"text": GENERATED + _toml.document(files.replace([], scenario)),
                "set": files.overrides(overrides, seed)}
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
