"""What a SONATA simulation feeds its circuit: spikes from files, and current clamps."""
from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from .._program import ScenarioError
from .draft import Array, Table, about, opened, text

MILLISECONDS_IN = {"ms": 1, "s": 1000}


def read_spikes(path: Path, population: str) -> tuple[Array, Array]:
    """Give node ids and times in ms."""
    if path.suffix == ".csv":
        with about(path), open(path, newline="", encoding="utf-8-sig") as table:
            every = list(csv.DictReader(map(str.strip, table), delimiter=" ", skipinitialspace=True))
            rows = [row for row in every if row.get("population", population) == population]
            if every and not rows:
                raise ScenarioError(f"it has no spikes of {population!r}, but some of {every[0]['population']!r}")
            return (np.array([row["node_ids"] for row in rows], int),
                    np.array([row["timestamps"] for row in rows], float))
    with opened(path) as file:
        group = file["spikes"] if "spikes/gids" in file else file["spikes"][population]
        unit = text(group["timestamps"].attrs.get("units", "ms"))
        if unit not in MILLISECONDS_IN:
            raise ScenarioError(f"its timestamps are in {unit!r}, and not in ms or s")
        ids, times = group["gids" if "gids" in group else "node_ids"][()], group["timestamps"][()]
        if ids.shape != times.shape:
            raise ScenarioError(f"{group.name} has {ids.size} ids, but {times.size} timestamps")
        return ids, times * MILLISECONDS_IN[unit]


def clamp_course(spec: Table) -> list[tuple[float, float]]:
    """Give the times in ms at which a current clamp changes, each with its new current in pA."""
    if spec.get("module", "IClamp").lower() != "iclamp":
        raise ScenarioError(f"its module {spec['module']!r} is not read; a current_clamp must be an IClamp")
    times, currents = (np.array(spec.get(key, []), float, ndmin=1) for key in ("amplitude_times", "amplitude_values"))
    if len(times) != len(currents):
        raise ScenarioError("its amplitude_times and amplitude_values must be equally many")
    changes = dict(zip(times.tolist(), currents.tolist()))
    if not changes or "amp" in spec:
        currents, onsets = (np.array(spec[key], float, ndmin=1) for key in ("amp", "delay"))
        lengths = np.array(spec.get("duration", np.full(len(onsets), np.inf)), float, ndmin=1)
        if not len(currents) == len(onsets) == len(lengths) or not (lengths >= 0).all() or (np.diff(onsets) <= 0).any():
            raise ScenarioError("it needs one amp, delay and duration for each pulse, in the order of their delays")
        # As in bmtk, a pulse takes over from one that is still on.
        for current, onset, end, following in zip(currents, onsets, onsets + lengths, [*onsets[1:], np.inf]):
            changes[float(onset)] = float(current)
            if end < following:
                changes[float(end)] = 0.0
    if not changes or not np.isfinite(list(changes.items())).all() or min(changes) < 0:
        raise ScenarioError("its times and currents must be finite, and no time can be below 0")
    return sorted(changes.items())
