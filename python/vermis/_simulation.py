"""Stepping a circuit from outside."""
from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _scenario, _units
from ._data import Group, Spikes, Weights
from ._program import Connection, Message, Progress, ScenarioError, SimulationError
from ._progress import showing
from ._recording import Recording
from ._running import opened, summary_of
from ._scenario import Destination, PathLike, Scenario, Scratch


def _steps_in(duration: Any, dt: float) -> int:
    steps = _units.milliseconds(duration, "the time", dt) / dt
    if not 0 <= steps < np.inf:
        raise ScenarioError(f"{duration} is no time for which a simulation can run")
    if abs(steps - round(steps)) > 1e-6:
        raise ScenarioError(f"{duration} is not a whole number of steps of {dt:g} ms")
    return round(steps)


_steps_in_text = functools.lru_cache(maxsize=64)(_steps_in)


def _float32(values: ArrayLike | None) -> bytes:
    if values is None:
        return b""
    array = np.asarray(values, "<f4")
    if array.ndim > 1 or not array.size:
        raise ScenarioError(f"the values have the shape {array.shape}; give one for each cell, or one for all")
    return array.tobytes()


def _surely_finite(floats: bytes) -> bool:
    """Infinity and NaN have a full exponent. On a few values, NumPy would take ten times as long to tell."""
    highest = floats[3::4]
    return 0x7F not in highest and 0xFF not in highest


class Stretch:
    """The spikes of one call of `Simulation.step`: those after step `start`, up to step `end`."""

    def __init__(self, simulation: Simulation, start: int, reply: Message) -> None:
        self.start, self.end = start, int(reply["now"])
        self._spikes, self._counts, self._dt = reply["spikes"], simulation.populations, simulation.dt
        self._groups = simulation.groups

    def _column(self, cells: str, which: int) -> NDArray[np.uint32]:
        if cells not in self._spikes:
            raise KeyError(f"no spikes of {cells!r} are watched; there are those of {sorted(self._spikes)}")
        return np.frombuffer(self._spikes[cells][which], "<u4")

    def counts(self, cells: str) -> NDArray[np.intp]:
        """Give each cell's number of spikes."""
        if cells in self._groups:
            return self.counts(self._groups[cells].population)[self._groups[cells].cells]
        return np.bincount(self._column(cells, 1), minlength=self._counts[cells])

    def rates(self, cells: str) -> NDArray[np.float64]:
        """Give each cell's rate in Hz."""
        return self.counts(cells) * (1000 / (max(self.end - self.start, 1) * self._dt))

    def spikes(self, cells: str) -> Spikes:
        """Give the spikes, with their times from the start of the run."""
        if cells in self._groups:
            return self.spikes(self._groups[cells].population).of(self._groups[cells].cells)
        steps = self.start + self._column(cells, 0).astype(np.int64)
        return Spikes(steps * self._dt, steps, self._column(cells, 1), self._counts[cells],
                      spans=((self.start * self._dt, self.end * self._dt),))


@dataclass(frozen=True)
class State:
    """A saved state. One without a path of your choice lasts as long as this object."""

    path: Path
    _scratch: Scratch | None = field(default=None, repr=False)

    def __fspath__(self) -> str:
        return str(self.path)


