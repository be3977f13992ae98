"""The instance's [hydrology], [training] and [risk] tables: how to study the system, not what it is."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

# The keys of the paper's grid and fit. One who sets any of them and names no family means the paper's.
OF_FITS = {"sampling", "grid", "points", "visited_points", "inflow_samples", "gradients", "monotone"}
OF_FITS |= {"energy_knots", "reservoir_knots", "fit_solver", "force_sdp", "max_cycles", "cycle_tolerance"}


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)


class HydrologySettings(Settings):
    """How the Markov chain is estimated from the record."""

    method: Literal["auto", "pca", "kmeans", "total", "energy"] = Field(
        "energy",
        description="How the record is sorted into states. Only auto remembers earlier stages, and looks at "
        "prices too. It is the default where a key takes a series. Auto and energy weigh each river by its "
        "power.",
    )
    states: int = Field(
        5,
        ge=1,
        le=50,
        description=(
            "Number of hydrologic states; 0 is the driest. Auto chooses, unless this or a "
            "numbered initial_state is set."
        ),
    )
    initial_state: Annotated[int, Field(ge=0)] | Literal["any"] | None = Field(
        None,
        description='State of the first stage on sampled paths. "any" draws it by the shares that the states '
        "have in that season. Default: the state of the median year in that season.",
    )
    seasonal: bool = Field(False, description="Estimate one transition matrix for each season.")
    min_outcomes: int = Field(
        8, ge=1, description="A season and state borrows from neighbouring seasons until it has this many."
    )


def _tuned(default: Any, reason: str, **rules: Any) -> Any:
    return Field(default, description=reason, **rules)


class Tuning(Settings):
    """How auto and cuts spend their work. A policy stores these, so that its training can be repeated."""

    work: float = _tuned(
        550e6,
        "Of a whole training by auto, in units of about a microsecond of one core. "
        "Work is counted and not timed, so that a seed has one result.",
        gt=0,
    )
    planned_points: int = _tuned(
        500,
        "Points for each stage that the work must stretch to, with merged outcomes if need be, "
        "as points tell more than outcomes do.",
        ge=1,
    )
    planned_passes: int = _tuned(
        40,
        "Passes over which the work is spread, as news of a cost travels back only a few stages in each.",
        ge=1,
    )
    most_passes: int = _tuned(150, "Passes after which auto stops, unless a limit or a gap is set.", ge=1)
    fewest_points: int = _tuned(8, "Points of the first passes, whose cuts are soon overtaken.", ge=1)
    most_points: int = _tuned(64, "Points of a later pass. More would crowd the same storages.", ge=1)
    last_cyclic_points: int = _tuned(
        96, "Points of the last pass on a cycle, where only the last passes' cuts survive.", ge=1
    )
    exploring: float = _tuned(
        0.12,
        "Share of the forward paths that meet more droughts or floods than is likely, as those are dear.",
        ge=0,
        le=1,
    )
    scattered: float = _tuned(
        0.03,
        "Points from anywhere in the states' range, for each visited one, so that no corner looks free.",
        ge=0,
        le=10,
    )
    cyclic_scattered: float = _tuned(
        0.2, "The same on a cycle, where a path goes on from its end and seldom starts afresh.", ge=0, le=10
    )
    restart: float = _tuned(
        0.1, "Chance that a path on a cycle goes back to the start, where the bound is taken.", ge=0, le=1
    )
    curvature: float = _tuned(
        0.35,
        "Share of a spline's curvature that smoothing adds. With none, the gaps between cuts look cheap.",
        ge=0,
        le=1,
    )
    first_judged: int = _tuned(
        9, "Passes before a policy is first simulated, as judging costs about three passes.", ge=1
    )
    improvement: float = _tuned(
        3e-3, "Share by which the policy's cost must fall for training to go on. Less is within chance.", ge=0
    )
    rise: float = _tuned(
        2e-2, "Or the share by which the bound must rise, as the policy may then still improve.", ge=0
    )
    closed: float = _tuned(1e-3, "A gap that leaves nothing to gain.", ge=0)
    stop_after: int | None = _tuned(
        None, "The pass at which the clock stopped a training. With it, seconds stop nothing.", ge=1
    )
    settle_after: int | None = _tuned(
        None, "The pass from which such a training solved for a cycle's constant.", ge=1
    )


TUNING = Tuning.model_validate({})


class TrainingSettings(Settings):
    """How the value functions are built."""

    value_function: Literal["auto", "quadratic", "spline", "cuts"] = Field(
        "auto", description="The family of value functions. A key of the grid or the fit makes it quadratic."
    )
    sampling: Literal["auto", "grid", "sobol"] = Field(
        "auto", description="Storage points to fit on. auto: the grid for a quadratic while it is small."
    )
    grid: dict[str, Annotated[int, Field(ge=3)]] = Field(
        {}, description="Grid points for each reservoir; 3 where not named."
    )
    points: int | None = Field(
        None, ge=4, description="Number of Sobol points. Default: 64, or 3 for each reservoir if more."
    )
    visited_points: int | None = Field(
        None,
        ge=0,
        description="Storages that a first policy visits, added for a second pass. Default: 0 on a grid.",
    )
    inflow_samples: Annotated[int, Field(ge=1)] | Literal["all"] | None = Field(
        None, description='Inflows for each point and state, or "all". Default: 10 on a grid, otherwise all.'
    )
    gradients: bool | None = Field(
        None, description="Fit water values (duals) as well as costs. Default: yes, except on a grid."
    )
    monotone: bool = Field(False, description="Keep the quadratic from rising with storage.")
    energy_knots: int = Field(8, ge=0, le=64, description="Spline: hinges along total stored energy.")
    reservoir_knots: int = Field(4, ge=0, le=32, description="Spline: hinges along each reservoir.")
    fit_solver: Literal["scs", "clarabel"] = Field("scs", description="Solver of the fit's SDP.")
    force_sdp: bool = Field(False, description="Solve the SDP for every fit, even where a shortcut exists.")
    max_cycles: int = Field(30, ge=2, description="Cyclic horizon: most backward passes.")
    cycle_tolerance: float = Field(
        1e-3, gt=0, description="Cyclic horizon: relative change in the value function that counts as none."
    )
    iterations: int | None = Field(
        None,
        ge=1,
        description="Auto and cuts: most passes. Default for cuts: 100, unless seconds or gap is set.",
    )
    seconds: float | None = Field(
        None,
        gt=0,
        description="Auto and cuts: stop after this long. The settings that the policy stores repeat it.",
    )
    gap: float | None = Field(None, gt=0, description="Auto and cuts: stop at this proven gap, such as 0.01.")
    forward_paths: int = Field(
        8, ge=1, le=1000, description="Cuts: paths in each forward pass. Auto chooses, unless this is set."
    )
    max_cuts: int = Field(
        300,
        ge=1,
        le=100_000,
        description="Cuts: most kept for each stage and state. Auto keeps 1000, unless this is set.",
    )
    start_from: Literal["quadratic", "spline"] | None = Field(
        None, description="Cuts: train this family first and let it steer the first forward passes."
    )
    tuning: Tuning | None = Field(None, description="Auto and cuts: how the work is spent. Seldom needed.")

    @model_validator(mode="before")
    @classmethod
    def _family_by_keys(cls, keys: Any) -> Any:
        fitted = isinstance(keys, dict) and OF_FITS & keys.keys()
        return {"value_function": "quadratic"} | keys if fitted else keys

    @property
    def tuned(self) -> Tuning:
        return self.tuning or TUNING

    def as_stored(self, **tuning: int | None) -> dict[str, Any]:
        """Every key, such that giving them all repeats the training. What was left to auto is None."""
        left = {"forward_paths", "max_cuts"} - self.model_fields_set if self.value_function == "auto" else ()
        return self.model_dump() | dict.fromkeys(left) | {"tuning": self.tuned.model_dump() | tuning}

    @property
    def by_cuts(self) -> bool:
        """Whether the backward pass makes cuts, which give a lower bound."""
        return self.value_function in ("auto", "cuts")


class RiskSettings(Settings):
    """At each stage the future counts as (1 - weight) x its mean + weight x its CVaR."""

    weight: float = Field(0.0, ge=0, le=1, description="Weight of CVaR; 0 is risk neutral.")
    tail: float = Field(0.1, gt=0, le=1, description="Share of worst outcomes that CVaR averages.")
