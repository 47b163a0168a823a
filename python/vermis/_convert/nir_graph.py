"""A NIR file as one flat graph."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from .._program import ScenarioError
from .draft import Array, about, text

# The nodes that become populations, with their cell types and their parameters' units.
FIRING = {"v_threshold": "", "v_reset": ""}
LEAKY = {"tau": "s", "r": "", "v_leak": ""}
CURRENT = {"tau_mem": "s", "tau_syn": "s", "r": "", "v_leak": "", "w_in": ""}
CELLS: dict[str, tuple[str, dict[str, str]]] = {
    "I": ("nir-i", {"r": "Hz"}), "IF": ("nir-if", {"r": "Hz", **FIRING}),
    "LI": ("nir-li", LEAKY), "LIF": ("nir-lif", {**LEAKY, **FIRING}),
    "CubaLI": ("nir-cuba-li", CURRENT), "CubaLIF": ("nir-cuba-lif", {**CURRENT, **FIRING}),
    "Threshold": ("nir-threshold", {"v_threshold": ""}),
}
# The nodes that are multiplied out, with their keys.
CONVOLUTION = ("weight", "bias", "stride", "padding", "dilation", "groups", "input_shape")
POOLING = ("kernel_size", "stride", "padding")
LINEAR = {
    "Linear": ("weight",), "Affine": ("weight", "bias"), "Scale": ("scale",), "Conv1d": CONVOLUTION,
    "Conv2d": CONVOLUTION, "SumPool2d": POOLING, "AvgPool2d": POOLING, "Flatten": ("start_dim", "end_dim"),
    "Delay": ("delay",),
}
DESCRIPTIVE = ("type", "shape", "input_type", "output_type", "metadata")
PORTS = ("Input", "Output")
PASSAGE = "a nested graph's port"
DEEPEST = 32


@dataclass
class Node:
    kind: str
    values: dict[str, Any]
    sources: list[str] = field(default_factory=list)

    def numbers(self, key: str) -> Array:
        if key not in self.values:
            raise ScenarioError(f"it has no {key}")
        array = np.asarray(self.values[key], np.float64)
        if not np.isfinite(array).all():
            raise ScenarioError(f"its {key} is not finite")
        return array


Graph = dict[str, Node]


def read_graph(file: Any) -> Graph:
    if "node/type" not in file:
        raise ScenarioError("has no /node/type, so it is not a NIR file")
    if text(file["node/type"][()]) != "NIRGraph":
        raise ScenarioError(f"holds a lone {text(file['node/type'][()])} node, and no graph")
    graph: Graph = {}
    _add_graph(graph, file["node"], "", 0)
    return dict(sorted(graph.items()))


def _add_graph(graph: Graph, group: Any, prefix: str, depth: int) -> dict[str, list[str]]:
    """Add a graph's nodes under a prefix, and give its ports."""
    if depth > DEEPEST:
        raise ScenarioError(f"its graphs are nested more than {DEEPEST} deep")
    ports: dict[str, list[str]] = {"Input": [], "Output": []}
    ends: dict[str, dict[str, list[str]]] = {}  # what an edge to or from a name reaches
    for name, member in group["nodes"].items():
        with about(f"node {prefix + name!r}"):
            kind = text(member["type"][()])
            if kind != "NIRGraph":
                _add_node(graph, prefix + name, PASSAGE if prefix and kind in PORTS else kind, member)
        if kind == "NIRGraph":
            ends[name] = _add_graph(graph, member, f"{prefix}{name}.", depth + 1)
        else:
            ends[name] = {port: [prefix + name] for port in PORTS}
            ports.get(kind, []).append(prefix + name)

    def end(name: str, port: str) -> str:
        found = ends[name][port] if name in ends else [prefix + name] if prefix + name in graph else None
        if found is None:
            raise ScenarioError(f"an edge names {prefix + name!r}, but there is no such node; "
                                f"there are {', '.join(repr(prefix + known) for known in ends)}")
        if len(found) != 1:
            raise ScenarioError(f"an edge ends at the graph {prefix + name!r}, which has {len(found)} {port} nodes")
        return found[0]

    edges = group["edges"]
    if edges.size and edges.shape[1:] != (2,):
        raise ScenarioError(f"{edges.name} has the shape {edges.shape}, and is no list of pairs")
    for source, target in edges[()]:
        sources, sender = graph[end(text(target), "Input")].sources, end(text(source), "Output")
        if sender in sources:
            raise ScenarioError(f"the edge from {prefix + text(source)!r} to {prefix + text(target)!r} comes twice")
        sources.append(sender)
    return ports


def _add_node(graph: Graph, name: str, kind: str, group: Any) -> None:
    if kind not in (*CELLS, *LINEAR, *PORTS, PASSAGE):
        raise ScenarioError(f"its type {kind!r} is not known; there are {', '.join(sorted([*CELLS, *LINEAR]))}")
    if name in graph:
        raise ScenarioError("a node of a nested graph has this name too")
    values = {key: data[()] for key, data in group.items() if isinstance(data, h5py.Dataset)}
    if kind == "Threshold" and "threshold" in values:
        values["v_threshold"] = values.pop("threshold")
    known = CELLS[kind][1] if kind in CELLS else LINEAR.get(kind, ())
    if unknown := set(values) - {*known, *DESCRIPTIVE}:
        raise ScenarioError(f"it has the key {min(unknown)!r}, which is not read for its type")
    graph[name] = Node(kind, {"v_reset": 0, "w_in": 1, **values})  # which old files lack


def closing_edges(graph: Graph, delayed: set[str]) -> set[tuple[str, str]]:
    """Find the edges that close a cycle, going out from the inputs. A cycle through a delayed node has none."""
    targets: dict[str, list[str]] = {name: [] for name in graph}
    for name, node in graph.items():
        for source in node.sources:
            targets[source].append(name)
    roots = sorted(graph, key=lambda name: (graph[name].kind != "Input", graph[name].kind not in CELLS))
    closing, seen = set(), set()
    while roots:
        trail = [] if roots[0] in seen else [roots[0]]
        seen.add(roots.pop(0))
        while trail:
            here = trail[-1]
            if here in delayed:
                roots, targets[here] = targets[here] + roots, []
            if not targets[here]:
                trail.pop()
            elif (target := targets[here].pop(0)) in trail:
                closing.add((here, target))
            elif target not in seen:
                seen.add(target)
                trail.append(target)
    return closing
