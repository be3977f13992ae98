"""Hydro sites: what the registry, hidr.dat, says of each, and what follows from that."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.importers.newave.records import Record, to_float
from hydropyomo.importers.newave.study import HM3_A_MONTH, Study

MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
SETS = range(1, 6)  # of like machines
SIZES = [plants * size for plants in (320, 600) for size in (792, 832)]  # of hidr.dat, in bytes


def read_registry(study: Study) -> dict[int, dict[str, Any]]:
    content, path = study.deck.content("hidr"), study.deck.path("hidr")
    if len(content) not in SIZES:
        raise InputError(
            f"{path}: has {len(content):,} bytes, which is not 320 or 600 records of 792 or 832. "
            "Copy it again, as a binary file."
        )
    try:
        return dict(study.deck.inewave.Hidr.read(content).cadastro.to_dict("index"))
    except Exception as error:  # inewave raises whatever its parsing meets
        raise InputError(f"{path}: is no registry of plants. Copy it again, as a binary file.") from error


@dataclass
class Site:
    """A row of confhd.dat. Its arrays are by stage."""

    study: Study
    code: int
    name: str
    record: Record
    registry: dict[str, Any]  # with the changes that have no date
    bus: str
    gauge: int
    downstream: int  # 0 for the sea
    dated: dict[str, Floats] = field(default_factory=dict)  # by keyword of modif.dat; NaN before the first
    machines: dict[int, Floats] = field(default_factory=dict)  # in each set, if they change
    opens: int = 0  # the first month in which its lake is there

    def __getitem__(self, key: str) -> float:
        value = to_float(self.registry[key])
        if not abs(value) < 1e12:
            raise self.fault(f"{key} is no number")
        return value

    def fault(self, message: str) -> InputError:
        deck = self.study.deck
        return InputError(
            f"{deck.path('hidr')}, record {self.code} ({self.name}): {message}. "
            f"Mend it there or in {deck.name('modif')}."
        )

    def check(self) -> None:
        if self.registry["tipo_regulacao"] not in ("M", "S", "D"):
            raise self.fault("the regulation should be M, S or D")
        if not 0 <= self["volume_minimo"] <= self["volume_maximo"]:
            raise self.fault("the minimum volume should be from 0 to the maximum")
        if not (0 <= self["teif"] < 100 and 0 <= self["ip"] < 100):
            raise self.fault("the outage rates should be at least 0 and below 100")
        if self.installed.any() and not ((self.productivity > 0) & (self.productivity < 30)).all():
            raise self.fault("its levels and productivity give no power, or more than any head could")

    def change(self, keyword: str, default: float) -> Floats:
        values = self.dated.get(keyword, np.full(self.study.stages, np.nan))
        return np.where(np.isnan(values), default, values)

    @property
    def is_open(self) -> Floats:
        return (self.study.month >= self.opens).astype(float)

    @property
    def useful(self) -> float:
        """[hm3]. NEWAVE gives a plant of weekly or daily regulation no storage."""
        stores = self.registry["tipo_regulacao"] == "M" and self.is_open.any()
        return self["volume_maximo"] - self["volume_minimo"] if stores else 0.0

    @property
    def capacity(self) -> Floats:
        return np.clip(self.change("VMAXT", inf) - self["volume_minimo"], 0, self.useful) * self.is_open

    @property
    def minimum(self) -> Floats:
        return np.clip(self.change("VMINT", 0) - self["volume_minimo"], 0, self.capacity)

    @property
    def initial(self) -> float:
        share = self.record.number("volume_inicial_percentual", "the initial volume", 0, 100) / 100
        return share * self.useful * self.is_open[0]

    def _polynomial(self, kind: str) -> Polynomial:
        return Polynomial([self[f"a{power}_{kind}"] for power in range(5)])

    @property
    def level(self) -> Floats:
        """[m]. A reservoir's is the mean over its useful volume, as in NEWAVE's stored energy."""
        curve, low, high = self._polynomial("volume_cota"), self["volume_minimo"], self["volume_maximo"]
        if self.useful:
            return self.change("CMONT", (curve.integ()(high) - curve.integ()(low)) / (high - low))
        return self.change("CMONT", curve(self["volume_referencia"]))

    @property
    def productivity(self) -> Floats:
        """[MW for each m3/s]"""
        return self._productivity(self.level)

    @property
    def full_productivity(self) -> Floats:
        """The same, with a reservoir at its highest level."""
        highest = self.change("CMONT", self._polynomial("volume_cota")(self["volume_maximo"]))
        return self._productivity(highest if self.useful else self.level)

    def _productivity(self, level: Floats) -> Floats:
        head = level - self.change("CFUGA", self["canal_fuga_medio"])
        head = head * (1 - self["perdas"] / 100) if self["tipo_perda"] == 1 else head - self["perdas"]
        return self["produtibilidade_especifica"] * head

    def _all_machines(self, quantity: str) -> Floats:
        total = np.zeros(self.study.stages)
        for each in SETS[: max(int(self["numero_conjuntos_maquinas"]), 0)]:
            total += (
                self.machines.get(each, self[f"maquinas_conjunto_{each}"])
                * self[f"{quantity}_conjunto_{each}"]
            )
        return total * (self["produtibilidade_especifica"] > 0)

    @property
    def installed(self) -> Floats:
        """[MW]"""
        return self._all_machines("potencia_nominal")

    @property
    def availability(self) -> float:
        return (1 - self["teif"] / 100) * (1 - self["ip"] / 100)

    @property
    def max_turbined(self) -> Floats:
        """[m3/s], before outages. A dated limit holds after them."""
        return np.minimum(
            self._all_machines("vazao_nominal"), self.change("TURBMAXT", inf) / self.availability
        )

    @property
    def min_outflow(self) -> Floats:
        """[m3/s]"""
        least = self.change("VAZMINT", max(self["vazao_minima_historica"], 0)) * self.is_open
        return least * (not self.study.setting("desconsidera_vazao_minima"))

    def evaporation(self, share: float) -> Floats:
        """[m3/s], with this share of the useful volume stored. Negative where rain on the lake is more."""
        volume = self["volume_minimo"] + share * self.useful
        level = self._polynomial("volume_cota")(volume) if self.useful else self.level
        km2 = np.maximum(self._polynomial("cota_area")(level), 0)
        mm = np.array([self[f"evaporacao_{month}"] for month in MONTHS])[self.study.month % 12]
        return self.is_open * km2 * mm / 1000 / HM3_A_MONTH
