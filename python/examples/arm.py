"""A two-joint arm meets a force field, and a spiking cerebellum in the loop learns to cancel it.

The arm and its reflex are after Shadmehr and Mussa-Ivaldi (1994). The brain plans torques that are right for a
free arm, and a spring-like reflex corrects what is left. Mossy fibers tell the cerebellum the planned speeds, climbing
fibers tell it what the reflex had to do, and its nucleus adds torque.

    python arm.py        # writes arm.png; it needs SciPy and matplotlib
"""
from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint

import vermis

Array = NDArray[np.float64]

# Units are m, kg, s, rad and N. Joints go shoulder first, and the shoulder is at the origin.
UPPER, FORE = 0.33, 0.34  # lengths
WHOLE, COUPLING, FOREARM = 0.3058, 0.0953, 0.0737  # terms of the arm's inertia
STIFFNESS, DAMPING = np.array([[15, 6], [6, 16]]), np.array([[2.3, 0.9], [0.9, 2.4]])
CURL = np.array([[0, 13], [-13, 0]])  # pushes the hand to the right of where it is going

HOME: Array = np.array([0, 0.45])
REACHES = 0.1 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # which make one round
MOVE, HOLD, TICK = 0.5, 0.1, 0.01

MOSSY_REST, MOSSY_GAIN = 50, 35  # Hz, and Hz for 1 rad/s
CLIMBING_REST, CLIMBING_GAIN = 4, 4  # Hz, and Hz for 1 N·m
NUCLEUS_GAIN = 0.05  # N·m for 1 Hz
LEAD = 0.03  # the plan reaches the mossy fibers this early, which makes up for the circuit's lag


def hand_at(angles: Array) -> Array:
    directions = np.cumsum(angles)
    return np.array([np.cos(directions) @ (UPPER, FORE), np.sin(directions) @ (UPPER, FORE)])


def angles_for(hand: Array) -> Array:
    """Give the joints' angles for each row of hand positions."""
    x, y = hand.T
    elbow = np.arccos((x**2 + y**2 - UPPER**2 - FORE**2) / (2 * UPPER * FORE))
    shoulder = np.arctan2(y, x) - np.arctan2(FORE * np.sin(elbow), UPPER + FORE * np.cos(elbow))
    return np.column_stack([shoulder, elbow])


def jacobian(angles: Array) -> Array:
    x, y = hand_at(angles)
    return np.array([[-y, -FORE * np.sin(angles.sum())], [x, FORE * np.cos(angles.sum())]])


def inertia(angles: Array) -> Array:
    shared = COUPLING * np.cos(angles[1])
    return np.array([[WHOLE + 2 * shared, FOREARM + shared], [FOREARM + shared, FOREARM]])


def coriolis(angles: Array, speeds: Array) -> Array:
    shoulder, elbow = speeds
    return np.array([-elbow * (2 * shoulder + elbow), shoulder**2]) * COUPLING * float(np.sin(angles[1]))


def motion(state: Array, _: float, torque: Array, field: bool) -> Array:
    """Give the rates of change of the angles and speeds."""
    angles, speeds = state[:2], state[2:]
    if field:
        to_hand = jacobian(angles)
        torque = torque + to_hand.T @ CURL @ to_hand @ speeds
    return np.concatenate([speeds, np.linalg.solve(inertia(angles), torque - coriolis(angles, speeds))])


def plan(way: Array) -> tuple[Array, Array, Array]:
    """Give the angles, speeds and accelerations of the smoothest straight reach, with a row for each tick."""
    done = np.minimum(np.arange(round((MOVE + HOLD) / TICK)) * TICK / MOVE, 1)
    angles = angles_for(HOME + np.outer(10 * done**3 - 15 * done**4 + 6 * done**5, way))
    speeds = np.gradient(angles, TICK, axis=0)
    return angles, speeds, np.gradient(speeds, TICK, axis=0)


