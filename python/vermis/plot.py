"""Figures of a recording, with matplotlib. Each function draws on your axes, or on the present ones, and returns them.

    fig, (top, bottom) = matplotlib.pyplot.subplots(2, sharex=True)
    vermis.plot.raster(run, "exc", ax=top)
    vermis.plot.rates(run, "exc", ax=bottom)

Further keywords go to matplotlib.
"""
from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _aligned
from ._fit import Fit
from ._recording import Recording
from ._units import milliseconds

__all__ = ["fit", "learning", "psth", "raster", "rates", "similarity", "trace", "trials", "weights"]

MOST_TILES = 400  # along each side of a map of weights


def _axes(ax: Any, x: str, y: str) -> Any:
    if ax is None:
        from matplotlib import pyplot
        ax = pyplot.gca()
    ax.set(xlabel=_plain(x), ylabel=_plain(y))
    return ax


def _plain(text: str) -> str:
    return text.replace("$", r"\$")  # or it would be read as mathematics


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def raster(run: Recording, cells: str | Sequence[str], ax: Any = None, phase: str | None = None,
           trial: int | None = None, **style: Any) -> Any:
    """Draw a tick for each spike. Several populations, in a list or by further calls, are stacked."""
    ax = _axes(ax, "time (ms)", "")
    # Each line of ticks notes its population and its rows, so that clearing the axes also forgets those.
    rows: dict[str, _Rows] = {line.vermis_rows.name: line.vermis_rows for line in ax.lines
                              if hasattr(line, "vermis_rows")}
    spans = [ax.get_xlim()] if rows else []
    for name in [cells] if isinstance(cells, str) else cells:
        spikes = run.spikes(name, phase, trial)
        first, last = int(spikes.recorded[0]), int(spikes.recorded[-1])
        if name not in rows:
            shift = max(each.top for each in rows.values()) + 1 - first if rows else 0
            rows[name] = _Rows(name, shift, first + shift, last + shift)
        (line,) = ax.plot(spikes.times, spikes.cells.astype(int) + rows[name].shift,
                          **{"linestyle": "", "label": _plain(name), "rasterized": len(spikes.times) > 20_000, **style})
        line.vermis_rows, line.vermis_style = rows[name], style
        spans += spikes.spans
    _arrange_rows(ax, list(rows.values()))
    if spans:
        ax.set_xlim(min(span[0] for span in spans), max(span[1] for span in spans))
    return ax


class _Rows(NamedTuple):
    """Where a population lies in a raster."""

    name: str
    shift: int  # from a cell's number to its row
    bottom: int
    top: int


def _arrange_rows(ax: Any, rows: list[_Rows]) -> None:
    bottom, top = rows[0].bottom, rows[-1].top
    ax.set_ylim(bottom - 0.5, top + 0.5)
    size = float(np.clip(200 / (top + 1 - bottom), 1, 8))
    for line in (line for line in ax.lines if hasattr(line, "vermis_rows")):
        line.set(marker="|" if size > 1 else ".", markersize=size, markeredgewidth=0.8 if size > 1 else 0)
        line.set(**line.vermis_style)
    if len(rows) == 1:
        ax.set_ylabel(_plain(f"{rows[0].name} cell"))
        ax.locator_params(axis="y", integer=True, min_n_ticks=1)
        return
    ax.set_ylabel("cells, by population")
    ax.set_yticks([(each.bottom + each.top) / 2 for each in rows], [_plain(each.name) for each in rows])
    ax.set_yticks([each.bottom - 0.5 for each in rows[1:]], minor=True)
    ax.tick_params(axis="y", which="major", length=0)
    ax.grid(True, "minor", "y")


