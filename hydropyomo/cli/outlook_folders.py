"""An outlook's folder in place of the instance: its day, its tables, and the stages that it trained."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydropyomo as hp
from hydropyomo.cli import options
from hydropyomo.cli.reruns import arguments, policy_path, stored
from hydropyomo.progress import log

if TYPE_CHECKING:
    from hydropyomo import Instance, Outlook, Policy

OF_TODAY = (
    *("stage", "storage", "forecast", "recent", "inflows", "state", "ahead"),
    *("forecast_options", "recent_options", "storage_options"),
)


def outlook_inputs(
    source: str,
    earlier: Mapping[str, Any],
    record: Path | None,
    settings: list[str] | None,
    models: list[Path],
) -> tuple["Instance", dict[str, Any]]:
    """The instance, and what an `earlier` outlook was told of its day."""
    from hydropyomo.instance.document.overrides import from_text
    from hydropyomo.policy.observations import Kept

    since = {key: from_text(value) for key, value in earlier.get("since_training", ())}
    kept = {name: value for name, value in earlier.get("arguments", {}).items() if name in OF_TODAY}
    kept |= {name: Path(source, "resolved", Path(kept[name]).name) for name in earlier.get("tables", ())}
    if "storage_options" in kept:
        kept["storage_options"] = Kept(kept["storage_options"])
    return options.load(source, record, settings, models, since), kept


def today_of(
    source: str,
    record: Path | None,
    settings: list[str] | None,
    models: list[Path],
    levels: list[Any],
    **given: Any,
) -> tuple["Instance", dict[str, Any]]:
    """A folder of an outlook is repeated as a whole. With another stage, none of that day holds."""
    earlier = stored(source) if given["stage"] is None else {}
    instance, kept = outlook_inputs(source, earlier, record, settings, models)
    given = {name: value for name, value in given.items() if value not in (None, {})}
    return instance, kept | given | {"storage": [kept.get("storage", {}), *levels]}


def own_policy(
    source: str,
    policy: Path | None,
    when: str | None,
    record: Path | None,
    settings: list[str] | None,
    models: list[Path],
) -> tuple["Instance", "Policy", "Outlook | None"]:
    """The instance and the policy to ask. Those of an outlook's folder are the outlook's own from its day on.

    The folder holds only the stored policy, so the stages that the outlook trained are trained once more.
    """
    from hydropyomo.stages.today import Today

    instance, trained = (
        options.load(source, record, settings, models),
        hp.load_policy(policy_path(source, policy)),
    )
    if policy is not None or "since_training" not in (earlier := stored(source)):
        return instance, trained, None
    changed, kept = outlook_inputs(source, earlier, record, settings, models)
    day, asked = (
        Today.of(instance.horizon.calendar, each, instance.source)
        for each in (kept["stage"], when or kept["stage"])
    )
    if asked.stage < day.stage:
        log.warning(f"That is before the day of the outlook in {source}, so the stored policy answers.")
        return instance, trained, None
    same = arguments(source, seed=None, solver=None, solver_options=None)
    found = hp.outlook(changed, trained, **kept, **same, paths=1, baselines=(), models=models)
    return found.instance, found.policy, found
