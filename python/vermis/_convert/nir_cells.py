"""A population as a NIR node, with what is lost on the way."""
from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._simulation import Simulation
from .draft import Array, Table
from .loihi import FULL_DECAY, WEIGHT_IN_V
from .nir_graph import CELLS

KINDS = {cell_type.replace("nir-", family): kind for kind, (cell_type, _) in CELLS.items()
         for family in ("nir-", "snntorch-")}
TO_NIR_UNITS = {"s": 1e-3, "Hz": 1, "": 1}
LEFT_OUT = "it is left out"


@dataclass
class Loss:
    what: str
    instead: str = ""  # empty if nothing comes near


@dataclass
class Cells:
    kind: str
    values: Table
    bias: Array
    # For each projection onto them: each target's factor on its weights, and the steps that it takes besides its delay.
    inputs: dict[str, tuple[Array, int]] = field(default_factory=dict)


def cells_of(simulation: Simulation, name: str, losses: list[Loss]) -> Cells:
    count, cell_type = simulation.populations[name], simulation.summary.types[name]
    gains = {link: simulation.parameters(link)
             for link, ends in simulation.summary.projections.items() if ends["to"] == name}
    for link in list(gains):
        if "short_term" in gains[link]:
            losses.append(Loss(f"projections.{link} has short-term plasticity", LEFT_OUT))
        if "receptors.gap" in gains[link]:
            losses.append(Loss(f"projections.{link} makes gap junctions", LEFT_OUT))
            del gains[link]
    if parameters := simulation.parameters(name):
        return _membrane(name, parameters, simulation.get(name, "v"), gains, simulation.dt, losses)
    if cell_type in (*KINDS, "nir-output", "loihi"):
        cells = _loihi(simulation, name, losses) if cell_type == "loihi" else _own_node(simulation, name, losses)
        for link, gain in gains.items():
            shares = [key for key in gain if key.startswith("receptors.")]
            if shares not in ([], ["receptors.x"], ["receptors.a"]):
                losses.append(Loss(f"projections.{link} acts on another variable than the cells' input"))
            cells.inputs[link] = np.full(count, gain[(shares or ["gain"])[0]][0]), 0
        return cells
    if gains or cell_type not in ("mossy", "climbing"):
        losses.append(Loss(f"cells.{name} are binary or rate cells, or have a model of their own ({cell_type})"))
    return Cells("Input", {"shape": [count]}, np.zeros(count))


def _own_node(simulation: Simulation, name: str, losses: list[Loss]) -> Cells:
    kind, bias = KINDS.get(simulation.summary.types[name]), simulation.get(name, "bias")
    if kind is None:
        return Cells("Output", {"shape": [len(bias)]}, bias)
    values = {key: simulation.get(name, key).astype(float) * TO_NIR_UNITS[unit] for key, unit in CELLS[kind][1].items()}
    if "v_reset" in values and simulation.get(name, "subtract").any():
        losses.append(Loss(f"cells.{name} reset by subtraction", "whoever reads the file must be told so"))
    elif simulation.summary.types[name].startswith("snntorch-") and simulation.get(name, "reset_delay").any():
        losses.append(Loss(f"cells.{name} reset with a delay", "whoever reads the file must be told so"))
    if kind != "Threshold" and simulation.get(name, "v").any():
        losses.append(Loss(f"cells.{name} start from another v than 0", "they start from 0"))
    return Cells(kind, {"threshold": values["v_threshold"]} if kind == "Threshold" else values, bias)


def _current_based(of_current: Array, of_v: Array, dt: float, **values: Array) -> Table:
    """Give the time constants with which NIR's Euler step takes those shares off."""
    return {"tau_syn": dt / 1000 / of_current, "tau_mem": dt / 1000 / of_v, **values}


