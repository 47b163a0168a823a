#!/usr/bin/python3
"""Run a benchmark network in Brian 2, once for each line of input, and print a JSON line each time.

Needs Debian's python3-brian and python3-scipy, time and g++. Brian runs at its fastest: C++ standalone
mode, float32, -O3 -march=native -ffast-math. `run_s` is the simulation loop alone; building and
compiling are left out.
"""
import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np
from brian2 import Hz, ms, mV, nS, pA, pF
from scipy.spatial import cKDTree

import olivocerebellar

Network = tuple[dict[str, Any], list[Any]]

CONDUCTANCE_CELL = """
dv/dt = (g_l*(e_l - v) - ge*v + gi*(e_i - v) + i_e)/c_m : volt (unless refractory)
dge/dt = -ge/tau_e : siemens
dgi/dt = -gi/tau_i : siemens
"""


def conductance_cells(n: int, *parameters: float) -> Any:
    c_m, g_l, e_l, t_ref, i_e, v_reset, v_th, tau_e, tau_i, e_i = parameters
    constants = dict(c_m=c_m * pF, g_l=g_l * nS, e_l=e_l * mV, i_e=i_e * pA, e_i=e_i * mV,
                     v_reset=v_reset * mV, v_th=v_th * mV, tau_e=tau_e * ms, tau_i=tau_i * ms)
    cells = b2.NeuronGroup(n, CONDUCTANCE_CELL, threshold="v > v_th", reset="v = v_reset",
                           refractory=t_ref * ms, method=ARGS.method, namespace=constants)
    cells.v = e_l * mV
    return cells


def conductance_synapses(pre: Any, post: Any, weight: float, delay: float) -> Any:
    target = "ge" if weight > 0 else "gi"
    return b2.Synapses(pre, post, on_pre=f"{target} += {abs(weight)}*nS", delay=delay * ms)


def coba() -> Network:
    cells = conductance_cells(4000, 200, 10, -60, 5, 200, -60, -50, 5, 10, -80)
    cells.v = "(-60 + 10*rand())*mV"
    links = [conductance_synapses(cells[:3200], cells, 4, 0.8),
             conductance_synapses(cells[3200:], cells, -51, 0.8)]
    for link in links:
        link.connect(p=0.02)
    return {"all": cells}, links


TRACES = """w : volt
dx/dt = -x/(20*ms) : 1 (event-driven)
dy/dt = -y/(20*ms) : 1 (event-driven)
"""


def brunel(rule: str = "") -> Network:
    rewards = {"reward": "timestep(t, dt) % 5000 == 2999"} if rule == "dopamine" else {}
    cells = b2.NeuronGroup(12500, "dv/dt = -v/(20*ms) : volt (unless refractory)", method="exact",
                           threshold="v > 20*mV", reset="v = 10*mV", refractory=2 * ms, events=rewards)
    exc, inh = cells[:10000], cells[10000:]
    if rule == "stdp":
        ee = b2.Synapses(exc, exc, TRACES, on_pre="v += w; x += 1; w = clip(w - 1.05e-5*mV*y, 0*mV, 0.3*mV)",
                         on_post="y += 1; w = clip(w + 1e-5*mV*x, 0*mV, 0.3*mV)", delay=1.5 * ms)
    elif rule == "dopamine":
        ee = b2.Synapses(exc, exc, TRACES + "dc/dt = -c/second : 1 (event-driven)",
                         on_pre="v += w; x += 1; c -= 1.05*y", delay=1.5 * ms,
                         on_post={"post": "y += 1; c += x", "reward": "w = clip(w + 1e-5*mV*c, 0*mV, 0.3*mV)"},
                         on_event={"pre": "spike", "post": "spike", "reward": "reward"})
    else:
        ee = b2.Synapses(exc, exc, on_pre="v += 0.1*mV", delay=1.5 * ms)
    links = [ee, b2.Synapses(exc, inh, on_pre="v += 0.1*mV", delay=1.5 * ms),
             b2.Synapses(inh, cells, on_pre="v -= 0.5*mV", delay=1.5 * ms)]
    for link in links:
        link.connect(p=0.1)
    if rule:
        ee.w = 0.1 * mV
    return {"all": cells}, links + [b2.PoissonInput(cells, "v", 1000, 20 * Hz, 0.1 * mV)]


