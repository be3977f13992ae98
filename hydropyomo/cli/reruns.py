"""Where a folder of results stands for the instance, what is not given again is taken from that run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.progress import log

TOGETHER = (("replay", "paths"), ("solver", "solver_options"))  # to give one is to give both


def stored(source: str) -> dict[str, Any]:
    """Its run.json; nothing for an instance."""
    from hydropyomo.keys.folder import locate
    from hydropyomo.storage.stored_inputs import INSTANCE, stored_run

    return stored_run(Path(source)) if locate(source) == Path(source, INSTANCE) else {}


def arguments(source: str, **given: Any) -> dict[str, Any]:
    """Those that are not None, and then the stored values of the others."""
    kept = {name: value for name, value in stored(source).get("arguments", {}).items() if name in given}
    given = {name: value for name, value in given.items() if value is not None and value != {}}
    for names in TOGETHER:
        if given.keys() & names:
            kept = {name: value for name, value in kept.items() if name not in names}
    if "solver" in kept:
        from hydropyomo.workflows.study.solver_options import require_allowed

        # A folder may come from someone else, as a study's file may.
        require_allowed(kept["solver"], kept.get("solver_options") or {})
    return {name: value for name, value in kept.items() if value is not None} | given


def require_models(source: str, models: Sequence[Path] | None) -> None:
    """A model file is code, so only the user may name it."""
    if not (wanted := stored(source).get("models")):
        return
    if not models:
        names = ", ".join(f"{each['name']} (SHA-256 {each['sha256'][:12]}...)" for each in wanted)
        raise InputError(
            f"{source}: was run with the model file {names}. Name it again with --model, as no code is run "
            f"unasked. To go without it, name the instance {Path(source, 'resolved')}."
        )
    from hydropyomo.algebra.extensions import digest_of

    digests = set(map(digest_of, models))
    for each in (each for each in wanted if each["sha256"] not in digests):
        log.warning(f"{source} was run with a {each['name']} that is none of the files given to --model.")


def policy_path(source: str, policy: Path | None) -> Path:
    if policy is None and not Path(source, "policy.json").is_file():
        raise InputError(
            f"{source}: holds no policy. Name one after the instance, or a folder of results alone."
        )
    return policy or Path(source)
