"""The scenario olivocerebellar for Brian 2, with its plain wiring."""
from collections.abc import Callable
from typing import NamedTuple

import brian2 as b2
import numpy as np
from brian2 import Hz, ms, mV, nS, pA, pF
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

Points = NDArray[np.float64]
Indices = NDArray[np.int64]


class Cell(NamedTuple):
    """An E-GLIF cell in pF, ms, mV, pA and nS."""
    c_m: float
    tau_m: float
    e_l: float
    t_ref: float
    v_reset: float
    v_th: float
    k_a: float
    k_1: float
    k_2: float
    a_1: float
    a_2: float
    i_e: float
    lambda_0: float
    tau_v: float
    v_start: float
    v_min: float
    tau_syn: tuple[float, ...]  # of receptors 1, 2 and maybe 3


class Link(NamedTuple):
    """A projection. Its rule is one of Vermis's wirings; size is the rule's k, or its distance in µm."""
    pre: str
    post: str
    rule: str
    size: float
    axes: str
    p: float
    contacts: float  # synapses a pair, which multiply the weight
    vitro: float  # nS a synapse
    awake: float
    delay: float  # ms
    receptor: int


INTERNEURON = Cell(14.6, 9.125, -68, 1.59, -78, -53, 2.025, 1.887, 1.096, 5.953, 5.863, 3.711,
                   1.8, 1, -60, -150, (0.64, 2, 1.2))
CELLS = {
    "granule": Cell(7, 24.15, -62, 1.5, -70, -41, 0.022, 0.311, 0.041407868, 0.01, -0.94, -0.888,
                    1, 0.3, -62, -150, (5.8, 13.61)),
    "golgi": Cell(145, 44, -62, 2, -75, -55, 0.217, 0.031, 0.023, 259.988, 178.01, 16.214,
                  0.15, 0.09, -60, -150, (0.23, 10, 0.5)),
    "purkinje": Cell(334, 47, -59, 0.5, -69, -43, 1.491, 0.195, 0.041, 157.622, 172.622, 590,
                     0.5, 2, -59, -350, (1.1, 2.8, 0.4)),
    "basket": INTERNEURON,
    "stellate": INTERNEURON,
    "nucleus_p": Cell(142, 33, -45, 1.5, -55, -36, 0.408, 0.697, 0.047, 13.857, 3.477, 75.385,
                      1.5, 1, -45, -150, (1, 0.7)),
    "nucleus_i": Cell(56, 56, -40, 3, -55, -39, 0.079, 0.041, 0.044, 176.358, 176.358, 2.384,
                      0.9, 1, -40, -150, (3.64, 1.14)),
    "olive": Cell(189, 11, -45, 1, -45, -35, 1.928, 0.191, 0.091, 1810.923, 1358.197, -18.101,
                  1.2, 0.8, -45, -150, (1, 60)),
}
AWAKE_CELLS = CELLS | {"purkinje": CELLS["purkinje"]._replace(i_e=700, lambda_0=4, tau_v=3.5),
                       "nucleus_p": CELLS["nucleus_p"]._replace(lambda_0=3, tau_v=3)}
REVERSAL_MV = (0, -80, 0)

