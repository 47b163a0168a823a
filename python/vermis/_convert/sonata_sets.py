"""SONATA's node sets: choices of nodes by population, id or attribute, and unions of those."""
from __future__ import annotations

from typing import Any

import numpy as np

from .._program import ScenarioError
from .draft import Array, Table
from .sonata_files import Rows

Chosen = dict[str, Array]  # node ids, by population


class NodeSets:
    """Finds the nodes of a set. Populations are added as they are read."""

    def __init__(self, named: Table) -> None:
        self._named = named
        self._nodes: dict[str, tuple[Rows, Array]] = {}  # whose files must stay open
        self._simulated: list[str] = []

    def add(self, population: str, nodes: Rows, ids: Array, simulated: bool) -> None:
        self._nodes[population] = nodes, ids
        if simulated:
            self._simulated.append(population)

    def nodes(self, given: Any, within: tuple[str, ...] = ()) -> Chosen:
        """Take a set's name, or what stands for it in a file of sets."""
        if isinstance(given, str):
            if given in within:
                raise ScenarioError(f"the node set {given!r} contains itself")
            if given not in (*self._named, *self._nodes, "all"):
                raise ScenarioError(f"there is no node set or population {given!r}; "
                                    f"there are {', '.join([*self._named, *self._nodes])}")
            default = {"population": given} if given in self._nodes else {}
            return self.nodes(self._named.get(given, default), (*within, given))
        if isinstance(given, dict):
            return self._filtered(given)
        if not isinstance(given, list):
            raise ScenarioError(f"a node set is a name, a list or a table of attributes, and not {given!r}")
        if given and all(isinstance(each, int) for each in given):
            if len(self._simulated) != 1:
                raise ScenarioError("a list of node ids needs a population, as there are several")
            return self._filtered({"population": self._simulated, "node_id": given})
        parts = [self.nodes(each, within) for each in given]
        return {population: np.unique(np.concatenate([part[population] for part in parts if population in part]))
                for population in self._nodes if any(population in part for part in parts)}

    def _filtered(self, rules: Table) -> Chosen:
        """A node must have one of the listed values of every attribute."""
        wanted = {key: values if isinstance(values, list) else [values] for key, values in rules.items()}
        for key, values in wanted.items():
            if any(isinstance(value, (dict, list)) for value in values):
                raise ScenarioError(f"the rule for {key!r} in a node set is {rules[key]!r}; only values are read")
        named = wanted.pop("population", None) or wanted.pop("populations", None)
        if unknown := set(named or ()) - set(self._nodes):
            raise ScenarioError(f"there is no population {min(unknown)!r}; there are {', '.join(self._nodes)}")
        populations = named or list(self._nodes)
        for key in set(wanted) - {"node_id", "node_type_id"}:
            if not any((self._nodes[population][0].texts(key) != "").any() for population in populations):
                raise ScenarioError(f"a node set goes by {key!r}, which no node of {', '.join(populations)} has")
        chosen = {}
        for population in populations:
            nodes, ids = self._nodes[population]
            if named and (missing := set(wanted.get("node_id", ())) - set(ids.tolist())):
                raise ScenarioError(f"{population!r} has no node {min(missing)}")
            kept = np.ones(len(ids), bool)
            for key, values in wanted.items():
                own = {"node_id": ids, "node_type_id": nodes.type_ids}.get(key)
                kept &= _is_among(nodes.texts(key) if own is None else own.astype(str), values)
            if kept.any():
                chosen[population] = np.sort(ids[kept])
        return chosen


def _is_among(texts: Array, values: list[Any]) -> Array:
    """Compare as text, and also as numbers, since a table's 4.0 is a set's 4."""
    def matches(text: str) -> bool:
        try:
            return text in values or any(float(text) == float(value) for value in values if not isinstance(value, str))
        except ValueError:
            return text.lower() in (str(value).lower() for value in values if isinstance(value, bool))
    return np.isin(texts, [text for text in set(texts.tolist()) if matches(text)])
