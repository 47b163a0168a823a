"""Quantities as Python's users have them: from Brian, pint or quantities, or as texts such as "300 pA".

None of those packages is imported; a quantity is known by its attributes. Everything is brought to the units in which
Vermis works: ms, mV, pA, µm, amol and K, with their products, and Hz for a rate.
"""
from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._program import ScenarioError

Powers = tuple[float, ...]  # of time, voltage, current, length, amount and temperature

BASE = ("ms", "mV", "pA", "um", "amol", "K")
BASES_IN_SI = (3, 3, 12, 6, 18, 0)  # a second is 10³ ms, and so on
PLAIN, RATE = (0, 0, 0, 0, 0, 0), (-1, 0, 0, 0, 0, 0)
NAMED: dict[str, Powers] = {
    "s second": (1, 0, 0, 0, 0, 0), "V volt": (0, 1, 0, 0, 0, 0), "A amp ampere": (0, 0, 1, 0, 0, 0),
    "m metre meter": (0, 0, 0, 1, 0, 0), "mol mole": (0, 0, 0, 0, 1, 0), "K kelvin": (0, 0, 0, 0, 0, 1),
    "S siemens": (0, -1, 1, 0, 0, 0), "F farad": (1, -1, 1, 0, 0, 0), "ohm Ohm Ω": (0, 1, -1, 0, 0, 0),
    "Hz hertz": RATE, "M molar": (0, 0, 0, -3, 1, 0), "C coulomb": (1, 0, 1, 0, 0, 0),
}
PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6,
            "G": 9}
# Each unit's dimension, and its size in SI.
UNITS = {prefix + spelling: (powers, 10.0 ** (shift + 3 * (spelling in ("M", "molar"))))
         for spellings, powers in NAMED.items() for spelling in spellings.split() for prefix, shift in PREFIXES.items()}
UNITS.update({"min": (UNITS["s"][0], 60.0), "h": (UNITS["s"][0], 3600.0)})
USUAL = {UNITS[name][0]: name for name in ("ms", "mV", "pA", "um", "nS", "pF", "mM", "Hz")}
KINDS = {"": "a plain number", "ms": "a time", "mV": "a voltage", "pA": "a current", "um": "a length",
         "nS": "a conductance", "pF": "a capacitance", "mM": "a concentration", "Hz": "a rate"}

QUANTITY = re.compile(r"\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\*?\s*(.*?)\s*")
UNIT_IN_NAME = re.compile(r"[(\[]\s*(.+?)\s*[)\]]$")
FACTOR = re.compile(r"\s*([*/·]?)\s*([^\W\d_]+)(?:(?:\^|\*\*)?(-?\d+(?:\.\d+)?))?")


@dataclass(frozen=True)
class Amounts:
    """Numbers of any shape in one of Vermis's units, which is empty for plain numbers."""

    values: NDArray[np.float64]
    unit: str

    def to(self, unit: str, what: str) -> NDArray[np.float64]:
        """Give the numbers in any unit of their kind. `what` names them in a refusal."""
        wanted = parse(unit if QUANTITY.fullmatch(unit) else f"1 {unit}")
        if wanted is None or wanted.unit != self.unit:
            raise ScenarioError(f"{what} is {_kind(self.unit)}, but {_kind(wanted.unit if wanted else unit)} "
                                "belongs here")
        return self.values / wanted.values

    def texts(self) -> Any:
        """Give what a scenario would have: a text, or nested lists of them."""
        if self.values.ndim:
            return [Amounts(row, self.unit).texts() for row in self.values]
        return f"{self.values:.15g} {self.unit}" if self.unit else float(f"{self.values:.15g}")


def _kind(unit: str) -> str:
    return KINDS.get(unit, f"in {unit}")


def _from_si(values: Any, powers: Powers) -> Amounts:
    shift = 0 if powers == RATE else float(np.dot(powers, BASES_IN_SI))
    product = "*".join(name if power == 1 else f"{name}^{power:g}" for name, power in zip(BASE, powers) if power)
    return Amounts(np.asarray(np.asarray(values, np.float64) * 10.0 ** shift), USUAL.get(powers, product))


def _from_si_bases(values: Any, powers: dict[str, float], item: Any) -> Amounts:
    """Take powers of m, kg, s, A, K and mol. A kilogram is a volt·amp·s³/m²."""
    m, kg, s, amp, kelvin, mol = (float(powers.pop(name, 0)) for name in ("m", "kg", "s", "A", "K", "mol"))
    if any(powers.values()):
        raise ScenarioError(f"Vermis has no unit for {item!r:.60}")
    return _from_si(values, (s + 3 * kg, kg, amp + kg, m - 2 * kg, mol, kelvin))


def parse(text: str) -> Amounts | None:
    """Read a number with its unit, or give None."""
    found = QUANTITY.fullmatch(text)
    if not found:
        return None
    value, powers, rest = float(found[1].replace("−", "-")), np.zeros(6), found[2].removeprefix("1")
    while rest:
        factor = FACTOR.match(rest)
        if not factor or factor[2] not in UNITS:
            return None
        power = float(factor[3] or 1) * (-1 if factor[1] == "/" else 1)
        value, powers = value * UNITS[factor[2]][1] ** power, powers + power * np.array(UNITS[factor[2]][0])
        rest = rest[factor.end():]
    amounts = _from_si(value, tuple(powers.tolist()))
    return Amounts(np.asarray(float(f"{amounts.values:.15g}")), amounts.unit)


