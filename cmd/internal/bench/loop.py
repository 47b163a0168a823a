"""Times a closed loop from Python, beside the same steps in one call. It prints µs for a step of the loop."""
from __future__ import annotations

import statistics
import sys
import time
from typing import Callable

import numpy as np

import vermis

TURNS = 20_000
SCENARIO = {
    "format": 1, "dynamics": "spiking", "dt": "1 ms",
    "cells": {"senses": {"type": "mossy", "count": 20, "rate": "0 Hz"}, "motor": {"type": "lif", "count": 20}},
    "projections": {"reflex": {"from": "senses", "to": "motor", "weight": "1 nS"}},
    "phases": [{"name": "run", "duration": f"{TURNS} ms"}],
}
RATES = np.random.default_rng(1).uniform(0, 100, (TURNS, 20))


def at_once(simulation: vermis.Simulation) -> None:
    simulation.drive("senses", 50)
    simulation.step(f"{TURNS} ms")


def step(simulation: vermis.Simulation) -> None:
    simulation.drive("senses", 50)
    for _ in range(TURNS):
        simulation.step("1 ms")


def drive_step_and_count(simulation: vermis.Simulation) -> None:
    for rates in RATES:
        simulation.drive("senses", rates)
        simulation.step("1 ms").counts("motor")


def microseconds(work: Callable[[vermis.Simulation], None]) -> float:
    with vermis.Simulation(SCENARIO) as simulation:
        start = time.perf_counter()
        work(simulation)
        return (time.perf_counter() - start) / TURNS * 1e6


if __name__ == "__main__":
    works = [at_once, step, drive_step_and_count]
    rounds = [[microseconds(work) for work in works] for _ in range(int(sys.argv[1]))]
    print(f"\n{'loop':22}µs a step  range")
    for work, times in zip(works, zip(*rounds)):
        print(f"{work.__name__.replace('_', ' '):22}{statistics.median(times):<11.1f}{min(times):.1f}–{max(times):.1f}")
