"""NIR's cells in Loihi's integers.

The chip's u is what a step adds to v. So a NIR cell's factors on its input all go into the weights, and then each cell
is scaled until its weights, its threshold or its bias fill their range.
"""
from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._program import ScenarioError
from .draft import Array, Table
from .nir_network import Population, edges_from

FULL_DECAY, LARGEST_WEIGHT, LARGEST_THETA, LARGEST_BIAS, LONGEST_DELAY = 4096, 254, 131071, 4095, 63
WEIGHT_IN_V = 64  # what a weight of 1 is in the units of v


@dataclass
class Rounded:
    parameters: dict[str, Array]
    edges: dict[str, dict[str, Array]]  # by source
    keys: dict[str, Table]  # of those projections
    changes: dict[str, float]


def _in_steps(population: Population, dt: float) -> tuple[Array, Array, Array, Array]:
    """Give the shares by which u and v decay in a step, what an input of 1 adds to u, and what the leak adds to v."""
    values, seconds, ones = population.values, dt / 1000, np.ones(population.count)
    if population.kind == "Threshold":
        return ones, ones, ones, 0 * ones
    if population.kind == "IF":
        return ones, 0 * ones, seconds * values["r"], 0 * ones
    of_v = seconds / values["tau" if population.kind == "LIF" else "tau_mem"]
    of_u = ones if population.kind == "LIF" else seconds / values["tau_syn"]
    return of_u, of_v, of_v * values["r"] * of_u * values.get("w_in", 1), of_v * values["v_leak"]


def _worst(rounded: Array, exact: Array) -> float:
    """Give the largest relative change."""
    return float(np.max(np.abs(rounded - exact) / np.where(exact == 0, 1, np.abs(exact)), initial=0))


def round_for_chip(name: str, population: Population, dt: float) -> Rounded:
    def refuse_if(faulty: object, cause: str) -> None:
        if faulty:
            raise ScenarioError(f"node {name!r} cannot run on Loihi: {cause}")

    refuse_if(not population.spikes, f"it is {population.kind}, and the chip's cells spike")
    threshold, edges = population.values["v_threshold"], edges_from(population.input)
    of_u, of_v, gain, leak = _in_steps(population, dt)
    refuse_if(np.any(population.values.get("v_reset", 0)), "its v_reset is not 0")
    refuse_if(threshold.min() < 0, "its threshold is below 0")
    refuse_if(max(of_u.max(), of_v.max()) > 1 + 1e-6, "a time constant is shorter than the step")
    refuse_if(any(some["delay"].max() > LONGEST_DELAY for some in edges.values()),
              f"a delay is longer than {LONGEST_DELAY} steps")

    # The chip has no bias on u, so v gets what that would settle at.
    bias: Array = leak + gain * population.input.bias / of_u
    fullest = np.maximum(threshold / LARGEST_THETA, np.abs(bias) * WEIGHT_IN_V / (LARGEST_BIAS << 7))
    for some in edges.values():
        some["weight"] = some["weight"] * gain[some["target"]]
        np.maximum.at(fullest, some["target"], np.abs(some["weight"]) / LARGEST_WEIGHT)
    scale = 1 / np.where(fullest > 0, fullest, 1)

    bias = bias * scale * WEIGHT_IN_V
    exponent = np.minimum(np.ceil(np.log2(np.maximum(np.abs(bias) / LARGEST_BIAS, 1))), 7)
    exact = {"decay_u": of_u * FULL_DECAY, "decay_v": of_v * FULL_DECAY, "theta": threshold * scale,
             "bias_mantissa": bias / 2**exponent}
    parameters = {key: values.round() for key, values in exact.items()}
    changes = {f"worst_change_of_{key}": _worst(parameters[key], values) for key, values in exact.items()}
    keys, weight_changes = _round_weights(edges, scale)
    changes["biases_moved_to_v"] = int(np.count_nonzero(population.input.bias * (of_u < 1)))
    return Rounded({**parameters, "bias_exponent": exponent}, edges, keys, {**changes, **weight_changes})


def _round_weights(edges: dict[str, dict[str, Array]], scale: Array) -> tuple[dict[str, Table], dict[str, float]]:
    keys, error, size, lost, delayed = {}, 0.0, 0.0, 0, 0
    for source, some in edges.items():
        exact = some["weight"] * scale[some["target"]]
        signs = "positive" if exact.min() >= 0 else "negative" if exact.max() <= 0 else "mixed"
        spacing = 2 if signs == "mixed" else 1
        some["weight"] = (exact / spacing).round() * spacing
        keys[source] = {"receptor": "a", "weight_bits": {"bits": 8, "signs": signs}}
        error, size = error + np.sum((some["weight"] - exact)**2), size + np.sum(exact**2)
        lost, delayed = lost + np.count_nonzero(some["weight"] == 0), delayed + np.count_nonzero(some["delay"] == 0)
        some["delay"] = np.maximum(some["delay"], 1)
    return keys, {"rms_change_of_weights": np.sqrt(error / (size or 1)), "weights_now_zero": lost,
                  "synapses_a_step_later": delayed}
