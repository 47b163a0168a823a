"""SONATA circuits and SHD files of our own making."""
import json

import h5py
import numpy as np
import pytest

import vermis

NODE_TYPES = """node_type_id model_type model_template dynamics_params
7 point_process nest:iaf_psc_delta slow.json
3 point_process nest:iaf_psc_alpha NULL
9 virtual NULL NULL
"""
EDGE_TYPES = "edge_type_id delay syn_weight model_template\n1 2.0 5.0 static_synapse\n2 NULL -40 static_synapse\n"


@pytest.fixture
def circuit(tmp_path):
    """Two cells with jumps, of which one has a bias of its own, and one with alpha currents."""
    files = {
        "nodes.csv": NODE_TYPES, "edges.csv": EDGE_TYPES, "slow.json": {"tau_m": 20},
        "config.json": {"network": "./circuit.json", "simulation": "./simulation.json"},
        "circuit.json": {
            "manifest": {"$HERE": "$BASE/.", "$BASE": "."}, "components": {"point_neuron_models_dir": "$HERE"},
            "networks": {"nodes": [{"nodes_file": "$HERE/all.h5", "node_types_file": "$HERE/nodes.csv"}],
                         "edges": [{"edges_file": "$HERE/all.h5", "edge_types_file": "$HERE/edges.csv"},
                                   {"edges_file": "gone.h5", "edge_types_file": "gone.csv", "enabled": False}]}},
        "simulation.json": {
            "run": {"tstop": 40, "dt": 0.1}, "network": "circuit.json",
            "inputs": {"kicks": {"input_type": "spikes", "input_file": "all.h5", "node_set": "outside"}},
            "reports": {"v": {"variable_name": "V_m", "cells": "inside"}}},
    }
    for name, contents in files.items():
        (tmp_path / name).write_text(contents if isinstance(contents, str) else json.dumps(contents), newline="")
    with h5py.File(tmp_path / "all.h5", "w") as file:
        for group, columns in {
            "nodes/inside": {"node_id": [2, 0, 1], "node_type_id": [7, 7, 3], "node_group_id": [1, 0, 0],
                             "node_group_index": [0, 0, 1], "1/dynamics_params/I_e": [500.0]},
            "nodes/outside": {"node_type_id": [9], "node_group_id": [0], "node_group_index": [0]},
            "edges/in": {"source_node_id": [0, 0], "target_node_id": [0, 1], "edge_type_id": [1, 2],
                         "edge_group_id": [0, 1], "edge_group_index": [0, 0], "0/syn_weight": [2.0], "0/nsyns": [3]},
            "spikes/outside": {"node_ids": [0, 0], "timestamps": [99.0, 4.93]},
        }.items():
            for name, values in columns.items():
                file[f"{group}/{name}"] = values
        file["edges/in/source_node_id"].attrs["node_population"] = "outside"
        file["edges/in/target_node_id"].attrs["node_population"] = "inside"
    return tmp_path


def test_a_circuit_follows_nests_closed_forms(circuit):
    run = vermis.run(vermis.from_sonata(circuit / "config.json", circuit / "out"))
    jumps, alpha = (run.trace(f"inside_iaf_psc_{model}", "v") for model in ("delta", "alpha"))
    age = jumps.times - 7  # the spike is rounded up to 5 ms
    assert jumps.values[:, 0] == pytest.approx(-70 + 6 * np.exp(-age / 20) * (age > -0.05), abs=1e-3)
    assert run.spikes("inside_iaf_psc_delta").times[0] == pytest.approx(np.ceil(200 * np.log(40 / 25)) / 10)
    age, rate = np.maximum(alpha.times - 6, 0), 1 / 2 - 1 / 10
    answer = -40 * np.e / 2 / 250 * np.exp(-age / 10) * (1 - np.exp(-rate * age) * (1 + rate * age)) / rate**2
    assert alpha.values[:, 0] == pytest.approx(-70 + answer, abs=1e-3)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def put(circuit, datasets):
    with h5py.File(circuit / "all.h5", "a") as file:
        for name, values in datasets.items():
            file.pop(name, None)
            file[name] = values


