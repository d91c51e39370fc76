"""The whole workflow on simulated recordings."""

import tempfile
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.saving import make_folder
from ..simulation.ssvep import simulate_ssvep
from .analysis.pipeline import analyze
from .analysis.result import Analysis
from .batch.run import describe_outcome
from .cohort.store import Cohort
from .outcome import Outcome
from .report.compose import compose
from .report.document import Text
from .report.naming import find_destinations

_FREQ = 8.0
_PER_LABEL = 10
_NORMAL, _WEAKENED = "normal", "weakened eye"

_STORY = (
    f"The demo simulates {2 * _PER_LABEL} people under {_FREQ:g} Hz flicker, half of "
    "them with a weak and slow left eye, and then one more with such an eye. How well "
    "simulated groups separate says nothing about patients."
)


def run_demo(out: str | PathLike[str] = ".", *, pdf: bool = False) -> Outcome:
    """Simulate a cohort that is thrown away, and classify one new recording.

    Parameters
    ----------
    out : path-like
        The folder for the report, ``demo-report.html``.
    pdf : bool
        Whether to write the report as a PDF too.

    Returns
    -------
    outcome : Outcome
        That of the new recording. Its first line says what was simulated.
    """
    out = make_folder(out).absolute()
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        cohort = Cohort(Path(folder) / "demo.db")
        for number, label in enumerate([_NORMAL, _WEAKENED] * _PER_LABEL, start=1):
            cohort.add(_simulate(label, rng), label, f"simulated-{number:02}")
        analysis = _simulate(_WEAKENED, rng)
        result = cohort.classify(analysis)
    document = compose([analysis], "Demo: a new, simulated recording", [result])
    finding, *rest = document.summary
    document = replace(document, summary=[finding, Text(_STORY), *rest])
    outcome = describe_outcome("demo", [analysis], [result])
    outcome.lines = [_STORY, *outcome.lines[1:3]]  # The story holds the cautions.
    # As if it were a file's report: so it replaces its own, and nobody else's.
    (destination,) = find_destinations(["/demo"], out)
    reports = destination.write(document, pdf)
    outcome.reports, outcome.contents = list(reports), list(reports.values())
    return outcome


def _simulate(label: str, rng: np.random.Generator) -> Analysis:
    gain, delay = 1.0, 0.0
    if label == _WEAKENED:
        gain, delay = rng.uniform(0.2, 0.6), rng.uniform(0.008, 0.025)
    own_delay = rng.uniform(0, 0.008)
    raw = simulate_ssvep(
        _FREQ,
        duration=20,
        sfreq=256,
        amplitude=rng.uniform(3.5e-6, 6e-6),
        eye_gains=(gain, 1),
        eye_delays=(own_delay + delay, own_delay),
        background=rng.uniform(7e-6, 12e-6),
        mark_flashes=True,
        random_state=rng,
    )
    return analyze(raw, _FREQ, verbose="warning")[0]
