"""The NEWAVE study of October 2023, against the figures of its own run and sums made from its files."""

import re
import sys

import numpy as np
import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.errors import InputError
from hydropyomo.importers import newave
from hydropyomo.importers.csv_files import Draft

BUSES = ("sudeste", "sul", "nordeste", "norte")
STORED = [204_602.5, 20_457.8, 51_715.8, 15_732.5]  # MW-months, from NEWAVE's pmo.dat
INSTALLED = [60_704, 15_286, 10_831, 21_346]


@pytest.fixture(scope="module")
def imported(data, tmp_path_factory):
    return hp.import_instance("newave", data / "newave", tmp_path_factory.mktemp("newave"))


@pytest.fixture(scope="module")
def instance(imported):
    return hp.load(imported.folder)


def edit(path, line, old, new):
    """Change a line, or with no `old` keep only the lines before it."""
    lines = path.read_bytes().decode("latin-1").splitlines()
    assert old is None or old in lines[line - 1]
    lines[line - 1 :] = [] if old is None else [lines[line - 1].replace(old, new, 1), *lines[line:]]
    path.write_bytes("\n".join(lines).encode("latin-1"))


def converted(folder, **options):
    newave.convert(draft := Draft(folder), **options)
    return draft


def values(draft, datum):
    if not isinstance(datum, dict):
        return np.full(draft.document["horizon"]["stages"], datum)
    header, *rows = draft.tables[datum["file"]]
    return np.array([row[header.index(datum["column"])] for row in rows])


def by_bus(pairs):
    pairs = list(pairs)
    return [sum(value for at, value in pairs if at == bus) for bus in BUSES]


def test_sites_volumes_power_and_stored_energy(deck):
    """The reference volumes are before flood limits, which keep four lakes from ever filling."""
    (deck / "modif.dat").write_bytes(re.sub(rb" VMAXT.*\n", b"", (deck / "modif.dat").read_bytes()))
    draft = converted(deck)
    lakes, sites = draft.document["reservoirs"], draft.document["reservoirs"] | draft.document["junctions"]
    assert values(draft, sites.pop("juruena")["max_power_mw"])[[0, 14, 15]] == approx([0, 0, 50], abs=0.01)
    tailraces = {name: sites.pop(name) for name in list(sites) if name.endswith("_tailrace")}
    assert by_bus((site["bus"], 1) for site in sites.values()) == [105, 32, 7, 10]
    assert sum("max_power_mw" in site for site in sites.values()) == 149
    assert by_bus((lake["bus"], 1) for lake in lakes.values()) == [44, 16, 4, 3]
    volumes = by_bus((lake["bus"], lake["capacity_hm3"]) for lake in lakes.values())
    assert volumes == approx([182_755, 18_368, 35_071, 49_745], abs=0.5)
    assert by_bus((s["bus"], s.get("max_power_mw", 0)) for s in sites.values()) == approx(INSTALLED, abs=0.5)
    energy = []
    for name, lake in lakes.items():
        site = lake
        while site:
            share = 0.55 if (name, site["bus"]) == ("serra_mesa", "norte") else 1
            energy.append((site["bus"], share * lake["capacity_hm3"] * site.get("mw_per_m3s", 0) / 2.63))
            site = sites.get(tailraces.get(site["downstream"], site)["downstream"])
    assert by_bus(energy) == approx(STORED, rel=3e-5)


def test_thermal_limits_and_the_cost_of_their_minimums(instance):
    assert by_bus((t.bus, t.max_mw[3]) for t in instance.thermals) == approx(
        [9871, 1067, 5222, 3286], abs=0.5
    )
    assert by_bus((t.bus, t.min_mw[3]) for t in instance.thermals) == approx([3234, 448, 576, 670], abs=0.5)
    monthly = 730 * sum(plant.min_mw * plant.cost for plant in instance.thermals)
    assert monthly[:51] @ np.cumprod([1, *instance.horizon.discount[:50]]) == approx(20_842e6, abs=0.5e6)


def test_horizon_load_and_network(instance):
    horizon = instance.horizon
    assert (horizon.stages, horizon.season[0], instance.warnings) == (111, 9, ())
    assert horizon.block_hours[0] / 730 == approx([0.2258, 0.2796, 0.4946])
    assert horizon.discount[:12].prod() == approx(1 / 1.12)
    assert (instance.risk.weight, instance.risk.tail) == (0.35, 0.25)
    mw = [(bus.name, bus.demand[0]) for bus in instance.buses]
    mw += [(farm.bus, -farm.available[0]) for farm in instance.renewables]
    assert by_bus(mw) @ horizon.block_hours[0] / 730 == approx([37_825, 9_424, -3_087, 6_817], abs=0.5)
    assert instance.buses[0].demand[0, 0] == approx((42_170 + 18 + 2068 + 1974) * 1.1499)
    tiers = [[(tier.share, tier.cost[0]) for tier in bus.deficit] for bus in instance.buses]
    assert tiers == [[(1, 8103.95)]] * 4 + [[]]
    limits = {line.name: (line.max_mw[0], line.max_reverse_mw[0]) for line in instance.lines}
    assert (len(limits), limits["sudeste_sul"], limits["norte_nofict1"]) == (6, (10470, 5863), (np.inf,) * 2)


