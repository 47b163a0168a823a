"""Many runs, by the command `vermis sweep`."""
from __future__ import annotations

import csv
import itertools
import os
import re
import signal
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _toml
from ._arrays import Inputs
from ._chunks import IncompleteWarning
from ._data import with_numbers
from ._program import Progress, ScenarioError, ScenarioWarning, SimulationError, launch, warn
from ._progress import showing
from ._scenario import GENERATED, Destination, PathLike, Scenario, Scratch

BAD_INPUT = 2


def sweep(scenario: Scenario, vary: Mapping[str, Iterable[Any]] | None = None, *, points: Any = None,
          set: Mapping[str, Any] | None = None, seed: int | None = None, repeats: int = 1,
          output: PathLike | None = None, force: bool = False, jobs: int = 0,
          progress: bool | Progress | None = None) -> Any:
    """Run a scenario for several values, on all cores, and give a data frame with a row for each run and measure.

    `vary` has the values of each key, and `points` chosen combinations, as dicts or a data frame. The two multiply.
    A key whose values have a unit gets a column of numbers, and a column "KEY unit" beside it. The column `recording`
    has each run's path. With `output`, that folder keeps the recordings, and the same call goes on with a sweep that
    was stopped.
    """
    import pandas  # now, and not after hours of work
    to = Destination(output)
    inputs = Inputs(to.inputs, None)
    path = as_file(scenario, inputs, to)
    arguments = ["sweep", f"--output={to.recording}", f"--repeats={repeats}", f"--jobs={jobs}", f"--force={force}"]
    arguments += [f"--set={override}" for override in inputs.overrides(set, seed)]
    rows = _combinations(vary or {}, points.to_dict("records") if hasattr(points, "to_dict") else points)
    if rows[0]:
        arguments.append(f"--list={_write_list(rows, inputs, to.scratch.path / 'points.csv')}")
    with showing(progress) as show:
        status, said = follow([*arguments, "--", path], show)
    results = to.recording / "results.csv"
    if status == BAD_INPUT or not results.exists():
        raise (ScenarioError if status == BAD_INPUT else SimulationError)(said)
    if status:
        warn(said, IncompleteWarning)
    frame = pandas.read_csv(results, dtype={"digest": str, "failure": str}, keep_default_na=False,
                            na_values={"value": ["", "NaN"]})
    frame = frame.replace(r"^'(?=[-+=@])", "", regex=True)  # the mark that keeps text from spreadsheets
    if "recording" in frame:  # which the program of release 1.1 did not write
        frame = frame.iloc[:, :list(frame).index("recording") + 1]  # what follows are the axes again, as numbers
        paths = [_KeptPath.of(to.recording / path, to.scratch) for path in frame["recording"]]
        frame = frame.assign(recording=pandas.Series(paths, dtype=object))
    return with_numbers(frame, list(rows[0]))


def as_file(scenario: Scenario, inputs: Inputs, to: Destination) -> str:
    """Give a scenario as the command takes it, which for a dict is a file."""
    if not isinstance(scenario, Mapping):
        return os.fspath(scenario)
    text = GENERATED + _toml.document(inputs.replace([], scenario, relative_to=Path.cwd()))
    to.inputs.mkdir(exist_ok=True)
    (to.inputs / "scenario.toml").write_text(text, encoding="utf-8")
    return str(to.inputs / "scenario.toml")


class _KeptPath(str):
    """A recording's path, which keeps its temporary folder from being removed."""

    _scratch: Scratch

    @classmethod
    def of(cls, path: Path, scratch: Scratch) -> _KeptPath:
        kept = cls(path)
        kept._scratch = scratch
        return kept

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def _combinations(vary: Mapping[str, Iterable[Any]], points: Any) -> list[dict[str, Any]]:
    axes = [[values] if isinstance(values, str) or getattr(values, "ndim", 1) == 0 else list(values)
            for values in vary.values()]
    rows = [{**dict(zip(vary, values)), **point} for values in itertools.product(*axes)
            for point in ([{}] if points is None else points)]
    if not rows or any(row.keys() != rows[0].keys() for row in rows):
        raise ScenarioError("each axis needs a value, and all points the same keys")
    return rows


def _write_list(rows: list[dict[str, Any]], inputs: Inputs, path: Path) -> Path:
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), quoting=csv.QUOTE_ALL)
        writer.writeheader()
        writer.writerows({key: inputs.as_text(key, item) for key, item in row.items()} for row in rows)
    return path


def follow(arguments: list[str], show: Progress | None) -> tuple[int, str]:
    """Run the command, and give its status with what it said besides progress."""
    said = []
    with launch(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            for data in process.stderr or ():
                line = data.decode(errors="replace").rstrip()
                ended = re.match(r"\[(\d+)/(\d+)\] (.*)", line)
                if ended and show:
                    show(int(ended[1]), int(ended[2]), ended[3])
                elif line.startswith("warning: "):
                    warn(line.removeprefix("warning: "), ScenarioWarning)
                elif not ended and not re.match(r"\d+ of \d+ points to run here", line):
                    said.append(line)
        except BaseException:
            process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))  # the first is for Windows
            process.communicate()  # while its points write their checkpoints
            raise
    return process.returncode, "\n".join(said)
