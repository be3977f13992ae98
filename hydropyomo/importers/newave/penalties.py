"""penalid.dat: what it costs to break a limit on water."""

from hydropyomo.importers.newave.basin import Basin
from hydropyomo.importers.newave.sites import Site
from hydropyomo.importers.newave.study import HOURS, Study, shortlist

COLUMNS = {"keyword": (1, 7), "mwh": (14, 22), "second": (24, 32), "ree": (36, 39), "hm3": (46, 54)}
READ = ("VAZMIN", "VAZMAX", "DESVIO")


class Penalties:
    """NEWAVE turns a price for a MWh into one for a hm3 by a productivity of the whole system: the mean of
    its plants' for a limit on outflow, and for a withdrawal the most that any water gives down to the sea."""

    def __init__(self, study: Study, basin: Basin) -> None:
        deck, sites = study.deck, [site for site in basin.sites.values() if site.is_open[0]]
        count = len(sites) + sum(bool(twin.is_open[0]) for twin in basin.twins)  # which produce nothing
        self.mean = sum(float(site.productivity[0]) for site in sites) / max(count, 1)
        self.most = max(
            (sum(float(each.full_productivity[0]) for each in (site, *basin.below(site))) for site in sites),
            default=0.0,
        )
        self.prices: dict[tuple[str, int], float] = {}  # by keyword and REE, which is 0 for all
        others = []
        for record in deck.text("penalid").columns(2, COLUMNS, closed=False) if deck.has("penalid") else ():
            if (keyword := record["keyword"].upper()) not in READ:
                others.append(keyword)
                continue
            if record["hm3"]:  # stated for each hour of the month
                price = HOURS * record.number("hm3", "the penalty")
            else:
                gain = self.most if keyword == "DESVIO" else self.mean
                price = record.number("mwh", "the penalty") * gain / 0.0036
            self.prices[keyword, record.whole("ree", "the REE") if record["ree"] else 0] = round(price, 2)
            others += [f"the second tier of {keyword}"] * bool(record["second"])
        if others:
            study.draft.left_out.append(f"{deck.name('penalid')}: the penalties {shortlist(others)}.")

    def of(self, site: Site, keyword: str) -> float | None:
        """For each hm3. None asks for the default."""
        return self.prices.get((keyword, site.record["ree"]), self.prices.get((keyword, 0))) or None

    def note(self) -> str:
        if not self.prices:
            return "The deck gives no penalties, so limits on water have the default penalty."
        return (
            f"As in NEWAVE, a penalty for a MWh became one for a hm3 at {self.mean:.3f} MW for each m3/s on "
            f"outflow (the plants' mean), and at {self.most:.3f} on withdrawals (the most of any cascade)."
        )
