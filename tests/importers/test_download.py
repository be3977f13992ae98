"""`fetch` against a server of the test's own, on the loopback address."""

import hashlib
import socket
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from hydropyomo.errors import InputError
from hydropyomo.importers import download, fetch
from hydropyomo.importers.catalogue import DATA_SETS

FILES = {"a.csv": b"1,2\n", "b.csv": b"3,4\n"}


@pytest.fixture(autouse=True)
def made_up(monkeypatch):
    hashes = {f"deep/{name}": hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    monkeypatch.setitem(DATA_SETS, "made-up", replace(DATA_SETS["brazil"], files=hashes))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def serve():
    """Serve a folder, and give its address and the list of paths asked for."""
    servers, asked = [], []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    def start(folder):
        servers.append(server := HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}/", asked

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def mirror(tmp_path):
    (folder := tmp_path / "mirror").mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*") if path.is_file()}


def test_files_come_with_their_credit_and_only_once(serve, mirror, tmp_path):
    url, asked = serve(mirror)
    fetched = fetch("made-up", out := tmp_path / "out", url)
    assert contents(out) == FILES and fetched.downloaded == fetched.files
    assert "Shapiro" in fetched.producer and fetched.licence == "BSD-3-Clause"
    assert fetched.command == f"hydropyomo import msppy {out} --out {out / 'instance'}"
    (out / "b.csv").unlink()
    assert fetch("made-up", out, url).downloaded == (out / "b.csv",)
    assert asked == ["/a.csv", "/b.csv", "/b.csv"]


def test_a_wrong_checksum_leaves_no_file(serve, mirror, tmp_path):
    (mirror / "b.csv").write_bytes(b"<html>sign in</html>")
    with pytest.raises(InputError, match=r"b\.csv: the download does not have the published SHA-256"):
        fetch("made-up", tmp_path / "out", serve(mirror)[0])
    assert contents(tmp_path / "out") == {"a.csv": FILES["a.csv"]}


def test_a_file_of_the_users_is_kept(serve, mirror, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "b.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="differs from the published file"):
        fetch("made-up", out, serve(mirror)[0])
    assert contents(out) == {"b.csv": b"mine"}


def test_a_missing_file_says_where_to_get_the_rest(serve, mirror, tmp_path):
    (mirror / "b.csv").unlink()
    with pytest.raises(InputError, match="HTTP 404") as caught:
        fetch("made-up", tmp_path / "out", serve(mirror)[0])
    assert str(caught.value).split("\n  ")[1:] == [DATA_SETS["made-up"].url("deep/b.csv")]


@pytest.mark.parametrize(("listening", "cause"), [(False, "no connection"), (True, "no answer in time")])
def test_offline_it_gives_up_at_the_first_file(tmp_path, monkeypatch, listening, cause):
    monkeypatch.setattr(download, "TIMEOUT", (1, 0.1))
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        with pytest.raises(
            InputError, match=rf"datosProcHistorico\.xlt: cannot be fetched \({cause}\)"
        ) as caught:
            fetch("uruguay", tmp_path, f"http://127.0.0.1:{port.getsockname()[1]}")
    assert str(caught.value).count(f"/mopmingoute/mop/{DATA_SETS['uruguay'].commit}/resources/") == 4
    assert contents(tmp_path) == {}


def test_an_unknown_name_or_a_mirror_that_is_no_address(tmp_path):
    with pytest.raises(InputError, match='Did you mean "new-zealand"'):
        fetch("newzealand", tmp_path, "no address")
    with pytest.raises(InputError, match="should start with http"):
        fetch("made-up", tmp_path, "no address")


@pytest.mark.parametrize("name", ["uruguay", "brazil", "new-zealand", "newave"])
def test_the_checksums_are_those_of_the_real_files(serve, data, tmp_path, name):
    real = {path.name: path.read_bytes() for path in (data / name).rglob("*") if path.is_file()}
    real.pop("LICENSE", None)
    (mirror := tmp_path / "mirror").mkdir()  # which has no folders within it
    for file, content in real.items():
        (mirror / file).write_bytes(content)
    fetched = fetch(name, out := tmp_path / "out", serve(mirror)[0])
    assert contents(out) == real
    assert str(out) in fetched.command