SCAFFOLD_CELLS: dict[str, Any] = {  # count, height range, then the parameters of conductance_cells
    "granule": (88158, (0, 150), 3, 1.5, -74, 1.5, 0, -84, -42, 0.5, 10),
    "golgi": (219, (0, 150), 76, 3.6, -65, 2, 36.75, -75, -55, 0.5, 10),
    "purkinje": (69, (150, 180), 620, 7, -62, 0.8, 700, -72, -47, 0.5, 1.6),
    "basket": (603, (180, 255), 14.6, 1, -68, 1.6, 15.6, -78, -53, 0.64, 2),
    "stellate": (603, (255, 330), 14.6, 1, -68, 1.6, 15.6, -78, -53, 0.64, 2),
    "nucleus": (12, (-600, 0), 89, 1.56, -59, 3.7, 55.75, -69, -48, 7.1, 13.6),
}
SCAFFOLD_LINKS = [  # from, to, inputs a cell, axes in which the nearest are taken, nS, ms
    ("mossy", "granule", 4, "xyz", 9, 4), ("mossy", "golgi", 65, "xyz", 2, 4),
    ("mossy", "nucleus", 147, "", 0.006, 4), ("golgi", "granule", 2, "xyz", -5, 2),
    ("golgi", "golgi", 34, "xyz", -8, 1), ("granule", "golgi", 361, "xz", 20, 2),
    ("granule", "golgi", 1600, "x", 0.4, 5), ("granule", "purkinje", 250, "xz", 75, 2),
    ("granule", "purkinje", 28375, "x", 0.02, 5), ("granule", "stellate", 1020, "x", 0.2, 5),
    ("granule", "basket", 1002, "x", 0.2, 5), ("stellate", "purkinje", 20, "z", -8.5, 5),
    ("basket", "purkinje", 20, "x", -9, 4), ("stellate", "stellate", 4, "xyz", -2, 1),
    ("basket", "basket", 4, "xyz", -2.5, 4), ("purkinje", "nucleus", 26, "", -0.03, 4),
]


def scaffold() -> Network:
    rng = np.random.default_rng(ARGS.seed)

    def place(n: int, heights: tuple[int, int]) -> Any:
        return rng.uniform((0, heights[0], 0), (400, heights[1], 400), (n, 3))

    where = {name: place(*row[:2]) for name, row in SCAFFOLD_CELLS.items()}
    where["mossy"] = place(7073, (0, 150))
    groups = {name: conductance_cells(row[0], *row[2:], -90) for name, row in SCAFFOLD_CELLS.items()}
    groups["mossy"] = b2.NeuronGroup(7073, "burst : Hz (constant)", threshold=(
        "rand() < (1*Hz + burst*int(t % second >= 300*ms and t % second < 350*ms))*dt"))
    groups["mossy"].burst = 150 * Hz * (np.linalg.norm(where["mossy"] - (200, 75, 200), axis=1) < 140)
    links = []
    for pre, post, k, axes, weight, delay in SCAFFOLD_LINKS:
        if axes:
            columns, own = ["xyz".index(a) for a in axes], int(pre == post)
            tree = cKDTree(where[pre][:, columns])
            sources = tree.query(where[post][:, columns], k + own)[1][:, own:]
        else:
            sources = np.array([rng.choice(len(where[pre]), k, replace=False) for _ in where[post]])
        i, j = sources.ravel(), np.repeat(np.arange(len(sources)), k)
        order = np.lexsort((j, i))
        links.append(conductance_synapses(groups[pre], groups[post], weight, delay))
        links[-1].connect(i=i[order], j=j[order])
    return groups, links


def in_vitro() -> Network:
    return olivocerebellar.circuit(False, "rk2", ARGS.seed)


def from_equations(file: Path) -> Network:
    """One group for both populations, which is Brian's faster form."""
    spec = tomllib.loads(file.read_text())
    model, excitatory = spec["models"]["cell"], spec["cells"]["exc"]["count"]
    cells = b2.NeuronGroup(excitatory + spec["cells"]["inh"]["count"], model["equations"], method=model["method"],
                           threshold=model["threshold"], reset=model.get("reset"), refractory=model["refractory"])
    for variable, formula in model["start"].items():
        setattr(cells, variable, formula)
    excite, inhibit = spec["projections"]["exc_exc"], spec["projections"]["inh_exc"]
    delay = float(excite["delay"].split()[0])
    links = [conductance_synapses(cells[:excitatory], cells, float(excite["weight"].split()[0]), delay),
             conductance_synapses(cells[excitatory:], cells, -float(inhibit["weight"].split()[0]), delay)]
    for link in links:
        link.connect(p=excite["wiring"]["p"])
    return {"all": cells}, links