def test_routes_and_the_record(instance, data):
    below = {node.name: node.spill_to for node in instance.nodes}
    twinned = [below[name] for name in ("tres_marias", "queimado", "irape", "lajeado", "maua")]
    assert twinned == ["sobradinho", "sobradinho", "itapebi", "estreito_toc", "capivara"]
    record = instance.record
    assert (record.first_year, record.values.shape) == (1931, (91, 12, 155))
    assert (record.values < 0).any(axis=(0, 1)).sum() == 40 and (record.values == -1).any()
    assert not np.isnan(record.values).any()

    def natural(name):
        above = (natural(each) for each in below if below[each] == name)
        return (record.values[..., record.series.index(name)] if name in record.series else 0) + sum(above)

    gauges = np.fromfile(data / "newave/vazoes.dat", "<i4").reshape(-1, 12, 320)[:91]
    for name, gauge in {"itaipu": 66, "xingo": 178, "tucurui": 275, "jordao": 70, "ilha_pombos": 299}.items():
        np.testing.assert_allclose(natural(name), gauges[..., gauge - 1], atol=1e-6)


def test_dated_limits_withdrawals_and_evaporation(instance):
    nodes, arcs = ({each.name: each for each in part} for part in (instance.nodes, instance.arcs))
    assert instance.reservoirs["camargos"].capacity[1:4] == approx(672 * np.array([1, 0.717, 0.792]))
    assert instance.reservoirs["furnas"].initial == approx(0.92 * 17_217)
    assert (nodes["camargos"].min_outflow[0], nodes["p_primavera"].min_outflow[0]) == (34, 4600)
    assert not nodes["jirau"].min_outflow.any()  # nothing above it stores water
    assert arcs["furnas_withdrawal"].min_flow[:4].tolist() == [3.15, 8.41, 3.01, 3.17]
    bypass = arcs["teles_pires_bypass"]
    assert bypass.target == "sao_manoel" and bypass.min_flow[0] == approx(10.5, abs=0.1)
    lake = instance.reservoirs["sobradinho"]
    full = lake.evaporation[0] + lake.evaporation_share[0] * 28_669
    assert full == approx(4214 * 0.267, rel=0.02)  # its area in km2, and October's 267 mm


def test_penalties_are_those_of_newaves_own_run(instance):
    outflow = {node.penalty for node in instance.nodes if node.min_outflow.any()}
    withdrawal = {node.penalty for node in instance.nodes if node.withdrawal.any()}
    withdrawal |= {arc.min_penalty for arc in instance.arcs}
    assert (*outflow, *withdrawal) == (approx(0.67e6, abs=0.005e6), approx(14.5e6, abs=0.05e6))


def test_groups_of_interchanges(instance):
    groups = {each.name: each for each in instance.interfaces}
    ends = {line.name: (line.source, line.target) for line in instance.lines}
    south = groups["group_14"]
    ways = {ends[name] for name in south.forward} | {ends[name][::-1] for name in south.reverse}
    assert ways == {(bus, "sudeste") for bus in ("nofict1", "nordeste", "norte")}
    assert south.max_mw[1:4].tolist() == [[np.inf] * 3, [14159] * 3, [16359, 16359, 15559]]
    assert (south.max_mw[50:] == [17859, 17659, 17859]).all()
    assert np.isfinite(groups["group_13"].max_mw[:, 0]).tolist() == [True] * 2 + [False] * 109


def test_the_security_curve_is_a_share_of_newaves_most_stored_energy(instance):
    groups = {each.name: each for each in instance.reservoir_groups}
    southeast = sum(groups[name].minimum for name in ("sudeste", "parana", "prnpanema"))
    assert groups["nordeste"].minimum[1] / 730.56 == approx(0.233 * STORED[2], rel=1e-4)
    assert (groups["sul"].minimum + groups["iguacu"].minimum)[1] / 730.56 == approx(0.3 * STORED[1], rel=1e-4)
    assert southeast[1] / 730.56 == approx(0.2 * STORED[0], rel=0.01)  # its other REEs hold little
    assert np.flatnonzero(southeast).tolist() == list(range(1, 111, 12))
    assert groups["norte"].penalty[1] == 4084.05


def test_minimum_flows_keep_the_last_december_after_the_study(instance):
    seasonal = [node.min_outflow for node in instance.nodes if np.ptp(node.min_outflow[39:51])]
    assert len(seasonal) > 5 and all((flow[50:] == flow[50]).all() for flow in seasonal)


def test_what_is_left_out_is_listed(imported):
    listed = "\n".join(imported.left_out)
    for words in ("PAR(p)", "TURBMINT", "re.dat", "ghmin.dat", "MAXPEN", "adterm.dat", "shist.dat"):
        assert words in listed and words in (imported.folder / "instance.toml").read_text()


