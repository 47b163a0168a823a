"""What a recording gives. Times are in ms from the start of the run, and cells count from 0."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


def frame(columns: Any) -> Any:
    import pandas
    return pandas.DataFrame(columns)


@dataclass(frozen=True)
class Phase:
    """Trial i takes the `steps` steps after step `start + i * steps`."""

    name: str
    start: int
    steps: int
    trials: int
    learn: bool


@dataclass(frozen=True)
class Spikes:
    """A population's spikes, ordered by time and then cell. Bin by `steps`, which are exact."""

    times: NDArray[np.float64]
    steps: NDArray[np.int64]
    cells: NDArray[np.uint32]
    count: int  # of cells in the population
    unit: str = "ms"

    def trains(self) -> list[NDArray[np.float64]]:
        """Give each cell's spike times."""
        order = np.argsort(self.cells, kind="stable")
        return np.split(self.times[order], np.searchsorted(self.cells[order], np.arange(1, self.count)))

    def to_pandas(self) -> Any:
        return frame({"time_ms": self.times, "cell": self.cells})


@dataclass(frozen=True)
class Trace:
    """Samples of a variable: a row of `values` for each time, and a column for each of `cells`."""

    times: NDArray[np.float64]
    steps: NDArray[np.int64]
    cells: NDArray[np.uint32]
    values: NDArray[Any]
    unit: str

    def to_pandas(self) -> Any:
        return frame(self.values).set_axis(self.cells, axis=1).set_axis(self.times, axis=0).rename_axis("time_ms")


@dataclass(frozen=True)
class Weights:
    """A projection's synapses at one time. Delays are in ms."""

    time: float
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    values: NDArray[np.float32]
    delays: NDArray[np.float64]
    unit: str
    shape: tuple[int, int]

    def matrix(self) -> NDArray[np.float32]:
        """Give the weights by source and target, with zero where there is no synapse."""
        dense = np.zeros(self.shape, np.float32)
        np.add.at(dense, (self.sources, self.targets), self.values)
        return dense

    def to_pandas(self) -> Any:
        return frame({"source": self.sources, "target": self.targets, "weight": self.values, "delay_ms": self.delays})


@dataclass(frozen=True)
class Trials:
    """A measure's value in each trial that has one."""

    trials: NDArray[np.uint32]
    values: NDArray[np.float64]
    unit: str

    def to_pandas(self) -> Any:
        return frame({"trial": self.trials, "value": self.values})


@dataclass(frozen=True)
class Curve:
    """A measure's course in time, or its histogram. The labels hold the units."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    x_label: str
    y_label: str
