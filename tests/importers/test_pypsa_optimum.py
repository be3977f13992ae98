"""With the network's own inflows, our foresight cost is the optimum that PyPSA finds with HiGHS."""

import numpy as np
import pandas as pd
import pytest
from pypsa_networks import add_lake, by_week, empty, our_cost, random_network, their_cost, town, wave

import hydropyomo as hp

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def add_every_kind_of_generator(n):
    n.add("Generator", "wind", bus="town", p_nom=30, p_max_pu=wave(n, 0, 1, 2.3))
    n.add("Generator", "market", bus="town", p_nom=15, p_min_pu=-1, marginal_cost=wave(n, 5, 200, 1.7))
    fixed = wave(n, -9, 9).where(lambda mw: mw > -5)
    n.add("Generator", "mill", bus="town", p_nom=20, p_min_pu=-1, marginal_cost=300, p_set=fixed)
    n.add(
        "Generator", "nuclear", bus="town", p_nom=10, p_min_pu=0.8, marginal_cost=by_week(n, [9, 170, 9, 9])
    )
    n.add("Generator", "in kW", bus="town", p_nom=5000, sign=1e-3, marginal_cost=0.05)
    n.add("Generator", "smelter", bus="town", p_nom=10, sign=-1, marginal_cost=-60)
    n.add("Generator", "retired", bus="town", p_nom=500, active=False)
    n.add("Load", "roofs", bus="town", p_set=wave(n, 0, 5, 3), sign=1)


def add_every_kind_of_branch(n):
    n.add("Bus", ["cavern", "far", "low", "mine"])
    n.add("Store", "cavern", bus="cavern", e_nom=900, e_initial=300, e_max_pu=by_week(n, [1, 0.5, 1, 1]))
    n.add("Link", "fill", bus0="town", bus1="cavern", p_nom=15, efficiency=0.7, marginal_cost=1)
    n.add("Link", "draw", bus0="cavern", bus1="town", p_nom=25, efficiency=0.6)
    n.add("Link", "cable", bus0="town", bus1="far", p_nom=12, p_min_pu=-0.5)
    contract = {"efficiency": 0.9, "p_set": wave(n, 1, 4), "marginal_cost": 3}
    n.add("Link", "contract", bus0="town", bus1="low", p_nom=9, **contract)
    n.add("Transformer", "cable", bus0="far", bus1="low", s_nom=20, s_max_pu=0.7, x=0.1)
    n.add("Transformer", "typed", bus0="town", bus1="mine", type="25 MVA 110/20 kV")
    n.add("Load", ["low", "mine"], bus=["low", "mine"], p_set=[12, 30])
    n.add("Generator", ["low", "mine"], bus=["low", "mine"], p_nom=30, marginal_cost=[90, 400])


def load_blocks():
    n = town()
    add_every_kind_of_generator(n)
    add_every_kind_of_branch(n)
    add_lake(n, marginal_cost=25)
    return add_lake(n, "cell", p_nom=8, p_min_pu=-1, max_hours=30, inflow=0, state_of_charge_initial=50)


def cyclic_pumped_and_leaking_by_day():
    n = town(empty(pd.date_range("2012-12-27", periods=10, freq="D"), 24.0))
    leaks = {"standing_loss": 0.001, "inflow": wave(n, 0, 40, 2), "cyclic_state_of_charge": True}
    add_lake(n, p_min_pu=-0.5, efficiency_store=0.8, **leaks)
    n.add(
        "Store", "heat", bus="town", e_nom=900, e_min_pu=wave(n, 0, 0.3), e_initial=900, standing_loss=0.002
    )
    return n


def costly_surplus_by_undated_hour():
    n = town(empty(range(12), 1.0))
    n.add("Load", "roofs", bus="town", p_set=-wave(n, 0, 60, 2))
    n.add("Generator", "wind", bus="town", p_nom=150, p_max_pu=wave(n, 0, 1, 2.3), marginal_cost=-30)
    add_lake(n, max_hours=2, state_of_charge_initial=90, inflow=wave(n, 0, 60), spill_cost=2)
    return add_lake(n, "cell", p_nom=30, p_min_pu=-1, max_hours=1, inflow=0, state_of_charge_initial=0)


