"""The noise interface takes kinds that the package has not got: a lag that is a state, and a memory."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import pytest

import hydropyomo as hp
from hydropyomo.algebra.extensions import load_extensions
from hydropyomo.noise.markov import Markov
from hydropyomo.noise.paths import paths_along
from hydropyomo.noise.product import Product
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import silent
from hydropyomo.simulation.forward_pass import follow
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.noise import Outcomes, Step
from hydropyomo.training import methods
from hydropyomo.training.loop import run_passes
from hydropyomo.training.training_progress import TrainingProgress

STAGES, ONE = 4, np.ones(1)


def trained(keys, noise, models=()):
    instance = hp.from_dict({"format": 1, "horizon": {"stages": STAGES, "stage_hours": 1}} | keys)
    stages = StageProblems(instance, load_extensions(models), Solver(), [noise] * STAGES)
    so_far = TrainingProgress.start(stages)
    run_passes(stages, methods.auto(stages, instance.training, 0), so_far, None, silent, "")
    paths = paths_along(stages.graph, 4000, 0)
    return so_far.bound, paths, follow(stages, so_far.policy, paths).stage_costs().sum(axis=1)


@dataclass
class Shocks:
    """Of an AR(1). Its lag is a state of the stage problem, so the noise needs one node."""

    sizes: tuple[float, float]
    start, transitions, states, caveat = ONE, np.ones((1, 1)), np.zeros(1, int), ""

    @property
    def outcomes(self):
        return [Outcomes(np.array(self.sizes)[:, None], np.full(2, 0.5))]

    def sample(self, nodes, memory, draw):
        return Step(np.where(draw("")[:, :1] < 0.5, *self.sizes), nodes, memory)

    def locate(self, states, values):
        return states


def test_an_autoregression_whose_lag_is_a_state():
    def river(b):
        lag, tank = b.add_state("lag", 40, (0, 100)), b.add_state("tank", 30, (0, 60))
        b.used = pyo.Var(bounds=(0, None))
        b.lagged = pyo.Constraint(expr=lag.after == 0.5 * lag.before + b.series["shock"])
        b.kept = pyo.Constraint(expr=tank.after <= tank.before + lag.after - b.used)
        b.add_power("system", "all", b.used)

    keys = {
        "demand": {"mw": 70},
        "thermal": {"gas": {"max_mw": 25, "cost_per_mwh": 10}, "oil": {"cost_per_mwh": 100}},
        "renewables": {"none": {"available_mw": 0, "scale_by": "shock"}},  # which names the series
        "chain": {"outcomes": [{"values": {"shock": 0}}]},
    }
    bound, _, costs = trained(keys, Shocks((0.0, 32.0)), river)

    def value(stage, lag):  # of each storage; every flow is a multiple of a half
        levels, total = np.arange(0, 60.5, 0.5), 0
        for flow in (lag / 2, lag / 2 + 32) if stage < STAGES else ():
            used = levels[:, None] + flow - levels
            cost = 10 * (70 - used).clip(0) + 90 * (45 - used).clip(0) + value(stage + 1, flow)
            total = total + np.where(used >= 0, cost, np.inf).min(axis=1) / 2
        return total

    optimum = value(0, 40)[60]
    assert bound == pytest.approx(optimum, rel=1e-4)
    assert costs.mean() == pytest.approx(optimum, abs=4 * costs.std() / np.sqrt(len(costs)))


class LongOutages:
    """A unit that fails is out for two stages. Training sees only how often it is out."""

    start, transitions, states = ONE, np.ones((1, 1)), np.zeros(1, int)
    outcomes = (Outcomes(np.array([[0.0], [1.0]]), np.array([0.4, 0.6])),)
    caveat = "outages that training takes to be independent"

    def sample(self, nodes, memory, draw):
        chance = draw("unit")[:, 0]
        if memory is None:  # the stages of repair that are left, as in the long run
            left = np.searchsorted([0.6, 0.8], chance)
        else:
            left = np.where(memory > 1, memory - 1, 2 * (chance < 0.25))
        return Step((left == 0)[:, None].astype(float), nodes, left)

    def locate(self, states, values):
        return states


def test_a_unit_that_stays_out_beside_a_markov_chain():
    loads = [Outcomes(np.array([[each]]), ONE) for each in (0.5, 1.0)]
    chain = Markov(np.full(2, 0.5), np.array([[0.9, 0.1], [0.1, 0.9]]), loads)
    keys = {
        "demand": {"mw": 100, "scale_by": "load"},
        "renewables": {"unit": {"available_mw": 100, "scale_by": "running"}},
        "thermal": {"oil": {"cost_per_mwh": 1}},
        "chain": {"outcomes": [{"values": {"load": 1, "running": 1}}]},
    }
    bound, paths, costs = trained(keys, Product([chain, LongOutages()], [np.array([0]), np.array([1])]))
    assert bound == pytest.approx(STAGES * 0.4 * 75)
    assert costs.mean() == pytest.approx(bound, rel=0.05)
    out = paths.values[:, :, 1] == 0
    assert not (out[:, 1:-1] & ~out[:, :-2] & ~out[:, 2:]).any()
    assert out.mean(axis=0) == pytest.approx([0.4] * STAGES, abs=0.03)
