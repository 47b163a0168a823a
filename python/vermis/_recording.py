"""A recording, indexed once and read on demand."""
from __future__ import annotations

import collections
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _chunks, _display, _interop
from ._chunks import DamagedError, Fault, IncompleteWarning, RecordingError
from ._data import Curve, Group, Matrix, Phase, Spikes, Trace, Trials, Weights, frame, with_numbers
from ._series import Record, Series, Stretch, rows_in
from ._trials import Trial, as_row, trials_in

FORMAT = 1
KEPT_CHUNKS = 32

Piece = tuple[Record, slice, NDArray[np.int64]]  # a chunk, some of its rows, and their steps

_NAME_KEYS = {"spikes": ["cells"], "states": ["cells"], "positions": ["cells"], "samples": ["of", "variable"],
              "weights": ["projection"], "measure": ["phase", "name"], "curve": ["phase", "name"],
              "matrix": ["phase", "name"], "trials": ["phase"]}


def load(path: str | os.PathLike[str], point: int = 0, skip_damaged: bool = False) -> Recording:
    """Open a recording and check every chunk of it.

    With a grid, `point` chooses the simulation whose activity is read. A file that was cut short gives what it
    holds, with an IncompleteWarning. A damaged one raises DamagedError, unless `skip_damaged` is set.
    """
    return Recording(path, point, skip_damaged)


def _column(records: list[Record], key: str, dtype: str) -> NDArray[Any]:
    return np.frombuffer(bytearray().join(record[key] for record in records), dtype)


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _sampled(record: Record, rows: slice) -> NDArray[Any]:
    height = len(record["step"]) // 4
    if record["kind"] == "samples":
        return np.frombuffer(record["value"], "<f4").reshape(height, -1)[rows]
    packed = np.frombuffer(record["bits"], np.uint8).reshape(height, -1)[rows]
    return np.unpackbits(packed, axis=1, count=len(record["cell"]) // 4, bitorder="little")


def _runs(records: list[Record]) -> NDArray[np.uint32] | None:
    """Give the cells that the records say were recorded, or None if they do not."""
    for record in records:
        if record.get("runs"):
            return _cells_in(record["runs"])
    return None


def _cells_in(runs: bytes) -> NDArray[np.uint32]:
    firsts, ends = np.frombuffer(runs, "<u4").astype(np.int64).reshape(-1, 2).T
    lengths = ends - firsts
    return np.asarray(np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths), np.uint32)


