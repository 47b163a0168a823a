"""From a circuit to a NIR file."""
from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._data import Weights
from .._program import ScenarioError, ScenarioWarning, warn
from .._recording import Recording, load
from .._scenario import PathLike, Scenario
from .._simulation import Simulation
from .draft import Array, Table, about
from .nir_cells import Cells, Loss, cells_of

VERSION = "1.0.6"  # the first of NIR with v_reset
IDLE_INPUT = "idle.input"  # for a circuit without input fibers; no population can have this name
MOST_WEIGHTS = 1 << 28


def to_nir(circuit: Recording | Scenario, file: PathLike, *, set: Any = None, seed: int | None = None,
           approximate: bool = False, force: bool = False) -> Path:
    """Write a circuit with its learned weights as a NIR file, and give that file's path.

    A scenario is run to its end, if it learns. A recording gives its last weights. What NIR cannot express is refused;
    with `approximate`, what has a near form takes that, with a warning. The file is for the circuit's own step.
    """
    if Path(file).exists() and not force:
        raise ScenarioError(f"{file} exists; set force to replace it")
    if isinstance(circuit, (str, Path)) and Path(circuit).suffix == ".vermis":
        circuit = load(circuit)
    recording = circuit if isinstance(circuit, Recording) else None
    scenario = circuit.path if isinstance(circuit, Recording) else circuit
    losses: list[Loss] = []
    with Simulation(scenario, set, seed, watch=[]) as simulation:
        populations = {name: cells_of(simulation, name, losses) for name in simulation.populations}
        _refuse(losses, approximate)
        if not recording and any(phase.learn for phase in simulation.summary.phases):
            simulation.step(f"{simulation.summary.steps} steps")
        weights = {name: _weights(simulation, recording, name) for name in simulation.summary.projections}
        nodes, edges = _graph(simulation, populations, weights)
    if re.search(r"(?m)^\s*\[models\.\"?(nir-|snntorch-|loihi\b(?!-))", simulation.recording.header["scenario"]):
        raise ScenarioError("the scenario has models of its own under the names of NIR's or Loihi's; "
                            "give them other names")
    for loss in losses:
        warn(f"{loss.what}; {loss.instead}", ScenarioWarning)
    _write(Path(file), nodes, edges, simulation.dt)
    return Path(file)


def _refuse(losses: list[Loss], approximate: bool) -> None:
    lines = [f"{loss.what}; with approximate=True or --approximate, {loss.instead}" if loss.instead else loss.what
             for loss in losses if not (approximate and loss.instead)]
    if lines:
        raise ScenarioError("NIR cannot express this circuit:\n" + "\n".join(lines))


def _weights(simulation: Simulation, recording: Recording | None, name: str) -> Weights:
    if recording is None or not simulation.summary.projections[name]["rule"]:
        return simulation.weights(name)
    if name not in recording.contents["weights"] or recording.weights(name).only is not None:
        raise ScenarioError(f"{recording.path} lacks the learned weights of {name!r}; record all of them, "
                            "or give the scenario instead")
    return recording.weights(name)


def _graph(simulation: Simulation, populations: dict[str, Cells],
           weights: dict[str, Weights]) -> tuple[dict[str, Table], list[tuple[str, str]]]:
    nodes: dict[str, Table] = {name: {"type": cells.kind, **cells.values} for name, cells in populations.items()}
    edges: list[tuple[str, str]] = []
    senders = []
    inputs = [name for name, cells in populations.items() if cells.kind == "Input"]
    fed = any(simulation.summary.projections[link]["from"] in inputs
              for cells in populations.values() for link in cells.inputs)
    for target, cells in populations.items():
        bias, parts = cells.bias, _matrices(simulation, target, cells, weights)
        # NIR's library wants an edge from an Input, and only an edge can bring a bias. Zero weights serve for both.
        if cells.kind != "Input" and not (parts and fed):
            port = inputs[0] if inputs else IDLE_INPUT
            (width,) = nodes.setdefault(port, {"type": "Input", "shape": [1]})["shape"]
            parts.append((f"{target}.idle", port, 0, np.zeros((len(bias), width), np.float32)))
            fed = True
        for name, source, steps, matrix in parts:
            nodes[name] = {"type": "Affine", "weight": matrix, "bias": bias} if bias.any() else {
                "type": "Linear", "weight": matrix}
            way, bias = [source, name, target], 0 * bias
            if steps and (source, steps) != (target, 1):  # a cycle has that step anyway
                delays = np.full(matrix.shape[1], steps * simulation.dt / 1000)
                nodes[f"{name}.delay"] = {"type": "Delay", "delay": delays}
                way.insert(1, f"{name}.delay")
            edges += zip(way, way[1:])
            senders += [source] if source != target else []
    with_cells = [name for name, cells in populations.items() if cells.kind != "Input"]
    for name in [name for name in with_cells if name not in senders] or with_cells or inputs:
        if populations[name].kind != "Output":
            nodes[f"{name}.output"] = {"type": "Output", "shape": [simulation.populations[name]]}
            edges.append((name, f"{name}.output"))
    return nodes, edges


def _matrices(simulation: Simulation, target: str, cells: Cells,
              weights: dict[str, Weights]) -> list[tuple[str, str, int, Array]]:
    """Give a name, a source, a delay in steps and a matrix for each delay of each projection onto a population."""
    parts = []
    for name, (factors, lag) in cells.inputs.items():
        synapses, source = weights[name], simulation.summary.projections[name]["from"]
        steps = (synapses.delays / simulation.dt).round().astype(int) + lag
        different = np.unique(steps).tolist()
        if len(different) * synapses.shape[0] * synapses.shape[1] > MOST_WEIGHTS:
            raise ScenarioError(f"projections.{name}: NIR keeps a full matrix for each delay, "
                                f"and these would have more than {MOST_WEIGHTS:,} weights")
        for delay in different:
            matrix, chosen = np.zeros(synapses.shape[::-1], np.float32), steps == delay
            targets = synapses.targets[chosen]
            np.add.at(matrix, (targets, synapses.sources[chosen]), synapses.values[chosen] * factors[targets])
            parts.append((f"{name}.{target}" + (f".{delay}" if len(different) > 1 else ""), source, delay, matrix))
    return parts


def _write(path: Path, nodes: dict[str, Table], edges: list[tuple[str, str]], dt: float) -> None:
    memory = io.BytesIO()
    with h5py.File(memory, "w") as file:
        file["version"], file["node/type"], file["node/metadata/dt"] = VERSION, "NIRGraph", dt / 1000
        file["node/edges"] = np.array(edges, h5py.string_dtype()).reshape(-1, 2)
        for name, node in nodes.items():
            for key, value in node.items():
                file.create_dataset(f"node/nodes/{name}/{key}", data=value,
                                    compression="gzip" if key == "weight" else None)
    with about(path):
        path.write_bytes(memory.getvalue())
