"""A user's names as text that a plot can hold."""

import unicodedata

from hydropyomo.instance.system import Instance
from hydropyomo.report.wording import amount

LETTER = 0.071  # inches that a usual small letter takes in a title


def label(name: str, longest: int = 40) -> str:
    """One line, cut in the middle if long, and never read as mathematics."""
    text = "".join(" " if unicodedata.category(each)[0] == "C" else each for each in name)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[len(text) - (longest - 1) // 2 :]}"
    return text.replace("$", r"\$")


def unescaped(text: str) -> str:
    """What a label shows."""
    return text.replace(r"\$", "$")


def fitted(name: str, inches: float, ending: str = "") -> str:
    """A label that takes about so many inches at most. The name gives way before the ending does."""
    ending = label(ending, 22)
    for longest in range(min(len(name), int(2 * inches / LETTER)), 4, -1):
        if LETTER * sum(map(_width, text := label(name, longest) + ending)) <= inches:
            return text
    return label(name, 5) + ending


def _width(letter: str) -> float:
    """In usual letters. The browser chooses the font, so there is none to measure."""
    if letter in "mwMW…%@" or unicodedata.east_asian_width(letter) in "WF":
        return 1.8
    return 0.65 if letter in " ,.()ijlftr" else 1.3 if letter.isupper() else 1.12


def capacity(instance: Instance, name: str) -> str:
    node = next(node for node in instance.nodes if node.name == name)
    size = max(float(node.storage.capacity.max()), node.storage.largest) if node.storage else 0.0
    if node.in_energy:
        return f"{amount(size / 1e3)} GWh" if size >= 1e4 else f"{amount(size)} MWh"
    return f"{amount(size)} hm³"
