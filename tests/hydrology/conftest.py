from dataclasses import fields

import numpy as np
import pytest

from hydropyomo.instance.system import Instance
from hydropyomo.stages.horizon import Horizon
from hydropyomo.system.data import GivenChain, Node
from hydropyomo.system.settings import HydrologySettings
from hydropyomo.tables.record import Record


def bare(kind, blank, **known):
    return kind(**{field.name: blank for field in fields(kind)} | known)


@pytest.fixture
def river():
    """Make an instance that is nothing but a record [year, season, series] from 2000, or a given chain."""

    def make(values=None, *, stages=None, first=0, sites=None, series=None, given=None, **settings):
        year = 12 if values is None else values.shape[1]
        series = tuple("abcdefgh"[: values.shape[2] if series is None else series])
        season = (first + np.arange(stages or year)) % year
        return bare(
            Instance,
            (),
            source="instance.toml",
            horizon=bare(Horizon, None, seasons_per_year=year, season=season),
            nodes=tuple(
                bare(Node, None, name=name, inflow=name, inflow_scale=1.0, max_spill=np.ones(len(season)))
                for name in series[:sites]
            ),
            series=series,
            record=None if values is None else Record("inflows.csv", series, 2000, values),
            chain=given and bare(GivenChain, None, **given),
            hydrology=HydrologySettings(**settings),
        )

    return make


@pytest.fixture
def flows():
    """Make a synthetic record: seasonal, lognormal, and driven by one AR(1) factor."""

    def make(years=40, seasons=12, sites=3, persistence=0.7, seed=0):
        generator = np.random.default_rng(seed)
        factor = generator.normal(size=years * seasons)
        for step in range(1, len(factor)):
            factor[step] = persistence * factor[step - 1] + np.sqrt(1 - persistence**2) * factor[step]
        logs = factor.reshape(years, seasons, 1) + 0.3 * generator.normal(size=(years, seasons, sites))
        cycle = 2 + np.sin(2 * np.pi * np.arange(seasons) / seasons)
        return 100 * cycle[:, None] * np.arange(1, sites + 1) * np.exp(0.5 * logs)

    return make