def rates(run: Recording, cells: str | Sequence[str], ax: Any = None, phase: str | None = None,
          trial: int | None = None, bin: Any = None, **style: Any) -> Any:
    """Draw the mean rate of the recorded cells. Times that were not recorded stay empty.

    `bin` is a time such as "10 ms", or a number of ms.
    """
    ax = _axes(ax, "time (ms)", "rate (Hz)")
    if not isinstance(cells, str):
        for name in cells:
            rates(run, name, ax, phase, trial, bin, **style)
        ax.legend()
        return ax
    spikes = run.spikes(cells, phase, trial)
    spans = [(round(after / run.dt), round(until / run.dt)) for after, until in spikes.spans]
    width = _bin_steps(bin, run.dt, sum(until - after for after, until in spans) // 200)
    times, heights = [], []
    for after, until in spans:
        edges = np.append(np.arange(after, until, width), until)
        counts = np.diff(np.searchsorted(spikes.steps, edges, side="right"))
        hertz = counts * 1000 / (np.diff(edges) * run.dt * len(spikes.recorded))
        times += [*edges * run.dt, np.nan]
        heights += [*hertz, hertz[-1], np.nan]
    ax.plot(times, heights, **{"drawstyle": "steps-post", "label": _plain(cells), **style})
    return ax


def _bin_steps(bin: Any, dt: float, usual: int) -> int:
    if bin is not None and not isinstance(bin, numbers.Real):
        bin = milliseconds(bin, "bin", dt)
    return max(1, round(float(bin) / dt) if bin else usual)


def _time_label(align: str | None) -> str:
    return f"time from {align} (ms)" if align else "time in the trial (ms)"


def trials(run: Recording, cells: str, ax: Any = None, phase: str | None = None, align: str | None = None,
           cell: int | None = None, **style: Any) -> Any:
    """Draw a raster with a row for each trial, sorted by type. It is of one `cell`, by default the first recorded.

    `align` names the stimulus from whose onset times count.
    """
    cell = int(run.spikes(cells, phase).recorded[0]) if cell is None else cell
    groups, _ = _aligned.by_type(run, cells, phase, align, cell)
    ax, rows = _axes(ax, _time_label(align), f"trials of {cells} {cell}"), 0
    size = float(np.clip(200 / sum(map(len, groups.values())), 1, 8))
    for name, own in groups.items():
        heights = np.repeat(np.arange(rows, rows + len(own)), [len(trial.steps) for trial in own])
        ax.plot(np.concatenate([trial.steps for trial in own]) * run.dt, heights,
                **{"linestyle": "", "marker": "|", "markersize": size, "label": _plain(name), **style})
        rows += len(own)
    ax.set_ylim(-0.5, rows - 0.5)
    return ax


def psth(run: Recording, cells: str, ax: Any = None, phase: str | None = None, align: str | None = None,
         cell: int | None = None, bin: Any = None, **style: Any) -> Any:
    """Draw the peristimulus histogram of each type of trial, for one `cell` or the mean of all that were recorded.

    `align` names the stimulus from whose onset times count. `bin` is a time such as "10 ms", or a number of ms.
    """
    groups, count = _aligned.by_type(run, cells, phase, align, cell)
    ax = _axes(ax, _time_label(align), f"{cells} rate (Hz)")
    width = _bin_steps(bin, run.dt, max(own[0].trial.phase.steps for own in groups.values()) // 50)
    for name, own in groups.items():
        edges, spikes = _aligned.histogram(own, width)
        ax.plot(edges * run.dt, np.append(spikes, spikes[-1]) * 1000 / (run.dt * count),
                **{"drawstyle": "steps-post", "label": _plain(name), **style})
    if len(groups) > 1:
        ax.legend()
    return ax


def similarity(run: Recording, measure: str, ax: Any = None, **style: Any) -> Any:
    """Draw the matrix of a similarity, named as PHASE.NAME."""
    matrix = run.matrix(measure)
    ax, half = _axes(ax, matrix.time_label, matrix.time_label), (matrix.times[1] - matrix.times[0]) / 2
    image = ax.imshow(matrix.values, **{"origin": "lower", "interpolation": "nearest",
                                        "extent": (matrix.times[0] - half, matrix.times[-1] + half) * 2, **style})
    ax.figure.colorbar(image, ax=ax, label=_plain(matrix.label))
    return ax


def fit(found: Fit, ax: Any = None, **style: Any) -> Any:
    """Draw how near a fit had come to its targets after each generation."""
    ax = _axes(ax, "runs", "the best miss so far (%)")
    ax.plot(found.runs, 100 * found.best_miss, **{"marker": "o", "drawstyle": "steps-post", **style})
    return ax


def trace(run: Recording, of: str, variable: str = "v", ax: Any = None, phase: str | None = None,
          trial: int | None = None, cells: Any = None, **style: Any) -> Any:
    """Draw a recorded variable of some cells, by default of the first ten."""
    samples = run.trace(of, variable, phase, trial)
    ax, columns = _axes(ax, "time (ms)", _label(variable, samples.unit)), samples.cells.tolist()
    for cell in columns[:10] if cells is None else np.atleast_1d(cells):
        if cell not in columns:
            raise KeyError(f"cell {cell} of {of!r} was not recorded")
        ax.plot(samples.times, samples.values[:, columns.index(cell)], **{"label": _plain(f"{of} {cell}"), **style})
    return ax


def weights(run: Recording, projection: str, ax: Any = None, index: int = -1, **style: Any) -> Any:
    """Draw a map of the weights, by default the last. A tile has the mean of its synapses, and is empty without any."""
    synapses, link = run.weights(projection, index), run.projections[projection]
    ax = _axes(ax, f"{link['from']} cell (source)", f"{link['to']} cell (target)")
    sources, targets = synapses.shape
    tiling: dict[str, Any] = {"x": synapses.targets, "y": synapses.sources, "range": [(0, targets), (0, sources)],
                              "bins": [min(targets, MOST_TILES), min(sources, MOST_TILES)]}
    sums, counts = np.histogram2d(**tiling, weights=synapses.values)[0], np.histogram2d(**tiling)[0]
    image = ax.imshow(sums / np.where(counts, counts, np.nan),
                      **{"origin": "lower", "aspect": "auto", "interpolation": "nearest",
                         "extent": (-0.5, sources - 0.5, -0.5, targets - 0.5), **style})
    ax.figure.colorbar(image, ax=ax, label=_label("weight", synapses.unit))
    return ax


def learning(run: Recording, measure: str, ax: Any = None, block: int = 1, **style: Any) -> Any:
    """Draw a measure, named as PHASE.NAME, trial by trial, or its means over blocks of so many trials."""
    course = run.by_trial(measure)
    ax = _axes(ax, "trial", _label(measure, course.unit))
    _, blocks, sizes = np.unique(course.trials // block, return_inverse=True, return_counts=True)
    ax.plot(np.bincount(blocks, course.trials) / sizes, np.bincount(blocks, course.values) / sizes,
            **{"label": _plain(measure), **style})
    return ax
