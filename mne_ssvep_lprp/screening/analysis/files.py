"""Read a file and analyse it."""

import inspect
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ...base.cautions import InputError, Remarks, warn_of
from ...base.channels import Picks
from ...base.checks import FREQ_TOLERANCE, check_positive, check_tolerance
from ...base.text import listing, shorten
from ...io.recording import load_file
from ...io.sidecars.apply import checked_events_file
from ...io.source import checked_select, naming_errors
from ...io.text import check_encoding
from ...io.units import checked_unit
from ...stimulus.blocks import PhoticBlock, find_blocks
from ...stimulus.design import Design, Freqs, Harmonics, check_design
from ...stimulus.events import find_events
from ...stimulus.labels import ends_flicker, is_bad
from ...stimulus.selection import Blocks
from .pipeline import analyze_raw
from .result import Analysis

_DESIGN = ("locked", "harmonics", "other_freqs")


def analyze_file(
    path: str | PathLike[str],
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    mains: float | None = None,
    labels: Mapping[Any, float] | None = None,
    block_duration: float | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
    select: str | None = None,
    events_file: str | PathLike[str] | None = None,
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
) -> list[Analysis]:
    """Read a recording and analyse it, as the command line does.

    What the reader inferred joins each analysis's ``notes``, and every warning its
    ``cautions``, so that both reach the report. Errors start with the file's name.

    Parameters
    ----------
    path : path-like
        A recording, or a file of trials.
    freq : float | None
        The nominal frequency in Hz, as in :func:`~mne_ssvep_lprp.analyze`.
    picks : str | list | slice | None
        The channels. None means O1 and O2, or else others that a caution names.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    mains : float | None
        The mains frequency in Hz, for ``info["line_freq"]``. None keeps the file's.
    labels : dict | None
        Frequencies in Hz by your own annotation texts or event codes, as in
        :func:`~mne_ssvep_lprp.io.find_photic_blocks`, or by the trials' events.
    block_duration : float | None
        The length in seconds of a block whose mark has no duration.
    sfreq : float | None
        The sampling rate in Hz, as in :func:`~mne_ssvep_lprp.io.read_recording`.
    unit : str | None
        The unit of the values in the file, such as ``"uV"`` or ``"0.1 uV"``.
    ch_names : list of str | None
        Names for the EEG channels in order, or for all channels or columns.
    encoding : str | None
        The encoding of the file's text, if detecting it fails.
    select : str | None
        The variable, stream or sheet to read, such as ``"data"`` or ``"X[1,0]"``.
    events_file : path-like | None
        A table of onsets, as in :func:`~mne_ssvep_lprp.io.read_recording`. Its events
        must give the blocks: by their own rates, by ``labels``, or if they are all of
        one kind, by ``freq``.
    locked : bool | None
        Whether the response has the same phase at the onset of each trial or block.
        None decides as :func:`~mne_ssvep_lprp.analyze` does.
    harmonics : list of int | None
        The orders of the harmonics that are the response, such as ``[2, 4]``.
    other_freqs : list of float
        The rates in Hz of other stimuli, whose multiples are neither signal nor noise.

    Returns
    -------
    analyses : list of Analysis
        One per frequency, rising.

    Examples
    --------
    >>> from mne_ssvep_lprp import io, simulation
    >>> io.write_edf(simulation.simulate_ssvep(8, random_state=0), "visit.edf")
    >>> analyze_file("visit.edf", 8)[0].detected
    True
    """
    analyses = find_analyses(**locals())  # which are the parameters
    warn_of(caution for analysis in analyses for caution in analysis.cautions)
    return analyses


def find_analyses(
    path: str | PathLike[str], freq: float | None = None, **options: Any
) -> list[Analysis]:
    """Do :func:`analyze_file` in silence."""
    remarks = Remarks()
    inst = load_file(path, remarks, **reader_options(options)).inst
    return analyze_loaded(inst, Path(path), remarks, freq, **options)


def reader_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return those options of :func:`analyze_file` that the reader takes."""
    names = inspect.signature(load_file).parameters
    return {name: value for name, value in options.items() if name in names}


def analyze_loaded(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    file: Path,
    remarks: Remarks,
    freq: float | None = None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    mains: float | None = None,
    labels: Mapping[Any, float] | None = None,
    block_duration: float | None = None,
    events_file: object = None,
    **others: Any,
) -> list[Analysis]:
    """Analyse what was just read from a file; ``mains`` is written to its info."""
    if mains is not None:
        inst.info["line_freq"] = check_positive(mains, "mains")
    with naming_errors(file):
        blocks: Blocks = "auto"
        design = {name: others[name] for name in _DESIGN if name in others}
        if isinstance(inst, mne.BaseEpochs):
            design["labels"] = labels
            if block_duration is not None:
                text = "The file holds trials, which have their own length."
                remarks.caution(
                    "argument-unused", text, "{block_duration} is not used."
                )
        elif labels or block_duration is not None or events_file is not None:
            sole_freq = None if labels or events_file is None else freq
            blocks = _marked_blocks(inst, remarks, labels, block_duration, sole_freq)
        return analyze_raw(inst, freq, remarks, picks, tolerance, blocks, **design)


def _marked_blocks(
    raw: mne.io.BaseRaw,
    remarks: Remarks,
    labels: Mapping[Any, float] | None,
    duration: float | None,
    sole_freq: float | None,
) -> list[PhoticBlock]:
    """Return the blocks that the user speaks of; a sole event is at ``sole_freq``."""
    search = Remarks()
    if blocks := find_blocks(raw, search, labels, duration):
        remarks.cautions += search.cautions
        return blocks
    texts = sorted({events.text for events in find_events(raw)})
    names = [t for t in texts if not (is_bad(t.lower()) or ends_flicker(t))]
    if sole_freq and len(names) == 1:
        remarks.note(
            f"Each {names[0]!r} is taken to start flicker at {sole_freq:g} Hz."
        )
        return find_blocks(raw, remarks, {names[0]: sole_freq}, duration)
    # The whole recording would answer another question.
    causes = ["No mark in the recording starts a block of flicker.", *search.cautions]
    if not texts:
        raise InputError(
            "The recording has no events.",
            "Give a table of them with {events_file}, or leave out "
            + ("{labels}." if labels else "{block_duration}."),
        )
    if not search.cautions:
        causes.append(f"It has {listing([repr(shorten(t, 20)) for t in texts])}.")
    raise InputError(" ".join(causes), "Name your marks with {labels}.")


def check_options(options: dict[str, Any]) -> None:
    """Refuse options of :func:`analyze_file` that no file could take."""
    inspect.signature(analyze_file).bind("", **options)
    check_tolerance(options.get("tolerance", 0))
    checked_unit(options.get("unit"))
    check_encoding(options.get("encoding"))
    checked_select(options.get("select"))
    checked_events_file(options.get("events_file"))
    checked_design(options)


def checked_design(options: dict[str, Any]) -> Design:
    """Return what the options say of the experiment, at any sampling rate."""
    return check_design(math.inf, *map(options.get, _DESIGN))
