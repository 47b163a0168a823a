"""Other tools' own files, which are not ours to keep. VERMIS_DATA names a folder with nir/ and sonata/ in it."""
import csv
import os
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest

import vermis

pytestmark = pytest.mark.skipif(not os.environ.get("VERMIS_DATA"), reason="VERMIS_DATA is not set")
NIR, SONATA = (Path(os.environ.get("VERMIS_DATA", "")) / name for name in ("nir", "sonata"))


def braille(file, folder, **options):
    return vermis.from_nir(file, folder, dt="0.1 ms", input=NIR / "braille_input.npy", **options)


def assert_published_braille(scenario):
    run = vermis.run(scenario)
    steps, cells = np.load(NIR / "snntorch_activity_noDelay_bias_zero.npy").nonzero()
    assert list(zip(run.spikes("lif1_lif").steps, run.spikes("lif1_lif").cells)) == list(zip(steps + 1, cells))
    assert np.bincount(run.spikes("lif2").cells).tolist() == [10, 160, 112, 113, 103, 68, 121]


@pytest.mark.parametrize("file", ["braille_noDelay_bias_zero.nir", "braille_nested_new.nir"])
def test_braille_gives_the_published_spikes_also_out_and_in_again(file, tmp_path):
    scenario = braille(NIR / file, tmp_path / "first")
    assert_published_braille(scenario)
    assert_published_braille(braille(vermis.to_nir(scenario, tmp_path / "out.nir"), tmp_path / "second"))


def test_the_broken_sample_is_refused(tmp_path):
    with pytest.raises(vermis.ScenarioError, match="an edge names 'lif1.lif', but there is no such node"):
        braille(NIR / "braille_noDelay_bias_zero_subgraph.nir", tmp_path / "out")


def one_cell(file, folder, **options):
    given = np.loadtxt(NIR / "lif_norse.csv", delimiter=",")[:, 0]
    return vermis.from_nir(NIR / file, folder / "out", dt="0.1 ms", input=given, **options)


def test_one_cell_gives_the_published_trace(tmp_path):
    run = vermis.run(one_cell("lif_norse.nir", tmp_path), set={"record.variables": [{"cells": "n1", "variable": "v"}]})
    assert list(run.spikes("n1").steps - 1) == [460, 510, 710, 760]
    assert run.trace("n1", "v").values[1:, 0] == pytest.approx(np.loadtxt(NIR / "lif_norse.csv", delimiter=",")[:, 1],
                                                               abs=1e-7)


def test_another_exporters_file_gives_the_spikes_of_a_plain_euler_loop(tmp_path):
    run = vermis.run(one_cell("lif_rockpool.nir", tmp_path))
    assert list(run.spikes("n1_LIFNeuronTorch").steps - 1) == [460, 520, 720, 780]


def test_the_convolutional_network_has_its_layers(tmp_path):
    summary = vermis.check(vermis.from_nir(NIR / "cnn_sinabs.nir", tmp_path / "out", dt="1 s"))
    assert sorted(summary.populations.values()) == [10, 256, 512, 2312, 4096, 4096] and not summary.warnings


def test_a_loihi_cell_follows_the_chip():
    given, _, _ = np.loadtxt(NIR / "lif_norse.csv", delimiter=",").T
    run = vermis.run({
        "format": 1, "dynamics": "spiking", "phases": [{"name": "run", "duration": "1000 steps"}],
        "cells": {"in": {"type": "mossy", "count": 1, "spike_times": [[f"{n + 1} steps" for n in given.nonzero()[0]]]},
                  "chip": {"type": "loihi", "count": 1, "parameters": {"decay_v": 163, "theta": 25}}},
        "projections": {"link": {"from": "in", "to": "chip", "weight": 10, "receptor": "a"}},
        "record": {"spikes": ["chip"], "variables": [{"cells": "chip", "variable": "v"}]}})
    voltage, spikes = run.trace("chip", "v").values[1:, 0], [461, 511, 711, 761]
    assert list(run.spikes("chip").steps - 1) == spikes
    assert np.array_equal(voltage, np.loadtxt(NIR / "lif_lava_cpu_fixed.csv", delimiter=",")[:, 1])
    # The chip reports another v than 0 in a step with a spike.
    assert list(np.flatnonzero(voltage != np.loadtxt(NIR / "lif_lava_loihi_fixed.csv", delimiter=",")[:, 1])) == spikes


def test_the_one_cell_sample_keeps_its_spikes_on_loihi(tmp_path):
    scenario = one_cell("lif_norse.nir", tmp_path, loihi=True)
    assert list(vermis.run(scenario).spikes("n1").steps - 1) == [461, 511, 711, 761]
    (row,) = csv.DictReader(scenario.with_name("rounding.csv").read_text().splitlines())
    assert row["spikes_unrounded"] == row["spikes_rounded"] == "4"


def test_sonatas_circuit_gives_nests_count(tmp_path):
    run = vermis.run(vermis.from_sonata(SONATA / "300_pointneurons" / "config.json", tmp_path / "out"))
    assert len(run.spikes("internal").steps) == pytest.approx(18_828, rel=0.005)


def test_the_older_circuit_gives_its_published_spikes(tmp_path):
    with tarfile.open(SONATA / "300_pointneurons_2019.tar.gz") as archive:
        archive.extractall(tmp_path)
    home = tmp_path / "2019" / "300_pointneurons"
    spikes = vermis.run(vermis.from_sonata(home / "config.json", tmp_path / "out"),
                        set={"record.variables": []}).spikes("internal")
    with h5py.File(home / "output" / "spikes.h5") as published:
        assert len(spikes.steps) == pytest.approx(len(published["spikes/timestamps"]), rel=0.005)
    assert (spikes.cells[0], spikes.times[0]) == (284, pytest.approx(16.391, abs=0.0015))
