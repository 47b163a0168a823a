import h5py
import neo
import numpy as np
import pandas
import pytest
import quantities
from bmtk.utils.reports.spike_trains import SpikeTrains
from bmtk.utils.sonata.utils import check_magic, get_version
from conftest import command

import vermis


def exported(path, folder, form):
    command("export", path, "--format", form, "-o", folder)
    return folder


def test_neo_objects_and_frames(spiking):
    run = vermis.load(spiking[0])
    segment, spikes = run.to_neo().segments[0], run.spikes("cell")
    train = next(t for t in segment.spiketrains if t.annotations == {"population": "cell", "cell": 7})
    assert len(segment.spiketrains) == 220 and np.array_equal(train.magnitude, spikes.times[spikes.cells == 7])
    signal = next(s for s in segment.analogsignals if s.name == "cell.v")
    assert signal.units == quantities.mV and signal.sampling_period == 1 * quantities.ms
    assert spikes.to_pandas().shape == (len(spikes.times), 2)
    assert run.trace("cell").to_pandas()[149][300.0] == signal.magnitude[-1, 1]


def test_bmtk_reads_the_sonata_file(spiking, tmp_path):
    """bmtk is the Allen Institute's own reader. The times are compared with the CSV that the Go program writes."""
    run = vermis.load(spiking[0])
    run.write_sonata(tmp_path / "spikes.h5")
    with h5py.File(tmp_path / "spikes.h5") as file:
        assert check_magic(file) and get_version(file) == "0.1"
    trains = SpikeTrains.from_sonata(str(tmp_path / "spikes.h5"))
    assert sorted(trains.populations) == ["cell", "mossy"]
    for name in trains.populations:
        want = pandas.read_csv(exported(spiking[0], tmp_path / name, "csv") / f"spikes-{name}.csv")
        assert (trains.units(name), trains.n_spikes(name)) == ("ms", len(want))
        for cell, rows in want.groupby(want.columns[0]):
            assert np.array_equal(trains.get_times(cell, population=name), rows["time (ms)"])


def test_a_sonata_file_is_not_replaced_unasked(spiking, tmp_path):
    (tmp_path / "spikes.h5").write_text("precious")
    with pytest.raises(FileExistsError):
        vermis.load(spiking[0]).write_sonata(tmp_path / "spikes.h5")


def test_neo_loads_gdf_and_phy(spiking, tmp_path):
    want = vermis.load(spiking[0]).spikes("mossy").trains()
    gdf = neo.io.NestIO(str(exported(spiking[0], tmp_path / "gdf", "gdf") / "spikes-mossy.gdf"))
    trains = gdf.read_segment(gid_list=list(range(1, 71)), t_start=0 * quantities.ms, t_stop=301 * quantities.ms,
                              id_column_gdf=0, time_column_gdf=1).spiketrains
    assert [list(t.magnitude) for t in trains] == [list(t) for t in want]
    phy = neo.io.PhyIO(str(exported(spiking[0], tmp_path / "phy", "phy") / "spikes-mossy"))
    trains = phy.read_block().segments[0].spiketrains
    assert len(trains) == sum(len(t) > 0 for t in want)
    for train in trains:
        assert np.allclose(train.rescale("ms").magnitude, want[int(train.annotations["cluster_id"])])


def test_numpy_and_pandas_load_the_tables(spiking, tmp_path):
    weights = vermis.load(spiking[0]).weights("timed")
    arrays = np.load(exported(spiking[0], tmp_path / "npz", "npz") / "weights-timed.npz")
    assert np.array_equal(arrays["weight_nS"], weights.values) and np.array_equal(arrays["delay_ms"], weights.delays)
    table = pandas.read_csv(exported(spiking[0], tmp_path / "csv", "csv") / "weights-timed.csv")
    assert np.array_equal(table["weight (nS)"].astype(np.float32), weights.values)
    assert set(pandas.read_csv(tmp_path / "csv" / "results.csv")["title"]) == {"'=1+1"}


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8", "<f2", ">f4", "<f8"])
def test_patterns_come_from_npy_of_any_type_and_order(tmp_path, dtype, order):
    values = np.random.default_rng(0).integers(0, 100, (5, 2, 3)).astype(dtype, order=order)
    np.save(tmp_path / "p.npy", values)
    (tmp_path / "s.toml").write_text("""format = 1
        dynamics = "binary"
        patterns.p = { file = "p.npy", scale = 1 }
        cells.a = { type = "mossy", count = 6, activation = "linear" }
        phases = [{ name = "show", present.a = "p" }]
        record.variables = [{ cells = "a", variable = "output" }]""")
    command("run", tmp_path / "s.toml", "-o", tmp_path / "run")
    assert np.array_equal(vermis.load(tmp_path / "run").trace("a", "output").values[1:], values.reshape(5, 6))


def test_what_was_not_recorded_does_not_look_like_silence(tmp_path):
    (tmp_path / "s.toml").write_text("""format = 1
        dynamics = "spiking"
        cells.a = { type = "mossy", count = 10, rate = "50 Hz", process = "regular" }
        cells.b = { type = "lif", count = 3 }
        projections.p = { from = "a", to = "b", weight = "1 nS" }
        phases = [{ name = "one", duration = "1 s" }, { name = "two", like = "one" }, { name = "three", like = "one" }]
        record.spikes = [{ cells = "a", only = [2, 7], phases = ["one", "three"] }]
        record.weights = [{ projection = "p", only = [1] }]""")
    command("run", tmp_path / "s.toml", "-o", tmp_path / "run")
    run = vermis.load(tmp_path / "run")
    spikes = run.spikes("a")
    assert list(spikes.recorded) == [2, 7] and spikes.spans == ((0, 1000), (2000, 3000))
    assert [len(train) for train in spikes.trains()] == [100, 100]
    trains = run.to_neo().segments[0].spiketrains
    assert [(t.annotations["cell"], len(t), float(t.duration)) for t in trains] == [
        (2, 50, 1000), (2, 50, 1000), (7, 50, 1000), (7, 50, 1000)]
    with pytest.warns(vermis.IncompleteWarning, match="not recorded"):
        run.spikes("a", "two")
    assert np.array_equal(run.weights("p").matrix()[0], [np.nan, 1, np.nan], equal_nan=True)
    listed = pandas.read_csv(exported(tmp_path / "run", tmp_path / "csv", "csv") / "recorded-a.csv")
    assert listed.values.tolist() == [[2, 2], [7, 7]]
