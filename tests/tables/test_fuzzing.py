"""Whatever the bytes, a reader gives a result or an InputError. `fuzz_readers.py` does this at length."""

import pytest
from fuzz_readers import try_input


@pytest.mark.parametrize(("form", "count"), [("text", 400), ("xlsx", 25), ("xls", 60), ("ods", 60)])
def test_damaged_files(tmp_path, form, count):
    results = [try_input(seed, tmp_path / "input", form)[1] for seed in range(count)]
    assert min(results) == 0 < max(results)  # the damage is neither harmless nor always fatal
