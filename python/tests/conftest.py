"""The tests read files that the vermis command on the PATH has just written."""
import json
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SAMPLES = REPOSITORY / "scenarios" / "testdata"


def command(*args):
    return subprocess.run(["vermis", *map(str, args)], check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="session")
def spiking(tmp_path_factory):
    path = tmp_path_factory.mktemp("spiking") / "run.vermis"
    printed = command("run", SAMPLES / "spiking.toml", "-o", path, "--json", "--set=title==1+1")
    return path, json.loads(printed)
