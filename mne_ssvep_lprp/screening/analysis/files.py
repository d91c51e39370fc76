"""Read a file and analyse it."""

import inspect
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ...base.cautions import InputError, Remarks, warn_of
from ...base.channels import Picks
from ...base.checks import FREQ_TOLERANCE, check_positive, check_tolerance
from ...base.text import listing, shorten
from ...frequency.fundamental import SEARCH_RANGE
from ...io.recording import Loaded, load_file
from ...io.sidecars.apply import checked_events_file
from ...io.sidecars.names import is_sidecar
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
_SIDECAR = (
    "By its name this file only describes a recording. Name the recording itself, or "
    "its folder: the files beside it are read with it."
)
_MAX_EXAMPLES = 12  # labels in a hint; a keypad has as many rates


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
    inst = load(path, remarks, options).inst
    return analyze_loaded(inst, Path(path), remarks, freq, **options)


def load(
    path: str | PathLike[str], remarks: Remarks, options: dict[str, Any]
) -> Loaded:
    """Read a file with those options of :func:`analyze_file` that the reader takes."""
    names = inspect.signature(load_file).parameters.keys() & options.keys()
    try:
        return load_file(path, remarks, **{name: options[name] for name in names})
    except ValueError as error:
        if not hasattr(error, "without_name"):  # An option is at fault, not the file.
            raise
        cause, cure = error.without_name.cause, error.without_name.cure
        if is_sidecar(Path(path)):  # Its onsets would pass for a signal.
            cause, cure = _SIDECAR, ""
        with naming_errors(Path(path)), _asking_for_unit(remarks):
            raise InputError(cause, cure) from error.__cause__


@contextmanager
def _asking_for_unit(remarks: Remarks) -> Iterator[None]:
    """Let an error ask for the unit too, with the value that the reader has found."""
    try:
        yield
    except InputError as error:
        found = [each for each in remarks.cautions if each.code == "implausible-unit"]
        message = error.message
        if found and message.parameters == ("unit",):
            raise InputError(message.cause, found[0].cure) from None
        if found and message.parameters and "unit" not in message.parameters:
            cause = f"{message.cause} {found[0].cause}"
            raise InputError(cause, f"{message.cure} {found[0].cure}") from None
        raise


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
    with naming_errors(file), _asking_for_unit(remarks):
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
            is_table = events_file is not None and not labels
            blocks = _marked_blocks(
                inst, remarks, labels, block_duration, freq, is_table
            )
        return analyze_raw(inst, freq, remarks, picks, tolerance, blocks, **design)


def _marked_blocks(
    raw: mne.io.BaseRaw,
    remarks: Remarks,
    labels: Mapping[Any, float] | None,
    duration: float | None,
    freq: float | None,
    is_table: bool,
) -> list[PhoticBlock]:
    """Return the blocks that the user speaks of; a table's sole event is at freq."""
    search = Remarks()
    if blocks := find_blocks(raw, search, labels, duration):
        remarks.cautions += search.cautions
        return blocks
    texts = sorted({events.text for events in find_events(raw)})
    names = [t for t in texts if not (is_bad(t.lower()) or ends_flicker(t))]
    if is_table and freq and len(names) == 1:
        remarks.note(f"Each {names[0]!r} is taken to start flicker at {freq:g} Hz.")
        return find_blocks(raw, remarks, {names[0]: freq}, duration)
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
    raise InputError(" ".join(causes), ask_for_labels(names, freq))


def ask_for_labels(names: Sequence[str], freq: float | None) -> str:
    """Return the cure for events whose rates are not known, with an example."""
    # Only these are safe in a template, and in a shell.
    plain = [name for name in names if re.fullmatch(r"\w[\w./+-]*", name)]
    numbers = [name for name in plain if re.fullmatch(r"\d+(\.\d+)?", name)]
    # Codes count from 0 or 1.
    if 0 < len(numbers) <= _MAX_EXAMPLES and all(
        SEARCH_RANGE[0] < float(name) <= SEARCH_RANGE[1] for name in numbers
    ):
        pairs = " ".join(f"{name}={name}" for name in sorted(numbers, key=float))
        return f"If the numbers are the rates in Hz, give {{labels:{pairs}}}."
    pair = f"{plain[0] if plain else 'LABEL'}={f'{freq:g}' if freq else 'HZ'}"
    return f"Give the rate of each event that starts flicker with {{labels:{pair}}}."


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
