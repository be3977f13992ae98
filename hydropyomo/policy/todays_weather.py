"""The hours of a single decision: one weather year's, with each plant at its expected availability."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.years import spans
from hydropyomo.noise.hours import Hours
from hydropyomo.stages.graph import Stage
from hydropyomo.system.by_hour import varying


@dataclass(frozen=True, eq=False)
class TodaysWeather:
    hours: Hours
    year: int  # its label
    chosen: bool  # by the user

    def beside(self, series: Floats, by_hour: bool) -> Floats:
        """[1, parameter] of the stage problem."""
        return np.hstack([series[None], self.hours.by_hour() if by_hour else self.hours.by_block()])

    def notes(self, by_hour: bool) -> list[str]:
        system, found = self.hours.stage.system, []
        if varying(system) or by_hour:
            found.append(
                "The stage is solved " + ("hour by hour." if by_hour else "in load blocks, not by the hour.")
            )
        if len(system.weather.years) > 1:
            why = "" if self.chosen else ", the median one for this stage. Choose another with --weather-year"
            found.append(f"The hours are those of weather year {self.year}{why}.")
        if any(each.outages for each in varying(system)):
            found.append("No outage is drawn: each plant and line gives its capacity less its outage rate.")
        return found


def todays_weather(stage: Stage[Any], year: int | None) -> TodaysWeather:
    labels = stage.system.weather.labels
    if year is not None and year not in labels:
        raise InputError(
            f"{stage.system.source}: there is no weather year {year}. Choose from {spans(labels)}."
        )
    running = {
        each.name: np.array(1 - each.outages.forced_outage_rate)
        for each in varying(stage.system)
        if each.outages
    }
    every = Hours.of(stage, np.arange(len(labels)), running)
    median = int(np.argsort(every.tightness().mean(axis=1), kind="stable")[len(labels) // 2])
    position = median if year is None else labels.index(year)
    return TodaysWeather(Hours(stage, every.values[[position]]), labels[position], year is not None)
