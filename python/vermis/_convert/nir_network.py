"""A NIR graph as populations and the synapses between them. Chains of linear nodes are multiplied out."""
from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from .._program import ScenarioError
from .draft import Array, about
from .nir_graph import CELLS, Graph, Node, closing_edges
from .nir_linear import Shape, each_element, linear_map

LONGEST_DELAY = 2**31 - 1  # steps; far more could not be counted
ALWAYS = "/always"  # a cell that fires in every step, for biases that are delayed; no node can have this name


@dataclass
class Signal:
    """A bias, and a matrix on the output of each population so many steps ago."""

    bias: Array
    terms: dict[tuple[str, int], Any] = field(default_factory=dict)

    def add(self, source: str, steps: int, matrix: Any) -> None:
        self.terms[source, steps] = matrix + self.terms.get((source, steps), 0)


@dataclass
class Population:
    kind: str
    values: dict[str, Array]
    input: Signal
    shape: Shape = (1,)

    @property
    def count(self) -> int:
        return len(self.input.bias)

    @property
    def spikes(self) -> bool:
        return "v_threshold" in self.values


class Network:
    def __init__(self, graph: Graph, dt: float) -> None:
        self._graph, self._dt = graph, dt
        self._shapes: dict[str, Shape] = {}  # of outputs
        self._maps: dict[str, tuple[Any, Array]] = {}
        self._delays: dict[str, Array] = {}
        self._outputs: dict[str, Signal] = {}
        self._find_shapes()
        self._closing = closing_edges(graph, {name for name, steps in self._delays.items() if steps.min() > 0})
        self.populations = {name: self._population(name) for name in self._shapes if self._has_cells(name)}
        if any(source == ALWAYS for p in self.populations.values() for source, _ in p.input.terms):
            self.populations[ALWAYS] = Population("Threshold", {"v_threshold": np.full(1, 0.5)}, Signal(np.ones(1)))

    def _has_cells(self, name: str) -> bool:
        node = self._graph[name]
        return node.kind in (*CELLS, "Input") or node.kind == "Output" and not self._only_shows(name)

    def _only_shows(self, name: str) -> bool:
        """Say whether a port passes on what one population gives out, and so needs no cells."""
        terms = list(self._input(name, (name,)).terms.items())
        if len(terms) != 1 or self._input(name, (name,)).bias.any():
            return False
        (_, steps), matrix = terms[0]
        square = matrix.shape[0] == matrix.shape[1]
        return bool(steps == 0 and square and (matrix != sparse.identity(matrix.shape[0])).nnz == 0)

    def _find_shapes(self) -> None:
        """Go with the flow. Where that is stuck, cells that no input reaches have their parameters' shape."""
        left = dict(self._graph)
        while left:
            ready = [name for name, node in left.items()
                     if node.kind == "Input" or any(source in self._shapes for source in node.sources)]
            ready = ready or [name for name, node in left.items() if node.kind in CELLS][:1]
            if not ready:
                raise ScenarioError(f"no Input and no cell leads to the node {next(iter(left))!r}")
            for name in ready:
                with about(f"node {name!r}"):
                    self._shapes[name] = self._shape_of(name, left.pop(name))

    def _shape_of(self, name: str, node: Node) -> Shape:
        given = next((self._shapes[source] for source in node.sources if source in self._shapes), (1,))
        if node.kind == "Input":
            shape = tuple(map(int, node.numbers("shape").ravel()))
            if node.sources or min(shape, default=0) < 1:
                raise ScenarioError("an Input needs a shape, and no edge may end on it")
            return shape
        if node.kind in CELLS:
            own = max((node.numbers(key).shape for key in CELLS[node.kind][1]), key=math.prod)
            return own if (math.prod(own), len(own)) > (math.prod(given), len(given)) else given
        if node.kind == "Output" and node.numbers("shape").prod() != math.prod(given):
            raise ScenarioError(f"it has {node.numbers('shape').prod():.0f} values, but gets {math.prod(given)}")
        if node.kind == "Delay":
            steps = each_element(node, "delay", given) * 1000 / self._dt
            if steps.min() < 0 or not np.allclose(steps, steps.round(), rtol=1e-6, atol=1e-6):
                raise ScenarioError(f"its delays are not whole steps of {self._dt:g} ms")
            if steps.max() > LONGEST_DELAY:
                raise ScenarioError(f"its delays are longer than {LONGEST_DELAY} steps; NIR's times are in s")
            self._delays[name] = steps.round().astype(int)
        matrix, bias, shape = linear_map(node, given)
        self._maps[name] = matrix, bias
        return shape

    def _population(self, name: str) -> Population:
        node, values = self._graph[name], {}
        for key, unit in CELLS.get(node.kind, ("", {}))[1].items():
            with about(f"node {name!r}"):
                values[key] = each_element(node, key, self._shapes[name])
                if unit == "s" and values[key].min() <= 0:
                    raise ScenarioError(f"its {key} must be above 0")
        return Population(node.kind, values, self._input(name, (name,)), self._shapes[name])

    def _input(self, name: str, trail: tuple[str, ...]) -> Signal:
        size = self._maps[name][0].shape[1] if name in self._maps else math.prod(self._shapes[name])
        total = Signal(np.zeros(size))
        for source in self._graph[name].sources:
            signal = self._output(source, trail)
            if len(signal.bias) != size:
                raise ScenarioError(f"node {name!r} takes {size} values, but {source!r} gives {len(signal.bias)}")
            total.bias += signal.bias
            for (cells, steps), matrix in signal.terms.items():
                total.add(cells, steps + ((source, name) in self._closing), matrix)
        return total

    def _output(self, name: str, trail: tuple[str, ...]) -> Signal:
        if name not in self._maps:
            count = math.prod(self._shapes[name])
            return Signal(np.zeros(count), {(name, 0): sparse.identity(count, format="csr")})
        if name in trail:
            raise ScenarioError(f"the cycle through the node {name!r} has no cells in it")
        if name not in self._outputs:
            signal, (matrix, bias) = self._input(name, (*trail, name)), self._maps[name]
            signal = Signal(matrix @ signal.bias + bias, {key: matrix @ term for key, term in signal.terms.items()})
            self._outputs[name] = _delayed(signal, self._delays[name]) if name in self._delays else signal
        return self._outputs[name]


def _delayed(signal: Signal, delays: Array) -> Signal:
    result = Signal(signal.bias * (delays == 0))
    for steps in np.unique(delays).tolist():
        rows = sparse.diags((delays == steps).astype(float))
        for (source, earlier), matrix in signal.terms.items():
            result.add(source, earlier + steps, rows @ matrix)
        if steps and (rows @ signal.bias).any():
            result.add(ALWAYS, steps, sparse.csr_matrix((rows @ signal.bias)[:, np.newaxis]))
    return result


def edges_from(signal: Signal) -> dict[str, dict[str, Array]]:
    """List the synapses from each population that has any."""
    parts: dict[str, list[tuple[Array, ...]]] = {}
    for (source, steps), matrix in sorted(signal.terms.items()):
        targets, sources, weights = sparse.find(matrix)
        if len(weights):
            parts.setdefault(source, []).append((sources, targets, weights, np.full(len(weights), steps)))
    return {source: dict(zip(("source", "target", "weight", "delay"), map(np.concatenate, zip(*some))))
            for source, some in parts.items()}
