"""The words of units, with what pint calls each."""


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for words, meaning in spellings.items() for word in words.split()}


# Case is ignored, as headers lose it, so "ML" is a megalitre and "mw" a megawatt.
LENGTHS = _table(
    {
        "m meter meters metre metres metro metros masl msnm": "m",
        "mm millimeters millimetres": "mm",
        "cm": "cm",
        "dam": "dam",
        "hm hectometre hectometres hectometers hectometros": "hm",
        "km": "km",
        "ft foot feet": "ft",
        "in inch inches": "inch",
    }
)
ACRE = "43560*ft**2"  # of international feet; pint's own acre is of survey feet
VOLUMES = _table(
    {
        "l lt lts ltr liter liters litre litres litro litros": "liter",
        "kl kilolitres": "kiloliter",
        "ml megalitre megalitres megaliters": "megaliter",
        "gl gigalitre gigalitres gigaliters": "gigaliter",
        "mcm": "hm**3",
        "bcm": "km**3",
        "cf cft": "ft**3",
        "tmc tmcft bcf": "1e9*ft**3",
        "af acft acreft acrefeet acrefoot": f"{ACRE}*ft",
        "kaf taf": f"1e3*{ACRE}*ft",
        "maf": f"1e6*{ACRE}*ft",
        "cfsd sfd": "ft**3/s*day",
        "ksfd kcfsd": "1e3*ft**3/s*day",
        "gal gallon gallons": "gallon",
        "mgal": "megagallon",
    }
)
HEATS = _table({"mj": "MJ", "gj": "GJ", "tj": "TJ", "pj": "PJ", "mmbtu": "1e6*Btu", "therm therms": "therm"})
ENERGIES = HEATS | {name.lower(): name for name in ("Wh", "kWh", "MWh", "GWh", "TWh")}
FLOWS = _table(
    {
        "cms cumec cumecs": "m**3/s",
        "cfs cusec cusecs": "ft**3/s",
        "kcfs": "1e3*ft**3/s",
        "lps": "liter/s",
        "gpm": "gallon/minute",
        "gpd": "gallon/day",
        "mgd": "megagallon/day",
    }
)
POWERS = _table(
    {
        "watt watts": "W",
        "kw kilowatt kilowatts": "kW",
        "mw megawatt megawatts mwe mwel mwmed mwmedio mwmedios mwavg amw mwmes mwmonth mwmonths": "MW",
        "gw gigawatt gigawatts gwmed": "GW",
    }
)
TIMES = _table(
    {
        "s sec secs second seconds seg segundo segundos sek": "s",
        "min minute minutes minuto": "minute",
        "h hr hrs hour hours hora horas": "hour",
        "d day days dia dias tag jour": "day",
        "week weeks wk semana sem woche": "week",
        "month months mo mes monat mois": "month",
        "a y yr year ano jahr an": "year",
        "stage etapa": "stage",
    }
)
PERIODS = ("day", "week", "month", "year", "stage")  # left to the calendar, and not to pint
_OTHERS = _table({"acre acres ac": ACRE, "ha": "hectare", "degc celsius": "kelvin", "kg": "kg"})
AMOUNTS = VOLUMES | ENERGIES | FLOWS | POWERS
MEASURES = LENGTHS | AMOUNTS | _OTHERS
MULTIPLIERS = _table(
    {
        "hundred hundreds": "1e2",
        "k thousand thousands thous ths tsd tausend miles milhares milliers": "1e3",
        "million millions mill mio mln mn millon millones milhao milhoes millionen": "1e6",
        "billion billions bn mrd": "1e9",
    }
)
SHARES = _table({"% percent pct porcentaje": "0.01", "pu fraction": "1"})
CODES = "usd eur gbp brl nzd aud cad chf nok sek dkk isk clp cop ars uyu mxn pen inr cny jpy zar pln czk"
CURRENCIES = {code: code.upper() for code in CODES.split()} | _table(
    {"$ dollar dollars": "$", "\u20ac euro euros": "EUR", "\u00a3": "GBP", "kr": "kr"}
)
CENTS = _table({"c ct cts cent cents centavos \u00a2 p pence ore \u00f8re rp": "0.01", "mills": "0.001"})
FILLERS = "x of de en em us mean average avg med medio medios media net gross real nominal".split()  # noqa: SIM905
