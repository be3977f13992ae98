import pytest

from hydropyomo.hydrology import estimate
from hydropyomo.instance import from_dict

UPPER, LOWER = "reservoirs.upper", "reservoirs.lower"


def storage(factor):
    sizes = {f"{UPPER}.capacity": 500, f"{UPPER}.initial": 0, f"{LOWER}.capacity": 100, f"{LOWER}.initial": 0}
    return {f"{key}_hm3": size * factor for key, size in sizes.items()}


@pytest.mark.parametrize(
    ("changes", "place", "hint"),
    [
        ({f"{UPPER}.capacity_hm3": 500e6}, f"{UPPER}.capacity_hm3", "hm3, not m3"),
        (
            {f"{UPPER}.capacity_hm3": 1e5, f"{UPPER}.max_turbine_m3s": 20},
            f"{UPPER}.capacity_hm3",
            "159 years",
        ),
        (storage(1e-3), "reservoirs", "not km3"),
        ({f"{UPPER}.initial_hm3": 0.5}, f"{UPPER}.initial_hm3", "not a share"),
        ({f"{UPPER}.max_power_mw": 5000}, UPPER, "MW, not kW"),
        ({f"{UPPER}.max_power_mw": 0.05}, UPPER, "MW, not GW"),
        ({f"{UPPER}.inflow_scale": 1000}, f"{UPPER}.inflow", "265 times what the turbines take"),
        ({f"{UPPER}.inflow_scale": 0.001}, "inflows", "inflows.unit"),
        ({"demand.mw": 100e3}, "demand", "588 times all supply"),
        ({"demand.mw": 73e3, "thermal.gas.max_mw": None}, "demand", "not kW or MWh"),
        ({"demand.mw": 0.1}, "demand", "tiny beside thermal.gas"),
        ({"thermal.gas.max_mw": 90e3}, "demand", "tiny beside thermal.gas"),
        ({"thermal.gas.cost_per_mwh": 0.08}, "thermal", "not a kWh"),
        ({"deficit.0.cost_per_mwh": 4}, "deficit", "cheaper than every thermal plant"),
        ({"horizon.stage_hours": 30}, "horizon", "inflows of a month"),
    ],
)
def test_a_slip_gives_one_warning(small, changes, place, hint):
    # That an override moves a derived value is a warning of its own.
    (warning,) = [each for each in small(changes).warnings if "the override also moves" not in each]
    assert warning.startswith(f"{place}: ") and hint in warning


def test_a_sound_system_gives_none(small):
    assert small().warnings == ()


def test_a_textbook_case_with_demand_in_its_outcomes_gives_none():
    document = {
        "format": 1,
        "horizon": {"stages": 3, "stage_hours": 1},
        "demand": {"mw": 1, "scale_by": "load"},
        "reservoirs": {"lake": {"capacity_mwh": 200, "initial_mwh": 200, "max_power_mw": 150, "inflow": "w"}},
        "thermal": {"gas": {"cost_per_mwh": 1, "max_mw": 150}},
        "chain": {"outcomes": [{"values": {"w": flow, "load": 150}} for flow in (0, 50, 100)]},
    }
    assert from_dict(document).warnings == ()


def test_a_series_that_is_always_negative_is_not_called_constant(small_folder, small):
    rows = [f"{2000 + y},{m},{10 * y + m},{-y - m / 4}" for y in range(1, 21) for m in range(1, 13)]
    (small_folder / "inflows.csv").write_text("\n".join(["year,month,river,loss", *rows]))
    notes = " ".join(estimate(small({f"{LOWER}.inflow": "loss", "hydrology.method": "pca"})).warnings)
    assert "always negative" in notes and "the same in every year" not in notes
