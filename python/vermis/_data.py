"""What a recording gives. Times are in ms from the start of the run, and cells count from 0."""
from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._units import as_numbers


def frame(columns: Any) -> Any:
    import pandas
    return pandas.DataFrame(columns)


def with_numbers(table: Any, settings: list[str]) -> Any:
    """Turn a frame's columns of texts such as "2 Hz" into numbers, each followed by a column with its unit."""
    for name in settings:
        given = table[name].notna()
        found = as_numbers([str(value) for value in table[name][given]])
        if found and found[1]:
            table[name] = np.nan
            table.loc[given, name] = found[0]
            table.insert(table.columns.get_loc(name) + 1, f"{name} unit", found[1])
    return table


@dataclass(frozen=True)
class Phase:
    """Trial i takes the `steps` steps after step `start + i * steps`."""

    name: str
    start: int
    steps: int
    trials: int
    learn: bool


@dataclass(frozen=True)
class Group:
    """A part of a population, with the numbers that its cells have there."""

    population: str
    cells: NDArray[np.uint32]


@dataclass(frozen=True)
class Spikes:
    """A population's spikes, ordered by time and then cell. Bin by `steps`, which are exact."""

    times: NDArray[np.float64]
    steps: NDArray[np.int64]
    cells: NDArray[np.uint32]
    count: int  # of cells in the population
    unit: str = "ms"
    only: NDArray[np.uint32] | None = None  # the recorded cells, unless all were
    spans: tuple[tuple[float, float], ...] = ()  # the recorded times: after each first, up to its second

    @property
    def recorded(self) -> NDArray[np.uint32]:
        """The cells that were recorded. Of the others nothing is known."""
        return np.arange(self.count, dtype=np.uint32) if self.only is None else self.only

    def of(self, cells: NDArray[np.uint32]) -> Spikes:
        """Keep only the spikes of some cells."""
        kept = np.isin(self.cells, cells)
        return replace(self, times=self.times[kept], steps=self.steps[kept], cells=self.cells[kept],
                       only=np.intersect1d(self.recorded, cells))

    def trains(self) -> list[NDArray[np.float64]]:
        """Give the spike times of each of the `recorded` cells."""
        order = np.argsort(self.cells, kind="stable")
        trains = np.split(self.times[order], np.searchsorted(self.cells[order], self.recorded))
        return trains[1:]  # the first is of the cells before any that was recorded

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
    only: NDArray[np.uint32] | None = None  # the targets whose synapses were recorded, unless all were

    def matrix(self) -> NDArray[np.float32]:
        """Give the weights by source and target, with zero where there is no synapse. Unrecorded targets are NaN."""
        dense = np.full(self.shape, np.nan, np.float32)
        dense[:, slice(None) if self.only is None else self.only] = 0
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


@dataclass(frozen=True)
class Matrix:
    """A measure's number for each pair of `times`, which are in ms."""

    times: NDArray[np.float64]
    values: NDArray[np.float32]
    time_label: str
    label: str