def decision(pooled: bool) -> Network:
    """Wang's network at rest. Brian is fastest if each pool's NMDA is summed once, in a cell that stands for the pool."""
    cell = """
    dv/dt = (g_l*(-70*mV - v) - ge*v + gi*(-70*mV - v) - nmda*v/(1 + exp(-0.062*v/mV)/3.57))/c_m : volt (unless refractory)
    dge/dt = -ge/(2*ms) : siemens
    dgi/dt = -gi/(5*ms) : siemens
    nmda : siemens"""
    gate = "\nds/dt = -s/(100*ms) + 500*Hz*x*(1 - s) : 1{0}\ndx/dt = -x/(2*ms) : 1{0}"
    exc, inh = (b2.NeuronGroup(n, cell + (gate.format("") if pooled and n > 400 else ""), method="euler",
                               threshold="v > -50*mV", reset="v = -55*mV", refractory=rest * ms,
                               namespace={"g_l": g_l * nS, "c_m": c_m * pF})
                for n, rest, g_l, c_m in [(1600, 2, 25, 500), (400, 1, 20, 200)])
    pool = "(int({0} >= 240) + int({0} >= 480))"
    links: list[Any] = []
    pools = b2.NeuronGroup(3, "total : 1")
    if pooled:
        links += [pools, b2.Synapses(exc, exc, on_pre="x += 1", delay=0.5 * ms),
                  b2.Synapses(exc, pools, "total_post = s_pre : 1 (summed)")]
        links[1].connect(j="i")
        links[2].connect(j=pool.format("i"))
    for cells, outside, ampa, nmda, gaba in [(exc, 2.1, 0.05, 0.165, 1.3), (inh, 1.62, 0.04, 0.13, 1)]:
        cells.v = -55 * mV
        factor = f"(1 + int({cells is exc} and j < 480)*(0.82353*int({{0}} == {pool.format('j')}) - 0.12353))"
        fast = b2.Synapses(exc, cells, "w : siemens", on_pre="ge += w", delay=0.5 * ms)
        if pooled:
            slow = b2.Synapses(pools, cells, "w : siemens\nnmda_post = w*total_pre : siemens (summed)")
        else:
            slow = b2.Synapses(exc, cells, "w : siemens\nnmda_post = w*s : siemens (summed)" + gate.format(" (clock-driven)"),
                               on_pre="x += 1", delay=0.5 * ms, method="euler")
        links += [fast, slow, conductance_synapses(inh, cells, -gaba, 0.5)]
        for link in links[-3:]:
            link.connect()
        fast.w = f"{ampa}*nS*{factor.format(pool.format('i'))}"
        slow.w = f"{nmda}*nS*{factor.format('i' if pooled else pool.format('i'))}"
        links.append(b2.PoissonInput(cells, "ge", 1000, 2.4 * Hz, outside * nS))
    return {"all": exc, "inh": inh}, links


NETWORKS: dict[str, Callable[[], Network]] = {
    "coba": coba, "brunel": brunel, "scaffold": scaffold,
    "olivocerebellar": in_vitro, "decision": partial(decision, True), "decision-unpooled": partial(decision, False),
    "brunel-stdp": partial(brunel, "stdp"), "brunel-dopamine": partial(brunel, "dopamine"),
    **{file.stem: partial(from_equations, file) for file in Path(__file__).parents[1].glob("networks/*.toml")}}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("network", choices=NETWORKS)
parser.add_argument("--seconds", type=float, default=1, help="simulated time")
parser.add_argument("--threads", type=int, default=1)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--dt", type=float, default=0.1, help="ms")
parser.add_argument("--method", default="euler", help="euler, or exponential_euler for stiff cells")
ARGS = parser.parse_args()

with tempfile.TemporaryDirectory() as build:
    b2.set_device("cpp_standalone", directory=build)
    b2.prefs.core.default_float_dtype = np.float32
    b2.prefs.devices.cpp_standalone.openmp_threads = ARGS.threads if ARGS.threads > 1 else 0
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.defaultclock.dt = ARGS.dt * ms
    b2.seed(ARGS.seed)
    groups, links = NETWORKS[ARGS.network]()
    monitors = {name: b2.SpikeMonitor(group) for name, group in groups.items()}
    b2.Network(*groups.values(), *links, *monitors.values()).run(ARGS.seconds * b2.second, namespace={})
    name, window = {"scaffold": ("granule", 0.3), "olivocerebellar": ("granule", 1)}.get(ARGS.network, ("all", 1))
    rate = np.sum(np.asarray(monitors[name].t) % 1 < window) / window / len(groups[name]) / ARGS.seconds
    print(json.dumps({"seconds": b2.device._last_run_time, "rate": rate}), flush=True)
    # Running the compiled program again spares the minutes of building.
    for _ in sys.stdin:
        subprocess.run(["/usr/bin/time", "-f%M", "-opeak", "./main"], cwd=build, check=True, stdout=sys.stderr)
        seconds = float(Path(build, "results", "last_run_info.txt").read_text().split()[0])
        peak = int(Path(build, "peak").read_text()) * 1024
        print(json.dumps({"seconds": seconds, "rate": rate, "bytes": peak}), flush=True)
