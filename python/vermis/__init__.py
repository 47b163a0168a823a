"""Run Vermis scenarios, step them from outside, and read their recordings as NumPy arrays.

    import vermis
    run = vermis.run("coba")        # or vermis.load("coba.vermis"), which needs no program
    spikes = run.spikes("exc")      # spikes.times in ms, spikes.cells
    vermis.plot.raster(run, "exc")
"""
from . import plot
from ._chunks import DamagedError, IncompleteWarning, RecordingError
from ._data import Curve, Phase, Spikes, Trace, Trials, Weights
from ._program import ScenarioError, ScenarioWarning, SimulationError, program
from ._recording import Recording, load
from ._running import Summary, check, run
from ._simulation import Simulation, State, Stretch
from ._sweep import sweep

__all__ = ["Curve", "DamagedError", "IncompleteWarning", "Phase", "Recording", "RecordingError", "ScenarioError",
           "ScenarioWarning", "Simulation", "SimulationError", "Spikes", "State", "Stretch", "Summary", "Trace",
           "Trials", "Weights", "check", "load", "plot", "program", "run", "sweep"]
