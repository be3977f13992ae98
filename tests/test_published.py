"""Published optima, and the cuts against the extensive form."""

from dataclasses import replace

import brazil
import pytest
from published import COBRE, SDDP_ENDLESS, SDDP_FINITE, random_case

import hydropyomo as hp
from hydropyomo.algebra import extensive


def by_cuts(document, iterations):
    instance = hp.from_dict(document | {"training": {"value_function": "cuts", "iterations": iterations}})
    return hp.run(instance, paths=2)


@pytest.mark.parametrize("name", COBRE)
def test_cobre_optima(name):
    document, optimum = COBRE[name]
    result = by_cuts(document, 10)
    found = [result.lower_bound, *result.costs["trained"], *result.costs["foresight"]]
    assert [*found, hp.solve_extensive(hp.from_dict(document))] == pytest.approx([optimum] * 6, rel=1e-8)


@pytest.mark.parametrize("solver", ["auto", "highs", "batch"])
@pytest.mark.parametrize("name", SDDP_FINITE)
def test_sddp_jl_optima_by_the_extensive_form(name, solver):
    document, optimum = SDDP_FINITE[name]
    assert hp.solve_extensive(hp.from_dict(document), solver=solver) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("name", SDDP_FINITE | SDDP_ENDLESS)
def test_sddp_jl_optima_by_cuts(name):
    document, optimum = (SDDP_FINITE | SDDP_ENDLESS)[name]
    iterations = 200 if name in SDDP_ENDLESS else 20
    assert by_cuts(document, iterations).lower_bound == pytest.approx(optimum, rel=1e-5)


def test_brazil_by_cuts(data, tmp_path):
    instance = brazil.brazil_three_stages(data, tmp_path)
    settings = instance.training.model_copy(update={"value_function": "cuts", "iterations": 60})
    bound = hp.run(replace(instance, training=settings), paths=1, baselines=()).lower_bound
    assert bound == pytest.approx(brazil.OPTIMUM, rel=1e-5)


@pytest.mark.parametrize("risk", [{}, {"weight": 0.6, "tail": 0.3}], ids=["mean", "cvar"])
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_rises_to_the_extensive_optimum_and_never_passes_it(seed, risk):
    document = random_case(seed, risk)
    optimum = hp.solve_extensive(hp.from_dict(document))
    result = by_cuts(document, 30)
    bounds = [bound for _, bound in result.policy.training["bounds"]]
    assert len(bounds) == 30
    assert max(bounds) <= optimum + 1e-8 * abs(optimum)
    assert result.lower_bound == pytest.approx(optimum, rel=1e-6)


def test_cvar_by_hand():
    """The second stage costs 20 or 0: its mean is 10, and the mean of its worst 80% is 12.5."""
    document = SDDP_FINITE["two stages"][0] | {"risk": {"weight": 0.4, "tail": 0.8}}
    expected = 0.6 * 10 + 0.4 * 12.5
    assert hp.solve_extensive(hp.from_dict(document)) == pytest.approx(expected)
    assert by_cuts(document, 10).lower_bound == pytest.approx(expected)


def test_a_model_file_reaches_every_node():
    document, optimum = SDDP_FINITE["two stages"]
    found = hp.solve_extensive(hp.from_dict(document), models=lambda b: b.add_cost(b.series["inflow"]))
    assert found == pytest.approx(optimum + 6 + (2 + 10) / 2)


def test_an_infeasible_node_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    document = SDDP_FINITE["two stages"][0] | {"thermal": {"thermal": {"cost_per_mwh": 5, "max_mw": 1}}}
    with pytest.raises(hp.InputError, match="the power balance of bus system is short by 2 MW"):
        hp.solve_extensive(hp.from_dict(document))


@pytest.mark.parametrize(
    ("document", "why"),
    [
        (SDDP_ENDLESS["endless"][0], "is endless"),
        (COBRE["deficit tiers"][0] | {"horizon": {"stages": 151, "stage_hours": 1}}, "150 stages deep"),
    ],
)
def test_trees_without_an_extensive_form_are_refused(document, why):
    with pytest.raises(hp.InputError, match=why):
        hp.solve_extensive(hp.from_dict(document))


def test_a_large_tree_is_refused_with_its_limit_and_a_remedy(monkeypatch):
    with pytest.raises(hp.InputError, match=r'more than 10,000 nodes.*"cuts"'):
        hp.solve_extensive(hp.load("tutorial"))
    monkeypatch.setattr(extensive, "MAX_VARIABLES", 100)
    with pytest.raises(hp.InputError, match="more than 100 variables"):
        hp.solve_extensive(hp.from_dict(SDDP_FINITE["two states"][0]))