def discounted_months_from_october():
    months = pd.date_range("2011-10-01", periods=14, freq="MS")
    n = town(empty(months, 24.0 * months.days_in_month))
    n.snapshot_weightings["objective"] *= 0.99 ** np.arange(14)
    final = [np.nan] * 13 + [3000]
    return add_lake(
        n, max_hours=1000, inflow=wave(n, 0, 50, 0.5), standing_loss=1e-4, state_of_charge_set=final
    )


def a_quadratic_year_from_july():
    n = town(empty(pd.date_range("2011-07-01", periods=12, freq="MS"), 730.0))
    n.generators.loc["oil", "marginal_cost_quadratic"] = 0.5
    return add_lake(n, max_hours=400, inflow=wave(n, 0, 50, 0.5))


def a_cascade_of_links_with_two_outputs():
    n = town()
    n.add("Bus", ["upper", "lower"])
    n.add("Store", "upper", bus="upper", e_nom=9000, e_initial=5000)
    n.add("Generator", "rain", bus="upper", p_nom=30, p_max_pu=wave(n, 0, 1, 2))
    add_lake(n, "lower", bus="lower", p_min_pu=-1, efficiency_dispatch=1)
    n.add("Link", "spillway", bus0="upper", bus1="lower", p_nom=np.inf, efficiency=0.5)
    turbine = {"efficiency": 0.9, "efficiency2": 0.5, "marginal_cost": wave(n, 0, 9), "p_min_pu": -0.3}
    n.add("Link", "first", bus0="upper", bus1="town", bus2="lower", p_nom=40, **turbine)
    n.add("Link", "second", bus0="lower", bus1="town", p_nom=20, efficiency=1.7)
    return n


def heat_and_power():
    n = town(empty(range(6), 1.0))
    n.add("Bus", ["gas", "heat", "steam"])
    n.add("Generator", "gas", bus="gas", p_nom=500, marginal_cost=15)
    n.add("Load", ["heat", "steam"], bus=["heat", "steam"], p_set=[40, 9])
    n.add("Generator", "steam", bus="steam", p_nom=9, marginal_cost=70)
    outputs = {"efficiency": 0.4, "efficiency2": 0.3, "efficiency3": 0.1, "p_min_pu": 0.1}
    n.add("Link", "chp", bus0="gas", bus1="town", bus2="heat", bus3="steam", p_nom=200, **outputs)
    n.add("Link", "boiler", bus0="gas", bus1="heat", bus2="town", p_nom=90, efficiency=0.9, efficiency2=-0.05)
    return n


def dear_power_behind_lossy_links():
    """It arrives at 100 / 0.3 / 0.3, which is more than ten times any price in the network."""
    n = empty(range(2), 1.0)
    n.add("Bus", ["plant", "middle", "town"])
    n.add("Generator", "oil", bus="plant", p_nom=5000, marginal_cost=100)
    n.add("Link", ["a", "b"], bus0=["plant", "middle"], bus1=["middle", "town"], p_nom=5000, efficiency=0.3)
    n.add("Load", "homes", bus="town", p_set=100)
    return add_lake(n, inflow=0, state_of_charge_initial=0)


def uneven_snapshots():
    return random_network(seed=3)


@pytest.mark.parametrize(
    "shape",
    [
        load_blocks,
        costly_surplus_by_undated_hour,
        discounted_months_from_october,
        a_quadratic_year_from_july,
        uneven_snapshots,
        heat_and_power,
        dear_power_behind_lossy_links,
    ],
)
def test_foresight_costs_what_pypsa_finds(shape, tmp_path):
    optimum = their_cost(n := shape())
    imported = hp.import_instance("pypsa", n, tmp_path)
    assert our_cost(imported) == pytest.approx(optimum, rel=1e-6) and not imported.left_out


def test_a_cascade_costs_what_pypsa_finds(tmp_path):
    optimum = their_cost(n := a_cascade_of_links_with_two_outputs())
    assert our_cost(hp.import_instance("pypsa", n, tmp_path)) == pytest.approx(optimum, rel=1e-6)


def test_an_exported_solution_gives_each_cycle_its_level(tmp_path):
    n = cyclic_pumped_and_leaking_by_day()
    n.add("Bus", "shed")
    n.add("Store", "always empty", bus="shed", e_nom=900, e_initial=900, e_cyclic=True, standing_loss=0.01)
    optimum = their_cost(n)
    n.export_to_netcdf(tmp_path / "solved.nc")
    imported = hp.import_instance("pypsa", tmp_path / "solved.nc", tmp_path / "out")
    assert our_cost(imported) == pytest.approx(optimum, rel=1e-6) and not imported.left_out
