"""A fit finds what theory says, says when it cannot, and goes on after a stop."""
import numpy as np
import pandas
import pytest
from conftest import one_population
from matplotlib.figure import Figure

import vermis

BIAS = {"cells.motor.i_bias": ["100 pA", "1 nA"]}


def test_a_rate_gives_the_current_of_the_closed_form():
    best = vermis.fit(one_population(), BIAS, {"run.rate": "0.1 kHz"})
    current = 200 / (1 - np.exp(-8 / 10))  # which takes 8 ms to the threshold
    assert best.reached and float(best.set["cells.motor.i_bias"].split()[0]) * 1000 == pytest.approx(current, rel=0.025)
    assert vermis.run(best.scenario).digest == best.recording.digest
    line = vermis.plot.fit(best, Figure().subplots()).lines[0]
    assert line.get_ydata()[-1] == 100 * best.misses["run.rate"] and (np.diff(line.get_ydata()) <= 0).all()


def test_a_trace_in_other_units_gives_the_membrane_and_the_scenario_finds_its_files(tmp_path):
    times = np.arange(1, 50.0)
    volts = (-70 + 100 / 8 * (1 - np.exp(-times * 8 / 150))) / 1000
    np.savetxt(tmp_path / "patch.csv", np.c_[times / 1000, volts], delimiter=",", header="t (s),v (V)", comments="")
    scenario = one_population("50 ms", i_bias="100 pA")
    scenario["cells"]["motor"]["positions"] = pandas.DataFrame({f"{axis} (um)": [0, 1] for axis in "xyz"})
    scenario["record"] = {"variables": [{"cells": "motor", "variable": "v"}]}
    vary = {"cells.motor.c_m": ["20 pF", "500 pF"], "cells.motor.g_leak": ["2 nS", "30 nS"]}
    best = vermis.fit(scenario, vary, {"motor.v": tmp_path / "patch.csv"}, output=tmp_path / "fit")
    assert [float(text.split()[0]) for text in best.set.values()] == pytest.approx([150, 8], rel=0.03)
    assert vermis.run(best.scenario).digest == best.recording.digest
    assert vermis.fit(scenario, vary, {"motor.v": best.recording.trace("motor")}, tolerance=0.1).reached


def test_a_target_out_of_reach_is_said_so():
    with pytest.warns(vermis.FitWarning, match=r"run.rate was not reached in 200 runs.*lies at a bound"):
        best = vermis.fit(one_population(), BIAS, {"run.rate": 900}, runs=200,
                          set={"cells.motor.t_ref": "0 ms", "dt": "0.01 ms"})
    assert not best.reached


def test_candidates_that_diverge_count_as_bad_ones():
    scenario = {"format": 1, "dynamics": "rate", "cells": {"unit": {"type": "growing", "count": 1}},
                "models": {"growing": {"equations": "dx/dt = (1 + a*x)/ms : 1", "output": "x", "parameters": {"a": 0}}},
                "phases": [{"name": "run", "duration": "1 s",
                            "measure": {"x": {"kind": "mean", "cells": "unit", "variable": "x"}}}]}
    best = vermis.fit(scenario, {"cells.unit.parameters.a": [-1, 3]}, {"run.x": 2})
    assert best.failed > 0 and best.set["cells.unit.parameters.a"] == pytest.approx(-0.5, rel=0.02)


def test_a_stopped_fit_goes_on_to_the_same_end_on_any_number_of_cores(tmp_path):
    def stop(done, *_):
        if done == 15:
            raise KeyboardInterrupt

    arguments = one_population(), BIAS, {"run.rate": 123}
    whole, shown = vermis.fit(*arguments, tolerance=0, jobs=1), []
    assert whole.runs[-1] > 15
    with pytest.raises(KeyboardInterrupt):
        vermis.fit(*arguments, tolerance=0, output=tmp_path / "fit", progress=stop)
    again = vermis.fit(*arguments, tolerance=0, output=tmp_path / "fit", progress=lambda *step: shown.append(step))
    assert again.set == whole.set and again.best_miss.tolist() == whole.best_miss.tolist()
    assert len(shown) <= whole.runs[-1] - 12


def test_an_unknown_target_is_refused():
    with pytest.raises(vermis.ScenarioError, match='did you mean "run.rate"'):
        vermis.fit(one_population("10 ms"), BIAS, {"run.rat": 5})


def test_an_axis_of_the_grid_can_be_searched():
    scenario = {**one_population(i_bias="$bias"), "settings": {"bias": "0 pA"}, "grid": {"vary": {"bias": ["1 pA"]}}}
    assert vermis.fit(scenario, {"bias": ["100 pA", "1 nA"]}, {"run.rate": 100}).reached
