"""The table of a recording's trials: their types, and the times of their stimuli."""
from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ._data import Phase
from ._series import Record


class Trial(NamedTuple):
    """One trial. Times are in steps, and those of stimuli count from its start."""

    phase: Phase
    number: int
    type: str
    probe: bool
    pattern: int
    onsets: dict[str, float]  # also of a stimulus that it leaves out, if that would have had one
    lengths: dict[str, float]  # 0 for a stimulus that it leaves out

    @property
    def start(self) -> int:
        return self.phase.start + self.number * self.phase.steps


def trials_in(phase: Phase, records: Iterable[Record]) -> list[Trial]:
    trials = []
    for record in records:
        probes, patterns = np.frombuffer(record["probe"], np.uint8), np.frombuffer(record["pattern"], "<i4")
        types, stimuli = np.frombuffer(record.get("type") or b"", "<u4"), record.get("stimuli") or []
        onsets, lengths = (np.frombuffer(record.get(key) or b"", "<f8").reshape(len(probes), len(stimuli)).tolist()
                           for key in ("onset", "length"))
        for i, probe in enumerate(probes):
            name = record["type_names"][types[i]] if len(types) else ""
            trials.append(Trial(phase, record["first"] + i, name, bool(probe), int(patterns[i]),
                                dict(zip(stimuli, onsets[i])), dict(zip(stimuli, lengths[i]))))
    return trials


def as_row(trial: Trial, dt: float) -> dict[str, Any]:
    row = {"phase": trial.phase.name, "trial": trial.number, "type": trial.type, "probe": trial.probe,
           "pattern": trial.pattern, "start_ms": trial.start * dt, "end_ms": (trial.start + trial.phase.steps) * dt}
    for name, onset in trial.onsets.items():
        row[f"{name}_onset_ms"] = onset * dt if trial.lengths[name] else np.nan
    return row
