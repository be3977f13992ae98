"""Cut a long column of stamps into days and times of day, since each of those has few distinct cells."""

from hydropyomo.tables.columns import Coded, Column, coded

_COMPACT = r"^((?:1[89]|2[01])\d\d[01]\d[0-3]\d)[T:_ ]?([0-2]\d)(?:([0-5]\d)(?:[0-5]\d)?)?(Z| UTC)?$"
_TO = r"(?: [-\x{2013}] | to | bis |\x{2013}|/)\d"
_END_IN_UTC = rf"(:\d\d){_TO}[^(]*?( \(?(?:UTC|GMT).*)$"  # of a range, whose zone is that of its start too
_END = rf"(:\d\d.*?){_TO}.*"
_CUT = r"^(?P<day>.*?\d),?[ T_]+(?P<time>\d\d?[:h]\d\d.*)$"


def days_and_times(cells: Column) -> tuple[Coded, Coded]:
    """A cell that shows no time of day stays whole, with an empty time."""
    import pyarrow as pa
    import pyarrow.compute as pc

    days, times = [], []
    for start in range(0, len(cells), 100_000):
        part = cells[start : start + 100_000]
        if pc.match_substring_regex(part, _END).true_count:
            if pc.match_substring_regex(part, "UTC|GMT").true_count:
                part = pc.replace_substring_regex(part, _END_IN_UTC, r"\1\2")
            part = pc.replace_substring_regex(part, _END, r"\1", max_replacements=1)
        elif pc.match_substring_regex(part[:1], _COMPACT).true_count:
            part = pc.replace_substring_regex(part, _COMPACT, r"\1 \2:\3\4")
            part = pc.replace_substring_regex(part, r":(Z| UTC)?$", r":00\1")
        cut = pc.extract_regex(part, _CUT)
        day, time = cut.flatten()
        days.append(pc.coalesce(day, part).dictionary_encode())
        times.append(time.fill_null("").dictionary_encode())
    return coded(pa.chunked_array(days).combine_chunks()), coded(pa.chunked_array(times).combine_chunks())
