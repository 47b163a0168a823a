"""The scenario timing-stp in plain NumPy, at the authors' step of 0.5 ms. It prints the seven pauses for each seed given."""
import sys

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FIBERS, CELLS, BINS, FIRST_BIN = 100, 3000, 300, 20
PUFFS = np.array([25, 50, 100, 200, 300, 500, 700])  # ms
DT, STEPS_IN_BIN = 0.0005, 10
DRIVES = np.arange(FIBERS) < 50
# A row for the slow pool, and one for the fast.
SITES = np.where(DRIVES, [[3.5], [14.0]], [[4.0], [6.0]])
RELEASE = np.where(DRIVES, [[0.8], [0.6]], [[0.4], [0.2]])
TAU, LOSS = np.array([[2], [0.02]]), RELEASE * np.array([[0.4], [1]])


def granule_rates(rng: np.random.Generator) -> Array:
    """Give each cell's rate in each bin of a trial."""
    inputs = rng.random((CELLS, FIBERS)).argsort(axis=1)[:, :4]
    undriven = ~DRIVES[inputs].any(axis=1)
    inputs[undriven, 0] = rng.integers(50, size=undriven.sum())
    contexts = np.maximum(rng.normal(np.where(DRIVES, 200, 25), 15, (1002, 1, FIBERS)), 0)
    pools = 1 / (1 + TAU * LOSS * contexts)
    steady = (SITES * RELEASE * pools * contexts).sum(axis=1)[:, inputs].sum(axis=2)
    threshold = np.quantile(steady[2:], 0.8, axis=0)
    gain = 5 / np.maximum(steady[2:] - threshold, 0).mean(axis=0)
    pool, rate, rates = pools[0], gain * np.maximum(steady[0] - threshold, 0), np.zeros((BINS, CELLS))
    for step in range(BINS * STEPS_IN_BIN):
        fibers = contexts[int(step >= FIRST_BIN * STEPS_IN_BIN)]
        current = (SITES * RELEASE * pool * fibers).sum(axis=0)[inputs].sum(axis=1)
        rate = rate + DT / 0.01 * (gain * np.maximum(current - threshold, 0) - rate)
        pool = pool + DT * ((1 - pool) / TAU - LOSS * pool * fibers)
        rates[step // STEPS_IN_BIN] = rate
    return np.asarray(np.where(rates > 1e-6, rates, 0) / np.sqrt(CELLS))


def pauses(rates: Array) -> Array:
    at_puff = np.arange(BINS)[:, None] == FIRST_BIN + PUFFS // 5
    counts = np.where(at_puff, 3.5**2, 1) * BINS / (BINS - 1 + 3.5**2)
    weights, plain, inertia = np.zeros((CELLS, 7)), np.zeros((CELLS, 7)), np.ones((CELLS, 7))
    for _ in range(4000):
        climbing = np.maximum(1 + 0.5 * (40 + rates @ weights - 40 * ~at_puff), 0)
        change = 0.0025 * 0.005 * (rates.T @ (counts * (1 - climbing)))
        ahead = np.maximum(weights + change, -10)
        inertia[change * (ahead - plain) < 0] = 1
        grown = (1 + np.sqrt(1 + 4 * inertia**2)) / 2
        weights, plain, inertia = np.maximum(ahead + (inertia - 1) / grown * (ahead - plain), -10), ahead, grown
    return np.asarray(5.0 * ((rates @ weights)[FIRST_BIN:].argmin(axis=0) + 1))


if __name__ == "__main__":
    for seed in sys.argv[1:]:
        print(seed, pauses(granule_rates(np.random.default_rng(int(seed)))), flush=True)
