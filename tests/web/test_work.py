"""Workers and their limits, and a server's end."""

import io
import signal
import sqlite3
import ssl
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import httpx
import psutil
import pytest
import trustme
from fastapi import HTTPException

from mne_ssvep_lprp.screening import Cohort
from mne_ssvep_lprp.web import service
from mne_ssvep_lprp.web.options import Options
from mne_ssvep_lprp.web.settings import Settings
from mne_ssvep_lprp.web.work.pool import Job, Pool, QueueFullError, StoppedError
from mne_ssvep_lprp.web.work.process import Limits, LocalWorker

PID = "__import__('os').getpid()"


def doing(code, **options):
    """A job needs no library of ours if its function is eval, and its folder code."""
    return Job(eval, code, **options)


@pytest.fixture
def make_pool(tmp_path):
    pools = []

    def make(n_workers=1, seconds=100, megabytes=1000, max_queue=9):
        limits = Limits(seconds, megabytes)
        workers = [LocalWorker(limits, tmp_path, bool) for _ in range(n_workers)]
        pools.append(Pool(workers, max_queue))
        return pools[-1]

    yield make
    for pool in pools:
        pool.close()


def until(path):
    """Code that returns when a file appears."""
    is_there = f"__import__('os').path.exists({str(path)!r})"
    return f"all(iter(lambda: __import__('time').sleep(0.02) or not {is_there}, False))"


@pytest.mark.parametrize(
    ("code", "limits", "reason"),
    [
        ("__import__('os')._exit(1)", {}, "died"),
        ("__import__('time').sleep(90)", {"seconds": 2}, "time than the limit of 2 s"),
        (
            "[b'1' * 10**8 * 2, __import__('time').sleep(90)]",
            {"megabytes": 150},
            "memory than the limit of 150 MB",
        ),
    ],
    ids=["death", "time", "memory"],
)
def test_a_job_that_goes_wrong_fails_alone(make_pool, code, limits, reason):
    pool = make_pool(**limits)
    before, warm, bad, after = (pool.submit(doing(c)) for c in (PID, PID, code, PID))
    with pytest.raises(StoppedError, match=reason):
        bad.future.result(120)
    assert before.future.result() == warm.future.result() != after.future.result(120)
    assert not psutil.pid_exists(before.future.result())


def test_a_death_spares_the_job_beside_it(make_pool, tmp_path):
    pool = make_pool(2)
    beside = pool.submit(doing(until(tmp_path / "go")))
    assert pool.submit(doing("__import__('os')._exit(1)")).future.exception(120)
    (tmp_path / "go").touch()
    assert beside.future.result(120) is True


def test_the_queue_has_a_limit_and_figures_wait(make_pool, tmp_path, wait_for):
    pool, order = make_pool(max_queue=2), []
    first = pool.submit(doing(until(tmp_path / "go")))
    wait_for(lambda: first.is_running)
    figure = pool.submit(doing("'figure'", then=order.append, is_urgent=False))
    dropped, _ = (pool.submit(doing(f"'{n}'", then=order.append)) for n in "ab")
    assert pool.count_ahead(figure) == 2
    with pytest.raises(QueueFullError, match="limit of 2"):
        pool.submit(doing("0"))
    dropped.abandon()
    pool.submit(doing("'c'", then=order.append))
    (tmp_path / "go").touch()
    figure.future.result(120)
    assert order == ["b", "c", "figure"]


def test_the_limits_reach_the_workers_and_the_store(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(service, "LocalWorker", made := Mock())
    settings = Settings("", jobs=1, max_time=7, max_memory=9, max_upload=0.001)
    with closing(service.Service(settings)) as served:
        assert made.call_args.args[0] == Limits(seconds=7, megabytes=9)
        upload = served.store.save([("a", io.BytesIO(bytes(19_999)))], None)
        served.store.start(upload, Options())
        served.check_room(Mock(headers={"content-length": "1"}))
        with pytest.raises(HTTPException, match=r"507.*Erase some"):
            served.check_room(Mock(headers={"content-length": "2"}))


def test_a_full_queue_expiry_and_the_end(start_server, make_edf, tmp_path, wait_for):
    """One server, under TLS and with a token of its own, as each start is costly."""
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    certificate = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    certificate.write_to_path(tmp_path / "tls.pem")
    arguments = "--tls-cert", tmp_path / "tls.pem", "--max-queue", 1, "--keep", 0.1
    server = start_server(*arguments, token="")
    assert server.link.startswith("https://127.0.0.1:")
    signed_in = server.connect(context).get(server.link)
    assert signed_in.is_success
    assert "Secure" in signed_in.history[0].headers["set-cookie"]

    (worker,) = server.process.children()
    worker.suspend()
    path = make_edf()
    responses = [server.post_files("/api/analyses", [path]) for _ in range(3)]
    assert (responses[0].status_code, responses[2].status_code) == (202, 503)
    assert "limit of 1 waiting" in responses[2].json()["error"]
    key = responses[0].json()["id"]
    page = server.client.get(f"/analyses/{key}")
    assert page.status_code == 202
    assert "<progress" in page.text

    wait_for(lambda: not server.kept)
    assert server.client.get(f"/api/analyses/{key}").status_code == 404
    server.submit(path)
    assert server.kept
    workers = server.process.children()
    assert server.stop(signal.SIGINT) == 0
    assert list(server.scratch.iterdir()) == []
    assert not any(each.is_running() for each in workers)
    assert "Traceback" not in server.printed


def test_killing_the_server_during_an_addition(
    start_server, nine_cases, make_edf, tmp_path, wait_for
):
    path = tmp_path / "cohort.db"
    path.write_bytes(nine_cases.read_bytes())
    server = start_server()
    key = server.submit(make_edf(), freq=10)
    assert server.outcome(key)["status"] == "done"
    workers, case = server.process.children(), {"label": "weak", "person": "P10"}
    journal = Path(f"{path}-journal")
    with closing(sqlite3.connect(path)) as db:  # The kill then precedes the commit.
        db.execute(
            "CREATE TRIGGER never_ending AFTER INSERT ON recordings BEGIN SELECT (WITH "
            "RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count() FROM n)"
            "; END"
        )
    with ThreadPoolExecutor(1) as pool:
        adding = pool.submit(server.client.post, f"/analyses/{key}/cohort", data=case)
        wait_for(journal.exists)
        server.stop(signal.SIGKILL)
        assert isinstance(adding.exception(), httpx.TransportError)
        wait_for(lambda: not any(map(is_alive, workers)))
    assert Cohort(path).to_data_frame().equals(Cohort(nine_cases).to_data_frame())
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert list(server.scratch.iterdir()) == []  # Its workers have seen to that.


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_jobs_go_to_a_dask_cluster(start_server, server, make_edf):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        own = set(psutil.Process().children())
        remote = start_server("--scheduler", cluster.scheduler_address)
        path = make_edf()
        key = remote.submit(path, freq=10)
        assert remote.outcome(key) == server.analyze(path, freq=10)
        assert "image/png" in remote.client.get(f"/analyses/{key}/sections/0").text
        assert remote.process.children() == []
        assert cluster.workers[0].state.executed_count >= 3
        remote.stop()
        assert list(remote.scratch.iterdir()) == []
        (worker,) = set(psutil.Process().children()) - own - {remote.process}
        root = Path(worker.cmdline()[-1])
        assert [each for each in root.rglob("*") if each.is_file()] == []
