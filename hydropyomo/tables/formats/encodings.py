"""Decode a text in parts of whole lines, so that a long file is never in memory twice."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import plain
from hydropyomo.tables.limits import LONGEST_LINE

_MARKS = (  # UTF-32's mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_STRAY = re.compile(r"[\udc80-\udcff]")
FIRST_PART, LARGEST_PART = 2**16, 2**21  # bytes


class Text:
    """`encoding` is settled only once all the parts are read."""

    def __init__(self, source: str, handle: BinaryIO, start: bytes, declared: str | None) -> None:
        marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
        self.source, self.handle = source, handle
        if declared and re.fullmatch(r"(?i)utf[-_]?(16|32)", declared):
            declared = _unmarked_utf16(start) if "16" in declared else f"{declared}-LE"  # with no mark
        self.known = marked or declared or _unmarked_utf16(start)
        self.encoding = self.known or "UTF-8"

    def parts(self) -> Iterator[str]:
        """Each but the last ends a line, and every line ends in a line feed."""
        for part in self._decoded():
            if "\0" in part:
                raise fault(
                    self.source, None, "is not a table in text. Save it as CSV or as an .xlsx workbook."
                )
            yield plain(part.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))

    def _decoded(self) -> Iterator[str]:
        known, rest, size = self.known, "", FIRST_PART
        try:
            if known and "escape" in codecs.lookup(known).name:  # Python's own, and no code page
                raise LookupError(known)
            "".encode(self.encoding)  # which refuses a codec that is not for text
            decoder = codecs.getincrementaldecoder(self.encoding)("strict" if known else "surrogateescape")
            while more := self.handle.read(size):
                rest, size = rest + decoder.decode(more), min(2 * size, LARGEST_PART)
                cut = rest.rfind("\n") + 1 or rest.rstrip("\r").rfind("\r") + 1
                if not cut and len(rest) > 2 * LONGEST_LINE:  # which is refused as too long
                    cut = len(rest)
                if cut:
                    yield self._mended(rest[:cut])
                    rest = rest[cut:]
            if rest := (rest + decoder.decode(b"", True)).rstrip("\0\x1a"):
                yield self._mended(rest)
        except LookupError:
            raise fault(self.source, None, f'encoding = "{known}" is unknown. Try "cp1252".') from None
        except ValueError:
            message = f"is not text in {known or 'UTF-8 or Windows-1252'}."
            raise fault(
                self.source, None, f'{message} Save it as UTF-8, or set encoding, as in "cp850".'
            ) from None

    def _mended(self, part: str) -> str:
        """UTF-8, in which any stray byte is Windows-1252, as editing on two systems leaves it."""
        if self.known or part.isascii() or not _STRAY.search(part):
            return part
        content = part.encode("utf-8", "surrogateescape")
        if re.search(rb"[\x80-\xff]{4}", content) and re.search(f"{_STRAY.pattern}{{3}}", part):
            raise ValueError("whole words of stray bytes are another alphabet")
        self.encoding = "Windows-1252"
        return _STRAY.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252"), part)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None
