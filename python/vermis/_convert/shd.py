"""From the Spiking Heidelberg Digits, or their Speech Commands, to a folder of recordings."""
from __future__ import annotations

import io
from pathlib import Path

import numpy as np

from .._program import ScenarioError
from .._scenario import PathLike
from .draft import Draft, opened

CHANNELS = 700


def from_shd(file: PathLike, folder: PathLike) -> Path:
    """Write each sample as recordings/LABEL/NUMBER.npy into a new folder, and give a scenario that plays them."""
    draft = Draft(f"The spoken words of {Path(file).name}", 1)
    with opened(file) as contents:
        times, units, labels = contents["spikes/times"], contents["spikes/units"], contents["labels"][()]
        if not len(times) == len(units) == len(labels) > 0:
            raise ScenarioError("its times, units and labels must be equally many")
        for number, (seconds, channels, label) in enumerate(zip(times, units, labels)):
            in_range = np.all((seconds >= 0) & (seconds < 2000)) and np.all((channels >= 0) & (channels < CHANNELS))
            if len(seconds) != len(channels) or not in_range:
                raise ScenarioError(f"each spike of sample {number} needs a time in s, "
                                    f"and a unit from 0 to {CHANNELS - 1}")
            events, out = np.zeros(len(seconds), [("x", "<i2"), ("t", "<i4")]), io.BytesIO()
            events["x"], events["t"] = channels, np.round(seconds.astype(np.float64) * 1e6)
            np.save(out, events)
            draft.files[f"recordings/{int(label)}/{number}.npy"] = out.getvalue()
    draft.scenario.update(
        patterns={"words": {"events": {"file": "recordings", "size": [CHANNELS, 1], "polarity": "merged"}}},
        cells={"cochlea": {"type": "mossy", "count": CHANNELS}},
        phases=[{"name": "listen", "present": {"cochlea": "words"}}], record={"spikes": ["cochlea"]})
    return draft.write(folder)
