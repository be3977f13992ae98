"""One reader for all tables: inflows, demand, plant lists and chains.

A file is opened as a grid of cells (`file_formats`), trimmed to a table (`headers`, `table`), searched for
its series (`layouts`, `time_columns`, `selection`) and brought onto the stages in the model's units
(`conversion`). What is ambiguous is refused, with the setting that resolves it.
"""

from hydropyomo.tables.layout.table import Table, read_table
from hydropyomo.tables.matrices import read_matrices
from hydropyomo.tables.options import SeriesOptions, TableOptions
from hydropyomo.tables.profiles import read_profile
from hydropyomo.tables.record_files import read_record
from hydropyomo.tables.units.quantities import quantity_of
from hydropyomo.tables.units.unit import is_energy

__all__ = [
    "SeriesOptions",
    "Table",
    "TableOptions",
    "is_energy",
    "quantity_of",
    "read_matrices",
    "read_profile",
    "read_record",
    "read_table",
]
