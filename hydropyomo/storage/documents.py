"""Policies and checkpoints as plain, versioned JSON. Reading one runs no code."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hydropyomo.errors import InputError
from hydropyomo.hydrology import Hydrology
from hydropyomo.instance.settings import RiskSettings
from hydropyomo.policy.model import Policy
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.atomic import write_text

FORMAT = 1
MAX_BYTES = 2**30
Made = TypeVar("Made")


def require_replaceable(path: Path, kind: str) -> None:
    """Refuse to write over what is not a file of this kind."""
    try:
        if path.exists():
            with path.open("rb") as handle:
                if (start := handle.read(200)) and f'"hydropyomo {kind}"'.encode() not in start:
                    raise InputError(f"{path}: exists and is not a hydropyomo {kind}. Choose another name.")
    except OSError as error:
        raise InputError(f"{path}: cannot be replaced ({error.strerror}). Choose another name.") from error


def write_document(path: Path, kind: str, content: dict[str, Any]) -> None:
    require_replaceable(path, kind)
    text = _canonical(content)
    head = json.dumps({"kind": f"hydropyomo {kind}", "format": FORMAT, "sha256": _digest(text)})
    write_text(path, f'{head[:-1]},\n"content": {text}}}\n')


def read_document(path: Path, kind: str, make: Callable[[dict[str, Any]], Made]) -> Made:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is past the limit of {MAX_BYTES >> 20} MB for a {kind}.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    damaged = InputError(f"{path}: this {kind} is cut short or damaged. Restore a copy, or train again.")
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError):
        if f'"hydropyomo {kind}"'.encode() in raw[:200]:
            raise damaged from None
        document = None
    if not isinstance(document, dict) or document.get("kind") != f"hydropyomo {kind}":
        raise InputError(f"{path}: is not a hydropyomo {kind}. `hydropyomo train` writes one.")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path}: has format {document.get('format')}, and this release reads format {FORMAT}. "
            "Upgrade hydropyomo."
        )
    try:
        if _digest(_canonical(document["content"])) != document["sha256"]:
            raise damaged
        return make(document["content"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise damaged from error


def _canonical(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), sort_keys=True, allow_nan=False)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def function_data(function: Convex) -> dict[str, Any]:
    """The parts that it has."""
    parts = {name: np.asarray(part) for name, part in vars(function).items()}
    return {
        name: part.tolist() for name, part in parts.items() if part.size and (name != "hessian" or part.any())
    }


def function_of(data: dict[str, Any], size: int) -> Convex:
    hinges, cuts = len(data.get("weights", ())), len(data.get("intercepts", ()))
    shapes = {"linear": (size,), "hessian": (size, size), "weights": (hinges,), "knots": (hinges,)}
    shapes |= {"directions": (hinges, size), "intercepts": (cuts,), "slopes": (cuts, size)}
    parts: dict[str, Any] = {
        name: np.array(data[name], dtype=float).reshape(shape) if name in data else np.zeros(shape)
        for name, shape in shapes.items()
    }
    return replace(Convex.zero(size), constant=float(data["constant"]), **parts)


def save_policy(policy: Policy, path: Path) -> None:
    content = {
        "value_function": policy.value_function,
        "reservoirs": policy.reservoirs,
        "futures": [[function_data(each) for each in row] for row in policy.futures],
        "opening": [function_data(each) for each in policy.opening],
        "hydrology": policy.hydrology.to_data(),
        "risk": policy.risk.model_dump(),
        "system": policy.system,
        "training": policy.training,
        "warnings": policy.warnings,
    }
    write_document(path, "policy", content)


def load_policy(path: str | Path) -> Policy:
    """Read a policy file, or the policy.json of a results folder."""
    path = Path(path)
    return read_document(path / "policy.json" if path.is_dir() else path, "policy", _policy_of)


def _policy_of(content: dict[str, Any]) -> Policy:
    size, hydrology = len(content["reservoirs"]), Hydrology.from_data(content["hydrology"])
    futures = [[function_of(each, size) for each in row] for row in content["futures"]]
    if [len(row) for row in futures] != [hydrology.chain.states] * len(hydrology.seasons):
        raise ValueError("the value functions do not match the chain")
    return Policy(
        value_function=content["value_function"],
        reservoirs=tuple(content["reservoirs"]),
        futures=futures,
        opening=[function_of(each, size) for each in content["opening"]],
        hydrology=hydrology,
        risk=RiskSettings(**content["risk"]),
        system=content["system"],
        training=content["training"],
        warnings=tuple(content["warnings"]),
    )
