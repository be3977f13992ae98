"""One series, written in a random layout, unit and clock, comes back or is refused. It is never another."""

import random
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from workbooks import WRITERS, html

from hydropyomo import InputError, from_dict

FOOT, GALLON = 0.3048, 3.785411784e-3
# The worth of each unit in m3/s, MW or money for a MWh; and of each amount in m3 or MW x s.
WATER = (
    {"m3/s": 1, "l s-1": 1e-3, "1000 cfs": 1e3 * FOOT**3, "MGD": 1e6 * GALLON / 86400, "ML/day": 1e3 / 86400},
    {"hm3": 1e6, "10^6 m3": 1e6, "1000 AF": 43_560e3 * FOOT**3, "thousand m3": 1e3, "Mio. m³": 1e6},
)
POWER = ({"MW": 1, "kW": 1e-3, "GWh/day": 1e3 / 24}, {"MWh": 3600, "GWh": 3.6e6, "1000 kWh": 3600, "TJ": 1e6})
PRICE = ({"USD/MWh": 1, "$/kWh": 1e3, "c/kWh": 10, "kUSD/GWh": 1}, {})
UNITS = {"inflow": WATER, "demand": POWER, "evaporation": WATER, "price": PRICE}
UNKNOWN = ["m", "mm/day", "lakh m3", "kg/s", "GWh/fortnight"]
# Nights on which the clock goes forward, and back.
CHANGES = {
    "Europe/Berlin": [date(2021, 3, 28), date(2021, 10, 31)],
    "America/New_York": [date(2020, 3, 8), date(2020, 11, 1)],
    "America/Santiago": [date(2021, 9, 5), date(2021, 4, 3)],
    "Pacific/Auckland": [date(2019, 9, 29), date(2019, 4, 7)],
}