def test_a_month_with_ample_water_costs_the_thermal_minimums_alone(data, tmp_path, instance):
    folder = hp.import_instance("newave", data / "newave", tmp_path, stages=1).folder
    october = dict(zip(instance.series, instance.record.values[1990 - 1931, 9], strict=True))
    known = hp.load(folder, overrides={"chain.outcomes": [{"values": october}]})
    least = 730 * sum(plant.min_mw[0] * plant.cost[0] for plant in instance.thermals)
    assert hp.solve_extensive(known) == approx(least)


def test_aggregated_over_60_months_with_more_load(data, tmp_path, instance):
    options = {"aggregate": True, "stages": 60, "load_scale": 1.4}
    small = hp.load(hp.import_instance("newave", data / "newave", tmp_path, **options).folder)
    assert [small.reservoirs[bus].capacity[0] / 730.56 for bus in BUSES] == approx(STORED, rel=3e-5)
    assert len(small.nodes) == 4 and small.warnings == ()
    for bus, whole in zip(small.buses, instance.buses, strict=True):
        np.testing.assert_allclose(bus.demand, 1.4 * whole.demand[:60], rtol=1e-8)
        np.testing.assert_allclose(bus.demand[51:], bus.demand[39:48])
    np.testing.assert_allclose(small.renewables[0].available, instance.renewables[0].available[:60])

    # Inflow energy is that of the plants, less withdrawals, evaporation and unavoidable spill.
    plants, energy = {plant.name: plant for plant in instance.plants}, []
    below = {node.name: node.spill_to for node in instance.nodes}
    for name, flow in zip(instance.series, instance.record.values.mean(axis=(0, 1)), strict=True):
        while name:
            energy += [(plants[name].bus, flow * plants[name].productivity)] if name in plants else []
            name = below[name]
    means = dict(zip(small.series, small.record.values.mean(axis=(0, 1)), strict=True))
    for bus, gross in zip(BUSES, by_bus(energy), strict=True):
        assert 0.8 * gross < means[bus] < gross


@pytest.mark.parametrize(
    ("name", "line", "old", "new", "expected"),
    [
        ("dger.dat", 6, "10", "13", "should be at most 12"),
        ("dger.dat", 26, "12.0", "12,0", "the discount rate is missing"),
        ("dger.dat", 41, "OUTROS", "  OUTROS", "is missing"),
        ("sistema.dat", 8, "8103.95", "81o3.95", "the cost of deficit tier 1"),
        ("sistema.dat", 19, "11828", "1l828", "does not fit"),
        ("sistema.dat", 95, "43621", "     ", "the load in month 2"),
        ("sistema.dat", 31, None, None, "before its closing 999"),
        ("patamar.dat", 10, "0.2661", "0.6661", "durations of 01/2024 should sum to 1"),
        ("c_adic.dat", 4, "2023", "2o23", "does not fit"),
        ("confhd.dat", 3, "    6   10", "  555   10", "the plant downstream 555 is not in"),
        ("confhd.dat", 4, "    21   10", "    20   10", "runs in a loop"),
        ("confhd.dat", 4, "  20 BAT", "   4 BAT", "is on line 3 too"),
        ("confhd.dat", 4, " 55.70", "155.70", "the initial volume should be at most 100"),
        ("modif.dat", 7, "71.700", "7l.700", "value 3 of VMAXT"),
        ("modif.dat", 6, "VAZMIN", "VASMIN", "no known keyword"),
        ("exph.dat", 2, None, None, "before its next table"),
        ("expt.dat", 4, "2023 10 2023", "2023 1O 2023", "the end is missing, or is no date"),
    ],
)
def test_a_broken_deck_is_refused_by_file_and_line(deck, tmp_path, name, line, old, new, expected):
    edit(deck / name, line, old, new)
    with pytest.raises(InputError, match=rf"{name}, line {line - (old is None)}: .*{expected}"):
        hp.import_instance("newave", deck, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("name", "expected"), [("hidr.dat", "50,000 bytes"), ("vazoes.dat", "record 40")])
def test_a_binary_file_that_was_cut_short(deck, name, expected):
    (deck / name).write_bytes((deck / name).read_bytes()[:50_000])
    with pytest.raises(InputError, match=f"{name}.*{expected}"):
        converted(deck)


def test_wrong_options_or_no_library(data, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="1 to 111 stages, not 112"):
        hp.import_instance("newave", data / "newave", tmp_path, stages=112)
    with pytest.raises(InputError, match="load scale should be above 0"):
        hp.import_instance("newave", data / "newave", tmp_path, load_scale=0)
    with pytest.raises(InputError, match="are for newave"):
        hp.import_instance("msppy", data / "brazil", tmp_path, aggregate=True)
    with pytest.raises(InputError, match=r"dger\.dat is missing"):
        hp.import_instance("newave", data / "brazil", tmp_path)
    monkeypatch.setitem(sys.modules, "inewave.newave", None)
    with pytest.raises(InputError, match="pip install inewave"):
        hp.import_instance("newave", data / "newave", tmp_path)
