from itertools import count

import pytest
from workbooks import xlsx

from hydropyomo.tables import SeriesOptions, quantity_of, read_profile, read_record


@pytest.fixture
def save(tmp_path):
    """Write bytes, text or rows of cells to a new file, whose extension tells nothing."""
    numbers = count()

    def save(content):
        if isinstance(content, list):
            content = "".join(",".join(map(str, row)) + "\n" for row in content)
        path = tmp_path / f"table{next(numbers)}.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook():
    """The bytes of a workbook, from each sheet's rows."""

    return xlsx


@pytest.fixture
def record(save):
    def record(content, series=("a",), seasons=None, unit="m3/s", hours=None, unitless=(), **options):
        files = {n: save(c) for n, c in content.items()} if isinstance(content, dict) else save(content)
        return read_record(
            files,
            series,
            seasons_per_year=seasons,
            unit=unit,
            options=SeriesOptions(**options),
            unitless=unitless,
            season_hours=hours,
        )

    return record


@pytest.fixture
def profile(save):
    def profile(content, column="mw", seasons=52, first_season=1, **options):
        return read_profile(
            save(content),
            column,
            quantity_of("mw"),
            seasons_per_year=seasons,
            options=SeriesOptions(**options),
            first_season=first_season,
        ).values

    return profile


@pytest.fixture
def in_bulk(monkeypatch):
    """Read all but the first lines of a short file as those of a long one are read."""
    monkeypatch.setattr("hydropyomo.tables.formats.delimiters.FIRST_LINES", 20)
    monkeypatch.setattr("hydropyomo.tables.formats.encodings.FIRST_PART", 256)