def _loihi(simulation: Simulation, name: str, losses: list[Loss]) -> Cells:
    losses.append(Loss(f"cells.{name} compute in Loihi's integers", "they do not round, and have no refractory time"))
    of_u, of_v = (np.maximum(simulation.get(name, key).astype(float) / FULL_DECAY, 1e-9)
                  for key in ("decay_u", "decay_v"))
    values = _current_based(of_u, of_v, simulation.dt, r=1 / of_v, v_leak=simulation.get(name, "bias") / of_v,
                            w_in=WEIGHT_IN_V / of_u, v_threshold=WEIGHT_IN_V * simulation.get(name, "theta"),
                            v_reset=0 * of_v)
    return Cells("CubaLIF", values, 0 * of_v)


def _note_extras(name: str, own: Table, receptors: list[str], losses: list[Loss]) -> None:
    for key in sorted({key.rpartition(".")[0] for key in own if key.startswith(("ahp.", "adapt", "i_noise.", "pois"))}):
        losses.append(Loss(f"cells.{name} have {key}", LEFT_OUT))
    if own["t_ref"].any():
        losses.append(Loss(f"cells.{name} have a refractory time", LEFT_OUT))
    if own["no_reset"].any() or not own["g_leak"].all():
        losses.append(Loss(f"cells.{name} have no reset, or no leak"))
    for receptor in receptors:
        if f"{receptor}.reversal" in own:
            losses.append(Loss(f"cells.{name}.{receptor} is a conductance",
                               "it is the current that flows midway between reset and threshold"))
        if any(own[f"{receptor}.{key}"].any() for key in ("rise", "alpha", "magnesium")):
            losses.append(Loss(f"cells.{name}.{receptor} has a rise time or a magnesium block"))


def _membrane(name: str, own: Table, start: Array, gains: dict[str, Table], dt: float, losses: list[Loss]) -> Cells:
    """NIR's cells start from 0, so all voltages count from the cells' start. They are in mV, and currents in pA."""
    used = sorted({key for gain in gains.values() for key in gain if key.startswith("receptors.")})
    receptors = [key for key in used if key != "receptors.jump"]
    _note_extras(name, own, receptors, losses)
    leak = np.where(own["g_leak"] > 0, own["g_leak"], 1)
    of_v = -np.expm1(-dt * leak / own["c_m"])
    shared = {"v_leak": own["e_leak"] + own["i_bias"] / leak - start, "v_threshold": own["v_threshold"] - start,
              "v_reset": own["v_reset"] - start}
    if not receptors:
        return Cells("LIF", {"tau": dt / 1000 / of_v, "r": 1 / of_v, **shared}, 0 * leak,
                     {link: (np.full(len(leak), gain["receptors.jump"][0]), 0) for link, gain in gains.items()})

    tau = np.mean([own[f"{receptor}.tau"] for receptor in receptors], axis=0)
    if receptors != used or not all(np.allclose(own[f"{receptor}.tau"], tau) for receptor in receptors):
        losses.append(Loss(f"cells.{name} have synapses of several time courses",
                           "all have their mean time constant, and bring the same charge"))
    charges = {"receptors.jump": own["c_m"], **{receptor: _charge(own, receptor, dt) for receptor in receptors}}
    # A current acts from the step after its spike arrives. An input of 1 then brings a charge of 1 pA times tau.
    inputs = {link: (sum(charges[key] * share[0] for key, share in gain.items() if key in charges) / tau, 1)
              for link, gain in gains.items()}
    return Cells("CubaLIF", _current_based(-np.expm1(-dt / tau), of_v, dt, r=1 / leak, w_in=tau / dt, **shared),
                 0 * leak, inputs)


def _charge(own: Table, receptor: str, dt: float) -> Array:
    """Give what a weight of 1 brings in all, in pA·ms."""
    tau = own[f"{receptor}.tau"]
    lasts: Array = np.where(own["hold_receptors"] > 0, -dt / np.expm1(-dt / tau), tau)
    if f"{receptor}.reversal" in own:
        lasts *= own[f"{receptor}.reversal"] - (own["v_reset"] + own["v_threshold"]) / 2
    return lasts
