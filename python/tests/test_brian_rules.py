"""The bundled rules in Vermis and in Brian 2, on the same spike trains. Spikes often fall in one step."""
import re
import tomllib

import brian2 as b2
import numpy as np
import pytest
from brian2 import ms, mV, nS
from conftest import command

import vermis

STEPS, SOURCES, TARGETS = 3500, 6, 4  # steps of 1 ms, of which only the first 1,000 have spikes
RULES = {
    "calcium": '{ rule = "calcium", sigma = 0 }',
    "inhibitory": '"inhibitory"',
    "dopamine": '{ rule = "dopamine", teacher = "reward", gain = "0.0002 nS" }',
    "clopath": '"clopath"',
}
# With a gain of 0 the weights have no effect, so Brian need only replay the cells.
PROJECTION = 'from = "fibers", to = "target", weight = "1 nS", w_max = "2 nS", gain = 0'
SCENARIO = """
format = 1
dynamics = "spiking"
dt = "1 ms"
cells.fibers = { type = "lif", count = 6, t_ref = "1 ms", poisson.kick = { rate = "0 Hz", weight = "30 mV" } }
cells.reward = { type = "mossy", count = 4, rate = "0 Hz" }
cells.target = { type = "lif", count = 4, v_threshold = "-35 mV", poisson.kick = { rate = "0 Hz", weight = "9 mV" } }
record.spikes = ["fibers", "target", "reward"]
record.variables = [{ cells = "target", variable = "v" }]

[[phases]]
name = "run"
duration = "3500 ms"
learn = true
stimuli.fibers = { cells = "fibers", poisson = "kick", amount = "60 Hz", length = "1 s" }
stimuli.reward = { cells = "reward", amount = "20 Hz", length = "1 s" }
stimuli.kick = { cells = "target", poisson = "kick", amount = "400 Hz", length = "1 s" }

[projections]
""" + "".join(f"{name} = {{ {PROJECTION}, plasticity = {rule} }}\n" for name, rule in RULES.items())


def counts(run, cells, size, later=0):
    """Spikes by Brian's step, which is one less than that of Vermis."""
    spikes, table = run.spikes(cells), np.zeros((STEPS, size))
    np.add.at(table, (np.rint(spikes.times).astype(int) - 1 + later, spikes.cells), 1)
    return table


def written(name, pre, post):
    """The text that Vermis runs."""
    rule = tomllib.loads(command("show", name))["rules"][name]
    known = {"w_unit": nS, "w_max": 2 * nS}
    for key, text in rule["parameters"].items():
        known[key] = eval(re.sub(r"(\d) (?=\w)", r"\1*", str(text)), {**vars(b2), "s": b2.second}, known)
    equations = rule["equations"].replace("w_unit", "siemens")
    if name == "inhibitory":
        return b2.Synapses(pre, post, equations + "w : siemens", on_pre=rule["on_pre"], on_post=rule["on_post"],
                           namespace=known)
    # Brian lets no clock-driven variable read an event-driven one, so there the calcium decays step by step.
    equations = re.sub("dc/dt.*", "c : 1", equations).replace(" + sigma*sqrt(tau*(up + down))*xi", "")
    synapses = b2.Synapses(pre, post, equations, on_pre=rule["on_pre"], on_post=rule["on_post"], method="euler",
                           namespace=known)
    synapses.run_regularly("c *= exp(-dt/tau_ca)", when="after_groups")
    return synapses


def dopamine(pre, post):
    """The paper's differential equation. The traces rise last, so that spikes of one step do not pair."""
    synapses = b2.Synapses(pre, post, """
        dx/dt = -x/(20*ms) : 1 (event-driven)
        dy/dt = -y/(20*ms) : 1 (event-driven)
        dc/dt = -c/second : 1 (clock-driven)
        dd/dt = -d/(200*ms) : 1 (clock-driven)
        dw/dt = 0.0002*nS*c*d*(1/second + 1/(200*ms)) : siemens (clock-driven)""", method="rk4",
                           on_pre={"pre": "c -= 1.5*y", "pre_last": "x += 1"},
                           on_post={"post": "c += x", "post_last": "y += 1", "reward": "d += rewards(t, j)"},
                           on_event={"pre": "spike", "pre_last": "spike", "post": "spike", "post_last": "spike",
                                     "reward": "reward"})
    synapses.pre_last.order = synapses.post_last.order = 2
    return synapses


def clopath(pre, post):
    synapses = b2.Synapses(pre, post, """
        w : siemens
        dx/dt = -x/(15*ms) : 1 (clock-driven)""", method="exact",
                           on_pre="w -= 14e-5*nS*clip(minus_post/mV + 70.6, 0, inf); x += 1")
    synapses.run_regularly(
        "w += 8e-5*nS*dt/(15*ms)*x*clip(v(t, j)/mV + 45.3, 0, inf)*clip(plus_post/mV + 70.6, 0, inf)",
        when="before_synapses")
    return synapses


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    (folder / "s.toml").write_text(SCENARIO)
    command("run", folder / "s.toml", "-o", folder / "run.vermis", "--set", f"record.weights={list(RULES)}")
    run = vermis.load(folder / "run.vermis")
    arrivals, spikes = counts(run, "fibers", SOURCES, later=1), counts(run, "target", TARGETS)
    rewards, v = counts(run, "reward", TARGETS), run.trace("target", "v").values[1:].astype(float)
    assert (arrivals.T @ spikes).sum() > 20 and (arrivals.T @ rewards).sum() > 5 and (spikes * rewards).sum() > 0

    b2.prefs.codegen.target = "numpy"
    b2.defaultclock.dt = 1 * ms
    tables = {"arrivals": arrivals, "spikes": spikes, "rewards": rewards, "v": v * mV,
              "lagged": np.vstack([v[:1]] * 4 + [v]) * mV}
    pre = b2.NeuronGroup(SOURCES, "", threshold="arrivals(t, i) > 0")
    post = b2.NeuronGroup(TARGETS, """
        dminus/dt = (late - minus)/(10*ms) : volt
        dplus/dt = (late - plus)/(7*ms) : volt
        late = lagged(t, i) : volt (constant over dt)""", method="exact", threshold="spikes(t, i) > 0",
                          events={"reward": "rewards(t, i) > 0"})
    post.minus = post.plus = v[0] * mV
    links = {"calcium": written("calcium", pre, post), "inhibitory": written("inhibitory", pre, post),
             "dopamine": dopamine(pre, post), "clopath": clopath(pre, post)}
    for link in links.values():
        link.connect()
        link.w = 1 * nS
    b2.Network(pre, post, *links.values()).run(
        STEPS * ms, namespace={name: b2.TimedArray(table, dt=1 * ms) for name, table in tables.items()})
    b2.defaultclock.dt = 0.1 * ms
    return run, links


@pytest.mark.parametrize("name", RULES)
def test_weights_are_brians(name, both):
    run, links = both
    got, want = run.weights(name).values, links[name].w[:] / nS
    assert np.abs(want - 1).max() > 0.01
    assert np.abs(got - want).max() < 1e-3 * np.abs(want - 1).max()
