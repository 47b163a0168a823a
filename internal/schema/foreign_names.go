package schema

// foreignNames gives our word for those of Brian and NEST that no spelling would suggest, in lower case.
var foreignNames = map[string]string{
	"e_l": "e_leak", "el": "e_leak", "v_rest": "e_leak",
	"g_l": "g_leak", "gl": "g_leak", "tau_m": "g_leak", "taum": "g_leak",
	"v_th": "v_threshold", "vt": "v_threshold",
	"i_e": "i_bias", "v_m": "v_start", "n": "count",

	"iaf_cond_exp": "lif", "iaf_cond_alpha": "lif", "iaf_psc_exp": "lif", "iaf_psc_alpha": "lif", "iaf_psc_delta": "lif",
	"aeif_cond_exp": "adex", "aeif_cond_alpha": "adex", "hh_psc_alpha": "hh",
	"poisson": "mossy", "poisson_generator": "mossy", "poissongroup": "mossy",
	"spike_generator": "mossy", "spikegeneratorgroup": "mossy",

	"pairwise_bernoulli": "random", "fixed_indegree": "in-degree", "fixed_outdegree": "out-degree",
	"fixed_total_number": "total",

	"stdp_synapse": "stdp", "stdp_triplet_synapse": "triplet", "stdp_dopamine_synapse": "dopamine",
	"tsodyks_synapse": "tsodyks", "tsodyks2_synapse": "tsodyks", "clopath_synapse": "clopath",
}
