"""The files of a deck, as records that know their line.

inewave knows the columns, but reads a faulty cell as empty and keeps no line numbers. So its sections are run
one by one, and each table is matched with the lines that it came from.
"""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.importers.csv_files import Draft, read_bytes
from hydropyomo.importers.newave.records import Record
from hydropyomo.keys.problems import brief

END = re.compile(r"\s*9{3,4}")
# In the order of the index file, which may give them other names.
FILES = {0: "dger", 1: "sistema", 2: "confhd", 3: "modif", 4: "conft", 5: "term", 6: "clast", 7: "exph"}
FILES |= {8: "expt", 9: "patamar", 17: "manutt", 22: "c_adic", 27: "dsvagua", 28: "penalid", 34: "cvar"}
FILES |= {29: "curva", 30: "agrint", 35: "ree"}


class Text(io.StringIO):
    """One file, read section by section."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        super().__init__("".join(f"{line}\n" for line in lines))
        self.path, self.lines, self.overruns = path, lines, 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.overruns += not line
        if self.overruns > 100:  # some sections would wait for their closing line for ever
            raise EOFError
        return line

    def fault(self, line: int, message: str) -> InputError:
        return Record(self.path, max(line, 1), "", []).fault(message)

    def done(self) -> int:
        """How many lines have been read."""
        return self.getvalue().count("\n", 0, self.tell())

    def value(self, section: Any, what: str, high: int) -> int:
        """A section that holds one count."""
        (read := section()).read(self)
        return Record(self.path, self.done(), "", [{what: read.data}]).whole(what, what, 1, high)

    def table(
        self, section: Any, header: int, data: str = ".+", key: str = "", closed: bool = False
    ) -> list[Record]:
        """The section's records. After `header` lines, each must match `data`, or else `key`, which names
        the series below it. A `closed` table ends with 999."""
        start, read, failure = self.done(), section(), None
        if len(self.lines) < start + header:
            raise self.fault(len(self.lines), "the file stops here, before its next table. Restore the rest.")
        try:
            read.read(self)
        except Exception as error:  # inewave raises whatever its parsing meets
            failure = error
        body = list(enumerate(self.lines[: self.done()], 1))[start + header :]
        ended = bool(body and END.fullmatch(body[-1][1]))
        lines = [(number, text) for number, text in body[: len(body) - ended] if not re.fullmatch(key, text)]
        for number, text in lines:
            if text and not re.fullmatch(data, text):
                raise self.fault(number, f"{brief(text.strip())} does not fit this table. Mend its columns.")
        if closed and not ended:
            raise self.fault(self.done(), "the table stops here, before its closing 999. Restore the rest.")
        rows = [] if failure or read.data is None else read.data.to_dict("records")
        lines = [line for line in lines if line[1]]
        if failure or len(rows) < len(lines) or len(rows) % max(len(lines), 1):
            raise self.fault(self.done(), "the table that ends here cannot be read. Check its lines' order.")
        each = len(rows) // max(len(lines), 1)
        return [Record(self.path, *line, rows[i * each : (i + 1) * each]) for i, line in enumerate(lines)]

    def columns(
        self,
        header: int,
        fields: Mapping[str, tuple[int, int]],
        closed: bool = True,
        count: int | None = None,
    ) -> list[Record]:
        """The next table, as the text between these columns, for those that inewave misreads or cuts short.
        It ends after `count` lines, or at a line of nines, which a `closed` one must have."""
        if len(self.lines) < self.done() + header + (count or 0):
            raise self.fault(len(self.lines), "the file stops here, before its next table. Restore the rest.")
        for _ in range(header):
            self.readline()
        records: list[Record] = []
        while len(records) != count and not END.fullmatch((line := self.readline()).rstrip()):
            if not line:
                if closed:
                    raise self.fault(
                        self.done(), "the table stops here, before its closing 999. Restore the rest."
                    )
                break
            if line := line.rstrip():
                cells = {field: line[start:end].strip() for field, (start, end) in fields.items()}
                records.append(Record(self.path, self.done(), line, [cells]))
        return records

    def last_table(self, section: Any, header: int, data: str = ".+", key: str = "") -> list[Record]:
        """A table that runs to the end of the file."""
        records = self.table(section, header, data, key)
        if self.done() < len(self.lines):
            raise self.fault(self.done(), "the table stops here, but more lines follow. Remove this one.")
        return records


class Deck:
    """The folder or archive, in which names match in any case."""

    def __init__(self, draft: Draft) -> None:
        try:
            import inewave.newave
        except ImportError as error:
            raise InputError(
                "Reading a NEWAVE deck needs the inewave library, of the extra newave. "
                "Install it with: pip install inewave"
            ) from error
        self.draft, self.inewave = draft, inewave.newave
        self.present = {
            name.lower(): name
            for name in sorted(path.name for path in draft.folder.iterdir() if path.is_file())
        }
        self.renamed: dict[str, str] = {}
        if self.has("caso") and (lines := self.text("caso").lines):
            self.renamed["arquivos"] = lines[0].strip()
        if self.has("arquivos"):
            index = self.text("arquivos")
            for at, line in enumerate(index.lines):
                if at in FILES and (words := line[30:].split()):
                    if ":" in line[30:]:
                        raise index.fault(at + 1, "the file's name should start in column 31. Move it.")
                    self.renamed[FILES[at]] = words[0]

    def name(self, kind: str) -> str:
        name = self.renamed.get(kind, f"{kind}.dat")
        return self.present.get(name.lower(), name)

    def has(self, kind: str) -> bool:
        return self.name(kind).lower() in self.present

    def path(self, kind: str) -> Path:
        return self.draft.folder / self.name(kind)

    def content(self, kind: str) -> bytes:
        if not self.has(kind):
            raise InputError(f"{self.path(kind)}: is missing, and this deck needs it. Put it in the folder.")
        self.draft.opened.add(self.name(kind))
        return read_bytes(self.path(kind))

    def text(self, kind: str, closed: bool = True) -> Text:
        """Unless `closed`, a last line of nines is dropped, as inewave would take it for data."""
        content = self.content(kind)
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        lines = [line.rstrip() for line in re.split(r"\r*\n|\r", text.rstrip("\x1a \t\r\n"))]
        return Text(self.path(kind), lines if closed or not END.fullmatch(lines[-1]) else lines[:-1])

    def sections(self, name: str) -> list[Any]:
        return list(getattr(self.inewave, name).SECTIONS)

    def records(self, kind: str, header: int = 2) -> list[Record]:
        """A file that is one table, with a line for each record."""
        return self.text(kind, closed=False).last_table(self.sections(kind.capitalize())[0], header)
