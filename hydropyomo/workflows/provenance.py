"""The files by which a folder of results says what made it, and can make it again."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from hydropyomo.algebra.extensions import Extension
from hydropyomo.instance.document.overrides import as_text, split_range
from hydropyomo.instance.loader import origin_of
from hydropyomo.instance.system import Instance
from hydropyomo.instance.writers.resolved import Copies
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result
from hydropyomo.storage.folders import SUBFOLDER
from hydropyomo.storage.stored_inputs import FORMAT, RUN
from hydropyomo.version import versions


def input_files(
    instance: Instance,
    models: Sequence[Extension],
    arguments: Mapping[str, Any],
    command: Sequence[str] | None,
    copies: Copies | None = None,
    **more: Any,
) -> dict[str, bytes]:
    """By their names in the folder."""
    copies, origin = copies or Copies(), origin_of(instance)
    copies.add_instance(instance)
    run = {
        "format": FORMAT,
        "command": command and list(command),
        "instance": instance.source,
        "inflows": origin.record,
        "overrides": [[key, as_text(value)] for key, value in origin.overrides],
        "arguments": dict(arguments),
        "files": dict(instance.inputs),
        "models": [{"name": each.name, "sha256": each.digest} for each in models],
        "versions": versions(),
        "values": dict(origin.values),
    } | more
    lines = (f" {json.dumps(k)}: {json.dumps(v, ensure_ascii=False, default=_plain)}" for k, v in run.items())
    files = {f"{SUBFOLDER}/{name}": content for name, content in copies.files.items()}
    return files | {RUN: ("{\n" + ",\n".join(lines) + "\n}\n").encode()}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def result_files(result: Result, command: Sequence[str] | None) -> dict[str, bytes]:
    if not isinstance(result, Outlook):
        return input_files(
            result.instance, result.models, result.arguments, command, paths=paths_digest(result)
        )
    # The instance that fits the stored policy, and beside it what today changed.
    copies, given, base = Copies(), origin_of(result.given), origin_of(result.base)
    later = [each for each in given.overrides if each not in base.overrides and not split_range(each[0])[1]]
    if given.resolved.get("changes") != base.resolved.get("changes"):
        later.append(("changes", given.resolved.get("changes")))
    arguments = {name: copies.add(*file) for name, file in result.files.items()}
    return input_files(
        result.base,
        result.models,
        {**result.arguments, **arguments},
        command,
        copies,
        paths=paths_digest(result),
        overrides=[[key, as_text(value)] for key, value in given.overrides],
        since_training=[[key, as_text(value)] for key, value in copies.overrides(later, given)],
        values=dict(given.values),
        tables={name: hashlib.sha256(content).hexdigest() for name, (_, content) in result.files.items()},
    )


def paths_digest(result: Result) -> str:
    """Two results that share it met the same inflows, path by path."""
    return hashlib.sha256(result.paths.values.tobytes()).hexdigest()
