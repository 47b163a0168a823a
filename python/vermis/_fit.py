"""A search for the values that give wanted results, by the command `vermis fit`."""
from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Inputs
from ._data import Trace
from ._program import Progress, ScenarioError, SimulationError, warn
from ._progress import showing
from ._recording import Recording, load
from ._scenario import Destination, PathLike, Scenario
from ._sweep import BAD_INPUT, as_file, follow


class FitWarning(UserWarning):
    """A fit has not reached all of its targets."""


@dataclass(frozen=True)
class Fit:
    """The best that a fit has found. A miss is a share of the target, or of a trace's standard deviation."""

    set: dict[str, Any]  # the best values, as `run` takes them
    reached: bool
    misses: dict[str, float]  # by target
    failed: int  # candidates
    runs: NDArray[np.int64] = field(repr=False)  # so far, after each generation
    best_miss: NDArray[np.float64] = field(repr=False)  # after those runs
    scenario: Path = field(repr=False)  # a file that has the best values
    recording: Recording = field(repr=False)  # of that scenario


def fit(scenario: Scenario, vary: Mapping[str, Any], target: Mapping[str, Any], *,
        set: Mapping[str, Any] | None = None, seed: int | None = None, tolerance: float = 0.01, runs: int = 1000,
        population: int = 0, output: PathLike | None = None, force: bool = False, jobs: int = 0,
        progress: bool | Progress | None = None) -> Fit:
    """Search keys, each between the two bounds that `vary` gives it, on all cores.

    `target` has a value for each result, named as PHASE.MEASURE. For a recorded variable, named as CELLS.VARIABLE, it
    has a Trace or the path of a table of times and values. The search ends when no target is missed by more than the
    share `tolerance`, or else after `runs` runs with a FitWarning. With `output`, that folder keeps everything, and the
    same call goes on with a fit that was stopped.
    """
    to = Destination(output)
    inputs = Inputs(to.inputs, None)
    arguments = ["fit", f"--output={to.recording}", f"--tolerance={tolerance}", f"--runs={runs}",
                 f"--population={population}", f"--jobs={jobs}", f"--force={force}"]
    arguments += [f"--set={override}" for override in inputs.overrides(set, seed)]
    for key, bounds in vary.items():
        if isinstance(bounds, str) or not hasattr(bounds, "__len__") or len(bounds) != 2:
            raise ScenarioError(f"vary: {key} needs two bounds, the lower and the higher")
        arguments.append(f"--vary={key}={inputs.as_text(key, bounds[0])}:{inputs.as_text(key, bounds[1])}")
    for number, (name, wanted) in enumerate(target.items()):
        if isinstance(wanted, Trace):
            wanted = _write_trace(wanted, to.scratch.path / f"trace-{number}.csv")
        if isinstance(wanted, os.PathLike) or isinstance(wanted, str) and os.path.isfile(wanted):
            arguments.append(f"--trace={name}={os.fspath(wanted)}")
        else:
            arguments.append(f"--target={name}={inputs.as_text(name, wanted)}")
    report = to.recording / "fit.json"
    before = report.stat().st_mtime_ns if report.exists() else None
    with showing(progress) as show:
        status, said = follow([*arguments, "--", as_file(scenario, inputs, to)], show)
    if status == BAD_INPUT or not report.exists() or status and report.stat().st_mtime_ns == before:
        raise (ScenarioError if status == BAD_INPUT else SimulationError)(said)
    if status:
        warn(said, FitWarning)
    return _read(report, to)


def _write_trace(trace: Trace, path: Path) -> Path:
    means = np.reshape(trace.values, (len(trace.times), -1)).mean(axis=1, dtype=float)
    header = f"time (ms),value ({trace.unit})" if trace.unit else "time (ms),value"
    np.savetxt(path, np.column_stack([trace.times, means]), delimiter=",", header=header, comments="", encoding="utf-8")
    return path


def _read(report: Path, to: Destination) -> Fit:
    found = json.loads(report.read_text(encoding="utf-8"))
    recording = load(found["recording"])
    recording._keeps = to
    return Fit({key: text if " " in text else json.loads(text) for key, text in found["set"].items()}, found["reached"],
               {target["name"]: target["miss"] for target in found["targets"]}, found["failed"],
               np.array([each["runs"] for each in found["progress"]], np.int64),
               np.array([each["miss"] for each in found["progress"]], np.float64),
               report.with_name("best.toml"), recording)
