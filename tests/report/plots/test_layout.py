"""Plots stay legible: with awkward names, with many reservoirs, and with none."""

from itertools import combinations
from pathlib import Path

from matplotlib.text import Text
from report.plots.reading import texts

import hydropyomo as hp
from hydropyomo import plots
from hydropyomo.report.plots import canvas, labels

SAMPLE = Path(__file__).parents[2] / "fixtures/instance-1"
AWKWARD = ["<b>", "$x$", "=1+1", "Peñón & Río", "_under", r"a\$b$", r"$\frac$"]


def cascade(names, below=lambda position: position - 1, **more):
    """The first reservoir is at the sea. `below` gives the position of the next one down from any other."""
    dam = {"capacity_hm3": 100, "initial_hm3": 50, "max_turbine_m3s": 10, "mw_per_m3s": 1}
    document = {
        "format": 1,
        "horizon": {"stages": 2, "stage_hours": 730},
        "demand": {"mw": 500},
        "reservoirs": {
            name: dam | {"downstream": names[below(k)] if k else None} for k, name in enumerate(names)
        },
        "thermal": {"gas": {"cost_per_mwh": 50}},
        "training": {"value_function": "cuts", "iterations": 2, "forward_paths": 1},
    }
    return hp.from_dict(document | more)


def of_reservoirs(instance):
    result = hp.run(instance, paths=2, baselines=())
    return [plots.network(instance), plots.storage(result), plots.water_values(instance, result.policy)]


def test_names_stay_text():
    network, storage, values = map(texts, of_reservoirs(cascade(AWKWARD, currency="$a$")))
    assert set(AWKWARD) <= set(network)
    assert {f"{name} (100 hm³)" for name in AWKWARD} <= set(storage)
    assert {*AWKWARD, "Value ($a$/MWh)"} <= set(values)


def test_a_label_is_one_short_line_that_keeps_both_ends():
    assert labels.label("two\nlines\x01") == "two lines "
    assert labels.label("Lake Manapouri, upper gate 12", 15) == "Lake Ma…gate 12"
    assert labels.fitted("Lake Manapouri", 3, " (5 hm³)") == "Lake Manapouri (5 hm³)"
    wide, thin = (labels.fitted(letter * 60, 2, " (5 hm³)") for letter in "Wi")
    assert wide.endswith("W (5 hm³)") and len(wide) < len(thin) < 60


def test_forty_reservoirs_are_all_named_and_no_names_collide():
    names = [f"Lake of the Long Valley {k:02}" for k in range(40)]
    for figure in of_reservoirs(cascade(names, lambda k: k - 1 if k % 5 else k // 2)):
        figure.draw_without_rendering()
        shown = [each for each in figure.findobj(Text) if each.get_text().startswith("Lake")]
        assert len({each.get_text() for each in shown}) == 40
        assert min(each.get_size() for each in shown) >= 8
        boxes = [each.get_window_extent() for each in shown]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_largest_get_the_panels(monkeypatch):
    monkeypatch.setattr(canvas, "MOST_PANELS", 1)
    result = hp.run(hp.load(SAMPLE), paths=2, baselines=())
    figure = plots.storage(result)
    assert [axes.get_title("left") for axes in figure.axes] == ["Peñón Alto (800 hm³)"]
    assert "The 1 largest of 2 reservoirs" in figure.get_label()


def test_each_river_runs_down_the_page_to_the_next_reservoir():
    below = {1: 0, 2: 0, 3: 1, 4: 2, 5: 2}
    (axes,) = plots.network(cascade(list("012345"), below.get)).axes
    marks = [tuple(each.get_xydata()[0]) for each in axes.lines if len(each.get_xdata()) == 1]
    names = [each for each in axes.texts if len(each.get_text()) in (1, 3)]
    at = {min(marks, key=lambda m: abs(m[1] - each.get_position()[1])): each.get_text() for each in names}
    ends = [each.get_xydata()[[0, -1]] for each in axes.lines if len(each.get_xdata()) > 1]
    drawn = {at[tuple(start)]: at[tuple(end)] for start, end in ends}
    assert drawn == {"0": "sea"} | {str(k): str(target) for k, target in below.items()}
    assert axes.yaxis_inverted() and all(start[1] < end[1] for start, end in ends)
    assert [each.get_text() for each in axes.texts].count("100 hm³, 10 MW") == 6


def test_junctions_and_pumps_are_drawn():
    figure = plots.network(hp.load(SAMPLE))
    assert {"weir", "junction", "pump", "800 hm³, 80 MW, inflow main"} <= set(texts(figure))
    assert [each.get_linestyle() for each in figure.axes[0].patches].count("--") == 1


def test_with_no_reservoir_a_plot_says_so():
    for figure in of_reservoirs(cascade([])):
        assert not figure.axes
        assert any("has no reservoirs" in each for each in texts(figure))