PLACES = {  # count, then the range of z in µm; x is 0–300 and y, along the parallel fibers, 0–200
    "mossy": (117, 0, 130), "granule": (30420, 0, 130), "golgi": (70, 0, 130),
    "purkinje": (69, 130, 145), "basket": (150, 145, 195),
    "stellate": (300, 52, 152),  # 195–295, lowered by the 143 µm from a granule cell to its fiber
    "nucleus_p": (119, -200, 0), "nucleus_i": (67, -200, 0), "olive": (14, -300, -200),
}
LINKS = [
    Link("mossy", "granule", "nearest", 4, "xy", 1, 1, 0.23, 0.23, 2, 1),
    Link("mossy", "golgi", "within", 75, "xy", 1, 4.3, 0.24, 0.24, 2, 1),
    Link("golgi", "granule", "within", 50, "xyz", 1, 1.5, 0.24, 0.24, 2, 2),
    Link("golgi", "golgi", "within", 170, "xy", 0.5, 160, 0.007, 0.007, 4, 2),
    Link("granule", "golgi", "within", 82, "xy", 0.05, 1, 0.82, 0.82, 2, 3),
    Link("granule", "golgi", "within", 136, "x", 0.08, 1, 0.05, 0.05, 5, 3),
    Link("granule", "purkinje", "within", 36, "xy", 0.05, 1, 0.2, 0.41, 2, 1),
    Link("granule", "purkinje", "within", 88, "x", 0.1, 1, 0.05, 0.14, 5, 1),
    Link("granule", "basket", "within", 57, "x", 0.08, 1, 0.04, 0.06, 5, 1),
    Link("granule", "stellate", "within", 63, "xz", 0.08, 1, 0.05, 0.08, 5, 1),
    Link("basket", "purkinje", "nearest", 11, "xy", 1, 1, 0.44, 0.8, 4, 2),
    Link("stellate", "purkinje", "within", 63, "xy", 0.1, 9.5, 0.17, 0.17, 5, 2),
    Link("basket", "basket", "within", 250, "xy", 0.5, 100, 0.006, 0.006, 4, 2),
    Link("stellate", "stellate", "within", 61, "xy", 0.3, 100, 0.005, 0.005, 4, 2),
    Link("mossy", "nucleus_p", "random", 0, "", 0.4, 1, 0.25, 0.25, 4, 1),
    Link("purkinje", "nucleus_p", "random", 0, "", 0.375, 1, 0.8, 0.35, 4, 2),
    Link("purkinje", "nucleus_i", "random", 0, "", 0.18, 1, 0.06, 0.02, 4, 2),
    Link("olive", "purkinje", "in-degree", 1, "", 1, 500, 0.6, 1.6, 4, 3),
    Link("olive", "basket", "in-degree", 5, "", 1, 1, 5, 5, 40, 3),
    Link("olive", "stellate", "in-degree", 1, "", 1, 1, 6.5, 5, 40, 3),
    Link("olive", "nucleus_p", "random", 0, "", 0.5, 1, 0.5, 0.4, 4, 1),
    Link("olive", "nucleus_i", "random", 0, "", 0.5, 1, 0.25, 0.25, 5, 1),
    Link("nucleus_i", "olive", "random", 0, "", 0.5, 1, 0.45, 0.45, 25, 2),
]
# Factors of some links' probabilities, from the offsets of the target from the source in µm. The key has the link's size.
SHAPES: dict[tuple[str, float], Callable[[Points, Points, Points], Points]] = {
    ("golgi", 170): lambda dx, dy, dz: np.clip((115 - dz) / 100, 0, 1),
    ("golgi", 82): lambda dx, dy, dz: np.clip((dz + 90) / 70, 0, 1),
    ("golgi", 136): lambda dx, dy, dz: np.clip((dz + 130) / 190, 0, 1),
    ("basket", 250): lambda dx, dy, dz: np.where((dx > -245) & (dx < 85) & (abs(dy) < 36), 1.0, 0.0),
}
WINDOWS = {"rest": (0, 5000), "burst": (5200, 5250), "tone": (6000, 6250), "puff": (6250, 6260),
           "after": (6500, 7000)}  # ms


def during(start: int, stop: int) -> str:
    return f"int(t >= {start}*ms and t < {stop}*ms)"


