"""Keep with a result all that was warned of while it was made."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec, TypeVar

from hydropyomo.progress import collected_warnings, log
from hydropyomo.simulation.gap import looseness
from hydropyomo.simulation.result import Result

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made", bound=Result)


def keeps_warnings(make: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    @wraps(make)
    def made(*arguments: Arguments.args, **keys: Arguments.kwargs) -> Made:
        with collected_warnings() as said:
            result = make(*arguments, **keys)
            for warning in (
                *(result.droughts() if result.paths.sampled else ()),
                *looseness(result.certificate or {}),
            ):
                log.warning(warning)
        return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *said))))

    return made