class Simulation:
    """A run that you take forward, for closed loops.

    It follows the scenario's phases, with their stimuli and measures. Steps of any length give the digest of one
    unbroken run, and all that you do to it is recorded, so that `vermis.run(simulation.recording.path)` repeats it.

    The arguments are those of `run`. `watch` names the populations whose spikes each step gives, by default all.
    Use it in a `with` statement, or close it.
    """

    def __init__(self, scenario: Scenario, set: Mapping[str, Any] | None = None, seed: int | None = None, *,
                 output: PathLike | None = None, force: bool = False, threads: int = 0,
                 watch: Iterable[str] | None = None, progress: bool | Progress | None = None) -> None:
        self._to = Destination(output)
        request = {"do": "start", **_scenario.request(scenario, set, seed, self._to.inputs),
                   "output": str(self._to.recording), "force": force, "threads": threads}
        self._connection = Connection()
        try:
            with showing(progress) as self._connection.progress:
                described = self._connection.call(request)
            self._connection.progress = None
            if watch is not None:
                self._connection.call({"do": "watch", "cells": [watch] if isinstance(watch, str) else list(watch)})
        except BaseException:
            self._connection.close()
            raise
        self.summary = summary_of(described)
        self._drive_units: dict[str, str] = described.get("drive_units", {})
        self.dt, self.populations = self.summary.dt, self.summary.populations
        self.groups = {name: Group(population, np.frombuffer(cells, "<u4"))
                       for name, (population, cells) in described.get("groups", {}).items()}
        self.steps = 0  # done so far
        self._weight_units: dict[str, str] = {}
        self._accepted: dict[tuple[str, str, str, int], None] = {}

    @property
    def time(self) -> float:
        """The time reached, in ms."""
        return self.steps * self.dt

    def step(self, duration: Any = "1 step") -> Stretch:
        """Run for a time, such as "10 ms" or a quantity. Ctrl-C ends that early, and leaves the simulation usable."""
        start = self.steps
        steps = _steps_in_text(duration, self.dt) if isinstance(duration, str) else _steps_in(duration, self.dt)
        try:
            reply = self._connection.call({"do": "step", "steps": steps})
        except (KeyboardInterrupt, ScenarioError):
            if self._connection.open:
                self.steps = self._connection.call({"do": "step", "steps": 0})["now"]
            raise
        self.steps = reply["now"]
        return Stretch(self, start, reply)

    def _feed(self, do: str, cells: str, poisson: str, values: ArrayLike | None) -> None:
        data = _float32(values)
        request, form = {"do": do, "of": cells, "name": poisson, "value": data}, (do, cells, poisson, len(data))
        # One that is like an earlier one cannot be refused, and so can wait for the next step.
        if form in self._accepted and _surely_finite(data):
            self._connection.post(request)
        else:
            self._connection.call(request)
            self._accepted[form] = None

    def drive(self, cells: str, amounts: ArrayLike | None, poisson: str = "") -> None:
        """Add to a population's stimuli until the next call: an amount for each cell, one for all, or None.

        Amounts are Hz for input fibers, pA for other spiking cells, and a term of the field for binary and rate
        cells. With `poisson`, they are Hz on the cells' Poisson input of that name. Quantities and texts such as
        "0.3 nA" are converted.
        """
        given = _units.amounts(amounts, "the drive")
        if given is not None:
            unit = "Hz" if poisson else self._drive_units.get(cells)
            if unit is None:
                raise ScenarioError(f"the unit of a drive for {cells!r} is not known; "
                                    f"the populations are {', '.join(self.populations)}")
            # Cells that take no drive are left for the program to refuse.
            amounts = given.values if unit == "none" else given.to(unit, f"the drive for {cells!r}")
        self._feed("drive", cells, poisson, amounts)

    def clamp(self, cells: str, values: ArrayLike | None) -> None:
        """Impose the output of binary or rate cells. None frees them."""
        self._feed("clamp", cells, "", _units.in_unit(values, "", f"the output of {cells!r}"))

    def learn(self, on: bool = True) -> None:
        """Let rules change weights or not, whatever the phases say."""
        self._connection.post({"do": "learn", "on": bool(on)})

    def get(self, of: str, variable: str = "v") -> NDArray[np.float32]:
        """Read a variable of a population, of a projection's rule or of a plant."""
        return np.frombuffer(self._connection.call({"do": "get", "of": of, "name": variable})["value"], "<f4").copy()

    def parameters(self, of: str) -> dict[str, NDArray[np.float64]]:
        """Give each built-in spiking cell's values by key, drawn ones too; or a projection's gain on each receptor."""
        columns = self._connection.call({"do": "parameters", "of": of})["parameters"]
        return {key: np.frombuffer(values, "<f8").copy() for key, values in columns.items()}

    def weights(self, projection: str) -> Weights:
        """Read a projection's synapses."""
        reply = self._connection.call({"do": "weights", "of": projection})
        link = self.summary.projections[projection]
        sources, targets, delays = (np.frombuffer(reply[key], "<u4") for key in ("source", "target", "delay"))
        return Weights(self.time, sources, targets, np.frombuffer(reply["weight"], "<f4").copy(), delays * self.dt,
                       reply["unit"], (self.populations[link["from"]], self.populations[link["to"]]))

    def set_weights(self, projection: str, values: Any) -> None:
        """Set the weights of a projection that has a rule, for which `plasticity = "external"` will do.

        Give one for each synapse in the order of `weights`, or one for all, or a matrix with a row for each source.
        Bare numbers are in the unit that `weights` gives.
        """
        if isinstance(values, Weights):
            values = _units.Amounts(values.values.astype(float), values.unit)
        elif hasattr(values, "toarray"):
            values = values.toarray()
        given = values if isinstance(values, _units.Amounts) else _units.amounts(values, "the weights")
        if given is not None:
            if projection not in self._weight_units:
                self._weight_units[projection] = self.weights(projection).unit
            unit = self._weight_units[projection]
            values = given.values if given.unit == unit else given.to(unit, f"the weight of {projection!r}")
        array = np.asarray(values, "<f4")
        if array.ndim != 1:
            array = _at_synapses(array, self.weights(projection))
        self._connection.call({"do": "set_weights", "of": projection, "value": array.tobytes()})

    def save(self, path: PathLike | None = None, force: bool = False) -> State:
        """Save the whole state, with the recording so far."""
        scratch = Scratch() if path is None else None
        file = scratch.path / "state" if scratch else Path(path or "").absolute()
        if file.exists() and not force:
            raise ScenarioError(f"{path} exists; set force to replace it")
        self._connection.call({"do": "save", "path": str(file)})
        return State(file, scratch)

    def restore(self, state: PathLike) -> None:
        """Go to a state that any simulation of this scenario has saved. The recording drops what happened since."""
        self.steps = self._connection.call({"do": "restore", "path": os.path.abspath(state)})["now"]

    def close(self) -> None:
        """End the run and its recording."""
        try:
            if self._connection.open:
                self._connection.call({"do": "close"})
        finally:
            self._connection.close()

    @property
    def recording(self) -> Recording:
        """The recording, once the simulation is closed."""
        if self._connection.open:
            raise SimulationError("the recording can be read once the simulation is closed")
        return opened(self._to)

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        else:  # which the program takes as a close, without a second error that would hide the first
            self._connection.close()


def _at_synapses(array: NDArray[np.float32], synapses: Weights) -> NDArray[np.float32]:
    if array.ndim == 0:
        return np.full(len(synapses.values), array, "<f4")
    if array.shape != synapses.shape:
        raise ScenarioError(f"the matrix has the shape {array.shape}, but the projection {synapses.shape}")
    shares = np.zeros(synapses.shape, "<f4")  # a pair's synapses share its weight, as `matrix` sums them
    np.add.at(shares, (synapses.sources, synapses.targets), 1)
    stray = np.argwhere((array != 0) & (shares == 0))
    if len(stray):
        raise ScenarioError(f"the matrix has a weight from cell {stray[0, 0]} to cell {stray[0, 1]}, "
                            "where there is no synapse")
    values: NDArray[np.float32] = (array / np.maximum(shares, 1))[synapses.sources, synapses.targets]
    return values