def eglif_cells(n: int, cell: Cell, method: str) -> b2.NeuronGroup:
    synaptic, receptors = "", ""
    for r, (tau, reversal) in enumerate(zip(cell.tau_syn, REVERSAL_MV), 1):
        synaptic += f" + g{r}*({reversal}*mV - v)"
        receptors += f"dg{r}/dt = (h{r} - g{r})/({tau}*ms) : siemens\ndh{r}/dt = -h{r}/({tau}*ms) : siemens\n"
    equations = f"""
        dv/dt = (v - e_l)/tau_m + (i_e + i_d - i_a{synaptic})/c_m : volt (unless refractory)
        di_a/dt = k_a*(v - e_l) - k_2*i_a : amp
        di_d/dt = -k_1*i_d : amp
        {receptors}"""
    units = (pF, ms, mV, ms, mV, mV, nS / ms, 1 / ms, 1 / ms, pA, pA, pA, 1 / ms, mV, mV, mV)
    constants = {name: value * unit for name, value, unit in zip(Cell._fields, cell, units)}
    # The first test only spares random numbers: below it the chance is under 1e-9 a step.
    fires = "v > v_th - 20*tau_v and rand() < -expm1(-dt*lambda_0*exp(clip((v - v_th)/tau_v, -50, 50)))"
    held = round(cell.t_ref * ms / b2.defaultclock.dt) + 1  # Brian counts the spike's own step
    cells = b2.NeuronGroup(n, equations, threshold=fires, reset="v = v_reset; i_d = a_1; i_a += a_2",
                           refractory=held * b2.defaultclock.dt, method=method, namespace=constants)
    cells.run_regularly("v = clip(v, v_min, 1000*mV)", when="start")
    cells.v = cell.v_start * mV
    return cells


def mossy_fibers(where: Points) -> b2.NeuronGroup:
    rate = (f"4*Hz + burst*{during(*WINDOWS['burst'])}"
            f" + 40*Hz*{during(WINDOWS['tone'][0], WINDOWS['puff'][1])}")
    fibers = b2.NeuronGroup(len(where), "burst : Hz (constant)", threshold=f"rand() < ({rate})*dt")
    fibers.burst = 150 * Hz * (np.linalg.norm(where - (150, 65, 100), axis=1) < 90)
    return fibers


def wire(link: Link, where: dict[str, Points], rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Return the sources and targets of a projection, sorted by source."""
    columns = ["xyz".index(axis) for axis in link.axes]
    pre, post = where[link.pre][:, columns], where[link.post][:, columns]
    joined = np.zeros((len(pre), len(post)), bool)
    k, targets = int(link.size), np.arange(len(post))
    if link.rule == "nearest":
        joined[cKDTree(pre).query(post, k)[1].T, targets] = True
    elif link.rule == "in-degree":
        joined[rng.random(joined.shape).argsort(axis=0)[:k], targets] = True
    else:
        chance = np.full(joined.shape, float(link.p))
        if shape := SHAPES.get((link.post, link.size)):
            chance *= shape(*(where[link.post][:, axis] - where[link.pre][:, axis, None] for axis in range(3)))
        joined = rng.random(joined.shape) < chance
        if link.rule == "within":
            joined &= cdist(pre, post) <= link.size
    if link.pre == link.post:
        np.fill_diagonal(joined, False)
    sources, targets = np.nonzero(joined)
    return sources, targets


def synapses(pre: b2.Group, post: b2.Group, receptor: int, weight: float, delay: float) -> b2.Synapses:
    return b2.Synapses(pre, post, on_pre=f"h{receptor} += {np.e * weight}*nS", delay=delay * ms)


def circuit(awake: bool, method: str, seed: int) -> tuple[dict[str, b2.NeuronGroup], list[b2.Group]]:
    rng = np.random.default_rng(seed)
    where = {name: rng.uniform((0, 0, low), (300, 200, high), (n, 3))
             for name, (n, low, high) in PLACES.items()}
    groups = {"mossy": mossy_fibers(where["mossy"])}
    for name, cell in (AWAKE_CELLS if awake else CELLS).items():
        groups[name] = eglif_cells(len(where[name]), cell, method)
    puff = b2.NeuronGroup(len(where["olive"]), "", threshold=f"rand() < 500*Hz*dt*{during(*WINDOWS['puff'])}")
    links = [synapses(puff, groups["olive"], 1, 100 if awake else 55, 0.1)]
    links[0].connect(j="i")
    for link in LINKS:
        weight = link.contacts * (link.awake if awake else link.vitro)
        links.append(synapses(groups[link.pre], groups[link.post], link.receptor, weight, link.delay))
        sources, targets = wire(link, where, rng)
        links[-1].connect(i=sources, j=targets)
    return groups, [puff, *links]
