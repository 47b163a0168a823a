"""SONATA's cell models, against NEST's equations and defaults in a slow loop."""
import json

import h5py
import numpy as np
import pytest

import vermis

DT, STEPS, SUBSTEPS = 0.1, 400, 2
CURRENT_BASED = {"C_m": 250, "tau_m": 10, "E_L": -70, "V_th": -55, "V_reset": -70, "t_ref": 2, "I_e": 0, "V_m": -70,
                 "tau_syn_ex": 2, "tau_syn_in": 2}
CONDUCTANCE_BASED = {"C_m": 250, "g_L": 16.6667, "E_L": -70, "V_th": -55, "V_reset": -60, "t_ref": 2, "I_e": 0,
                     "V_m": -70, "tau_syn_ex": 0.2, "tau_syn_in": 2, "E_ex": 0, "E_in": -85}


def simulate(folder, model, own, arrivals):
    """Run one cell, which each weight reaches in its step, 1 ms after a virtual cell has fired."""
    files = {
        "own.json": json.dumps(own), "edges.csv": "edge_type_id\n0\n",
        "nodes.csv": f"node_type_id model_type model_template dynamics_params\n0 point_process nest:{model} own.json\n"
                     "1 virtual NULL NULL\n",
        "config.json": json.dumps({
            "run": {"tstop": STEPS * DT, "dt": DT}, "components": {"point_neuron_models_dir": "."},
            "networks": {"nodes": [{"nodes_file": "all.h5", "node_types_file": "nodes.csv"}],
                         "edges": [{"edges_file": "all.h5", "edge_types_file": "edges.csv"}]},
            "inputs": {"kicks": {"input_type": "spikes", "input_file": "all.h5", "node_set": "outside"}},
            "reports": {"v": {"variable_name": "V_m", "cells": "cell"}}})}
    for name, contents in files.items():
        (folder / name).write_text(contents)
    each = np.arange(len(arrivals))
    with h5py.File(folder / "all.h5", "w") as file:
        for group, columns in {
            "nodes/cell": {"node_type_id": [0], "node_group_id": [0], "node_group_index": [0]},
            "nodes/outside": {"node_type_id": 0 * each + 1, "node_group_id": 0 * each, "node_group_index": each},
            "edges/in": {"source_node_id": each, "target_node_id": 0 * each, "edge_type_id": 0 * each,
                         "edge_group_id": 0 * each, "edge_group_index": each, "0/syn_weight": list(arrivals.values())},
            "spikes/outside": {"node_ids": each, "timestamps": [step * DT - 1 for step in arrivals]},
        }.items():
            for name, values in columns.items():
                file[f"{group}/{name}"] = values
        file["edges/in/source_node_id"].attrs["node_population"] = "outside"
        file["edges/in/target_node_id"].attrs["node_population"] = "cell"
    run = vermis.run(vermis.from_sonata(folder / "config.json", folder / "out"))
    return run.trace("cell", "v").values[:, 0], run.spikes("cell").steps.tolist()


def slope(model, cell, arrivals, time, v):
    current = cell["I_e"] + (cell["g_L"] if "cond" in model else cell["C_m"] / cell["tau_m"]) * (cell["E_L"] - v)
    for step, weight in arrivals.items():
        sign = "ex" if weight > 0 else "in"
        age = (time - step * DT) / cell[f"tau_syn_{sign}"]
        share = age * np.exp(1 - age) if model.endswith("alpha") else np.exp(-age)
        current += share * (abs(weight) * (cell[f"E_{sign}"] - v) if "cond" in model else weight)
    return current / cell["C_m"]


def reference(model, own, arrivals):
    """Take Runge-Kutta steps. As in NEST, spikes fall on the grid, and a refractory cell loses its voltage jumps."""
    cell = {**(CONDUCTANCE_BASED if "cond" in model else CURRENT_BASED), **own}
    v, small, free_from = cell["V_m"], DT / SUBSTEPS, 0
    trace, spikes = [v], []
    for step in range(1, STEPS + 1):
        if step >= free_from:
            acting = {} if model.endswith("delta") else {at: weight for at, weight in arrivals.items() if at < step}
            for time in (step - 1) * DT + small * np.arange(SUBSTEPS):
                slopes = [slope(model, cell, acting, time, v)]
                for ahead in small / 2, small / 2, small:
                    slopes.append(slope(model, cell, acting, time + ahead, v + ahead * slopes[-1]))
                v += small * np.dot(slopes, [1, 2, 2, 1]) / 6
            v += arrivals.get(step, 0) if model.endswith("delta") else 0
        if v >= cell["V_th"]:
            spikes.append(step)
            v, free_from = cell["V_reset"], step + 1 + np.ceil(cell["t_ref"] / DT - 1e-9)
        trace.append(v)
    return np.array(trace), spikes


OWN = {"C_m": 200, "E_L": -65, "V_th": -52, "V_reset": -68, "t_ref": 1.52, "I_e": 120, "V_m": -62}


@pytest.mark.parametrize("model, weight, own", [
    ("iaf_psc_delta", 5, {}),
    ("iaf_psc_delta", 5, {**OWN, "tau_m": 15}),
    ("iaf_psc_exp", 900, {}),
    ("iaf_psc_exp", 900, {**OWN, "tau_m": 5, "tau_syn_ex": 1, "tau_syn_in": 5}),
    ("iaf_psc_alpha", 400, {**OWN, "tau_m": 5, "tau_syn_ex": 1, "tau_syn_in": 5}),
    ("iaf_cond_exp", 100, {}),
    ("iaf_cond_exp", 20, {**OWN, "g_L": 12, "tau_syn_ex": 1, "tau_syn_in": 5, "E_ex": -5, "E_in": -80}),
    ("iaf_cond_alpha", 40, {}),
    ("iaf_cond_alpha", 8, {**OWN, "g_L": 12, "tau_syn_ex": 1, "tau_syn_in": 5, "E_ex": -5, "E_in": -80}),
])
def test_a_cell_follows_nests_equations(model, weight, own, tmp_path):
    """A small input of each sign, then one that makes a spike, and more in and after the refractory time."""
    arrivals = {step: share * weight for step, share in {10: 1.0, 70: -1, 200: 8, 215: 2, 260: 4, 330: -0.5}.items()}
    (trace, spikes), (want, want_spikes) = simulate(tmp_path, model, own, arrivals), reference(model, own, arrivals)
    assert want_spikes and spikes == want_spikes
    assert trace == pytest.approx(want, abs=0.01)


@pytest.mark.parametrize("weight, spikes", [(15.0, [20]), (14.999, [])])
def test_a_jump_to_the_very_threshold_fires(weight, spikes, tmp_path):
    assert simulate(tmp_path, "iaf_psc_delta", {}, {20: weight})[1] == spikes
