"""NEST's point neurons as the built-in cell."""
from __future__ import annotations

from pathlib import Path

import numpy as np

from .._program import ScenarioError, ScenarioWarning, warn
from .draft import Array, Draft, Table
from .sonata_files import Rows, read_json

# NEST's defaults, which no file states.
CURRENT_BASED = {"C_m": 250, "tau_m": 10, "E_L": -70, "V_th": -55, "V_reset": -70, "t_ref": 2, "I_e": 0, "V_m": -70}
SYNAPSES = {"tau_syn_ex": 2, "tau_syn_in": 2}
CONDUCTANCE_BASED = {"C_m": 250, "g_L": 16.6667, "E_L": -70, "V_th": -55, "V_reset": -60, "t_ref": 2, "I_e": 0,
                     "V_m": -70, "E_ex": 0, "E_in": -85, "tau_syn_ex": 0.2, "tau_syn_in": 2}
MODELS: dict[str, tuple[str, Table]] = {  # with the unit of their weights
    "nest:iaf_psc_delta": ("mV", CURRENT_BASED),
    "nest:iaf_psc_exp": ("pA", {**CURRENT_BASED, **SYNAPSES}),
    "nest:iaf_psc_alpha": ("pA", {**CURRENT_BASED, **SYNAPSES}),
    "nest:iaf_cond_exp": ("nS", CONDUCTANCE_BASED),
    "nest:iaf_cond_alpha": ("nS", CONDUCTANCE_BASED),
}
JUST_BELOW = 1e-5  # mV; the least that float32 tells apart at any usual threshold
VIRTUAL = "virtual"
KEYS = {"C_m": ("c_m", "pF"), "g_L": ("g_leak", "nS"), "E_L": ("e_leak", "mV"), "V_th": ("v_threshold", "mV"),
        "V_reset": ("v_reset", "mV"), "t_ref": ("t_ref", "ms"), "I_e": ("i_bias", "pA"), "V_m": ("v_start", "mV"),
        "tau_syn_ex": ("tau_ex", "ms"), "tau_syn_in": ("tau_in", "ms"), "E_ex": ("e_ex", "mV"), "E_in": ("e_in", "mV")}


def steps_upward(times: Array, dt: float) -> Array:
    """Round up, as NEST does. A time that misses a step only by the precision of its number stays on it."""
    steps = times.astype(np.float64) / dt
    on_grid = np.abs(steps - steps.round()) <= 1e-9 + 2 * np.spacing(times) / dt
    return np.where(on_grid, steps.round(), np.ceil(steps))


def models_of(nodes: Rows) -> Array:
    kinds, models = nodes.texts("model_type"), nodes.texts("model_template")
    if unknown := set(kinds) - {"point_process", "point_neuron", VIRTUAL}:
        raise ScenarioError(f"the model_type {min(unknown)!r} is not read; only point neurons and virtual cells are")
    if functions := set(nodes.texts("model_processing")[kinds != VIRTUAL]) - {""}:
        raise ScenarioError(f"the model_processing {min(functions)!r} is Python code, which is not run")
    models[kinds == VIRTUAL] = VIRTUAL
    if unknown := set(models) - {*MODELS, VIRTUAL}:
        raise ScenarioError(f"the cell model {min(unknown)!r} is not known; there are {', '.join(MODELS)}")
    return models


def cell_keys(draft: Draft, name: str, model: str, nodes: Rows, chosen: Array, folder: Path) -> Table:
    """Give the keys of a population: the chosen nodes, which have one model."""
    own = _parameters(model, nodes, chosen, folder)
    if "tau_m" in own:
        own["g_L"] = own["C_m"] / own.pop("tau_m")
    if model == "nest:iaf_psc_delta":  # Jumps can land on the threshold, where NEST fires and our cell does not.
        own["V_th"] = (own["V_th"] - JUST_BELOW).round(9)
    own["t_ref"] = (steps_upward(own["t_ref"], draft.dt) * draft.dt).round(9)
    keys = draft.by_cell(name, {KEYS[key][0]: (values, KEYS[key][1]) for key, values in own.items()})
    receptors = {sign: {"tau": keys.pop(f"tau_{sign}"), "reversal": keys.pop(f"e_{sign}", None),
                        "alpha": model.endswith("alpha") or None} for sign in ("ex", "in") if f"tau_{sign}" in keys}
    return {**keys, "receptors": receptors or None}


def _parameters(model: str, nodes: Rows, chosen: Array, folder: Path) -> dict[str, Array]:
    def known(names: set[str], place: object) -> None:
        if unknown := names - set(values):
            raise ScenarioError(f"{place} sets {min(unknown)!r}, which is not read for {model}")

    values = {key: np.full(len(nodes), float(default)) for key, default in MODELS[model][1].items()}
    files = nodes.texts("dynamics_params")
    for file in set(files[chosen]) - {""}:
        given = read_json(folder / file)
        known(set(given), folder / file)
        for key, value in given.items():
            if not isinstance(value, (int, float)):
                raise ScenarioError(f"{folder / file} sets {key!r} to {value!r}, which is no number")
            values[key][files == file] = value
    known({key for key in nodes.own_parameters() if np.isfinite(nodes.numbers(f"dynamics_params/{key}")[chosen]).any()},
          "a group's dynamics_params")
    if stray := [key for key in values if (nodes.texts(key)[chosen] != "").any()]:
        warn(f"the nodes have a column {stray[0]!r}, which sets nothing here or in bmtk; "
             "a cell's parameters belong under dynamics_params", ScenarioWarning)
    values = {key: nodes.numbers(f"dynamics_params/{key}", default)[chosen] for key, default in values.items()}
    for key, numbers in values.items():
        positive = key.startswith(("tau_", "C_m"))
        faulty = ~np.isfinite(numbers) | (positive & (numbers <= 0))
        if faulty.any():
            raise ScenarioError(f"a node of the type {nodes.type_ids[chosen][faulty][0]} has {key} = "
                                f"{numbers[faulty][0]:g}, which must be finite{' and above 0' if positive else ''}")
    return values