class Recording:
    """Use `load` to get one."""

    def __init__(self, path: str | os.PathLike[str], point: int, skip_damaged: bool) -> None:
        self.path = os.path.abspath(path)
        self.header: Record = {}
        self.end: Record | None = None
        self.points: list[Record] = []
        self.phases: list[Phase] = []
        self.groups: dict[str, Group] = {}
        self.faults: list[str] = []
        self._point = point
        self._keeps: object = None  # the temporary folder that the file lies in, if it does
        self._index: dict[str, dict[str, list[tuple[int, int]]]] = {kind: {} for kind in _NAME_KEYS}
        self._series: dict[tuple[str, str], Series] = collections.defaultdict(Series)  # by kind and name
        self._recent: dict[int, Record] = {}  # by offset
        self._phases_named: dict[str, list[Phase]] = {}  # with and without their settings
        self._watched_in: dict[str, set[Phase]] = {}  # by population
        self._last_step = 0  # that any data of the point have reached
        self._scan()
        if not 0 <= point < self.header["points"]:
            raise ValueError(f"there is no point {point}; the points are 0 to {self.header['points'] - 1}")
        if self.faults and not skip_damaged:
            raise DamagedError(f"{path}: {'; '.join(self.faults)}; skip_damaged=True reads the rest")
        end: Record = self.end or {"failure": "", "results": []}
        if self.end is None:
            self.faults.append("the recording is incomplete: it has no end record")
        if end["failure"]:
            self.faults.append(f"the run stopped early: {end['failure']}")
        if self.faults:
            warnings.warn(f"{path}: {'; '.join(self.faults)}", IncompleteWarning, stacklevel=3)
        described = next((p for p in self.points if p["point"] == point), self.header)
        self.dt: float = described["dt_ms"]
        self.populations: dict[str, int] = {p["name"]: p["count"] for p in described["populations"]}
        self.projections: dict[str, Record] = {p["name"]: p for p in described.get("projections", [])}
        self.results: list[Record] = end["results"]
        self.measures: dict[str, float] = {r["name"]: r["value"] for r in self.results}

    def _scan(self) -> None:
        with open(self.path, "rb") as file:
            chunks = _chunks.scan(file)
            _, header = next(chunks, (0, Fault(0, True)))
            if isinstance(header, Fault) or header["kind"] != "header":
                raise RecordingError(f"{self.path} is not a Vermis recording, or its header is incomplete or damaged")
            if header["format"] > FORMAT:
                raise RecordingError(f"{self.path} has format {header['format']}; this release reads up to {FORMAT}")
            self.header = header
            for count, (offset, record) in enumerate(chunks, 1):
                if not isinstance(record, Fault):
                    self._note(offset, record, count)
                elif not record.cut or self.end:
                    self.faults.append(f"the chunk at byte {offset} is damaged")

    def _note(self, offset: int, record: Record, count: int) -> None:
        kind, here = record["kind"], record.get("point") == self._point
        if kind == "end":
            self.end = record
            if record["records"] != count and not self.faults:
                self.faults.append(f"it is damaged: it has {count} of {record['records']} chunks")
        elif kind == "point":
            self.points.append(record)
        elif kind == "phase" and here:
            self.phases.append(Phase(*(record[key] for key in ("name", "start", "steps", "trials", "learn"))))
            for name in {record["name"], record["name"].split("[")[0]}:
                self._phases_named.setdefault(name, []).append(self.phases[-1])
        elif kind == "group" and here:
            earlier = [self.groups[record["name"]].cells] if record["name"] in self.groups else []
            self.groups[record["name"]] = Group(record["cells"], np.concatenate([*earlier, _cells_in(record["runs"])]))
        elif kind in _NAME_KEYS and here:
            name = ".".join(record[key] for key in _NAME_KEYS[kind])
            self._index[kind].setdefault(name, []).append((offset, record["step"] if kind == "weights" else 0))
            if kind in ("spikes", "samples", "states"):
                self._series[kind, name].add(offset, record)
            if kind == "spikes" and self.phases:
                self._watched_in.setdefault(name, set()).add(self.phases[-1])
                self._last_step = max(self._last_step, record["start"], self._series[kind, name].last_step)

    @property
    def complete(self) -> bool:
        """Whether the file is whole and the run reached its end."""
        return not self.faults

    @property
    def digest(self) -> str:
        """A hash of all activity and the final state, or "" if the run did not reach its end."""
        return str(self.end["digest"]) if self.end else ""

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        return _display.as_html(self)

    @property
    def contents(self) -> dict[str, list[str]]:
        """The names under each kind of record."""
        return {kind: list(names) for kind, names in self._index.items() if kind != "trials"}

    def _places(self, kind: str, name: str) -> list[tuple[int, int]]:
        if name not in self._index[kind]:
            cause = "The scenario's [record] table says what is kept"
            if self.faults:
                cause = f"It may have been lost, since {self.faults[0]}"
            raise KeyError(f"no {kind} of {name!r} in this recording; it has {list(self._index[kind])[:40]}. {cause}")
        return self._index[kind][name]

    def _chunk(self, kind: str, offset: int) -> Record:
        """Read a chunk. The last few are kept, as neighbouring trials share theirs."""
        if offset not in self._recent:
            with open(self.path, "rb") as file:
                record = _chunks.read(file, offset)
            if isinstance(record, Fault) or record["kind"] != kind:
                raise DamagedError(f"{self.path} has changed since it was opened")
            if len(self._recent) >= KEPT_CHUNKS:
                del self._recent[next(iter(self._recent))]
            self._recent[offset] = record
        return self._recent[offset]

    def _read(self, kind: str, name: str, step: int = 0) -> list[Record]:
        return [self._chunk(kind, offset) for offset, at in self._places(kind, name) if at == step]

    def records(self) -> Iterator[Record]:
        """Stream every whole record as a dict, for files too large for memory."""
        with open(self.path, "rb") as file:
            yield from (record for _, record in _chunks.scan(file) if not isinstance(record, Fault))

    def _select(self, phase: str | None, trial: int | None, among: set[Phase] | None = None) -> list[Stretch]:
        """Give the chosen steps, maybe only those of some phases."""
        if phase is not None and phase not in self._phases_named:
            raise KeyError(f"no phase {phase!r}; there are {[p.name for p in self.phases[:40]]}")
        named = self.phases if phase is None else self._phases_named[phase]
        if trial is not None and not any(0 <= trial < p.trials for p in named):
            raise KeyError(f"no trial {trial}; trials count from 0")
        stretches: list[Stretch] = []
        for p in (p for p in named if (among is None or p in among) and (trial or 0) < p.trials):
            first, end = (0, p.trials) if trial is None else (int(trial), int(trial) + 1)
            after, until = p.start + first * p.steps, p.start + end * p.steps
            if stretches and stretches[-1][1] == after:
                after = stretches.pop()[0]
            stretches.append((after, until))
        return stretches

    def _pieces(self, kind: str, name: str, phase: str | None, trial: int | None) -> Iterator[Piece]:
        """Yield the chosen rows of each chunk that has any."""
        self._places(kind, name)
        for after, until in [(0, 1 << 62)] if phase is None and trial is None else self._select(phase, trial):
            stretch = (after or -1, until)  # Step 0 is the initial state, and goes with the first trial.
            for offset in self._series[kind, name].chunks_in(stretch):
                record = self._chunk(kind, offset)
                yield record, *rows_in(record, stretch)

    def spikes(self, cells: str, phase: str | None = None, trial: int | None = None) -> Spikes:
        """Read the spikes of a population or a group, with the cells and the times that were recorded."""
        if cells in self.groups:
            whole = self.spikes(self.groups[cells].population, phase, trial)
            return whole.of(self._recorded_members(cells, whole.recorded))
        steps, fired = [np.zeros(0, np.int64)], [np.zeros(0, np.uint32)]
        for record, rows, own_steps in self._pieces("spikes", cells, phase, trial):
            steps.append(own_steps)
            fired.append(np.frombuffer(record["cell"], "<u4")[rows])
        stretches = self._select(phase, trial, self._watched_in.get(cells, set()))
        if phase is not None and not stretches:
            warnings.warn(f"the spikes of {cells!r} were not recorded in {phase!r}", IncompleteWarning, stacklevel=2)
        last = self._last_step  # after which nothing is known of a run that was cut short
        if self.end and not self.end["failure"]:
            last = self.end["steps"]  # at which a program may have ended it
        spans = tuple((after * self.dt, min(until, last) * self.dt) for after, until in stretches if after < last)
        joined = np.concatenate(steps)
        return Spikes(joined * self.dt, joined, np.concatenate(fired), self.populations[cells],
                      only=self._recorded_cells(cells), spans=spans)

    def _recorded_members(self, group: str, recorded: NDArray[np.uint32]) -> NDArray[np.uint32]:
        members: NDArray[np.uint32] = np.intersect1d(recorded, self.groups[group].cells)
        if not len(members):
            raise KeyError(f"no cell of {group!r} was recorded. The scenario's [record] table says what is kept")
        return members

    def _members_only(self, group: str, whole: Trace) -> Trace:
        members = self._recorded_members(group, whole.cells)
        return Trace(whole.times, whole.steps, members, whole.values[:, np.searchsorted(whole.cells, members)],
                     whole.unit)

    def _recorded_cells(self, cells: str) -> NDArray[np.uint32] | None:
        series = self._series["spikes", cells]
        if series.runs or series.first["watched"] >= self.populations[cells]:
            return _runs([{"runs": series.runs}])
        fired: NDArray[np.uint32] = np.unique(_column(self._read("spikes", cells), "cell", "<u4"))
        if len(fired) < series.first["watched"]:
            warnings.warn(f"release 1.0 did not note which cells of {cells!r} it recorded; those that never fired "
                          "are left out", IncompleteWarning, stacklevel=3)
        return fired

    def trace(self, of: str, variable: str = "v", phase: str | None = None, trial: int | None = None) -> Trace:
        """Read a sampled variable of a population, group, projection or plant."""
        if of in self.groups:
            return self._members_only(of, self.trace(self.groups[of].population, variable, phase, trial))
        return self._assemble("samples", f"{of}.{variable}", phase, trial)

    def states(self, cells: str, phase: str | None = None, trial: int | None = None) -> Trace:
        """Read which cells were on, as booleans."""
        if cells in self.groups:
            return self._members_only(cells, self.states(self.groups[cells].population, phase, trial))
        return self._assemble("states", cells, phase, trial)

    def _assemble(self, kind: str, name: str, phase: str | None, trial: int | None) -> Trace:
        # Large populations come in blocks of cells. A time at which a block is missing is left out.
        pieces, series = list(self._pieces(kind, name, phase, trial)), self._series[kind, name]
        steps = np.unique(np.concatenate([np.zeros(0, np.int64), *(own_steps for _, _, own_steps in pieces)]))
        cells = np.unique(np.frombuffer(b"".join(series.blocks), "<u4"))
        values = np.zeros((len(steps), len(cells)), np.float32 if kind == "samples" else bool)
        filled = np.zeros(len(steps), np.int64)
        for record, rows, own_steps in pieces:
            block, at = _sampled(record, rows), np.searchsorted(steps, own_steps)
            first = int(np.searchsorted(cells, int.from_bytes(record["cell"][:4], "little")))
            values[at, first:first + block.shape[1]] = block
            filled[at] += block.shape[1]
        steps, values = steps[filled == len(cells)], values[filled == len(cells)]
        return Trace(steps * self.dt, steps, cells, values, series.first["unit"] or "")

    def weight_times(self, projection: str) -> NDArray[np.float64]:
        """Give the times, in ms, at which a projection's weights were recorded."""
        return np.array(sorted({step * self.dt for _, step in self._places("weights", projection)}))

    def weights(self, projection: str, index: int = -1) -> Weights:
        """Read a projection's weights at one of `weight_times`, by default the last."""
        time = float(self.weight_times(projection)[index])
        records, link = self._read("weights", projection, round(time / self.dt)), self.projections[projection]
        return Weights(time, _column(records, "source", "<u4"), _column(records, "target", "<u4"),
                       _column(records, "weight", "<f4"), _column(records, "delay", "<u4") * self.dt,
                       records[0]["unit"], (self.populations[link["from"]], self.populations[link["to"]]),
                       _runs(records))

    def positions(self, cells: str) -> NDArray[np.float32]:
        """Read each cell's x, y and z in µm. Those of damaged chunks are NaN."""
        if cells in self.groups:
            return self.positions(self.groups[cells].population)[self.groups[cells].cells]
        places = np.full((self.populations[cells], 3), np.nan, np.float32)
        for record in self._read("positions", cells):
            block = np.frombuffer(record["xyz"], "<f4").reshape(-1, 3)
            places[record["first"]:record["first"] + len(block)] = block
        return places

    def by_trial(self, measure: str) -> Trials:
        """Read a measure, named as PHASE.NAME, trial by trial."""
        records = self._read("measure", measure)
        return Trials(_column(records, "trial", "<u4"), _column(records, "value", "<f8"), records[0]["unit"])

    def curve(self, measure: str) -> Curve:
        """Read a measure's curve, named as PHASE.NAME."""
        records = self._read("curve", measure)
        return Curve(_column(records, "x", "<f8"), _column(records, "y", "<f8"),
                     records[0]["x_label"], records[0]["y_label"])

    def matrix(self, measure: str) -> Matrix:
        """Read a similarity's matrix, named as PHASE.NAME."""
        records = self._read("matrix", measure)
        times = _column(records, "x", "<f8")
        return Matrix(times, _column(records, "value", "<f4").reshape(len(times), -1), records[0]["axis"],
                      records[0]["label"])

    def trials(self, phase: str | None = None) -> Any:
        """Give a frame with a row for each trial: its type, its start and end in the run, and each measure's value.

        A column STIMULUS_onset_ms counts from the trial's start, and is NaN where the trial left the stimulus out.
        """
        rows = {(t.phase.name, t.number): as_row(t, self.dt) for t in self._trials(phase)}
        fixed = {key for row in rows.values() for key in row}
        for measure in self._index["measure"]:
            for record in self._read("measure", measure):
                column = record["name"] + "_measure" * (record["name"] in fixed)
                for trial, value in zip(_column([record], "trial", "<u4"), _column([record], "value", "<f8")):
                    rows.get((record["phase"], trial), {})[column] = value
        return frame(list(rows.values()))

    def _trials(self, phase: str | None) -> list[Trial]:
        self._select(phase, None)  # which refuses an unknown phase
        return [trial for p in (self.phases if phase is None else self._phases_named[phase])
                if p.name in self._index["trials"] for trial in trials_in(p, self._read("trials", p.name))]

    def to_pandas(self) -> Any:
        """Give the results as a frame, with a column for each setting of the grid."""
        table = frame([{**{s["name"]: _number_or_text(s["value"]) for s in r["settings"]},
                        **{key: r[key] for key in ("measure", "value", "error", "unit")}} for r in self.results])
        return with_numbers(table, list({s["name"]: None for r in self.results for s in r["settings"]}))

    def to_neo(self) -> Any:
        """Give a neo.Block with a spike train for each recorded cell and span, and a signal for each variable.

        The trials are an epoch that is labelled by their types. Each stimulus is an event and an epoch.
        """
        traces = ((name, self.trace(name.partition(".")[0], name.partition(".")[2]))
                  for name in self.contents["samples"])
        return _interop.neo_block(self._all_spikes(), traces, self._trials(None), dt=self.dt,
                                  title=self.header["title"], path=self.path)

    def write_sonata(self, path: str | os.PathLike[str], replace: bool = False) -> None:
        """Write all spikes as a SONATA spike file, with h5py."""
        _interop.write_sonata(self._all_spikes(), path, replace)

    def _all_spikes(self) -> Iterator[tuple[str, Spikes]]:
        return ((name, self.spikes(name)) for name in self.contents["spikes"])
