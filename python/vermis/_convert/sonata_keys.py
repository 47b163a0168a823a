"""Which keys of a SONATA config matter. One that would change the model is honoured or refused, but never passed over."""
from __future__ import annotations

from .._program import ScenarioError, ScenarioWarning, warn
from .draft import Table

# For each part of a config: the keys that are read, or that only say how a simulator goes about its work.
KNOWN = {
    "the config": "run networks components inputs reports output conditions node_sets node_sets_file network simulation "
                  "target_simulator version metadata config_path config_dir",
    "run": "tstart tstop duration dt nsteps_block block_run block_size overwrite_output_dir print_time precise_times "
           "allow_offgrid_spikes allow_offgrid_times dL spike_threshold calc_ecp seed random_seed n_threads",
    # NEST's point neurons have no temperature or calcium, and bmtk does not start them at v_init.
    "conditions": "celsius v_init cao0 extracellular_calcium spike_location",
    "networks": "nodes edges gid_map_file gid_mapping_file",
    "nodes": "nodes_file node_types_file enabled name",
    "edges": "edges_file edge_types_file enabled name source target",
    "spikes": "input_type module input_file node_set enabled population",
    "current_clamp": "input_type module node_set enabled amp delay duration amplitude_times amplitude_values "
                     "section_name section_index section_dist",
}
# These are known to change the model in other simulators.
REFUSED = ("connection_overrides modifications mechanisms gap_juncs gap_junctions populations trial amp_start amp_end "
           "randomize_gaba_rise_time integration_method synapse_model")
# Columns of edges that set a synapse's strength or time course in NEST, NEURON or SONATA's extensions.
REFUSED_COLUMNS = ("weight weight_scale weight_max weight_sigma conductance conductance_scale_factor U u_syn tau_rec tau_fac "
                   "tau_psc depression_time facilitation_time decay_time n_rrp_vesicles spont_minis is_gap_junction")


def check_keys(part: str, table: Table) -> None:
    unknown = sorted(key for key in table if key not in KNOWN[part].split() and not key.startswith(("_", "comment")))
    unknown = [key for key in unknown if table[key] not in (None, [], {})]
    for key in unknown:
        if key in REFUSED.split() or part in ("spikes", "current_clamp"):
            raise ScenarioError(f"{key!r} in {part} would change the model, and is not read")
    if unknown:
        warn(f"these keys in {part} are not known, and have no effect here: {', '.join(unknown)}", ScenarioWarning)
