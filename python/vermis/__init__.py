"""Read Vermis recordings as NumPy arrays.

    import vermis
    run = vermis.load("coba.vermis")
    spikes = run.spikes("exc")  # spikes.times in ms, spikes.cells
"""
from ._chunks import DamagedError, IncompleteWarning, RecordingError
from ._data import Curve, Phase, Spikes, Trace, Trials, Weights
from ._recording import Recording, load

__all__ = ["Curve", "DamagedError", "IncompleteWarning", "Phase", "Recording", "RecordingError", "Spikes", "Trace",
           "Trials", "Weights", "load"]
