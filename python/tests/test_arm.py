"""The worked example, in short form."""
import runpy

import numpy as np
import pytest
from conftest import REPOSITORY

arm = runpy.run_path(str(REPOSITORY / "python" / "examples" / "arm.py"))


@pytest.fixture(scope="module")
def learning():
    return arm["experiment"](6)


@pytest.fixture(scope="module")
def control():
    return arm["experiment"](6, learn=False)


def test_the_error_at_least_halves(learning):
    first, last = learning["field"][0], learning["field"][-1]
    assert all(first.swerves > 2 * learning["free"][-1].error)
    assert last.error < first.error / 2


def test_without_learning_it_stays_and_leaves_no_after_effect(control):
    assert control["field"][-1].error == pytest.approx(control["field"][0].error, rel=0.1)
    assert control["after"][0].error < control["field"][0].error / 5


def test_once_the_field_is_gone_the_hand_swerves_the_other_way(learning):
    assert all(learning["after"][0].swerves < 0)
    assert learning["after"][0].error > learning["field"][0].error / 2


def test_a_free_arm_keeps_its_energy():
    states = arm["odeint"](arm["motion"], [0.5, 1.5, 2, -1], np.linspace(0, 1, 5), args=(np.zeros(2), False))
    energies = [state[2:] @ arm["inertia"](state[:2]) @ state[2:] for state in states]
    assert energies == pytest.approx([energies[0]] * 5, rel=1e-5)


def test_the_figure_is_drawn(learning, control, tmp_path):
    arm["draw"](learning, control, tmp_path / "arm.png")
    assert (tmp_path / "arm.png").read_bytes().startswith(b"\x89PNG")
