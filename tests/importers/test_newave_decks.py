"""Decks in other shapes, and what NEWAVE's further files become. Figures are read from the decks by eye."""

import zipfile

import numpy as np
import pytest
from importers.test_newave import converted, edit, values
from pytest import approx

import hydropyomo as hp
from hydropyomo.errors import InputError
from hydropyomo.importers.newave.archive import zipped_deck

EXPANSIONS = """COD  NOME        ENCHIMENTO  VOLUME MORTO    DATA    POT.   MQ CJ
                  INICIO    DUR.MESES  %    ENTRADA
XXXX XXXXXXXXXXXX XX/XXXX      XX     XX.X  XX/XXXX XXXX.X
 262 SALTO                                   1/2026   58.0   3  1
9999
 309 JURUENA       2/2025       2      0.0
                                             6/2025   25.0   1  1
                                             9/2025   25.0   2  1
9999
"""


def at(year, month):
    return 12 * (year - 2023) + month - 10


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_the_deck_of_2018_from_a_folder_in_an_archive(data, tmp_path):
    files = {f"PMO/{path.name}": path.read_bytes() for path in (data / "newave-2018").iterdir()}
    imported = hp.import_instance("newave", zipped(tmp_path / "deck.zip", files), tmp_path / "out", stages=16)
    instance = hp.load(imported.folder)
    assert instance.warnings == () and any("POSTOS.DAT" in line for line in imported.left_out)
    farms = {farm.bus: farm.available[0].tolist() for farm in instance.renewables}
    assert (farms["sudeste"], farms["nordeste"]) == ([2918] * 3, [3531] * 3)
    assert any("PATAMAR.DAT ends with no factors" in note for note in imported.notes)
    plants = {plant.name: plant.max_power for plant in instance.plants}
    assert plants["belo_monte"][[2, 4]] / plants["belo_monte"][0] == approx([8 / 7, 9 / 7])
    assert np.flatnonzero(plants["sinop"])[0] == 13
    assert instance.interfaces[0].max_mw[2].tolist() == [4400, 4400, 4000]
    # Its DESVIO names no REE, and so is every one's.
    penalties = {arc.min_penalty for arc in instance.arcs}
    assert len(penalties) == 1 and penalties.pop() == approx(4601 * 6.5 / 0.0036, rel=0.05)


def test_archives_within_archives_and_faulty_ones(tmp_path):
    inner = zipped(tmp_path / "inner.zip", {"DGER.DAT": "a deck"}).read_bytes()
    assert (zipped_deck(zipped(tmp_path / "a.zip", {"NW.zip": inner})) / "DGER.DAT").read_text() == "a deck"
    (tmp_path / "cut.zip").write_bytes(inner[:40])
    caso = zipped(tmp_path / "caso.zip", {"caso.dat": "arquivos.dat" * 9}).read_bytes()
    (tmp_path / "damaged.zip").write_bytes(caso[:40] + b"????" + caso[44:])
    for path, expected in (
        (zipped(tmp_path / "two.zip", {"may/dger.dat": "", "june/dger.dat": ""}), r"2 decks \(june, may\)"),
        (zipped(tmp_path / "none.zip", {"notes.txt": ""}), "holds no caso.dat"),
        (tmp_path / "inner.zip", "sistema.dat is missing"),
        (tmp_path / "cut.zip", "cannot be read as a zip archive"),
        (tmp_path / "damaged.zip", "caso.dat: cannot be unpacked"),
    ):
        with pytest.raises(InputError, match=f"(?s){path.name}.*{expected}"):
            hp.import_instance("newave", path, tmp_path / "out")


def test_two_plants_expand_and_the_other_forms_of_penalties_limits_and_curves(deck):
    (deck / "exph.dat").write_text(EXPANSIONS)
    rows = (deck / "confhd.dat").read_text("latin-1").splitlines()
    edit(
        deck / "confhd.dat", next(n for n, row in enumerate(rows, 1) if row.startswith("  262 ")), "EX", "EE"
    )
    (deck / "penalid.dat").write_text(
        "\n\n VAZMIN        1000.00               10\n VAZMIN        2000.00\n"
        + " DESVIO".ljust(46)
        + "   900.0\n"
    )
    edit(deck / "curva.dat", 2, "   1  11", "   0  11")
    edit(deck / "agrint.dat", 19, "10 2023          11000.", "         1 2024     -1.")
    draft = converted(deck)
    sites = draft.document["reservoirs"] | draft.document["junctions"]
    juruena, salto = (values(draft, sites[name]["max_power_mw"]) for name in ("juruena", "salto"))
    assert juruena[[at(2025, 5), at(2025, 6), at(2025, 9)]] == approx([0, 25, 50], abs=0.01)
    assert salto[[at(2025, 12), at(2026, 1)]] == approx([116, 174], abs=0.01)

    assert sites["sobradinho"]["penalty_per_hm3"] == approx(2 * sites["furnas"]["penalty_per_hm3"])
    assert draft.document["arcs"]["furnas_withdrawal"]["min_penalty_per_hm3"] == 730 * 900
    limits = draft.document["interfaces"]["group_1"]["max_mw"]
    assert (limits["heavy"], limits["light"]["stages"][3:5]) == (np.inf, [11000, np.inf])
    north = values(draft, draft.document["reservoir_groups"]["norte"]["min_mwh"])
    assert north[[1, 2, at(2030, 11), at(2030, 12)]] / north[0] == approx([1, 18 / 19.1] * 2, rel=0.05)
    assert north[at(2030, 12)] < north[at(2030, 11)]


@pytest.mark.parametrize(
    ("name", "line", "old", "new", "expected"),
    [
        ("agrint.dat", 4, "   1   3", "   1   7", "the subsystem 7 is not in"),
        ("agrint.dat", 19, "   1  10", "   9  10", "the group 9 is not in the table above"),
        ("agrint.dat", 20, "11 2023", "13 2023", "the end is missing, or is no date"),
        ("curva.dat", 18, "20.0", "2o.0", "the security curve in month 1 is missing"),
    ],
)
def test_a_fault_is_placed(deck, name, line, old, new, expected):
    edit(deck / name, line, old, new)
    with pytest.raises(InputError, match=rf"{name}, line {line}: .*{expected}"):
        converted(deck, stages=4)
