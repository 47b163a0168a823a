"""The Go statistics, as measures and in inspect, against NumPy and SciPy."""
import json

import numpy as np
import pytest
from conftest import command
from scipy import stats

import vermis


def counts(spikes, first, width, bins):
    """Count each cell's spikes in bins of steps after `first`."""
    table = np.zeros((spikes.count, bins))
    at = (spikes.steps - first - 1) // width
    np.add.at(table, (spikes.cells[(at >= 0) & (at < bins)], at[(at >= 0) & (at < bins)]), 1)
    return table


def fano(table):
    table = table[table.sum(axis=1) > 0]
    return np.mean(table.var(axis=1) / table.mean(axis=1))


def cv(pieces):
    intervals = [np.concatenate([np.diff(train) for train in cell]) for cell in zip(*(s.trains() for s in pieces))]
    return np.mean([stats.variation(i) for i in intervals if len(i) >= 2 and i.mean() > 0])


def sparseness(rates):
    return (1 - rates.mean() ** 2 / np.mean(rates ** 2)) / (1 - 1 / len(rates))


def correlogram(a, b, lags):
    return [stats.pearsonr(a[max(0, -k):len(a) - max(0, k)], b[max(0, k):len(b) - max(0, -k)])[0]
            for k in range(-lags, lags + 1)]


def test_measures(spiking):
    run = vermis.load(spiking[0])
    cell, mossy = run.spikes("cell"), run.spikes("mossy")
    by_trial = [correlogram(*(counts(s, 160 * t, 10, 16).sum(axis=0) for s in (cell, mossy)), 2) for t in range(3)]
    assert run.curve("train.together").y == pytest.approx(np.mean(by_trial, axis=0))
    assert run.curve("train.rate").y == pytest.approx(counts(cell, 0, 20, 24).reshape(-1, 8).mean(axis=0) / 0.01)
    weights = run.weights("timed").values.astype(float)
    assert np.array_equal(run.curve("train.weight").y, np.histogram(weights, 50)[0])
    assert run.by_trial("train.weight").values[-1] == pytest.approx(weights.mean())
    for name, want in {"fano": fano(counts(mossy, 0, 160, 3)),
                       "cv": cv([run.spikes("mossy", "train", t) for t in range(3)]),
                       "sparseness": np.mean([sparseness(c) for c in counts(cell, 0, 160, 3).T])}.items():
        assert run.measures[f"train.{name}"] == pytest.approx(want, rel=1e-5), name


def test_inspect(spiking):
    run = vermis.load(spiking[0])
    got = json.loads(command("inspect", spiking[0], "--json", "--bin=10ms", "--psth", "--correlate=mossy,cell"))
    tables = {name: counts(run.spikes(name), 0, 20, 30) for name in ("mossy", "cell")}
    for name, table in tables.items():
        own = got["spikes"][name]
        assert [own["rate_hz"], own["cv"], own["fano"], own["sparseness"]] == pytest.approx(
            [table.mean() / 0.01, cv([run.spikes(name)]), fano(table), sparseness(table.sum(axis=1))])
        assert own["psth_hz"]["train"] == pytest.approx(table[:, :24].reshape(-1, 8).mean(axis=0) / 0.01)
    assert got["correlogram"] == pytest.approx(correlogram(*(t.sum(axis=0) for t in tables.values()), 10))
    weights, own = run.weights("timed").values.astype(float), got["weights"]["timed"]
    assert [own["mean"], own["sd"]] == pytest.approx([weights.mean(), weights.std()])
    assert own["histogram"]["counts"] == list(np.histogram(weights, 40)[0])
    part = json.loads(command("inspect", spiking[0], "--json", "--phase=train", "--trials=1", "--from=100ms"))
    assert part["spikes"]["cell"]["rate_hz"] == pytest.approx(tables["cell"][:, 10:16].mean() / 0.01)
