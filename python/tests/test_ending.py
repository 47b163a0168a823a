"""Ctrl-C, and the death of either side."""
import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from conftest import REPOSITORY, command, one_population

import vermis

ENDLESS = one_population("1000000 s", i_bias="201 pA")


def press_ctrl_c(done, *_):
    if done:
        os.kill(os.getpid(), signal.SIGINT)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_ctrl_c_keeps_what_the_run_has_and_it_can_be_resumed(tmp_path):
    long = {"phases.run.duration": "30 s", "record.spikes": ["inh"]}
    with pytest.warns(vermis.IncompleteWarning, match="vermis resume"):
        run = vermis.run("coba", set=long, output=tmp_path / "run.vermis", progress=press_ctrl_c)
    assert not run.complete and 0 < run.spikes("inh").times[-1] < 30_000
    assert json.loads(command("resume", run.path, "--json"))["digest"] == vermis.run("coba", set=long).digest


def test_ctrl_c_ends_a_step_and_leaves_the_simulation_usable():
    with vermis.Simulation(ENDLESS) as simulation:
        threading.Timer(0.5, press_ctrl_c, [1]).start()
        with pytest.raises(KeyboardInterrupt):
            simulation.step("400000 s")
        reached = simulation.steps
        assert simulation.step("3 steps").end == reached + 3 > 3
    assert vermis.run(simulation.recording.path).digest == simulation.recording.digest


def test_the_programs_death_is_an_error_and_no_hang():
    with pytest.raises(vermis.SimulationError, match="ended with status -9"), vermis.Simulation(ENDLESS) as simulation:
        simulation._connection._process.kill()
        simulation.step("1 s")


@pytest.mark.parametrize("then", ["s.step('1 s'); print(flush=True); input()", "print(flush=True); s.step('400000 s')"],
                         ids=["waiting", "stepping"])
def test_when_python_is_killed_the_program_ends_its_recording_and_itself(then, tmp_path):
    output = tmp_path / "run.vermis"
    script = f"import vermis; s = vermis.Simulation({ENDLESS}, output={str(output)!r}); s.step('1 s'); {then}"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          cwd=REPOSITORY / "python") as python:
        python.stdout.readline()
        program = subprocess.check_output(["pgrep", "-P", str(python.pid)], text=True).strip()
        python.kill()
    ask_state = ["ps", "-o", "stat=", program]
    wait_for(lambda: subprocess.run(ask_state, capture_output=True, check=False).stdout[:1] in (b"", b"Z"))
    assert vermis.load(output).complete and len(vermis.load(output).spikes("motor").steps) > 0