def push_pull(cerebellum: vermis.Simulation, fibers: str, rest: float, signal: Array) -> None:
    """Raise the rates of two groups of fibers by the joints' signals, and lower those of the other two."""
    rates = np.maximum(rest + np.concatenate([signal, -signal]), 0)
    cerebellum.drive(fibers, np.repeat(rates, cerebellum.populations[fibers] // 4))


def reach(cerebellum: vermis.Simulation, way: Array, field: bool) -> Array:
    """Make one reach, and give the hand's path from home."""
    angles, speeds, accelerations = plan(way)
    state, path = np.concatenate([angles[0], [0, 0]]), []
    for tick in range(len(angles)):
        reflex = STIFFNESS @ (angles[tick] - state[:2]) + DAMPING @ (speeds[tick] - state[2:])
        soon = min(tick + round(LEAD / TICK), len(angles) - 1)
        push_pull(cerebellum, "mossy", MOSSY_REST, MOSSY_GAIN * speeds[soon])
        push_pull(cerebellum, "climbing", CLIMBING_REST, CLIMBING_GAIN * reflex)
        push, pull = cerebellum.step(f"{TICK} s").rates("nucleus").reshape(2, 2, -1).mean(axis=2)

        planned = inertia(angles[tick]) @ accelerations[tick] + coriolis(angles[tick], speeds[tick])
        torque = planned + reflex + NUCLEUS_GAIN * (push - pull)
        state = odeint(motion, state, [0, TICK], args=(torque, field), rtol=1e-5, atol=1e-6)[-1]
        path.append(hand_at(state[:2]) - HOME)
    return np.array(path)


@dataclass
class Round:
    paths: list[Array]

    @property
    def swerves(self) -> Array:
        """How far the hand got from the straight line in each reach, in mm. To the right is positive."""
        offsets = [path @ (y, -x) / np.hypot(x, y) for path, (x, y) in zip(self.paths, REACHES)]
        return np.array([1000 * max(offset, key=abs) for offset in offsets])

    @property
    def error(self) -> float:
        return float(np.abs(self.swerves).mean())


def experiment(rounds: int, learn: bool = True, seed: int = 1) -> dict[str, list[Round]]:
    """Reach without the field, then for so many rounds in it, and then without it again."""
    blocks = {"free": (False, 2), "field": (True, rounds), "after": (False, rounds // 2)}
    with vermis.Simulation(Path(__file__).with_name("arm.toml"), seed=seed, watch=["nucleus"]) as cerebellum:
        cerebellum.learn(learn)
        return {name: [Round([reach(cerebellum, way, field) for way in REACHES]) for _ in range(count)]
                for name, (field, count) in blocks.items()}


def draw(learning: dict[str, list[Round]], control: dict[str, list[Round]], file: str) -> None:
    from matplotlib import pyplot
    shown = {"free": learning["free"][-1], "field, first round": learning["field"][0],
             "field, last round": learning["field"][-1], "after-effect": learning["after"][0]}
    figure, axes = pyplot.subplot_mosaic([list(shown), ["errors"] * 4], figsize=(10, 6), constrained_layout=True)
    for title, one in shown.items():
        for path in one.paths:
            axes[title].plot(*(100 * path.T), color="C0")
        axes[title].set(title=title, xlim=(-12, 12), ylim=(-12, 12), aspect="equal", xlabel="cm")
    for label, blocks in ("learning", learning), ("no learning", control):
        axes["errors"].plot([one.swerves.mean() for block in blocks.values() for one in block], ".-", label=label)
    first = len(learning["free"]) - 0.5
    axes["errors"].axvspan(first, first + len(learning["field"]), color="0.92", label="field on")
    axes["errors"].axhline(0, color="0.5", linewidth=0.5)
    axes["errors"].set(xlabel="round of four reaches", ylabel="swerve to the right (mm)")
    axes["errors"].legend()
    figure.savefig(file)


def main() -> None:
    learning, control = experiment(20), experiment(20, learn=False)
    for label, blocks in ("learning", learning), ("no learning", control):
        print(f"{label}: the field's error goes from {blocks['field'][0].error:.1f} to "
              f"{blocks['field'][-1].error:.1f} mm; then, without it, the hand swerves by "
              f"{blocks['after'][0].swerves.mean():+.1f} mm")
    draw(learning, control, "arm.png")


if __name__ == "__main__":
    main()
