"""Small random models, each run in Brian's NumPy target and in Vermis with float64.

The models use every kind of line, flag, statement and refractory rule in random combinations and orders. They hold no
draws, so all variables must agree in every step. VERMIS_RANDOM_MODELS=FIRST:END tries other seeds than the usual ones.
"""
import os
import random

import brian2 as b2
import numpy as np
import pytest

import vermis

SEEDS = range(*map(int, os.environ.get("VERMIS_RANDOM_MODELS", "0:60").split(":")))
CELLS, STEPS = 6, 60
# Vermis records in float32.
TOLERANCE = 2e-7

BOUNDED = ["sin({})", "cos({})", "tanh({})", "arctan({})", "exp(-abs({}))", "clip({}, -1, 1)", "1/(1 + ({})**2)",
           "log1p(abs(tanh({})))", "exprel(sin({}))", "expm1(cos({}))/2", "sqrt(abs(sin({})) + 0.1)",
           "arcsin(tanh({})/2)", "arccos(sin({})/2)/2", "sinh(sin({}))", "cosh(cos({}))/2", "tan(sin({}))",
           "log10(2 + sin({}))", "log(2 + cos({}))", "2**sin({})/2", "(1.5 + sin({}))**-1.3"]


class Model:
    """Writes the texts of one model. Every expression uses only names that are already defined."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.floats, self.integers, self.conditions = ["x", "y", "v/mV", "p"], ["i", "k", "m"], ["b"]
        self.lines = ["p : 1 (constant)", "q : 1", "k : integer", "m : integer (constant)", "b : boolean",
                      "s : 1 (shared)", "c : integer (shared)", "gap : second"]
        self.method = self.pick("euler", "rk2", "rk4", "exponential_euler", "exact")
        self.refractory = self.pick(None, "0*ms", "0.35*ms", "gap", "(1 + k % 3)*0.2*ms", "x > 0.31",
                                    "timestep(t - lastspike, dt) < 2 + i")
        self.add_subexpressions()
        self.add_differential_equations()
        self.random.shuffle(self.lines)
        self.start = {"p": "0.3*i - 0.41", "m": self.pick("i/2", "-i*1.7", "3**i", "N - i"), "k": "i % 4",
                      "b": self.pick("i > 2", "i % 2 == 0", "True"), "x": "sin(1.0 + i)", "y": "0.1*i + 0.03",
                      "v": "(0.21*i - 0.3)*mV", "s": "0.25", "c": "7/2", "q": "0.7", "gap": "(0.13 + 0.2*i)*ms"}
        self.threshold = f"v > {self.random.uniform(0.2, 0.6):.4f}*mV or ({self.condition(1)} and k % 5 == 1)"
        self.reset = self.statements(["v = -0.113*mV", "k += 1"])
        self.before_step, self.after_step = self.statements(self.shared_statements()), self.statements([])

    def pick(self, *choices):
        return self.random.choice(choices)

    def number(self):
        x = self.random.uniform(0.1, 0.9)
        return self.pick(f"{x:.4f}", f"{x:.3e}", f"{x:.4f}"[1:], f"{x:.4f}*pi/e")

    def real(self, depth=2):
        if depth == 0:
            return self.pick(*self.floats, "s", "q", self.number())
        a, b = self.real(depth - 1), self.real(depth - 1)
        return self.pick(f"({a} + {b})", f"({a} - {b})", f"-{a}*{b}", f"{a}/(2 + sin({b}))", f"({a})**2",
                         self.pick(*BOUNDED).format(a), f"int({self.condition(0)})*{a}", f"({self.integer(1)})*0.013",
                         f"({a} + 0.123) % 0.777", f"sign({a} + 0.0123)*{b}", "cos(t/(1.3*ms))")

    def integer(self, depth=2):
        if depth == 0:
            return self.pick(*self.integers, "c", "N", "t_in_timesteps", "7", "0x1f", "1_0")
        a, b = self.integer(depth - 1), self.integer(depth - 1)
        return self.pick(f"({a} + {b})", f"({a} - 2*{b})", f"({a}*{b} % 17)", f"(({a}) // -3)", f"(({a}) % -5)",
                         f"abs({a} - 4)", f"int({self.real(0)}*3.71 + 0.017)", f"int({self.condition(0)})",
                         f"int(floor({self.real(0)}*2.3 + 0.019))", f"int(ceil({self.real(0)}*1.9 + 0.011))",
                         f"clip({a}, 1, 4)", f"timestep(({a})*0.23*ms - 1.01*ms, dt)", f"2**(abs({a}) % 9)")

    def condition(self, depth=1):
        if depth == 0:
            return self.pick(*self.conditions, f"({self.pick(*self.floats)} > {self.number()})",
                             f"({self.pick(*self.integers)} {self.pick('==', '!=', '<=', '>=', '<')} 2)")
        a, b = self.condition(depth - 1), self.condition(depth - 1)
        return self.pick(f"({a} and {b})", f"({a} or not {b})", f"(not {a})", a)

    def bounded(self):
        return self.pick(*BOUNDED).format(self.real())

    def add_subexpressions(self):
        # Brian fails on a shared subexpression that is constant over dt unless it happens to come before all others.
        self.lines.append(f"u = {self.number()}*s + sin(t/ms) + c : 1 (shared)")
        self.floats.append("u/9")
        for n in range(self.random.randint(2, 5)):
            name, flag = f"h{n}", self.pick("", " (constant over dt)", " (constant over dt)")
            names, text, unit = self.pick((self.floats, self.bounded(), "1"), (self.floats, self.bounded(), "1"),
                                          (self.conditions, self.condition(), "boolean"),
                                          (self.integers, f"{self.integer()} % 11", "integer"))
            # Brian's targets agree on the type of a subexpression only if it is stored.
            self.lines.append(f"{name} = {text} : {unit}{flag if unit == '1' else ' (constant over dt)'}")
            names.append(name)

    def add_differential_equations(self):
        self.lines.append(f"drive = {self.bounded()} : 1 (constant over dt)")
        terms = {"x": "0.3*y + drive", "y": "p + 0.2*v/mV", "v": "(1.2 + q*0.1)*mV"}
        if self.method == "exponential_euler":
            terms = {"x": "drive - x*y**2", "y": "tanh(x) + sin(t/ms)", "v": "1.3*mV - v*x**2"}
        elif self.method != "exact":
            smooth = ["x", "y", "v/mV", "p", "t/ms", "drive", "u"]
            terms = {name: f"(1 + {self.pick(*BOUNDED[:5]).format('*'.join(self.random.sample(smooth, 2)))})"
                     + "*mV" * (name == "v") for name in terms}
        for name, term in terms.items():
            # Brian's exact solver takes minutes on coupled equations of which only some stand still.
            holds = self.refractory and self.method != "exact" and self.random.random() < 0.5
            head = self.pick(f"d{name}/dt", f"d{name} / dt", f"d {name}/dt")
            self.lines.append(f"{head} = ({term}  # the input\n - {name})/({self.random.uniform(1, 3):.2f}*ms)"
                              f" : {'volt' if name == 'v' else 1}{' (unless refractory)' * bool(holds)}")

    def shared_statements(self):
        return self.random.sample(["s = 0.9*s + cos(t/ms)/7", "c = (3*c + 1) % 11", "s *= 0.97"], 2)

    def statements(self, first):
        own = self.pick("p", "q", "i", "k")  # Brian fails on shared values in a statement that may be held back
        more = [f"q = {self.bounded()}", f"k = {self.integer()} % 23", f"b = {self.condition()}",
                f"x += 0.05*sin(x + {own})", "y *= 0.93", "y /= 1.07", f"v -= 0.02*mV*cos(y*{own})",
                "k %= 7", f"kept = x + {self.real(1)}; q = tanh(kept); y -= 0.01*sin(kept)",
                "gap = (0.17 + 0.1*(k % 4))*ms"]
        if self.refractory:
            more += ["q = int(not_refractory) - 0.4", "q = exp((lastspike - t)/ms)"]
        return self.pick("\n", "; ").join(first + self.random.sample(more, self.random.randint(1, 3)))


def in_brian(model):
    b2.prefs.codegen.target = "numpy"
    group = b2.NeuronGroup(CELLS, "\n".join(model.lines), threshold=model.threshold, reset=model.reset,
                           refractory=model.refractory or False, method=model.method, dt=0.1 * b2.ms, namespace={})
    for name, text in model.start.items():
        setattr(group, name, text)
    group.run_regularly(model.before_step, when="before_groups")
    group.run_regularly(model.after_step, when="after_groups")
    names = sorted(group.equations.diff_eq_names | group.equations.parameter_names - {"lastspike", "not_refractory"})
    traces, spikes = b2.StateMonitor(group, names, True, when="end"), b2.SpikeMonitor(group)
    b2.Network(group, traces, spikes).run(STEPS * 0.1 * b2.ms, namespace={})
    values = {name: np.asarray(getattr(traces, name + "_"), float).T * (1000 if name in ("v", "gap") else 1)
              for name in names}
    return values, sorted(zip(np.rint(spikes.t_[:] / 1e-4).astype(int) + 1, spikes.i[:]))


def in_vermis(model, names):
    table = {key: getattr(model, key) for key in ["threshold", "reset", "refractory", "method", "before_step", "after_step"]}
    constant = {name: text for name, text in model.start.items() if name in ("p", "m")}
    table |= {"equations": "\n".join(model.lines), "precision": "float64", "parameters": constant,
              "start": {name: text for name, text in model.start.items() if name not in constant}}
    run = vermis.run({"format": 1, "dynamics": "spiking", "models": {"m": table},
                      "cells": {"a": {"type": "m", "count": CELLS}},
                      "phases": [{"name": "run", "duration": f"{STEPS} steps"}],
                      "record": {"spikes": ["a"], "variables": [{"cells": "a", "variable": name} for name in names]}})
    spikes = run.spikes("a")
    return {name: run.trace("a", name).values[-STEPS:] for name in names}, list(zip(spikes.steps, spikes.cells))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_model_means_what_it_means_in_brian(seed):
    model = Model(seed)
    want, want_spikes = in_brian(model)
    got, got_spikes = in_vermis(model, list(want))
    texts = "\n".join([*model.lines, model.threshold, model.reset, model.before_step, model.after_step])
    for name, values in want.items():
        wrong = np.argwhere(~(np.abs(got[name] - values) <= TOLERANCE * np.maximum(np.abs(values), 1)))
        assert not len(wrong), f"{name} differs from step and cell {wrong[0]} on, in\n{texts}"
    assert got_spikes == want_spikes
