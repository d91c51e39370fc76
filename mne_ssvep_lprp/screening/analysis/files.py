"""Read a file and analyse it."""

import inspect
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ...base.channels import Picks
from ...base.checks import check_positive, check_tolerance
from ...io.recording import read_recording
from ...io.text import check_encoding
from ...io.units import checked_unit
from ...stimulus.blocks import find_photic_blocks
from ...stimulus.stimulation import Blocks
from ..messages import collect_messages
from .pipeline import analyze
from .result import Analysis


def analyze_file(
    path: str | PathLike[str],
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = 0.03,
    mains: float | None = None,
    labels: Mapping[Any, float] | None = None,
    block_duration: float | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
) -> list[Analysis]:
    """Read a recording and analyse it, as the command line does.

    What the reader inferred joins each analysis's ``notes``, and every warning its
    ``cautions``, so that both reach the report. Errors start with the file's name.

    Parameters
    ----------
    path : path-like
        The recording.
    freq : float | None
        The nominal frequency in Hz, as in :func:`~mne_ssvep_lprp.analyze`.
    picks : str | list | slice | None
        The channels. None means O1 and O2.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    mains : float | None
        The mains frequency in Hz, for ``info["line_freq"]``. None keeps the file's.
    labels : dict | None
        Frequencies in Hz by your own annotation texts or event codes, as in
        :func:`~mne_ssvep_lprp.io.find_photic_blocks`.
    block_duration : float | None
        The length in seconds of a block whose mark has no duration.
    sfreq : float | None
        The sampling rate in Hz, as in :func:`~mne_ssvep_lprp.io.read_recording`.
    unit : str | None
        The unit of the values in the file, likewise.
    ch_names : list of str | None
        The channels' names, likewise.
    encoding : str | None
        The encoding of the file's text, likewise.

    Returns
    -------
    analyses : list of Analysis
        One per frequency, rising.
    """
    with collect_messages() as reading:
        raw = read_recording(
            path,
            sfreq=sfreq,
            unit=unit,
            ch_names=ch_names,
            encoding=encoding,
            verbose="info",
        )
    if mains is not None:
        raw.info["line_freq"] = check_positive(mains, "mains")
    try:
        with collect_messages() as analysing:
            blocks = _blocks(raw, labels, block_duration)
            analyses = analyze(
                raw, freq, picks=picks, tolerance=tolerance, blocks=blocks
            )
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from error

    warned = [*reading.warnings, *analysing.warnings]
    known = {text for analysis in analyses for text in analysis.cautions}
    for analysis in analyses:
        analysis.notes[:0] = reading.notes
        analysis.cautions[:0] = [text for text in warned if text not in known]
    for text in warned:
        mne.utils.warn(text)
    return analyses


def check_options(options: dict[str, Any]) -> None:
    """Refuse options of :func:`analyze_file` that no file could take."""
    inspect.signature(analyze_file).bind("", **options)
    check_tolerance(options.get("tolerance", 0))
    checked_unit(options.get("unit"))
    check_encoding(options.get("encoding"))


def _blocks(
    raw: mne.io.BaseRaw, labels: Mapping[Any, float] | None, duration: float | None
) -> Blocks:
    if not labels and duration is None:
        return "auto"
    with collect_messages() as messages:
        blocks = find_photic_blocks(raw, labels=labels, duration=duration)
    if not blocks:
        # Analysing the whole recording instead would answer another question.
        raise ValueError(
            "No mark in the recording starts a block of flicker. Name your marks with "
            f"labels= (--events on the command line). {' '.join(messages.warnings)}"
        )
    for text in messages.warnings:
        mne.utils.warn(text)
    return blocks