def convert(circuit, **options):
    return vermis.from_sonata(circuit / "config.json", circuit / "out", **options)


@pytest.mark.parametrize("kind, steps", [("f8", np.arange(29_000_000, 29_000_200)), ("f4", np.arange(1, 200))])
def test_input_spikes_on_the_grid_stay_there(circuit, kind, steps):
    edit(circuit / "simulation.json", '"tstop": 40', '"tstop": 300000')
    put(circuit, {"spikes/outside/node_ids": 0 * steps, "spikes/outside/timestamps": (steps / 100).astype(kind)})
    written = np.load(convert(circuit, dt="0.01 ms").with_name("outside-spikes.npz"))
    assert np.array_equal(written["time (steps)"], steps)


def test_populations_may_share_a_type_id(circuit):
    (circuit / "nodes.csv").write_text("node_type_id population model_type model_template\n"
                                       "7 inside point_process nest:iaf_psc_delta\n7 outside virtual NULL\n")
    put(circuit, {"nodes/inside/node_type_id": [7, 7, 7], "nodes/outside/node_type_id": [7]})
    assert vermis.check(convert(circuit)).types == {"inside": "lif", "outside": "mossy"}


def test_a_group_may_choose_model_and_parameters_from_its_library(circuit):
    (circuit / "driven.json").write_text('{"I_e": 100}')
    put(circuit, {"nodes/inside/0/model_template": [1, 1], "nodes/inside/0/dynamics_params": [1, 0],
                  "nodes/inside/0/@library/model_template": [b"nest:other", b"nest:iaf_psc_exp"],
                  "nodes/inside/0/@library/dynamics_params": [b"slow.json", b"driven.json"]})
    with vermis.Simulation(convert(circuit)) as simulation:
        cells = simulation.parameters("inside_iaf_psc_exp")
    assert cells["i_bias"].tolist() == [100, 0] and cells["g_leak"].tolist() == [25, 12.5]


def test_a_table_of_spikes_must_have_some_of_the_population(circuit):
    edit(circuit / "simulation.json", "all.h5", "spikes.csv")
    (circuit / "spikes.csv").write_text("timestamps population node_ids\n1.0 other 0\n")
    with pytest.raises(vermis.ScenarioError, match="spikes.csv: it has no spikes of 'outside'"):
        convert(circuit)
    edit(circuit / "spikes.csv", "other 0\n", "other 0\n7.25  outside 0\n0 outside 0\n")
    assert vermis.run(convert(circuit)).spikes("outside").steps.tolist() == [0, 73]


def test_the_simulations_node_sets_join_the_circuits(circuit):
    for config, sets in {"circuit": {"drive": {"population": "outside"}, "shown": {"population": "inside"}},
                         "simulation": {"shown": {"population": "inside", "node_id": [2]}}}.items():
        (circuit / f"{config}-sets.json").write_text(json.dumps(sets))
        settings = json.loads((circuit / f"{config}.json").read_text())
        (circuit / f"{config}.json").write_text(json.dumps({**settings, "node_sets_file": f"{config}-sets.json"}))
    edit(circuit / "simulation.json", '"outside"', '"drive"')
    edit(circuit / "simulation.json", '"inside"', '"shown"')
    run = vermis.run(convert(circuit))
    assert run.spikes("outside").steps.tolist() == [50]
    assert run.trace("inside_iaf_psc_delta", "v").cells.tolist() == [1]


def test_two_reports_may_show_one_population(circuit):
    edit(circuit / "simulation.json", '"cells": "inside"}',
         '"cells": {"population": "inside", "node_id": [2]}}, "more": {"variable_name": "V_m", "cells": [0, 2]}')
    assert vermis.run(convert(circuit)).trace("inside_iaf_psc_delta", "v").cells.tolist() == [0, 1]


def configure(circuit, **keys):
    settings = json.loads((circuit / "simulation.json").read_text())
    (circuit / "simulation.json").write_text(json.dumps({**settings, **keys}))


