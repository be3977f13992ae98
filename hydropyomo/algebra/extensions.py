"""Model files: Python that an analyst names in order to add to every stage's algebra."""

import hashlib
import inspect
import sys
import tokenize
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.solvers.faults import note_model_file
from hydropyomo.storage.access import file_error

DATA = ("instance", "stage", "hours", "terms", "declared_states")
BUILT_LAST = (
    *("water_balance", "junction_balance", "power_balance", "no_supply", "deficit_limit"),
    *("operating_cost", "penalty", "credit", "total_cost", "added", "added_power", "state_balance"),
)


@dataclass(frozen=True)
class Extension:
    """A function `extend(b)`, with what identifies it in a saved policy."""

    name: str
    digest: str  # SHA-256 of its source
    extend: Callable[[Any], None]
    file: str

    def apply(self, block: Any) -> None:
        before = dict(block.component_map()) | {name: getattr(block, name) for name in DATA}
        try:
            self.extend(block)
        except (Exception, SystemExit) as error:
            raise _fault(self.file, error, f" in stage {before['stage'] + 1}") from error
        replaced = [name for name, component in before.items() if getattr(block, name, None) is not component]
        if taken := replaced + [name for name in BUILT_LAST if hasattr(block, name)]:
            raise InputError(f"{self.file}: the name b.{taken[0]} is taken. Choose another.")
        link = block.component("state_link")
        for each in (block, *(() if link is None else link.values())):
            if not each.active:
                raise InputError(f"{self.file}: {each.name} is deactivated, and is needed. Leave it active.")
        note_model_file(block.model(), self.file, block.component_map().keys() - before.keys())


ModelFile = str | Path | Callable[[Any], None] | Extension
Models = ModelFile | Iterable[ModelFile]


def load_extensions(models: Models) -> tuple[Extension, ...]:
    """Run each named file, once. This is the only place where the package runs a user's code."""
    listed = [models] if isinstance(models, str | Path | Extension) or callable(models) else models
    return tuple(
        each
        if isinstance(each, Extension)
        else _of_function(each)
        if callable(each)
        else _of_file(Path(each))
        for each in listed
    )


def _source(path: Path) -> str:
    try:
        with tokenize.open(path) as handle:
            return handle.read()
    except PermissionError as error:
        raise file_error(path, "read", error) from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a Python model file.") from error
    except (SyntaxError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: is not UTF-8 text. Save the model file as UTF-8.") from error


def digest_of(path: Path) -> str:
    """A model file's, without running it."""
    return _digest(_source(path))


def _of_file(path: Path) -> Extension:
    source = _source(path)
    digest = _digest(source)
    module = ModuleType(f"hydropyomo_model_{digest[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise _fault(str(path), error, "") from error
    if not callable(extend := getattr(module, "extend", None)):
        raise InputError(f"{path}: defines no function extend(b). Add one; it is called for each stage.")
    return Extension(path.name, digest, extend, str(path))


def _of_function(extend: Callable[[Any], None]) -> Extension:
    inner = getattr(extend, "func", extend)  # a functools.partial is its function and its arguments
    name = getattr(inner, "__name__", type(inner).__name__)
    try:
        source, file = inspect.getsource(inner), inspect.getfile(inner)
    except (OSError, TypeError):
        source, file = name, name
    bound = [*getattr(extend, "args", ()), *getattr(extend, "keywords", {}).values()]
    bound += [cell.cell_contents for cell in getattr(inner, "__closure__", None) or ()]
    settings = [value for value in bound if isinstance(value, int | float | str)]
    return Extension(name, _digest(source + repr(settings)), extend, file)


def _digest(source: str) -> str:
    return hashlib.sha256(source.encode()).hexdigest()


def _fault(file: str, error: BaseException, when: str) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    line = lines[-1] if lines else error.lineno if isinstance(error, SyntaxError) else None
    what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return InputError(f"{file}{f', line {line}' if line else ''}: the model file failed{when}: {what}")
