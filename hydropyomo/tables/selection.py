"""Pick the rows of a table that belong to one series: by `where`, and by what a row says that it measures."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from hydropyomo.errors import suggest
from hydropyomo.tables.grid import fault
from hydropyomo.tables.labels import Stated
from hydropyomo.tables.quantities import Quantity
from hydropyomo.tables.table import Table
from hydropyomo.tables.unit_choice import unit_for
from hydropyomo.tables.words import Cell, fold, key, names_another_measure, names_flow, quoted, role, text

# Headers of a column that says what is measured; and of one that may, or that may tell series apart.
_MEASURE = re.compile(
    r"(param|parm|par|parameter|parametro|parametre|variable|variavel|var|quantity|measure|measurand|element"
    r"|grandeur|grandeur hydro|grandeza|magnitud|observed property|statistic|stat)"
    r"( (cd|code|id|name|no|type))?"
)
_KIND = re.compile(
    r"(\w+ )?(type|datatype|tipo|typ|kind|code|codigo|category|indicator|scenario|escenario|cenario|member"
    r"|model|case|version|zone|area|region|node|bus|country|block)( (cd|code|id|name))?"
)
_REJECTED = re.compile(r"missing|invalid|bad|error|erroneous|rejected|no data|faltante|invalido|falha")


def cells_of(table: Table, column: int, grouping: bool) -> list[Cell]:
    """A column's cells. In one that groups the rows, a name that is written once holds until the next."""
    cells = [row[column] for row in table.rows]
    if grouping and cells[0] != "" and "" in cells:
        if any(cell != "" and cell == above for above, cell in pairwise(cells)):
            return cells  # it is written on each row, so an empty cell is a slip
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
    return cells


def rows_where(table: Table, rows: list[int], where: Mapping[str, str | int], grouping: int = 0) -> list[int]:
    """The first `grouping` columns may name a group of rows once."""
    for name, wanted in where.items():
        if (column := table.find(name)) is None:
            raise table.lacks(name)
        cells, value = cells_of(table, column, column < grouping), str(wanted)
        seen = dict.fromkeys(cells[row] for row in rows)
        same = {c for c in seen if text(c) == value} or {c for c in seen if _code(c) == _code(value)}
        if not same:
            hint = suggest(value, [quoted(cell)[1:-1] for cell in list(seen)[:1000]])
            raise fault(table.source, None, f"no row has {quoted(value)} under {quoted(name)}. {hint}")
        rows = [row for row in rows if cells[row] in same]
    return rows


def _code(cell: Cell) -> str:
    """A spreadsheet drops the zeros that lead a code."""
    return "-" * text(cell).startswith("-") + (key(cell).lstrip("0") or key(cell))


def suits(description: str, quantity: Quantity) -> bool | None:
    """Whether words such as "Level (m)" describe this quantity. None if they do not tell."""
    stated = Stated()
    stated.add_label(description, "")
    if units := [unit for each in stated.units if quantity.unit and (unit := unit_for(each, quantity))]:
        return any(map(quantity.is_akin, units))
    if quantity.inflow and names_flow(description) != names_another_measure(description):
        return names_flow(description)
    return None


def is_qualifier(header: str) -> bool:
    return bool(_MEASURE.fullmatch(fold(header)))


class Qualifiers:
    """The columns beside a series' values that say what those are."""

    def __init__(self, table: Table, columns: Sequence[int], chosen: Sequence[int], grouping: int) -> None:
        """`chosen` are the columns that `where` has settled."""
        self.table, self.chosen = table, chosen
        self.cells = {c: cells_of(table, c, c < grouping) for c in columns if self._may_qualify(c)}

    def _may_qualify(self, column: int) -> bool:
        header, rows = self.table.columns[column], self.table.rows
        if is_qualifier(header) or _KIND.fullmatch(fold(header)) or role(header) in ("unit", "site"):
            return True
        sample = {row[column] for row in [*rows[:200], *rows[-200:]]}
        return any(re.search(r"[^\W\d]{3}", text(cell)) for cell in sample) or self._legend(column, "") != ""

    def narrow(
        self, name: str, rows: list[int], quantity: Quantity, warnings: list[str]
    ) -> tuple[list[int], list[str]]:
        """The rows that hold the quantity, and the words that describe them."""
        described = []
        for column, cells in self.cells.items():
            header, values = self.table.columns[column], list(dict.fromkeys(cells[row] for row in rows))
            is_unit = role(header) == "unit"
            meanings = {
                v: f"({text(v)})" if is_unit else f"{text(v)} {self._legend(column, text(v))}"
                for v in values[:50]
            }
            verdicts = {value: suits(meaning, quantity) for value, meaning in meanings.items()}
            fitting = [value for value, verdict in verdicts.items() if verdict]
            others = [value for value, verdict in verdicts.items() if verdict is False]
            sure = is_qualifier(header) or bool(self._legend(column, "")) or bool(fitting and others)
            if len(fitting) == 1 and len(others) == len(values) - 1:
                rows, values = [row for row in rows if cells[row] == fitting[0]], fitting
            elif column in self.chosen or is_unit:
                pass
            elif sure and (len(values) > 1 or others):
                problem = "holds more than one thing" if len(values) > 1 else "holds something else"
                raise fault(
                    self.table.source, None, f"{quoted(name)} {problem}: {self._hint(column, values)}"
                )
            elif (sure and not fitting and values != [""]) or self._is_doubtful(header, values):
                hint = self._hint(column, values)
                warnings.append(f"{self.table.source}: all rows were read as {quoted(name)}, though {hint}")
            described += [meanings[values[0]]] * (sure and not is_unit and len(values) == 1)
        return rows, described

    def _is_doubtful(self, header: str, values: list[Cell]) -> bool:
        tells_apart = len(values) > 1 and (bool(_KIND.fullmatch(fold(header))) or role(header) == "site")
        if _KIND.fullmatch(fold(header)) and names_another_measure(text(values[0])):
            return True
        is_flag = re.search(r"flag|quality|status|calidad|qualidade", fold(header))
        return tells_apart or bool(is_flag and any(_REJECTED.fullmatch(fold(value)) for value in values[:50]))

    def _hint(self, column: int, values: list[Cell]) -> str:
        header, shown = quoted(self.table.columns[column]), ", ".join(map(quoted, values[:6]))
        remedy = f"Pick the rows, as in where = {{ {header} = {quoted(values[0])} }}."
        return f"the column {header} has {shown}{', ...' * (len(values) > 6)}. {remedy}"

    def _legend(self, column: int, value: str) -> str:
        """What a title says of a code, as in "Discharge (m3/s) (PARAM = 1) and Level (m) (PARAM = 2)"."""
        header = self.table.columns[column]
        if "=" not in self.table.preamble or len(header) > 40:
            return ""
        code = re.escape(value[:40]) if value else r"\w+"
        pattern = rf"(?i)\(\s*{re.escape(header)}\s*=\s*{code}\s*\)"
        if not (found := re.search(pattern, self.table.preamble[:20_000])):
            return ""
        return re.split(r"\n|=\s*\w+\s*\)", self.table.preamble[: found.start()][-200:])[-1] or " "
