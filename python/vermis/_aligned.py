"""Spikes cut into trials, and aligned to an event of each."""
from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._recording import Recording
from ._trials import Trial


class Aligned(NamedTuple):
    """One trial's spikes. Steps count from the event, and the trial lies after `after`, up to `until`."""

    trial: Trial
    steps: NDArray[np.int64]
    after: int
    until: int


def by_type(run: Recording, cells: str, phase: str | None, align: str | None,
            cell: int | None) -> tuple[dict[str, list[Aligned]], int]:
    """Give the recorded trials of each type, and the number of cells whose spikes they have."""
    spikes, trials = run.spikes(cells, phase), run._trials(phase)
    if cell is not None:
        if cell not in spikes.recorded:
            raise KeyError(f"cell {cell} of {cells!r} was not recorded")
        spikes = spikes.of(np.array([cell], np.uint32))
    if align is not None and not any(align in trial.onsets for trial in trials):
        known = sorted({name for trial in trials for name in trial.onsets})
        raise KeyError(f"no stimulus {align!r} to align to; these trials have {known}")
    spans = [(round(after / run.dt), round(until / run.dt)) for after, until in spikes.spans]
    several = len({trial.phase for trial in trials}) > 1
    groups: dict[str, list[Aligned]] = {}
    for trial in trials:
        onset = 0 if align is None else trial.onsets.get(align, np.nan)
        end = trial.start + trial.phase.steps
        if np.isnan(onset) or not any(after <= trial.start and end <= until for after, until in spans):
            continue
        first, last = np.searchsorted(spikes.steps, [trial.start, end], side="right")
        event = trial.start + int(onset)
        name = f"{trial.phase.name} {trial.type}".strip() if several or not trial.type else trial.type
        groups.setdefault(name, []).append(Aligned(trial, spikes.steps[first:last] - event, -int(onset), end - event))
    if not groups:
        raise KeyError(f"the spikes of {cells!r} were recorded in none of these trials")
    return groups, len(spikes.recorded)


def histogram(trials: list[Aligned], width: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Give the edges of bins in steps, and the spikes a step in each, over the trials that reach it."""
    afters, untils = np.array([(trial.after, trial.until) for trial in trials]).T
    edges = np.arange(afters.min() // width, -(-untils.max() // width) + 1) * width
    steps = np.sort(np.concatenate([trial.steps for trial in trials]))
    covered = np.diff(np.clip(edges[:, None], afters, untils).sum(axis=1))
    return edges, np.diff(np.searchsorted(steps, edges, side="right")) / covered
