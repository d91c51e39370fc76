"""The report of one recording."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import mne

from ..analysis.result import Analysis
from ..cohort.classification import Classification
from . import html
from .document import Document
from .first_page import show_cautions, summarize
from .probability import show_cohort
from .steps import narrow_caps, show_steps

Results = Classification | Sequence[Classification] | None

_TITLE = "Response to flicker"
# What follows the first page, in order. Each takes the analyses and their
# classifications (none without a cohort), and yields its sections.
_SECTIONS = (show_cautions, show_cohort, show_steps)


def make_report(
    analyses: Analysis | Sequence[Analysis],
    *,
    classifications: Results = None,
    name: str = "",
) -> mne.Report:
    """Make the report of a recording: the finding in plain words, then each step.

    Parameters
    ----------
    analyses : list of Analysis | Analysis
        What :func:`~mne_ssvep_lprp.analyze` returned for one recording.
    classifications : list of Classification | Classification | None
        What :meth:`Cohort.classify` returned for each analysis.
    name : str
        What to call the recording, on the page.

    Returns
    -------
    report : mne.Report
        The report, to which you can add your own figures.

    See Also
    --------
    save_report

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> raw = ssvep.simulation.simulate_ssvep(10, duration=20, random_state=0)
    >>> ssvep.screening.make_report(ssvep.analyze(raw, 10), name="P017").title
    'Response to flicker – P017'
    """
    return html.make_report(compose(analyses, name, classifications))


def save_report(
    analyses: Analysis | Sequence[Analysis],
    path: str | PathLike[str],
    *,
    classifications: Results = None,
    name: str = "",
    overwrite: bool = False,
) -> None:
    """Write the report of a recording as one HTML page or as an A4 PDF.

    Parameters
    ----------
    analyses : list of Analysis | Analysis
        What :func:`~mne_ssvep_lprp.analyze` returned for one recording.
    path : path-like
        The file, ending in ``.html`` or ``.pdf``.
    classifications : list of Classification | Classification | None
        What :meth:`Cohort.classify` returned for each analysis.
    name : str
        What to call the recording, on the page.
    overwrite : bool
        Whether to replace a file that exists.

    See Also
    --------
    make_report

    Examples
    --------
    >>> import mne_ssvep_lprp as ssvep
    >>> raw = ssvep.simulation.simulate_ssvep(10, duration=20, random_state=0)
    >>> ssvep.screening.save_report(ssvep.analyze(raw, 10), "visit.pdf", name="P017")
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", ".pdf"):
        raise ValueError(f"path must end in .html or .pdf, not {Path(path).name!r}.")
    write = html.write_html
    if suffix == ".pdf":
        from .pdf import write_pdf as write  # Its libraries are slow to load.
    write(compose(analyses, name, classifications), path, overwrite=overwrite)


def compose(
    analyses: Analysis | Sequence[Analysis], name: str, classifications: Results = None
) -> Document:
    """Return the content of the report."""
    analyses = narrow_caps(_checked(analyses))
    results = _matching(classifications, len(analyses))
    sections = [section for show in _SECTIONS for section in show(analyses, results)]
    simulated = any(analysis.simulated for analysis in analyses)
    return Document(_TITLE, name, summarize(analyses, results), sections, simulated)


def _matching(results: Results, count: int) -> list[Classification]:
    if not results:
        return []
    items = list(results) if isinstance(results, Sequence) else [results]
    if len(items) != count or not all(isinstance(i, Classification) for i in items):
        raise ValueError(
            f"classifications must hold one Classification for each analysis ({count})."
        )
    return items


def _checked(analyses: Analysis | Sequence[Analysis]) -> list[Analysis]:
    items = list(analyses) if isinstance(analyses, Sequence) else [analyses]
    if not items or not all(isinstance(item, Analysis) for item in items):
        raise TypeError("analyses must be what analyze() returned for a recording.")
    if any(item.ch_names != items[0].ch_names for item in items):
        raise ValueError(
            "The analyses are of different channels. A report is of one recording."
        )
    return items
