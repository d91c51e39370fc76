"""Time the web page with warm workers against the command line.

Run: python benchmarks/web.py [FILE] [--repeat N]

The page's times run from the start of the upload, through the page that checks the
file, as for somebody who clicks at once. It fails if the finding comes later than
``analyze --json``, or the whole report later than 1.7 times that: half of what
``analyze`` took with its report in version 0.1.0.
"""

import argparse
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
import numpy as np
import psutil

import mne_ssvep_lprp as ssvep

COMMAND = [sys.executable, "-m", "mne_ssvep_lprp"]
ENVIRONMENT = os.environ | {"MNE_SSVEP_LPRP_TOKEN": "", "OPENBLAS_NUM_THREADS": "1"}
MAX_REPORT = 3.4 / 2
N_CASES = 10_000


@contextmanager
def serving(cohort):
    """Yield a client that is signed in, and a clock of the server's processor time."""
    arguments = ["serve", "--no-browser", "--port", "0", "--jobs", "2"]
    command = [*COMMAND, *arguments, "--cohort", cohort]
    with psutil.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as server:
        try:
            link = server.stdout.readline().decode().split()[1]
            options = {"timeout": 600, "follow_redirects": True, "trust_env": False}
            with httpx.Client(base_url=link.partition("?")[0], **options) as client:
                client.get(link).raise_for_status()
                family = [server, *server.children()]
                yield client, lambda: sum(sum(p.cpu_times()[:2]) for p in family)
        finally:
            server.terminate()


def settled(client, response):
    while response.status_code == 202:
        response = client.get(response.url)
    return response.raise_for_status()


def time_page(client, cpu, file):
    def now():
        return np.array([time.perf_counter(), cpu()])

    start, files = now(), {"files": (file.name, file.read_bytes())}
    page = settled(client, client.post("/analyses", files=files))
    ticked = re.findall(r'value="(\d+)" checked', page.text)
    form = {"action": "analyze", "channel": ticked}
    page = settled(client, client.post(page.url, data=form))
    assert 'class="headline"' in page.text
    times = {"Page: the finding, and all text": now() - start}
    for section in re.findall(r'data-due="(.*?)"', page.text):
        assert "<img" in client.get(section).text
    return times | {"Page: the whole report": now() - start}


def time_command(*arguments):
    def now():
        return np.array([time.perf_counter(), sum(os.times()[2:4])])

    start = now()
    command = [*COMMAND, "analyze", *arguments]
    subprocess.run(command, env=ENVIRONMENT, check=True, capture_output=True)
    return now() - start


def time_cohort(client, cpu, path):
    """Copy one case's row: a list takes its time by the rows' number and size alone."""
    raw = ssvep.simulation.simulate_ssvep(10, random_state=0)
    ssvep.screening.Cohort(path).add(ssvep.analyze(raw, 10, verbose=False), "a", "P1")
    with closing(sqlite3.connect(path)) as db, db:
        names = [row[1] for row in db.execute("PRAGMA table_info(recordings)")]
        cells = [{"id": "n", "person": "'P' || n"}.get(name, name) for name in names]
        db.execute(
            "WITH RECURSIVE numbers AS (SELECT 2 n UNION SELECT n + 1 FROM numbers "
            f"WHERE n < {N_CASES}) INSERT INTO recordings SELECT {', '.join(cells)} "
            "FROM numbers, recordings WHERE id = 1"
        )
    for name, query in {
        "the first page after a change": "",
        "the last page": "page=200",
        "a search": "q=p999",
    }.items():
        start = np.array([time.perf_counter(), cpu()])
        assert 'name="case"' in client.get(f"/cohort?{query}").text
        yield f"{N_CASES:,} cases: {name}", [time.perf_counter(), cpu()] - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="default: a simulated one")
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file, cohort = arguments.file, Path(folder, "cohort.db")
        if file is None:
            raw = ssvep.simulation.simulate_ssvep(10, mark_flashes=True, random_state=0)
            ssvep.io.write_edf(raw, file := Path(folder, "visit.edf"))
        with serving(cohort) as (client, cpu):
            for _ in range(2):  # until both workers are warm
                time_page(client, cpu, file)
            rounds = [
                {
                    "`analyze --json`": time_command(file, "--json"),
                    "`analyze`, with its report": time_command(file, "--out", folder),
                    **time_page(client, cpu, file),
                }
                for _ in range(arguments.repeat)
            ]
            times = {n: np.median([r[n] for r in rounds], axis=0) for n in rounds[0]}
            times |= dict(time_cohort(client, cpu, cohort))
    base, _, finding, report, *_ = times.values()
    print("| | Wall (s) | Processor (s) | Against `--json`: wall | processor |")
    print("|---|---|---|---|---|")
    for name, each in times.items():
        print(f"| {name} |", *(f"{value:.2f} |" for value in (*each, *each / base)))
    return int(finding[0] >= base[0] or report[0] > MAX_REPORT * base[0])


if __name__ == "__main__":
    sys.exit(main())
