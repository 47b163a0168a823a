"""A group's name works in Python wherever a population's does."""
import numpy as np
import pytest
from conftest import one_population

import vermis


def with_groups():
    scenario = one_population("100 ms", count=6, i_bias="250*pA + i*50*pA", place={"x": ["0 um", "60 um"]})
    scenario["groups"] = {"odd": {"cells": "motor", "where": "i % 2 == 1"}, "first": {"cells": "motor", "only": [0]},
                          "low": {"cells": "motor", "range": [1, 3]}}
    return scenario


def test_recordings_keep_the_populations_numbers():
    whole = vermis.run(with_groups(), set={"record.variables": [{"cells": "motor", "variable": "v"}]})
    part = vermis.run(with_groups(), set={"record.spikes": ["odd", "low"],
                                          "record.variables": [{"cells": "odd", "variable": "v", "only": [1, 2]}]})
    assert part.groups["odd"].cells.tolist() == [1, 3, 5] and part.spikes("motor").recorded.tolist() == [1, 2, 3, 5]
    for run in (whole, part):
        odd = whole.spikes("motor").cells % 2 == 1
        assert np.array_equal(run.spikes("odd").times, whole.spikes("motor").times[odd])
        assert run.spikes("odd").recorded.tolist() == [1, 3, 5]
        assert np.array_equal(run.positions("odd"), whole.positions("motor")[1::2])
    assert np.array_equal(part.trace("odd").values, whole.trace("motor").values[:, [3, 5]])
    assert vermis.plot.raster(part, "odd").get_ylim() == (0.5, 5.5)
    with pytest.raises(KeyError, match="no cell of 'first' was recorded"):
        part.spikes("first")


def test_a_stepped_group_is_driven_and_read_by_its_own_cells():
    with vermis.Simulation(with_groups(), set={"cells.motor.i_bias": "0 pA"}, watch="odd") as simulation:
        simulation.drive("odd", [0, 300, 100])
        simulation.drive("motor", [0, 0, 0, 0, 0, 200])
        stretch = simulation.step("50 ms")
        assert stretch.counts("odd").tolist() == [0, 4, 4]  # 300 pA fires after 11 ms, and then every 13
        assert set(stretch.spikes("odd").cells) == {3, 5}
        assert np.array_equal(simulation.get("odd"), simulation.get("motor")[1::2])
