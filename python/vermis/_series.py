"""Finding the chunks that hold a stretch of time, so that fetching one trial does not cost reading all of them."""
from __future__ import annotations

import bisect
from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = dict[str, Any]
Stretch = tuple[int, int]  # the steps after the first, up to the second


class Series:
    """Where the spikes, samples or states of one name lie, and what is the same in all their chunks."""

    def __init__(self) -> None:
        self.offsets: list[int] = []
        self.last_step = 0
        self.first: Record = {}  # its first record, without the data
        self.runs = b""  # the cells whose spikes were recorded, if it says
        self.blocks: set[bytes] = set()  # the lists of cells that are sampled
        self._firsts: list[int] = []
        self._reached: list[int] = []  # the last step of each chunk and all before it
        self._ahead: list[int] = []  # the first step of each chunk and all after it

    def add(self, offset: int, record: Record) -> None:
        self.first = self.first or {key: record.get(key) for key in ("watched", "unit")}
        self.runs = self.runs or record.get("runs") or b""
        if record["kind"] != "spikes":
            self.blocks.add(record["cell"])
        if steps := record["step"]:
            self.last_step = max(self.last_step, record["start"] + int.from_bytes(steps[-4:], "little"))
            self.offsets.append(offset)
            self._firsts.append(record["start"] + int.from_bytes(steps[:4], "little"))
            self._reached.append(self.last_step)

    def chunks_in(self, stretch: Stretch) -> list[int]:
        if len(self._ahead) != len(self._firsts):
            self._ahead = np.minimum.accumulate(self._firsts[::-1])[::-1].tolist()
        after, until = stretch
        return self.offsets[bisect.bisect_right(self._reached, after):bisect.bisect_right(self._ahead, until)]


def rows_in(record: Record, stretch: Stretch) -> tuple[slice, NDArray[np.int64]]:
    """Give those of a chunk's rows that lie in a stretch, with their steps."""
    steps = np.frombuffer(record["step"], "<u4")

    def rows_up_to(step: int) -> int:
        edge = min(step - record["start"], int(steps[-1]))
        return 0 if edge < 0 else int(steps.searchsorted(np.uint32(edge), "right"))  # another type would copy them all

    first, end = map(rows_up_to, stretch)
    return slice(first, end), record["start"] + steps[first:end].astype(np.int64)
