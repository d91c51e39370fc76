"""Real servers on loopback. Most tests share one, and its warm workers."""

import email.policy
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import psutil
import pytest

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.io import write_edf
from mne_ssvep_lprp.screening import Cohort

TOKEN = "the-token-of-the-tests"
PATIENCE = 120  # seconds, on a machine that is busy with other tests


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


class Server:
    """The command, with a client that has the token and takes pages."""

    def __init__(self, folder, arguments, token, stack):
        self.folder, self.cohort = folder, folder / "cohort.db"
        self.scratch, self.log = folder / "scratch", folder / "log.txt"
        self.scratch.mkdir(exist_ok=True)
        environment = os.environ | {"TMPDIR": str(self.scratch)}
        environment |= {"MNE_SSVEP_LPRP_TOKEN": token}
        environment |= {"_MNE_FAKE_HOME_DIR": str(folder)}  # for MNE's settings
        command = [sys.executable, "-m", "mne_ssvep_lprp", "serve", "--no-browser"]
        command += ["--port", "0", "--cohort", self.cohort, *map(str, arguments)]
        with self.log.open("wb") as log:
            self.process = psutil.Popen(
                command, env=environment, stdout=log, stderr=subprocess.STDOUT
            )
        stack.callback(self.stop)
        wait_for(lambda: "research" in self.printed or self.process.poll() is not None)
        assert self.process.poll() is None, self.printed
        self.link = re.search(r"Open (\S+)", self.printed)[1]
        self.url = self.link.rpartition("/")[0]
        self.token = token or self.link.partition("=")[2]
        self._stack = stack
        self.client = self.connect(Authorization=f"Bearer {self.token}")

    @property
    def printed(self):
        return self.log.read_text("utf-8")

    @property
    def kept(self):
        """The files of uploads and results."""
        paths = self.scratch.glob("*/tmp*/**/*")
        return [path for path in paths if path.is_file()]

    def connect(self, verify=False, **headers):
        client = httpx.Client(
            base_url=self.url,
            headers={"Accept": "text/html"} | headers,
            timeout=PATIENCE,
            follow_redirects=True,
            trust_env=False,
            verify=verify,
        )
        return self._stack.enter_context(client)

    def stop(self, how=signal.SIGTERM):
        if self.process.poll() is None:
            self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def post_files(self, path, files, **fields):
        """Upload paths, or pairs of a name and a path."""
        pairs = [f if isinstance(f, tuple) else (f.name, f) for f in files]
        parts = [("files", (name, Path(path).read_bytes())) for name, path in pairs]
        return self.client.post(path, files=parts, data=fields)

    def submit(self, *files, **options):
        response = self.post_files("/api/analyses", files, **options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def outcome(self, key):
        def ended():
            state = self.client.get(f"/api/analyses/{key}").json()
            return state["status"] in ("done", "failed") and state

        return wait_for(ended)

    def analyze(self, *files, **options):
        return self.outcome(self.submit(*files, **options))

    def settled(self, response):
        """Follow a page of progress to its end."""
        while response.status_code == 202:
            response = self.client.get(response.url)
        return response

    def upload(self, *files):
        return self.settled(self.post_files("/analyses", files))

    def send(self, page, action="analyze", **fields):
        """Send the form of a page, with its ticks unless others are given."""
        fields.setdefault("channel", re.findall(r'value="(\d+)" checked', page.text))
        data = fields | {"action": action}
        return self.client.post(page.url, data=data, follow_redirects=False)

    def answer(self, page, action="analyze", **fields):
        response = self.send(page, action, **fields)
        if response.is_redirect:
            response = self.client.send(response.next_request)
        return self.settled(response)

    def finding(self, page, **fields):
        """Answer, and take the JSON: a result's page would have its figures drawn."""
        path = self.send(page, **fields).headers["location"]
        (result,) = self.client.get(f"{path}/report.json").json()
        return result

    def result(self, *files, **options):
        key = self.submit(*files, **options)
        return self.settled(self.client.get(f"/analyses/{key}"))


@contextmanager
def serving(folder, *arguments, token=TOKEN):
    with ExitStack() as stack:
        yield Server(folder, arguments, token, stack)


@pytest.fixture(name="wait_for", scope="session")
def _wait_for():
    return wait_for


@pytest.fixture
def start_server(tmp_path):
    """A factory of servers with one worker, for what the shared one cannot show."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            serving(tmp_path, "--jobs", 1, *arguments, **options)
        )


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    from aiosmtpd.controller import Controller

    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            policy = email.policy.default
            mail = email.message_from_bytes(envelope.content, policy=policy)
            self.append((envelope.rcpt_tos, mail))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    post = Controller(Inbox(), "127.0.0.1", port, ready_timeout=PATIENCE)
    post.start()
    arguments = ["--jobs", 2, "--verbose", "--max-upload", 20]
    arguments += ["--smtp", f"127.0.0.1:{port}", "--smtp-security", "none"]
    arguments += ["--mail-from", "lab@example.org"]
    with serving(tmp_path_factory.mktemp("server"), *arguments) as server:
        server.inbox, server.smtp = post.handler, ("127.0.0.1", port)
        yield server
    post.stop()


@pytest.fixture
def server(shared_server):
    """The shared server, without a cohort or a mail."""
    shared_server.cohort.unlink(missing_ok=True)
    shared_server.inbox.clear()
    yield shared_server
    assert "Unexpected" not in shared_server.printed


@pytest.fixture(scope="session")
def short_raw(make_raw):
    def make(freq=10, seed=0, amplitudes=(5.0, 2.0), **options):
        options = {"duration": 8, "noise": 4, "sfreq": 128} | options
        return make_raw(freq, seed=seed, amplitudes=amplitudes, **options)

    return make


@pytest.fixture
def make_edf(short_raw, tmp_path):
    def make(name="visit.edf", **options):
        write_edf(short_raw(**options), tmp_path / name)
        return tmp_path / name

    return make


@pytest.fixture(scope="session")
def nine_cases(short_raw, tmp_path_factory):
    """Five healthy people and four weak ones: one short of giving a probability."""
    cohort = Cohort(tmp_path_factory.mktemp("cohort") / "nine.db")
    for n in range(1, 10):
        label, sizes = ("healthy", (5.0, 2.0)) if n % 2 else ("weak", (2.0, 0.0))
        cohort.add(analyze(short_raw(10, 100 + n, sizes), 10), label, f"P{n}")
    return cohort.path


@pytest.fixture
def cohort(server, nine_cases):
    """Those cases as the shared server's cohort."""
    return Cohort(shutil.copy(nine_cases, server.cohort))
