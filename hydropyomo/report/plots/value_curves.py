"""What water is worth, as curves against fill, beside the costs that it competes with."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.state_space import StateSpace, state_space
from hydropyomo.arrays import Floats
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.policy import decisions
from hydropyomo.policy.initial_values import check_state
from hydropyomo.policy.model import Policy
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, GREEN, GREY, INK, ORANGE, PURPLE, SKY
from hydropyomo.report.plots.labels import fitted, label
from hydropyomo.report.plots.operation import extent
from hydropyomo.report.plots.supply import cost_ending, thermal_costs
from hydropyomo.report.wording import amount
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.prices import market_price

LEVELS = 41
FEW = 4  # reservoirs that get a panel for each of three states
DATES = ((BLUE, "-"), (GREEN, "--"), (ORANGE, "-."), (PURPLE, ":"))
LINE_INCHES, NAME_INCHES = 0.13, 0.8  # the height and width of the name beside a line of cost
MOST_LISTED = 8
Cost = tuple[float, str, str]  # for a MWh; whose it is; and what it leaves out


def water_values(
    instance: Instance, policy: Policy, *, state: int | None = None, models: Models = ()
) -> Figure:
    """Each reservoir's water value against its fill on four dates, with the others at their initial storage.

    Without a `state`, it shows the middle one and, up to four reservoirs, the driest and wettest too.
    """
    models = load_extensions(models)
    space, chain = state_space(instance, models), policy.hydrology.chain
    names, calendar = state_names(instance, chain), instance.horizon.calendar
    if state is not None:
        states: Sequence[int] = [check_state(chain, state)]
    else:
        ends = [k for k, name in enumerate(names) if name.startswith(("driest", "wettest"))]
        states = sorted({chain.states // 2, *((ends or [0, chain.states - 1]) if len(space) <= FEW else ())})
    if not len(space):
        return canvas.message("Water values", "The system has no reservoirs.")
    fill, values = _curves(instance, policy, space, models)
    shown, rest = canvas.largest_states(space)
    stages = np.unique(np.arange(len(DATES)) * calendar.stages // len(DATES)).tolist()
    note = f"In state {states[0]} ({label(names[states[0]])}). " * (len(states) == 1 < chain.states)
    note += "Each curve is for the end of a stage." + " The hydrologic state is in brackets." * (
        len(states) > 1
    )
    note += " The other reservoirs are at their initial storage." * (len(instance.reservoirs) > 1) + rest
    synthetic = synthetic_inputs(instance, policy)
    figure, grid = canvas.tiles("Water values", note, len(shown) * len(states), synthetic, height=1.9)
    panels = [(row, each) for row in shown for each in states]
    for axes, (row, each) in zip(grid, panels, strict=True):
        for stage, (colour, dashes) in zip(stages, DATES, strict=False):
            when = calendar.when(stage) if calendar.years <= 1 else calendar.label(stage)
            axes.plot(fill[row, stage], values[row, stage, each], color=colour, ls=dashes, lw=1.6, label=when)
        which = f" ({names[each]})" * (len(states) > 1)
        _name(axes, instance, space, row, which)
    series = np.einsum("ks,ksn->kn", chain.distributions(), chain.means())
    _draw_costs(
        figure,
        grid,
        [row for row, _ in panels],
        space,
        _costs(instance, series, slice(None)),
        instance.currency,
    )
    canvas.legend_below(figure, *grid)
    return figure


def water_values_today(outlook: Outlook) -> Figure:
    """Each reservoir's water value against its fill at the end of today's stage, with today's costs."""
    instance, title = outlook.instance, "Water values at the end of this stage"
    if not len(space := state_space(instance, outlook.models)):
        return canvas.message(title, "The system has no reservoirs.")
    ends = outlook.traces["trained"].states[:, 1].mean(axis=0).clip(space.floor[1], space.ceiling[1])
    held = dict(zip(instance.reservoirs, ends.tolist(), strict=False))
    fill, values = _curves(instance, outlook.policy, space, outlook.models, held)
    shown, rest = canvas.largest_states(space)
    states, counts = np.unique(outlook.paths.states[:, 0], return_counts=True)
    note = "The dotted line is the mean storage that this stage leaves."
    note += " The other reservoirs are held at theirs." * (len(instance.reservoirs) > 1) + rest
    figure, grid = canvas.tiles(title, note, len(shown), synthetic_inputs(instance, outlook.policy), 1.9)
    left = _percent_full(instance, space, ends)
    for axes, row in zip(grid, shown, strict=True):
        x, curves = fill[row, 0], values[row, 0, states]
        if len(states) > 1:
            band = curves.min(axis=0), curves.max(axis=0)
            axes.fill_between(x, *band, color=SKY, alpha=0.4, lw=0, label="range over this stage's inflows")
        axes.plot(x, counts @ curves / counts.sum(), color=BLUE, lw=1.6, label="expected value")
        axes.axvline(left[row], color=INK, lw=1, ls=":")
        _name(axes, instance, space, row)
    _draw_costs(
        figure,
        grid,
        shown,
        space,
        _costs(instance, outlook.paths.values.mean(axis=0), slice(1)),
        instance.currency,
    )
    canvas.legend_below(figure, *grid)
    return figure