def of_object(item: Any) -> Amounts | None:
    """Read a quantity of another package, or give None for anything else."""
    if hasattr(getattr(getattr(item, "dtype", None), "units", None), "dimensionality"):  # a column of pint-pandas
        item = item.values.quantity
    if hasattr(item, "to_records"):  # a data frame, whose columns pass for attributes
        return None
    if hasattr(getattr(item, "dim", None), "get_dimension"):  # Brian, which keeps all in SI
        names = ("m", "kg", "s", "A", "K", "mol", "cd")
        return _from_si_bases(np.asarray(item), {name: item.dim.get_dimension(name) for name in names}, item)
    if hasattr(item, "simplified"):  # quantities, and so Neo
        one = item.units.simplified
        powers = {unit.symbol: power for unit, power in one.dimensionality.items()}
        return _from_si_bases(item.magnitude * one.magnitude, powers, item)
    if hasattr(item, "dimensionality"):  # pint
        symbols = {"[length]": "m", "[mass]": "kg", "[time]": "s", "[current]": "A", "[temperature]": "K",
                   "[substance]": "mol"}
        powers = {symbols.get(name, name): power for name, power in item.dimensionality.items()}
        in_si = "*".join(f"{name}**{power}" for name, power in powers.items() if name in symbols.values())
        quantity = item if hasattr(item, "magnitude") else 1 * item
        return _from_si_bases(quantity.to(in_si).magnitude if set(powers) <= set(symbols.values()) else 0, powers, item)
    if (unit := _unit_in_name(item)) is not None:
        return Amounts(np.asarray(item, np.float64) * unit.values, unit.unit)
    if isinstance(item, np.ndarray) and (hasattr(item, "unit") or hasattr(item, "units")):
        raise ScenarioError(f"{item!r:.60} has a unit of a package that is not known here; "
                            'write it as a text such as "300 pA", or use Brian, pint or quantities')
    return None


def _unit_in_name(column: Any) -> Amounts | None:
    """Read the unit of a pandas Series of numbers that has a name such as "I (nA)"."""
    is_numbers = hasattr(column, "to_frame") and column.dtype.kind in "fiu"
    named = is_numbers and UNIT_IN_NAME.search(str(column.name))
    unit = parse(named[1] if QUANTITY.fullmatch(named[1]) else f"1 {named[1]}") if named else None
    return unit if unit and unit.unit else None


def amounts(item: Any, what: str) -> Amounts | None:
    """Read a quantity, a text, or a list of those. Give None for bare numbers."""
    if isinstance(item, str):
        if (parsed := parse(item)) is None:
            raise ScenarioError(f'{what}: {item!r:.60} is not a number with a unit, such as "300 pA"')
        return parsed
    if (quantity := of_object(item)) is not None:
        return quantity
    if getattr(getattr(item, "dtype", None), "kind", "") in ("O", "U"):
        return amounts(np.asarray(item).tolist(), what)
    return _of_list(item, what) if isinstance(item, (list, tuple)) else None


def _of_list(items: Any, what: str) -> Amounts | None:
    parts = [None if type(item) in (int, float) else amounts(item, what) for item in items]
    units = {part.unit for part in parts if part}
    if not units:
        return None
    if len(units) > 1 or "" not in units and any(part is None and np.any(item) for part, item in zip(parts, items)):
        raise ScenarioError(f"{what} must all be of one kind, and all have their unit")
    return Amounts(np.array([part.values if part else item for part, item in zip(parts, items)], float), units.pop())


def in_unit(item: Any, unit: str, what: str) -> Any:
    """Give numbers in a unit. Bare ones are taken to be in it already."""
    found = amounts(item, what)
    return item if found is None else found.to(unit, what)


def milliseconds(time: Any, what: str, dt: float | None = None) -> float:
    """Read one time, which must have its unit. With the length of a step, that may be steps."""
    steps = isinstance(time, str) and dt and re.fullmatch(r"(.*?)\s*steps?\s*", time)
    if isinstance(time, str) and parse(steps[1] if steps else time) is None:
        raise ScenarioError(f'{time!r} is no time; write one as "10 ms" or "0.5 s"')
    found = amounts(steps[1] if steps else time, what)
    if found is None or not steps and not found.unit:
        raise ScenarioError(f'give {what} its unit, as in "{time} ms"' + (f' or "{time} steps"' if dt else ""))
    if found.values.ndim:
        raise ScenarioError(f"{what} must be one time")
    return float(found.to("", what) * dt if steps and dt else found.to("ms", what))


def as_numbers(texts: list[str]) -> tuple[list[float], str] | None:
    """Give the values of a setting as numbers of one unit, if they are. That is their own, if they all have one."""
    found = [match for text in texts if (match := QUANTITY.fullmatch(text))]
    parsed = [each for text in texts if (each := parse(text))]
    if len(found) == len(texts) and len({match[2] for match in found}) == 1 and (parsed or found[0][2] == "steps"):
        return [float(match[1]) for match in found], found[0][2]
    if len(parsed) == len(texts) and len({each.unit for each in parsed}) == 1:
        return [float(each.values) for each in parsed], parsed[0].unit
    return None
