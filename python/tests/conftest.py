"""The tests read files that the vermis command on the PATH has just written."""
import json
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SAMPLES = REPOSITORY / "scenarios" / "testdata"


def command(*args):
    return subprocess.run(["vermis", *map(str, args)], check=True, capture_output=True, text=True).stdout


def one_population(duration="1 s", **cell):
    """Two cells with a time constant of 10 ms, which fire from 200 pA on."""
    motor = {"type": "lif", "count": 2, "c_m": "100 pF", "g_leak": "10 nS", "e_leak": "-70 mV", "v_reset": "-70 mV",
             "v_threshold": "-50 mV", "t_ref": "2 ms", **cell}
    return {"format": 1, "dynamics": "spiking", "cells": {"motor": motor}, "record": {"spikes": ["motor"]},
            "phases": [{"name": "run", "duration": duration, "measure": {"rate": {"kind": "rate", "cells": "motor"}}}]}


@pytest.fixture(scope="session")
def spiking(tmp_path_factory):
    path = tmp_path_factory.mktemp("spiking") / "run.vermis"
    printed = command("run", SAMPLES / "spiking.toml", "-o", path, "--json", "--set=title==1+1")
    return path, json.loads(printed)