def intervals(rng):
    """The step, the zone, the first season, and the start, seconds and season of each row."""
    step = rng.choice([15, 30, 60, 60, "day", "week", "month", "widening"])
    zone = rng.choice(list(CHANGES))
    change = rng.choice(CHANGES[zone])
    if step == "month":
        return step, zone, 1, [(date(change.year, m + 1, 1), 730 * 3600, m) for m in range(12)]
    week = (change.timetuple().tm_yday - 1) // 7
    first = date(change.year, 1, 1) + timedelta(7 * week)
    if step in ("day", "week"):
        days = 1 if step == "day" else 7
        return (
            step,
            zone,
            week + 1,
            [(first + timedelta(n), days * 86400, n // 7) for n in range(0, 28, days)],
        )
    if step == "widening":  # hours, then days
        first = datetime(change.year, 1, 1)
        hours = [(first + timedelta(hours=n), 3600, 0) for n in range(0, 72)]
        return step, zone, 1, hours + [(first + timedelta(n), 86400, n // 7) for n in range(3, 14)]
    start = datetime(first.year, first.month, first.day, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    times = [(start + timedelta(minutes=n)).astimezone(ZoneInfo(zone)) for n in range(0, 8 * 1440, step)]
    return step, zone, week + 1, [(t, 60 * step, 0) for t in times if (t.date() - first).days < 7]


def time_columns(rng, step, zone, starts):
    """The headers, each row's cells, and the settings that they need."""
    if step == "widening":
        return ["time"], [[f"{t:%Y-%m-%d %H:%M}"] for t in starts], {}
    if not isinstance(step, int):
        styles = [(["date"], lambda d: [f"{d}"]), (["Fecha"], lambda d: [f"{d:%d %b %Y}"])]
        if step == "day":
            styles.append((["year", "month", "day"], lambda d: [d.year, d.month, d.day]))
            styles.append((["MES_REFERENCIA", "DIA"], lambda d: [f"{d:%Y%m}", d.day]))
        elif step == "week":
            styles.append((["year", "week"], lambda d: [d.year, d.timetuple().tm_yday // 7 + 1]))
            styles.append(
                (
                    ["dato", "veckonummer"],
                    lambda d: [f"{d + timedelta(6)}", (d.timetuple().tm_yday - 1) // 7 + 1],
                )
            )
            styles.append((["week ending"], lambda d: [f"{d + timedelta(6)}"]))
        else:
            styles.append((["ano", "mes"], lambda d: [d.year, f"{d:%b}"]))
        headers, write = rng.choice(styles)
        return headers, [write(day) for day in starts], {}

    def end(t):
        return (t.astimezone(UTC) + timedelta(minutes=step)).astimezone(t.tzinfo)

    counts = Counter()

    def period(t):
        counts[t.date()] += 1
        return counts[t.date()]

    headers, write, options = rng.choice(
        [
            (["time"], lambda t: [f"{t:%Y-%m-%d %H:%M}"], {}),
            (["time"], lambda t: [f"{t:%m/%d/%Y %I:%M %p}"], {"date_order": "mdy"}),
            (["MTU"], lambda t: [f"{t:%Y-%m-%d %H:%M} - {end(t):%Y-%m-%d %H:%M}"], {}),
            (["date", "hours"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%H:%M}-{end(t):%H:%M}"], {}),
            (["date", "trading period"], lambda t: [f"{t:%Y-%m-%d}", period(t)], {}),
            (["interval ending"], lambda t: [f"{end(t):%Y-%m-%d %H:%M}"], {}),
            (["time"], lambda t: [t.isoformat()], {"time_zone": zone}),
            (["time (UTC)"], lambda t: [f"{t.astimezone(UTC):%Y-%m-%d %H:%M}"], {"time_zone": zone}),
            (
                ["MTU"],
                lambda t: [f"{t:%d.%m.%Y %H:%M} - {end(t):%d.%m.%Y %H:%M} (CET/CEST)"],
                {"date_order": "dmy"},
            ),
            (
                ["MTU"],
                lambda t: [
                    f"{t.astimezone(UTC):%Y-%m-%d %H:%M} - {end(t).astimezone(UTC):%Y-%m-%d %H:%M} (UTC)"
                ],
                {"time_zone": zone},
            ),
            (["time"], lambda t: [f"{t:%Y-%m-%d %H:%M} {zone}"], {}),
            (["time"], lambda t: [f"{t.isoformat()}[{zone}]"], {"time_zone": zone}),
            (["time"], lambda t: [f"{t:%Y%m%d%H%M}"], {}),
            (["time"], lambda t: [f"{t:%Y%m%d:%H%M}"], {}),
            (["SETTLEMENTDATE"], lambda t: [f"{end(t):%Y/%m/%d %H:%M:%S}"], {}),
            (["time"], lambda t: [f"{end(t):%Y-%m-%d %H:%M}"], {"stamps": "end"}),
            (["MES_REFERENCIA", "DIA", "HORA"], lambda t: [f"{t:%Y%m}", t.day, f"{t:%H:%M}"], {}),
            (["Year", "Month", "Day", "Period"], lambda t: [t.year, t.month, t.day, period(t)], {}),
            (
                ["Data Date", "Local Time at End", "UTC Time at End"],
                lambda t: [
                    f"{t:%Y-%m-%d}",
                    f"{end(t):%Y-%m-%d %H:%M}",
                    f"{end(t).astimezone(UTC):%Y-%m-%d %H:%M}",
                ],
                {},
            ),
            (["YY", "MM", "DD", "hh", "mm"], lambda t: [t.year, t.month, t.day, t.hour, t.minute], {}),
            (["time"], lambda t: [(t.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1)], {}),
            (["MTU"], lambda t: [f"{t:%d.%m.%Y %H:%M} - {end(t):%H:%M}"], {"date_order": "dmy"}),
            (["timestamp"], lambda t: [int(t.timestamp())], {"time_zone": zone}),
        ]
    )
    return headers, [write(t) for t in starts], dict(options)


def laid_out(rng, headers, times, values, unit, options):
    place = rng.choice(["brackets", "ending", "row", "column", "line", "title", "declared"])
    layout = rng.choice(["wide", "wide", "long", "named once", "where", "alone"])
    if place in ("line", "title") or (place == "ending" and unit in ("m", "TJ", "lakh m3", "kg/s")):
        layout, place = "alone", "line" if place == "ending" or unit in UNKNOWN else place
    name = "dam" if layout in ("wide", "alone", "where") else "value"
    label = {"brackets": f"{name} [{unit}]", "ending": f"{name} {unit}"}.get(place, name)
    header, rows = [*headers, label], [[*t, v] for t, v in zip(times, values, strict=True)]
    decoys = [[*row[:-1], 2.5 * row[-1]] for row in rows]
    if layout == "wide":
        header, rows = ["other", *header], [[1.5, *row] for row in rows]
    elif layout != "alone":
        header = ["scenario" if layout == "where" else "site", *header]
        names = ("high", "base") if layout == "where" else ("weir", "dam")
        once = layout == "named once"
        rows = [
            ["" if once and n else site, *row]
            for site, block in zip(names, (decoys, rows), strict=True)
            for n, row in enumerate(block)
        ]
        options |= {"where": {"scenario": "base"}} if layout == "where" else {}
    if layout != "named once" and rng.random() < 0.2:
        rng.shuffle(rows)
    if place == "column":
        header, rows = [*header, "unit"], [[*row, unit] for row in rows]
    if rng.random() < 0.15:
        rows[0] = [*rows[0], "", "Checked by the agency"]
    options |= {"unit": unit} if place == "declared" else {}
    above = {
        "line": [
            ["Gauge: Synthetic"],
            [
                f"Unit: {unit}"
                if rng.random() < 0.5 or unit in UNKNOWN
                else f"Units: time in UTC, dam in {unit}"
            ],
        ],
        "title": [[f"Synthetic, in {unit}"]],
    }
    below = [["-"] * (len(header) - 1) + [unit]] * (place == "row")
    return [*above.get(place, []), header, *below, *rows]


def written(rng, rows):
    form = rng.choice([",", ",", ";", "\t", "html", *(WRITERS if len(rows) < 200 else ())])
    if form == "html":
        return html(rows)
    if form in WRITERS:
        return WRITERS[form](s=rows)
    mark = "," if form == ";" else "."
    cells = [[repr(c).replace(".", mark) if isinstance(c, float) else str(c) for c in row] for row in rows]
    return "\n".join(form.join(f'"{c}"' if form in c else c for c in row) for row in cells).encode()


def read(folder, use, hours, stages, first, options):
    profile = {"file": "series", "column": "dam", **options}
    dam = {"capacity_hm3": 1, "initial_hm3": 0}
    document = {
        "format": 1,
        "horizon": {"stages": stages, "stage_hours": hours, "first_season": first},
        "demand": {"mw": profile if use == "demand" else 1},
        "thermal": {"gas": {"cost_per_mwh": profile if use == "price" else 1}},
        "reservoirs": {"dam": dam | {"evaporation_hm3": profile if use == "evaporation" else 0}},
    }
    if use == "inflow":
        document |= {"reservoirs": {"dam": dam | {"inflow": "dam"}}, "inflows": {"file": "series", **options}}
        values = from_dict(document, folder).record.values.ravel()
        assert np.isfinite(values).sum() == stages
        return values[first - 1 : first - 1 + stages]
    instance = from_dict(document, folder)
    return {
        "demand": instance.buses[0].demand[:, 0],
        "price": instance.thermals[0].cost,
        "evaporation": instance.reservoirs["dam"].evaporation,
    }[use]


def comes_back(seed, use, folder):
    """Whether the series came back. None if it had to be refused."""
    rng = random.Random(f"{use} {seed}")
    step, zone, first, rows = intervals(rng)
    rates, amounts = UNITS[use]
    unit = rng.choice(UNKNOWN) if rng.random() < 0.08 else rng.choice([*rates, *amounts])
    truth = [rng.uniform(20, 900) for _ in rows]
    values = [
        rate * seconds / amounts[unit] if unit in amounts else rate / rates.get(unit, 1)
        for rate, (_, seconds, _) in zip(truth, rows, strict=True)
    ]
    totals, lengths = defaultdict(float), Counter()
    for rate, (_, seconds, stage) in zip(truth, rows, strict=True):
        totals[stage] += rate * seconds
        lengths[stage] += seconds
    hours = 730 if step == "month" else 168
    total, length = np.array([*totals.values()]), np.array([*lengths.values()])
    # Water that is stated as an amount reaches its stage whole, even in a week of 167 or 169 hours.
    expected = total / (3600 * hours if unit in amounts and use != "demand" else length)
    expected *= 3600 * hours / 1e6 if use == "evaporation" else 1

    headers, times, options = time_columns(rng, step, zone, [start for start, _, _ in rows])
    if rng.random() < 0.2:
        values, options = [value / 40 for value in values], options | {"scale": 40}
    table = laid_out(rng, headers, times, values, unit, options)
    (folder / "series").write_bytes(written(rng, table))
    try:
        found = read(folder, use, hours, len(total), first, options)
    except InputError:
        return None if unit in UNKNOWN or any("Synthetic, in" in str(cell) for cell in table[0]) else False
    assert unit not in UNKNOWN, f"seed {seed}"
    np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=f"seed {seed}")
    return True


@pytest.mark.parametrize("use", UNITS)
def test_a_series_comes_back_or_is_refused(tmp_path, use, request):
    outcomes = Counter(comes_back(seed, use, tmp_path) for seed in range(30))
    request.getfixturevalue("in_bulk")
    outcomes.update(comes_back(seed, use, tmp_path) for seed in range(30, 60))
    assert outcomes[True] >= 40
    assert outcomes[False] == 0  # refusing everything would be too easy
