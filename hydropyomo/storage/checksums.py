"""Tell whether a file is as it was written. Line ends do not count, as git turns them to CRLF or to LF."""

import hashlib
from collections.abc import Collection, Iterator
from pathlib import Path

CHUNK = 2**20


def file_digest(path: Path) -> str:
    """The SHA-256 to keep. Text with both line ends is taken with LF alone, as git loses which was where."""
    digest, feeds, pairs, binary = hashlib.sha256(), 0, 0, False
    for chunk in _chunks(path):
        digest.update(chunk)
        if not (binary := binary or b"\0" in chunk):
            feeds, pairs = feeds + chunk.count(b"\n"), pairs + chunk.count(b"\r\n")
    return _turned(path)[0] if 0 < pairs < feeds and not binary else digest.hexdigest()


def matches(path: Path, digests: Collection[str]) -> bool:
    if not digests or not path.is_file():
        return False
    with path.open("rb") as handle:
        if hashlib.file_digest(handle, "sha256").hexdigest() in digests:
            return True
    return any(each in digests for each in _turned(path))


def _turned(path: Path) -> list[str]:
    """The digests with LF and with CRLF. A binary file has none: turning its bytes does damage it."""
    with_lf, with_crlf = hashlib.sha256(), hashlib.sha256()
    for chunk in _chunks(path):
        if b"\0" in chunk:
            return []
        with_lf.update(plain := chunk.replace(b"\r\n", b"\n"))
        with_crlf.update(plain.replace(b"\n", b"\r\n"))
    return [with_lf.hexdigest(), with_crlf.hexdigest()]


def _chunks(path: Path) -> Iterator[bytes]:
    """None ends within a CRLF."""
    with path.open("rb") as handle:
        while chunk := handle.read(CHUNK):
            yield chunk + handle.read(chunk.endswith(b"\r") and handle.peek(1).startswith(b"\n"))
