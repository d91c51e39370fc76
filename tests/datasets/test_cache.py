import functools
import hashlib
import http.server
import socket
import threading
from types import SimpleNamespace

import mne
import pytest

from mne_ssvep_lprp.datasets import cache
from mne_ssvep_lprp.datasets.cache import Source

FILES = {"one/record-[1.2]_raw.fif": b"first", "two.csv": b"second"}


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server of FILES, which notes the paths asked of it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    root = tmp_path / "server"
    for name, content in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    asked, failures, waits = [], [], []
    monkeypatch.setattr(cache, "time", SimpleNamespace(sleep=waits.append))

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            if not failures:
                return super().do_GET()
            status, headers = failures.pop(0)
            if status:
                self.send_response(status)
                for item in headers.items():
                    self.send_header(*item)
                self.end_headers()

        def log_request(self, *args):
            asked.append(self.path)

        def log_message(self, *args):
            pass

    handler = functools.partial(Handler, directory=root)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as httpd:
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        httpd.root, httpd.asked = root, asked
        httpd.failures, httpd.waits = failures, waits
        yield httpd
        httpd.shutdown()
        thread.join()


@pytest.fixture
def source(server):
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in FILES.items()}
    return Source("toy", f"http://127.0.0.1:{server.server_port}/", hashes, "By Us.")


def test_downloads_once_with_quoted_addresses(source, server, tmp_path):
    folder = source.fetch(list(FILES), tmp_path / "cache")
    assert folder == tmp_path / "cache" / "toy"
    assert {name: (folder / name).read_bytes() for name in FILES} == FILES
    source.fetch(list(FILES), tmp_path / "cache")
    assert server.asked == ["/one/record-%5B1.2%5D_raw.fif", "/two.csv"]


def test_shows_credit_and_progress(source, tmp_path, capsys):
    with mne.use_log_level("info"):
        source.fetch(list(FILES), tmp_path)
    out, err = capsys.readouterr()
    assert "By Us." in out
    assert "2/2" in err
    assert "Downloading data from" not in err


def test_replaces_a_damaged_file(source, tmp_path):
    file = source.fetch(["two.csv"], tmp_path) / "two.csv"
    file.write_bytes(b"sec")
    source.fetch(["two.csv"], tmp_path)
    assert file.read_bytes() == b"second"


def test_keeps_nothing_of_a_wrong_download(source, server, tmp_path):
    (server.root / "two.csv").write_bytes(b"<html>Please log in</html>")
    with pytest.raises(OSError, match="SHA-256 differs"):
        source.fetch(["two.csv"], tmp_path)
    assert list((tmp_path / "toy").iterdir()) == []


def test_names_the_status_of_a_refusal(source, server, tmp_path):
    (server.root / "two.csv").unlink()
    with pytest.raises(OSError, match="HTTP status 404"):
        source.fetch(["two.csv"], tmp_path)
    assert server.waits == []


@pytest.mark.parametrize(
    ("failures", "waits"),
    [
        ([(503, {})], [1]),
        ([(500, {}), (502, {}), (504, {})], [1, 2, 4]),
        ([(429, {"Retry-After": "30"})], [30]),
        ([(503, {"Retry-After": "soon"})], [1]),
        ([(None, {})], [1]),  # hangs up
        ([(200, {"Content-Length": "6"})], [1]),  # breaks off
    ],
)
def test_outlasts_a_passing_failure(source, server, tmp_path, failures, waits):
    server.failures += failures
    assert (source.fetch(["two.csv"], tmp_path) / "two.csv").read_bytes() == b"second"
    assert server.waits == waits


@pytest.mark.parametrize(
    ("failures", "waits"),
    [([(503, {})] * 4, [1, 2, 4]), ([(503, {"Retry-After": "31"})], [])],
)
def test_the_wait_is_bounded(source, server, tmp_path, failures, waits):
    server.failures += failures
    with pytest.raises(OSError, match="HTTP status 503"):
        source.fetch(["two.csv"], tmp_path)
    assert server.waits == waits
    assert list((tmp_path / "toy").iterdir()) == []


def test_without_a_network_says_where_to_put_the_files(source, tmp_path, monkeypatch):
    def unreachable(*args, **kwargs):
        raise socket.gaierror("no network")

    monkeypatch.setattr(socket, "getaddrinfo", unreachable)
    with pytest.raises(OSError, match="could not be downloaded") as error:
        source.fetch(["two.csv"], tmp_path)
    assert f"{source.url}two.csv as {tmp_path / 'toy' / 'two.csv'}" in str(error.value)
    assert "MNE_SSVEP_LPRP_DATA" in str(error.value)


def test_unwritable_cache(source, server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="cannot be written to"):
        source.fetch(["two.csv"], tmp_path / "file")
    assert server.asked == []


def test_place_of_the_cache(source, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "mne"))
    monkeypatch.setenv("MNE_SSVEP_LPRP_DATA", str(tmp_path / "own"))
    assert source.folder(tmp_path) == tmp_path / "toy"
    assert source.folder(None) == tmp_path / "own" / "toy"
    monkeypatch.delenv("MNE_SSVEP_LPRP_DATA")
    assert source.folder(None) == tmp_path / "mne" / "mne-ssvep-lprp" / "toy"
