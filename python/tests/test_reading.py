import msgpack
import numpy as np
import pytest
from conftest import REPOSITORY, SAMPLES, command

import vermis


def test_arrays_have_their_values_and_units(spiking):
    path, printed = spiking
    run = vermis.load(path)
    assert run.complete and run.measures == printed["measures"] and run.end["digest"] == printed["digest"]
    trace, weights = run.trace("cell", "v"), run.weights("timed")
    assert (trace.unit, weights.unit, trace.values.shape, list(trace.cells)) == ("mV", "nS", (301, 2), [0, 149])
    assert np.array_equal(trace.times, np.arange(301.0)) and -60 <= trace.values[0, 0] <= -50
    assert list(run.weight_times("timed")) == [0, 240] and np.all((weights.matrix() > 0).sum(axis=0) == 6)
    distances = np.linalg.norm(run.positions("mossy")[weights.sources] - run.positions("cell")[weights.targets], axis=1)
    assert np.allclose(weights.delays, np.maximum(0.5, np.round(distances * 0.06 * 2) / 2))
    rates = [len(run.spikes("cell", "train", trial).times) / 150 / 0.08 for trial in range(3)]
    assert np.allclose(run.by_trial("train.rate").values, rates)
    with pytest.raises(KeyError, match="mossy"):
        run.spikes("mosy")


def test_any_msgpack_reader_can_read_it(spiking):
    with open(spiking[0], "rb") as file:
        records = list(msgpack.Unpacker(file))
    assert (records[0]["kind"], records[-1]["kind"]) == ("header", "end")
    assert sum(len(r["cell"]) // 4 for r in records if r["kind"] == "spikes") == records[-1]["spikes"] > 0


def test_states_of_a_grid_point_agree_with_its_images(tmp_path):
    command("run", SAMPLES / "levels.toml", "-o", tmp_path / "run", "--set=phases.read.measure.cosine.cells=ca3")
    for point in (0, 3):
        run = vermis.load(tmp_path / "run", point=point)
        image = next(r for r in run.records() if r["kind"] == "image" and r["point"] == point and r["trial"] == 2)
        assert np.array_equal(run.states("ca3", "read", 2).values[-1], np.frombuffer(image["recalled"], "<f4") > 0)
    assert set(run.to_pandas()["cells.golgi.feedback"]) == {"ideal", "loop"}


def test_the_version_1_fixture_opens():
    run = vermis.load(REPOSITORY / "recordings" / "testdata" / "v1-spiking.vermis")
    assert len(run.spikes("cell", "rest").times) / 150 / 0.06 == pytest.approx(run.measures["rest.rate"])


def test_a_cut_or_changed_file_never_gives_wrong_data(tmp_path):
    path = tmp_path / "run"
    command("run", "pacemaker", "-o", path)
    data, whole = path.read_bytes(), list(vermis.load(path).records())
    ends = np.cumsum([r["size"] for r in whole])
    for at in range(len(data)):
        chunk = int(np.searchsorted(ends, at, side="right"))
        for changed, want in ((data[:at], whole[:chunk]),
                              (data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1:],
                               whole[:chunk] + whole[chunk + 1:])):
            path.write_bytes(changed)
            if chunk == 0:
                with pytest.raises(vermis.RecordingError):
                    vermis.load(path)
                continue
            with pytest.warns(vermis.IncompleteWarning):
                run = vermis.load(path, skip_damaged=True)
            assert not run.complete
            assert repr(list(run.records())) == repr(want)  # by text, as NaN differs from itself
    path.write_bytes(data[:ends[1] + 20] + b"x" + data[ends[1] + 21:])
    with pytest.raises(vermis.DamagedError, match=f"byte {ends[1]}"):
        vermis.load(path)
