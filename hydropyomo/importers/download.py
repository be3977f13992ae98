"""Get a public data set from its pinned commit."""

import hashlib
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from hydropyomo.errors import InputError, suggest
from hydropyomo.importers.catalogue import DATA_SETS, DataSet
from hydropyomo.instance.writers.toml_writer import quoted
from hydropyomo.storage.atomic import replacing

TIMEOUT = (4, 20)  # seconds to connect, and to wait for more data
CAUSES = {
    "ConnectionError": "no connection",
    "SSLError": "no trusted connection",
    "ProxyError": "proxy failed",
}


@dataclass(frozen=True)
class Fetched:
    folder: Path
    files: tuple[Path, ...]  # all of them, each with the right SHA-256
    downloaded: tuple[Path, ...]  # those that were not there already
    producer: str
    licence: str
    origin: str  # repository and commit
    command: str  # what to run next


def fetch(name: str, out: str | Path, base_url: str | None = None) -> Fetched:
    """Put a data set's files in the folder `out`. Those already there are checked, and never replaced.

    `base_url` is a mirror: the address of a folder that holds the same files, by name.
    """
    if name not in DATA_SETS:
        raise InputError(f'No data set is named "{name}". {suggest(name, DATA_SETS)}')
    if base_url is not None and not base_url.startswith(("http://", "https://")):
        raise InputError(f'The mirror "{base_url}" should start with http:// or https://.')
    data, folder = DATA_SETS[name], Path(out)
    targets = {path: folder / PurePosixPath(path).name for path in data.files}
    missing = [path for path, target in targets.items() if not _present(target, data.files[path])]
    for path in missing:
        url = f"{base_url.rstrip('/')}/{targets[path].name}" if base_url else data.url(path)
        try:
            _download(url, data.files[path], targets[path])
        except OSError as error:  # as are all of requests' errors
            raise _unreachable(
                data, url, error, [p for p in missing if not targets[p].exists()], folder
            ) from error

    files = tuple(targets.values())
    places = {"folder": folder, "record": files[0], "instance": folder / "instance"}
    return Fetched(
        folder=folder,
        files=files,
        downloaded=tuple(targets[path] for path in missing),
        producer=data.producer,
        licence=data.licence,
        origin=f"github.com/{data.repository}, commit {data.commit}",
        command=data.command.format_map({key: quoted(place) for key, place in places.items()}),
    )


def _present(target: Path, sha256: str) -> bool:
    if not os.path.lexists(target):
        return False
    try:
        with target.open("rb") as handle:
            if hashlib.file_digest(handle, "sha256").hexdigest() == sha256:
                return True
        cause = "differs from the published file"
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    raise InputError(f"{target}: {cause}, and was left as it is. Move it away, or choose another folder.")


def _download(url: str, sha256: str, target: Path) -> None:
    import pooch

    # pooch creates private files and replaces whatever is in its way, so it works in a folder of its own.
    with tempfile.TemporaryDirectory() as private:
        try:
            downloader = pooch.HTTPDownloader(timeout=TIMEOUT)
            found = pooch.retrieve(url, f"sha256:{sha256}", target.name, private, downloader=downloader)
        except OSError:
            raise  # a malformed address is a ValueError too, but no failed checksum
        except ValueError as error:
            raise InputError(
                f"{url}: the download does not have the published SHA-256 ({sha256}), and was discarded. "
                "Check the address, and that no proxy or sign-in page stands in the way."
            ) from error
        with replacing(target) as scratch:
            shutil.copyfile(found, scratch)


def _unreachable(data: DataSet, url: str, error: OSError, paths: list[str], folder: Path) -> InputError:
    kind = type(error).__name__  # requests words its own messages for programmers
    cause = "no answer in time" if "Timeout" in kind else CAUSES.get(kind, error.strerror or kind)
    if (response := getattr(error, "response", None)) is not None:
        cause = f"HTTP {response.status_code}"
    return InputError(
        "\n  ".join(
            [
                f"{url}: cannot be fetched ({cause}). Try again when online, or save these in {folder}:",
                *(data.url(path) for path in paths),
            ]
        )
    )
