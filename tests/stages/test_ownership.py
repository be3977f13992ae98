"""Only `stages/` reads how a horizon is laid out. Everything else asks its graph or its calendar."""

import ast
from pathlib import Path

import hydropyomo

PACKAGE = Path(hydropyomo.__file__).parent
OWNERS, FIELDS = ("horizon", "calendar"), ("cyclic", "first_season", "edges")


def reads(path):
    return [
        f"{path.relative_to(PACKAGE)}:{each.lineno}"
        for each in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(each, ast.Attribute)
        and each.attr in FIELDS
        and ast.unparse(each.value).endswith(OWNERS)
    ]


def test_no_other_room_asks_whether_a_horizon_is_cyclic_or_where_its_stages_lie():
    found = [each for path in PACKAGE.rglob("*.py") for each in reads(path)]
    assert found and [each for each in found if not each.startswith("stages")] == []
