"""Run Vermis scenarios, step them from outside, and read their recordings as NumPy arrays.

    import vermis
    run = vermis.run("coba")        # or vermis.load("coba.vermis"), which needs no program
    spikes = run.spikes("exc")      # spikes.times in ms, spikes.cells
    vermis.plot.raster(run, "exc")
"""
import importlib
from typing import TYPE_CHECKING, Any

from . import plot
from ._chunks import DamagedError, IncompleteWarning, RecordingError
from ._data import Curve, Group, Matrix, Phase, Spikes, Trace, Trials, Weights
from ._fit import Fit, FitWarning, fit
from ._program import ScenarioError, ScenarioWarning, SimulationError, program
from ._recording import Recording, load
from ._running import Summary, check, run
from ._simulation import Simulation, State, Stretch
from ._sweep import sweep

if TYPE_CHECKING:
    from ._convert.nir_in import from_nir as from_nir  # noqa: F401
    from ._convert.nir_out import to_nir as to_nir  # noqa: F401
    from ._convert.shd import from_shd as from_shd  # noqa: F401
    from ._convert.sonata import from_sonata as from_sonata  # noqa: F401

__all__ = ["Curve", "DamagedError", "Fit", "FitWarning", "Group", "IncompleteWarning", "Matrix", "Phase", "Recording",
           "RecordingError", "ScenarioError", "ScenarioWarning", "Simulation", "SimulationError", "Spikes", "State",
           "Stretch", "Summary", "Trace", "Trials", "Weights", "check", "fit", "load", "plot", "program", "run",
           "sweep"]

_CONVERTERS = {"from_nir": "nir_in", "to_nir": "nir_out", "from_sonata": "sonata", "from_shd": "shd"}


def __getattr__(name: str) -> Any:
    """Import a converter on its first use, as only those need h5py and SciPy."""
    if name not in _CONVERTERS:
        raise AttributeError(f"module 'vermis' has no attribute {name!r}")
    try:
        return getattr(importlib.import_module(f"._convert.{_CONVERTERS[name]}", __name__), name)
    except ModuleNotFoundError as error:
        raise ImportError(f"{name} needs {error.name}; install it with: pip install h5py scipy") from None
