"""What model files add to the algebra, as a digest. It sees the data that they capture or read."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.network import add_network
from hydropyomo.algebra.state_space import any_start
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Network


def digests_of_additions(instance: Instance, extensions: Sequence[Extension]) -> list[str]:
    """One for each file. It is blind to the order of terms, and to the last bits of a number."""
    found: list[list[str]] = [[] for _ in extensions]

    def watching(extension: Extension, lines: list[str]) -> Extension:
        def extend(b: Network) -> None:
            bounds, counts = dict(_bounds(b)), {key: len(terms) for key, terms in b.terms.items()}
            rows = set(map(id, b.component_data_objects(pyo.Constraint)))
            extension.extend(b)
            own = [f"{name} {ends}" for name, ends in _bounds(b) if bounds.get(name) != ends]
            own += [_row(b, row) for row in b.component_data_objects(pyo.Constraint) if id(row) not in rows]
            added = (
                (key, terms[counts.get(key, 0) :]) for key, terms in b.terms.items() if key != "soft limits"
            )
            own += [f"{key} {_terms(b, sum(terms))}" for key, terms in added if terms]
            lines.extend([str(b.stage), *sorted(own)])

        return replace(extension, extend=extend)

    watched = list(map(watching, extensions, found))
    for stage in range(len(instance.graph) if extensions else 0):
        add_network(pyo.ConcreteModel(), "stage", instance, stage, any_start, watched)
    return [hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16] for lines in found]


def _number(value: Any) -> str:
    number = None if value is None else pyo.value(value, exception=False)
    return "None" if number is None else f"{number + 0.0:.10g}"


def _name(b: Network, part: Any) -> str:
    return str(part.getname(fully_qualified=True, relative_to=b)) if part.model() is b.model() else "start"


def _bounds(b: Network) -> Iterator[tuple[str, str]]:
    for each in b.component_data_objects(pyo.Var):
        ends = (each.value, each.value) if each.fixed else (each.lower, each.upper)
        yield _name(b, each), " ".join(map(_number, ends))


def _row(b: Network, row: Any) -> str:
    try:
        return f"{_number(row.lower)} {_terms(b, row.body)} {_number(row.upper)}"
    except ValueError:  # the compiler says what is wrong with it
        return _name(b, row)


def _terms(b: Network, expression: Any) -> str:
    """With every series at 1, so that what multiplies one counts too."""
    usual = [(each, each.value) for each in b.series.values()]
    try:
        for each, _ in usual:
            each.set_value(1.0)
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, ArithmeticError):
        return "unknown"
    finally:
        for each, value in usual:
            each.set_value(value)
    pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
    numbers = re.findall(r"\d+\.?\d*(?:e[-+]\d+)?", str(form.nonlinear_expr))
    return " ".join(
        [_number(form.constant), *sorted(f"{_number(a)} {_name(b, x)}" for x, a in pairs), *sorted(numbers)]
    )