@pytest.mark.parametrize("node_set, cells", [
    ({"node_type_id": 7}, [0, 1]), ({"model_template": ["nest:iaf_psc_delta"], "node_id": [2, 1]}, [1]),
    (["first", "last"], [0, 1]), ("all", [0, 1]), ({"population": ["inside"], "dynamics_params": "slow.json"}, [0, 1]),
])
def test_a_node_set_may_go_by_attributes_or_join_others(circuit, node_set, cells):
    sets = {"first": {"population": "inside", "node_id": 0}, "last": {"node_id": [2]}}
    configure(circuit, node_sets=sets, reports={"v": {"variable_name": "V_m", "cells": node_set}})
    assert vermis.run(convert(circuit)).trace("inside_iaf_psc_delta", "v").cells.tolist() == cells


def test_a_current_clamp_charges_its_cells_for_its_time(circuit):
    clamp = {"input_type": "current_clamp", "module": "IClamp", "node_set": {"population": "inside", "node_id": [0]},
             "amp": [100, -50], "delay": [5, 30], "duration": [10, 100]}
    configure(circuit, inputs={"step": clamp}, run={"tstop": 1, "duration": 40, "dt": 0.1})
    run = vermis.run(convert(circuit))
    trace = run.trace("inside_iaf_psc_delta", "v")

    def after(onset, current):  # into 20 ms and 250 pF
        return current * 20 / 250 * -np.expm1(-np.maximum(trace.times - onset, 0) / 20)
    assert trace.times[-1] == 40
    assert trace.values[:, 0] == pytest.approx(-70 + after(5, 100) - after(15, 100) + after(30, -50), abs=1e-3)
    assert run.spikes("inside_iaf_psc_delta").times[0] == pytest.approx(np.ceil(200 * np.log(40 / 25)) / 10)


def test_bmtks_own_weight_functions_are_the_plain_product(circuit):
    (circuit / "edges.csv").write_text("edge_type_id syn_weight weight_function\n1 5 wmax\n2 -40 set_syn_weight\n")
    with vermis.Simulation(convert(circuit)) as simulation:
        assert [simulation.weights(name).values.tolist() for name in simulation.summary.projections] == [[-40], [6]]


def test_an_unknown_key_is_named(circuit):
    configure(circuit, conditions={"celsius": 34, "drug": "TTX"})
    with pytest.warns(vermis.ScenarioWarning, match="in conditions .*: drug"):
        convert(circuit)


def test_a_population_may_be_empty(circuit):
    put(circuit, {f"nodes/empty/node_{key}": np.zeros(0, int) for key in ("type_id", "group_id", "group_index")})
    assert sorted(vermis.check(convert(circuit)).populations.values()) == [1, 1, 2]


