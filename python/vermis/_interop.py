"""Conversions that need optional packages. They take what a recording has read, and know nothing of its file."""
from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._data import Spikes, Trace
from ._trials import Trial


def neo_block(populations: Iterable[tuple[str, Spikes]], traces: Iterable[tuple[str, Trace]],
              trials: list[Trial], *, dt: float, title: str, path: str) -> Any:
    """Make a block of one segment. The step `dt` is in ms."""
    import neo

    segment = neo.Segment()
    trains = []
    for name, spikes in populations:
        for cell, times in zip(spikes.recorded.tolist(), spikes.trains()):
            for start, stop in spikes.spans:
                within = times[(times >= start) & (times <= stop)]
                trains.append(neo.SpikeTrain(within, units="ms", t_start=start, t_stop=stop,
                                             population=name, cell=cell))
    segment.spiketrains = trains  # at once, since Neo checks the whole list on each append
    for name, trace in traces:
        _add_signal(segment, name, trace, dt)
    _add_trials(segment, trials, dt)
    block = neo.Block(name=title, file_origin=path)
    block.segments.append(segment)
    return block


def _add_trials(segment: Any, trials: list[Trial], dt: float) -> None:
    import neo

    def timed(own: list[Trial], steps: list[float], name: str) -> dict[str, Any]:
        notes = {"phase": np.array([t.phase.name for t in own]), "trial": np.array([t.number for t in own])}
        return {"times": np.array(steps) * dt, "units": "ms", "name": name, "array_annotations": notes,
                "labels": np.array([t.type or t.phase.name for t in own])}

    if trials:
        segment.epochs.append(neo.Epoch(durations=np.array([t.phase.steps for t in trials]) * dt,
                                        **timed(trials, [t.start for t in trials], "trials")))
    for name in sorted({name for t in trials for name, length in t.lengths.items() if length}):
        given = [t for t in trials if t.lengths.get(name)]
        onsets = timed(given, [t.start + t.onsets[name] for t in given], name)
        segment.events.append(neo.Event(**onsets))
        segment.epochs.append(neo.Epoch(durations=np.array([t.lengths[name] for t in given]) * dt, **onsets))


def _add_signal(segment: Any, name: str, trace: Trace, dt: float) -> None:
    import neo
    from quantities import ms

    gaps = np.unique(np.diff(trace.steps))
    shared = {"units": trace.unit or "dimensionless", "name": name, "array_annotations": {"cell": trace.cells}}
    if len(gaps) == 1:
        signal = neo.AnalogSignal(trace.values, t_start=trace.times[0] * ms, sampling_period=gaps[0] * dt * ms,
                                  **shared)
        segment.analogsignals.append(signal)
    else:
        segment.irregularlysampledsignals.append(neo.IrregularlySampledSignal(trace.times * ms, trace.values, **shared))


def write_sonata(populations: Iterable[tuple[str, Spikes]], path: str | os.PathLike[str], replace: bool) -> None:
    import h5py

    orders = {"none": 0, "by_id": 1, "by_time": 2}
    with h5py.File(path, "w" if replace else "x") as file:
        file.attrs["magic"] = np.uint32(0x0A7A)
        file.attrs["version"] = np.array([0, 1], np.uint32)
        for name, spikes in populations:
            group = file.create_group(f"spikes/{name}")
            group.attrs.create("sorting", orders["by_time"], dtype=h5py.enum_dtype(orders, basetype="u1"))
            group.create_dataset("timestamps", data=spikes.times).attrs["units"] = "ms"
            group.create_dataset("node_ids", data=spikes.cells.astype(np.uint64))