def _curves(
    instance: Instance,
    policy: Policy,
    space: StateSpace,
    models: Models,
    held: dict[str, float] | None = None,
) -> tuple[Floats, Floats]:
    """Percent full [row, stage, level], and values [row, stage, state, level] of a MWh, or else a unit."""
    table = decisions.water_values(instance, policy, levels=LEVELS, storage=held, models=models)
    shape = (len(space), instance.horizon.stages, -1, LEVELS)
    storage, per_unit, per_mwh = (
        table[name].to_numpy().reshape(shape) for name in ("storage", "water_value", "water_value_per_mwh")
    )
    values = np.where((space.energy > 0)[:, None, None, None], per_mwh, per_unit)
    return _percent_full(instance, space, storage[:, :, 0].T).T, values.round(6)


def _percent_full(instance: Instance, space: StateSpace, storage: Floats) -> Floats:
    """Of storage [..., state]."""
    low, high = extent(instance, space)
    return np.asarray(100 * (storage - low) / np.where(high > low, high - low, 1))


def _name(axes: Axes, instance: Instance, space: StateSpace, row: int, ending: str = "") -> None:
    unit = "MWh" if space.energy[row] > 0 else space.units[row].replace("hm3", "hm³") or "unit"
    y = f"Value ({label(f'{instance.currency}/{unit}', 20)})"
    canvas.name_axes(axes, fitted(space.names[row], canvas.TITLE_INCHES, ending), "Storage (% full)", y)
    axes.set(xlim=(-1, 101), xticks=[0, 25, 50, 75, 100])


def _costs(instance: Instance, series: Floats, stages: slice) -> list[Cost]:
    """What water competes with, as means over these stages: the thermal plants, and a producer's markets."""
    found = []
    for plant, cost in zip(instance.thermals, thermal_costs(instance, series), strict=True):
        if plant.max_mw[stages].any():
            found.append((float(cost[stages].mean()), plant.name, cost_ending(plant, stages)))
    for market in instance.exports if instance.only_sells else ():
        mean = market_price(instance, market, series)[stages].mean()
        found.append((float(mean), market.name, ""))
    return sorted(found)


def _draw_costs(
    figure: canvas.Plot,
    grid: list[Axes],
    rows: list[int],
    space: StateSpace,
    costs: list[Cost],
    currency: str,
) -> None:
    """The reservoirs that give energy share one scale. Any other state keeps its own, and gets no costs."""
    water = (np.array(space.kinds) == "reservoir") & (space.energy > 0)
    panels = [axes for axes, row in zip(grid, rows, strict=True) if water[row]]
    if not panels:
        return
    drawn = np.concatenate([axes.lines[0].get_ydata() for axes in panels])
    levels = [cost for cost, *_ in costs]
    typical = [each for each in levels if each > 0] or drawn[drawn > canvas.NOTHING].tolist() or [0.0]
    top = max(*(axes.dataLim.y1 for axes in panels), *levels, 0)
    bottom = min(*(axes.dataLim.y0 for axes in panels), *levels, 0)
    note = canvas.money_scale(panels, bottom, top, float(np.median(typical)))
    # Names go from the dearest down, wherever they have room.
    named, above = [], np.inf
    for cost, name, _ in reversed(costs):
        height = panels[0].transData.transform((0, cost))[1] / figure.dpi
        if above - height >= LINE_INCHES:
            named.append((cost, name))
            above = height
    levels = levels if len(costs) <= MOST_LISTED else [cost for cost, _ in named]
    for axes in panels if costs else ():
        # The names stand clear of the curves, to the right of a full reservoir.
        axes.set_xlim(-1, min(110 + 4 * max(len(name) for _, name in named), 150))
        axes.spines["bottom"].set_bounds(0, 100)
        axes.hlines(levels, 0, 103, color=GREY, lw=0.6, zorder=1)
        for cost, name in named:
            axes.text(104, cost, fitted(name, NAME_INCHES * FONT / (FONT - 1)), size=FONT - 1, va="center")
    if len(costs) > MOST_LISTED:
        note += f" The grey lines are the costs of {len(named)} of the {len(costs)} plants."
    elif costs:
        listed = ", ".join(f"{label(name, 30)} at {amount(cost)}{more}" for cost, name, more in costs)
        note += f" The grey lines are {listed}, in {label(currency, 12)}/MWh on average."
    canvas.add_note(figure, note)