@pytest.mark.parametrize("file, old, new, words", [
    ("nodes.csv", "iaf_psc_delta", "hh_psc_alpha", "cell model 'nest:hh_psc_alpha'"),
    ("nodes.csv", "3 point_process", "3 biophysical", "'biophysical'"),
    ("nodes.csv", "9 virtual", "8 virtual", "node type 9"),
    ("nodes.csv", " slow.json", "", "nodes.csv: its rows"),
    ("edges.csv", "model_template", "weight_function", "weight_function 'static_synapse'"),
    ("edges.csv", "5.0 static", "5.0 stdp", "synapse model 'stdp_synapse'"),
    ("edges.csv", "2 NULL", "1 9 9 static_synapse\n2 NULL", "type 1 has 2 rows"),
    ("slow.json", "20", "null", "slow.json sets 'tau_m' to None"),
    ("slow.json", "20", "0", "type 7 has tau_m = 0"),
    ("simulation.json", '"tstop"', '"tstart": 10, "tstop"', "tstart of 0"),
    ("simulation.json", '"tstop": 40', '"tstop": Infinity', "tstop above 0"),
    ("simulation.json", '"outside"', '{"population": "outside", "node_id": [5]}', "'outside' has no node 5"),
    ("simulation.json", '"outside"', '{"layer": 4}', "goes by 'layer'"),
    ("simulation.json", '"outside"', '{"model_type": {"$regex": "v.*"}}', "only values are read"),
    ("simulation.json", '"run"', '"connection_overrides": [{"weight": 2}], "run"', "'connection_overrides'"),
    ("simulation.json", '"node_set"', '"module": "nwb", "node_set"', "module 'nwb'"),
    ("circuit.json", '"edges":', '"gap_juncs": [{"gap_juncs_file": "g.h5"}], "edges":', "'gap_juncs'"),
    ("nodes.csv", "dynamics_params", "model_processing", "model_processing 'slow.json'"),
    ("edges.csv", "delay", "receptor_type", "receptor_type"),
    ("edges.csv", "delay", "tau_rec", "'tau_rec'"),
    ("simulation.json", '"node_set"', '"gids": [0], "node_set"', "'gids'"),
    ("edges.csv", "2.0", "inf", "finite delay"),
    pytest.param("nodes.csv", "NULL", "x" * 200_000, "nodes.csv: field larger", id="no table"),
    ("slow.json", "tau_m", "V_min", "slow.json sets 'V_min'"),
    ("circuit.json", "$HERE/all", "$THERE/all", "THERE"),
    ("simulation.json", '"spikes"', '"voltage_clamp"', "'voltage_clamp'"),
    ("simulation.json", '"outside"', '"nowhere"', "nowhere"),
])
def test_what_is_not_read_is_refused_by_name(circuit, file, old, new, words):
    edit(circuit / file, old, new)
    with pytest.raises(vermis.ScenarioError, match=words):
        convert(circuit)


@pytest.mark.parametrize("datasets, words", [
    ({"edges/in/0/dynamics_params/delay": [3.0]}, "dynamics_params sets 'delay'"),
    ({"edges/in/edge_group_index": [-1, 0]}, "/edges/in/0/syn_weight has no entry -1"),
    ({"nodes/inside/node_group_id": [0, 0]}, "/nodes/inside needs one type id, group id"),
    ({"spikes/outside/timestamps": [1.0]}, "2 ids, but 1 timestamps"),
    ({"nodes/inside/1/dynamics_params/I_e": [np.nan]}, "type 7 has I_e = nan"),
])
def test_faulty_datasets_are_refused_by_name(circuit, datasets, words):
    put(circuit, datasets)
    with pytest.raises(vermis.ScenarioError, match="all.h5: .*" + words):
        convert(circuit)


def test_node_ids_must_be_whole(circuit):
    put(circuit, {"spikes/outside/node_ids": [0.5, 0.5]})
    with pytest.raises(vermis.ScenarioError, match="the input 'kicks': .*whole numbers"):
        convert(circuit)


def test_shd_becomes_labelled_trials(tmp_path):
    with h5py.File(tmp_path / "shd.h5", "w") as file:
        file["labels"] = [1, 0]
        for name, kind, samples in ("times", "f2", [[0.0025, 0.25], [0.125]]), ("units", "u2", [[699, 4], [5]]):
            data = file.create_dataset(f"spikes/{name}", (2,), h5py.vlen_dtype(kind))
            data[0], data[1] = (np.array(sample, kind) for sample in samples)
    run = vermis.run(vermis.from_shd(tmp_path / "shd.h5", tmp_path / "out"))
    spikes = run.spikes("cochlea")
    assert list(zip(spikes.steps, spikes.cells)) == [(126, 5), (251 + 3, 699), (251 + 251, 4)]


@pytest.mark.parametrize("unit", [-65536, 700])
def test_an_shd_unit_outside_the_cochlea_is_refused(unit, tmp_path):
    with h5py.File(tmp_path / "shd.h5", "w") as file:
        file["labels"], file["spikes/times"], file["spikes/units"] = [0], [[0.1]], [[unit]]
    with pytest.raises(vermis.ScenarioError, match="shd.h5: each spike of sample 0"):
        vermis.from_shd(tmp_path / "shd.h5", tmp_path / "out")
