"""The columns beside a series' values that say what those are: a parameter, a unit, a scenario or a flag."""

import re
from collections.abc import Collection, Sequence

from hydropyomo.tables.columns import Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.selection import groups_of
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.units.choice import unit_for
from hydropyomo.tables.units.labels import Stated, bare_name, is_plain_unit
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.words import Cell, fold, key, names_another_measure, names_flow, quoted, role, text

# Headers of a column that says what is measured, of one that may tell series apart, and of one of flags.
_MEASURE = re.compile(
    r"(\w+ )?(param|parm|par|parameter|parametro|parametre|variable|variavel|var|measure|measurand|element"
    r"|grandeur|grandeur hydro|grandeza|magnitud|observed property|statistic|stat)"
    r"( (cd|code|id|name|no|type))?"
)
_KIND = re.compile(
    r"(\w+ )?(type|datatype|tipo|typ|kind|code|codigo|category|indicator|scenario|escenario|cenario|member"
    r"|model|case|version|zone|area|region|node|bus|country|block)( (cd|code|id|name))?"
)
_FLAG = re.compile(
    r"flag|qual|calidad|status|\bcd$|\bsym|approv|grade|comment|remark|note|nota|obs|interpol|consist|source"
    r"|fuente|fonte|method|dst|\btz"
)
_REJECTED = re.compile(r"missing|invalid|bad|error|erroneous|rejected|no data|faltante|invalido|falha")
MOST_VALUES = 50


def suits(description: str, quantity: Quantity) -> bool | None:
    """Whether words such as "Level (m)" describe this quantity. None if they do not tell."""
    stated = Stated()
    stated.add_label(description, "")
    if units := [unit for each in stated.units if quantity.unit and (unit := unit_for(each, quantity))]:
        return any(map(quantity.is_akin, units))
    is_other = names_another_measure(description)
    return names_flow(description) if quantity.inflow and names_flow(description) != is_other else None


def is_qualifier(table: Table, column: int) -> bool:
    """Whether a column says what is measured. It has few values, unlike a "variable cost"."""
    header = table.columns[column].partition("/")[0]  # it may be in two languages
    return bool(_MEASURE.fullmatch(fold(header))) and _are_codes(_sample(table, column))


def holds_units(table: Table, column: int) -> bool:
    cells = _sample(table, column)
    header = table.columns[column]
    may = "unit" in fold(header) or not (role(header) or _FLAG.search(fold(header)))  # a river may be the Taf
    return role(header) == "unit" or (may and bool(cells) and all(map(is_plain_unit, cells)))


def _sample(table: Table, column: int) -> set[Cell]:
    rows = table.rows
    return {row[column] for row in [*rows[:100], *rows[:: len(rows) // 200 + 1], *rows[-100:]]} - {""}


def _are_codes(cells: Collection[Cell]) -> bool:
    return len(cells) <= MOST_VALUES and all(kind(c) != "number" or text(c).isdecimal() for c in cells)


class Qualifiers:
    def __init__(self, table: Table, columns: Sequence[int], chosen: Sequence[int], grouping: int) -> None:
        """`chosen` are the columns that `where` has settled."""
        self.table, self.chosen = table, chosen
        self.telling: set[int] = set()  # the columns that picked or described a series' rows
        self.cells = {c: groups_of(table, c, c < grouping) for c in columns if self._may_qualify(c)}

    def _may_qualify(self, column: int) -> bool:
        header, cells = self.table.columns[column], _sample(self.table, column)
        worded = is_qualifier(self.table, column) or _KIND.fullmatch(fold(header)) or role(header) == "site"
        return _are_codes(cells) and bool(
            worded or self._legend(column, "") or any(kind(cell) == "text" for cell in cells)
        )

    def narrow(
        self, name: str, rows: Picked, quantity: Quantity, unnamed: bool, warnings: list[str]
    ) -> tuple[Picked, list[str]]:
        """The rows that hold the quantity, and the words that describe them.

        `unnamed` says that the header of the values does not tell what they are, so any other column may.
        """
        source, described = self.table.source, []
        for column, cells in self.cells.items():
            values = cells.among(rows)
            is_unit = holds_units(self.table, column)
            meanings = {
                value: f"({text(value)})" if is_unit else f"{text(value)} {self._legend(column, text(value))}"
                for value in values[:MOST_VALUES]
            }
            fitting = [value for value in meanings if suits(meanings[value], quantity)]
            others = [value for value in meanings if suits(meanings[value], quantity) is False]
            told = fitting and others and len(fitting) + len(others) == len(values)
            sure = is_qualifier(self.table, column) or bool(self._legend(column, "") or told)
            if len(set(map(key, fitting))) == 1 and len(fitting) + len(others) == len(values):
                rows, values = cells.keep(rows, fitting), fitting[:1]
                self.telling.add(column)
            elif column in self.chosen or is_unit:
                pass
            elif sure and len(others) == len(values):
                what = f"{quoted(meanings[values[0]].strip())} under {quoted(self.table.columns[column])}"
                raise fault(source, None, f"holds {what}, which {quoted(name)} cannot be. Check the file.")
            elif sure and len(values) > 1:
                raise fault(source, None, f"holds more than {quoted(name)}: {self._hint(column, values)}")
            elif (sure and not fitting and values != [""]) or self._is_doubtful(
                column, values, unnamed, quantity
            ):
                warnings.append(
                    f"{source}: all rows were read as {quoted(name)}, though {self._hint(column, values)}"
                )
            described += [meanings[values[0]]] * (sure and not is_unit and len(values) == 1)
        return rows, described

    def _is_doubtful(self, column: int, values: list[Cell], unnamed: bool, quantity: Quantity) -> bool:
        header = fold(self.table.columns[column])
        if _FLAG.search(header):
            return any(_REJECTED.fullmatch(fold(value)) for value in values[:MOST_VALUES])
        is_kind = bool(_KIND.fullmatch(header))
        if len(values) == 1:
            if is_kind:
                return names_another_measure(text(values[0]))
            # "Water level" ends in what is measured, and "Rain River" does not.
            last = bare_name(values[0]).rpartition(" ")[2]
            return unnamed and quantity.inflow and len(last) > 1 and names_another_measure(last)
        return is_kind or role(header) == "site" or (unnamed and len(values) < 6 and "" not in values)

    def _hint(self, column: int, values: list[Cell]) -> str:
        header, shown = quoted(self.table.columns[column]), ", ".join(map(quoted, values[:6]))
        remedy = f"Pick the rows, as in where = {{ {header} = {quoted(values[0])} }}."
        return f"the column {header} has {shown}{', ...' * (len(values) > 6)}. {remedy}"

    def _legend(self, column: int, value: str) -> str:
        """What a title says of a code, as in "Discharge (m3/s) (PARAM = 1) and Level (m) (PARAM = 2)"."""
        header, heading = self.table.columns[column], self.table.preamble[:20_000]
        if "=" not in heading or len(header) > 40:
            return ""
        code = re.escape(value[:40]) if value else r"\w+"
        if not (found := re.search(rf"(?i)\(\s*{re.escape(header)}\s*=\s*{code}\s*\)", heading)):
            return ""
        return re.split(r"\n|=\s*\w+\s*\)", heading[: found.start()][-200:])[-1] or " "
