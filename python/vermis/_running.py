"""Whole runs, and checks before them."""
from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _scenario
from ._chunks import IncompleteWarning
from ._data import Phase
from ._program import Connection, Message, Progress, warn
from ._progress import showing
from ._recording import Recording, load
from ._scenario import Destination, PathLike, Scenario


def run(scenario: Scenario, set: Mapping[str, Any] | None = None, seed: int | None = None, *,
        output: PathLike | None = None, force: bool = False, threads: int = 0, save: PathLike | None = None,
        progress: bool | Progress | None = None) -> Recording:
    """Run a scenario, and give its recording.

    The scenario is a path, the name of a bundled one, a dict, or the path of a recording to run again. `set` overrides
    dotted keys and settings. Arrays, sparse matrices and data frames may stand wherever a file may.

    Without `output` the recording lies in a temporary folder, for as long as it is in use. `save` names a file for the
    final state, and `force` lets both replace a file. `progress` may be a function of (done, total, doing).

    Ctrl-C stops the run and gives what it has, with an IncompleteWarning. Bad input raises ScenarioError.
    """
    to = Destination(output)
    request = {"do": "run", **_scenario.request(scenario, set, seed, to.inputs), "output": str(to.recording),
               "force": force, "threads": threads, "path": os.fspath(save or "")}
    before = _changed_at(to.recording)
    with contextlib.closing(Connection()) as connection, showing(progress) as connection.progress:
        try:
            connection.call(request)
        except KeyboardInterrupt:
            if connection.cut_short.get("cause") != "stopped" or _changed_at(to.recording) == before:
                raise
            resuming = f"; `vermis resume {output}` goes on with it" if output else ""
            warn(f"the run was interrupted, and its recording is incomplete{resuming}", IncompleteWarning)
    return opened(to)


def _changed_at(path: Path) -> int | None:
    """Tell a recording that a run has begun from none, or from an old one that it was to replace."""
    return path.stat().st_mtime_ns if path.exists() else None


def opened(destination: Destination) -> Recording:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IncompleteWarning)  # the caller has been told
        recording = load(destination.recording)
    recording._keeps = destination
    return recording


@dataclass(frozen=True)
class Summary:
    """What a run would be. With a grid it describes the first point, but `steps` counts all and `bytes` is the most."""

    populations: dict[str, int]
    projections: dict[str, Message]
    phases: list[Phase]
    dt: float
    points: int
    steps: int
    bytes: float
    warnings: list[str]
    types: dict[str, str]  # of the populations


def summary_of(reply: Message) -> Summary:
    phases = [Phase(*(p[key] for key in ("name", "start", "steps", "trials", "learn"))) for p in reply["phases"]]
    return Summary({p["name"]: p["count"] for p in reply["populations"]}, {p["name"]: p for p in reply["projections"]},
                   phases, reply["dt_ms"], reply["points"], reply["steps"], reply["bytes"], reply["warnings"] or [],
                   {p["name"]: p["type"] for p in reply["populations"]})


def check(scenario: Scenario, set: Mapping[str, Any] | None = None, seed: int | None = None) -> Summary:
    """Raise ScenarioError with all that is wrong with a scenario, or else describe it, without building it."""
    to = Destination(None)
    request = {"do": "check", **_scenario.request(scenario, set, seed, to.inputs)}
    with contextlib.closing(Connection()) as connection:
        return summary_of(connection.call(request))
