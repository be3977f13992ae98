"""The setting that a refusal spells out is one that the file takes, and it gives the right values."""

import re
import tomllib

import pytest
from workbooks import xlsx

from hydropyomo import InputError
from hydropyomo.tables import read_table


def months(row, header="year,month,a"):
    return header + "\n" + "".join(row(month) + "\n" for month in range(1, 13))


@pytest.mark.parametrize(
    ("content", "january"),
    [
        (months(lambda m: f"2000,{m},{'falta' if m == 2 else 5}"), 5),
        (months(lambda m: f"2000,{m},{-1 if m == 2 else 5}"), 5),
        (months(lambda m: f"2000,{m},{-1234567 if m > 9 else 5}"), 5),
        (months(lambda m: f"2000\t{m}\t1,500", "year\tmonth\ta"), 1500),
        (months(lambda m: f"2000,{m},x,5\n2000,{m},y,6", "year,month,run,a"), 5),
        (months(lambda m: f"2000,{m},1,5\n2000,{m},2,6", "year,month,param,a"), 5),
        (months(lambda m: f"2000,{(m + 8) % 12 + 1},{m}"), 4),
        (months(lambda m: f"01/{m:02}/2000,{m}", "date,a").rpartition("01/12")[0], 1),
        (months(lambda m: f"2000,{m},a,5,6", "year,month,site,raw,final"), 5),
        (months(lambda m: f"2000,{m},0.744", "year,month,a (GWh)"), 1),
    ],
)
def test_the_advised_setting_reads_the_record(record, content, january):
    with pytest.raises(InputError) as refusal:
        record(content, unit=None)
    advice = re.search(r'(?:[Ss]et|as in) (\w+ = (\[.*?\]|".*?"|\{.*?\}))', str(refusal.value))
    found = record(content, **{"unit": None} | tomllib.loads(advice[1]))
    assert found.values[-1, 0, 0] == pytest.approx(january)


def test_a_list_is_not_told_to_set_what_only_a_series_takes(save):
    with pytest.raises(InputError, match="Write each name as one word") as refusal:
        read_table(save("name max mw cost\n" + "gas 1 2\n" * 3))
    assert "column_names" not in str(refusal.value)


def test_a_workbook_is_not_told_to_set_a_delimiter(record):
    with pytest.raises(InputError, match="has no date") as refusal:
        record(xlsx(s=[["x", "a"], [7, 1], [9, 2]]))
    assert "delimiter." not in str(refusal.value)
