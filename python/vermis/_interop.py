"""Conversions that need optional packages."""
from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._recording import Recording


def number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def to_neo(run: Recording) -> Any:
    import neo
    import quantities

    segment = neo.Segment()
    stop = max((p.start + p.steps * p.trials for p in run.phases), default=0) * run.dt
    for name in run.contents["spikes"]:
        spikes = run.spikes(name)
        # Assigned at once, since Neo checks the whole list on each append.
        segment.spiketrains = list(segment.spiketrains) + [
            neo.SpikeTrain(times, units="ms", t_stop=max(stop, *spikes.times[-1:], 0), population=name, cell=cell)
            for cell, times in enumerate(spikes.trains())]
    for name in run.contents["samples"]:
        of, variable = name.split(".", 1)
        trace = run.trace(of, variable)
        gaps = np.unique(np.diff(trace.steps))
        shared = {"units": trace.unit or "dimensionless", "name": name, "array_annotations": {"cell": trace.cells}}
        if len(gaps) == 1:
            segment.analogsignals.append(neo.AnalogSignal(trace.values, t_start=trace.times[0] * quantities.ms,
                                                          sampling_period=gaps[0] * run.dt * quantities.ms, **shared))
        else:
            segment.irregularlysampledsignals.append(
                neo.IrregularlySampledSignal(trace.times * quantities.ms, trace.values, **shared))
    block = neo.Block(name=run.header["title"], file_origin=run.path)
    block.segments.append(segment)
    return block


def write_sonata(run: Recording, path: str | os.PathLike[str], replace: bool) -> None:
    import h5py

    sorting = h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, basetype="u1")
    with h5py.File(path, "w" if replace else "x") as file:
        for name in run.contents["spikes"]:
            spikes, group = run.spikes(name), file.create_group(f"spikes/{name}")
            group.attrs.create("sorting", 2, dtype=sorting)
            group.create_dataset("timestamps", data=spikes.times).attrs["units"] = "ms"
            group.create_dataset("node_ids", data=spikes.cells.astype(np.uint64))
