"""Small made-up folders in the two layouts."""

import shutil

import pytest

from hydropyomo.errors import InputError
from hydropyomo.importers import import_instance
from hydropyomo.instance import load

HISTORY = "YEAR;JAN;FEB;MAR;APR;MAY;JUN;JUL;AUG;SEP;OCT;NOV;DEC\n"
MSPPY = {
    "hydro.csv": ",UB,INITIAL\nStoredEnergy_0,400,100\nStoredEnergy_1,80,20\nhydro_0,90,0\nhydro_1,30,0\n",
    "demand.csv": "\ufeff,0,1\n" + "".join(f"{month},{100 + month},40\n" for month in range(12)),
    "deficit.csv": ",OBJ,DEPTH\n0,500,0.1\n1,2000,0.9\n",
    "exchange.csv": ",0,1,2\n0,0,10,99999\n1,15,0,0\n2,25,35,0\n",
    "exchange_cost.csv": ",0,1,2\n0,0,1,3\n1,2,0,4\n2,3,4,0\n",
    "thermal_0.csv": "0,LB,UB,OBJ\n0,5,50,20\n1,0,30,90",
    "thermal_1.csv": "1,LB,UB,OBJ\n",
    "hist_0.csv": HISTORY + "".join(f"{2000 + y}" + f";{50 + y}" * 12 + "\n" for y in range(3)),
    "hist_1.csv": HISTORY + "2000" + ";20" * 11 + ";NA\n2001" + ";21" * 12 + "\n",
}
# Three weeks across a new year. Top feeds two stations, and Head has only a spillway of size 0.
JADE = {
    "hours_per_block.csv": "YEAR,WEEK,day,night\n2020,52,100,92\n2021,1,90,78\n2021,2,90,78\n",
    "demand.csv": "% MW,,\nNODE,YEAR,WEEK,night,day\n"
    + "".join(
        f"A,{week},50,{mw}\nB,{week},20,30\n"
        for week, mw in (("2020,52", 80), ("2021,1", 81), ("2021,2", 82))
    ),
    "reservoirs.csv": "RESERVOIR, INFLOW_REGION, INI_STATE\nTop, A,60\n",
    "reservoir_limits.csv": "YEAR, WEEK,Top MAX_LEVEL\n2020,52,100\n2021,1,90\n2021,2,90\n",
    "hydro_stations.csv": "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,SPECIFIC_POWER,"
    "SPILLWAY_MAX_FLOW\nHigh,TOP,Tail,a,60,1.5,200  % a remark, with a comma\nSide,Top,SEA,B,10,0.5,na\n"
    "Low,Head,Sea,B,12,0.3,0\n",
    "hydro_arcs.csv": "ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY\n\nTail,Head,5,70,default\nTail,SEA,2,NA,7\n",
    "hydro_junctions.csv": "Tail,\n,\nHead,\nPond,\nSea,\n",
    "inflows.csv": "CATCHMENT,,top,Tail\nINFLOW_REGION,,A,A\nYEAR,WEEK,,\n"
    + "".join(f"{year},{week},{year - 1970 + week},3\n" for year in (1990, 1991) for week in range(1, 53)),
    "thermal_stations.csv": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST,START_YEAR,START_WEEK,"
    "END_YEAR,END_WEEK\nOld,A,Coal,10,40,4,0,0,2021,1\nNew,B,gas,7,30,0,2021,1,0,0\n",
    "thermal_fuel_costs.csv": ",,coal,gas,CO2\nCO2_CONTENT,,0.1,0.05,\nYEAR,WEEK,,,\n"
    "2020,52,5,8,20\n2021,1,5,9,20\n2021,2,5,9,40\n",
    "station_outages.csv": "Year,Week,High,Old,Wind,Gone\n"
    "2020,52,0,15,0,1\n2021,1,20,0,0,0\n2021,2,0,0,1,0\n",
    "fixed_stations.csv": "STATION,NODE,YEAR,WEEK,day,night\nWind,B,all,all,4,6\nWind,B,2021,all,1,1\n"
    "Mill,A,all,1,-9,0\n",
    "transmission.csv": "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,"
    "LOSS_FRACTION_2,LOSS_TRANCHE_3,LOSS_FRACTION_3\n"
    "A,B,50,10,0.01,30,0.02,50,0.04\nB,A,45,10,0.01,30,0.02,45,0.04\n",
    "lost_load.csv": "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\nA,N,homes,low,0.6,0.1,500\n"
    "A,N,works,low,0.4,0.5,500\nA,N,homes,high,0.6,0.9,9000\nB,N,homes,all,1,1,9000\n",
    "terminal_water_value.csv": "STORED_ENERGY, VALUE\n10,70  \n25,30\n",
}


class Source:
    """A made-up folder that a test can edit and import."""

    def __init__(self, layout, files, place):
        self.layout, self.folder, self.out = layout, place / layout, place / "out"
        self.folder.mkdir()
        for name, text in files.items():
            (self.folder / name).write_text(text, "utf-8")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text("utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), "utf-8")

    def write(self, name, text):
        (self.folder / name).write_text(text, "utf-8")

    def run(self):
        return import_instance(self.layout, self.folder, self.out)

    def load(self):
        return load(self.run().folder)

    def refusal(self):
        with pytest.raises(InputError) as caught:
            self.run()
        assert not self.out.exists()
        return str(caught.value)


@pytest.fixture
def msppy(tmp_path):
    return Source("msppy", MSPPY, tmp_path)


@pytest.fixture
def deck(data, tmp_path):
    return shutil.copytree(data / "newave", tmp_path / "deck", copy_function=shutil.copyfile)


@pytest.fixture
def jade(tmp_path):
    return Source("jade", JADE, tmp_path)
