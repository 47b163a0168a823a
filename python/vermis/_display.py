"""A recording's summary, for terminals and notebooks."""
from __future__ import annotations

import html
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._recording import Recording

MOST_ROWS = 30

Table = list[list[str]]  # whose first row is its heading


def _number(x: float) -> str:
    return "" if math.isnan(x) else f"{x:.4g}"


def _facts(run: Recording) -> list[str]:
    facts = [f"seed {run.header['seed']}", f"step {run.dt:g} ms"]
    if run.header["points"] > 1:
        facts.append(f"{run.header['points']} simulations")
    if run.digest:
        facts.append(f"digest {run.digest}")
    return facts + run.faults


def _tables(run: Recording) -> list[Table]:
    held = run.contents
    populations = [["population", "cells", "recorded"]]
    for name, count in run.populations.items():
        kinds = [kind for kind in ("spikes", "states", "positions") if name in held[kind]]
        variables = [sampled.partition(".")[2] for sampled in held["samples"] if sampled.partition(".")[0] == name]
        populations.append([name, f"{count:,}", ", ".join(kinds + variables)])
    measures = [["measure", "value", "± error", "unit"]]
    measures += [[r["name"], _number(r["value"]), _number(r["error"]), r["unit"]] for r in run.results]
    weights = [["weights of", "recorded times"]]
    weights += [[name, str(len(run.weight_times(name)))] for name in held["weights"]]
    return [_shortened(table) for table in (populations, measures, weights) if len(table) > 1]


def _shortened(table: Table) -> Table:
    more = len(table) - 1 - MOST_ROWS
    return table if more <= 0 else table[:MOST_ROWS + 1] + [[f"… {more} more"] + [""] * (len(table[0]) - 1)]


def _title(run: Recording) -> str:
    return str(run.header["title"] or run.header["name"])


def as_text(run: Recording) -> str:
    lines = [_title(run), "; ".join(_facts(run))]
    for table in _tables(run):
        widths = [max(map(len, column)) for column in zip(*table)]
        lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def as_html(run: Recording) -> str:
    def row(fields: list[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{html.escape(f)}</{tag}>' for f in fields) + "</tr>"

    tables = "".join(f"<table>{row(t[0], 'th')}{''.join(row(r, 'td') for r in t[1:])}</table>" for t in _tables(run))
    # These two classes keep notebooks from reading a $ as mathematics.
    return (f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(_title(run))}</b>'
            f"<p>{html.escape(' · '.join(_facts(run)))}</p>{tables}</div>")
