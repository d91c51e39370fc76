"""Look through a recording with its blocks and cycles marked."""

import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..base.cautions import Caution, Remarks, split_error, warn_of
from ..base.channels import Picks, resolve_picks
from ..base.checks import check_freq
from ..cycles.epochs import CycleEpochs
from ..stimulus.blocks import PhoticBlock, find_photic_blocks
from ..stimulus.loading import Recording, check_recording
from ..stimulus.trials import first_sample_from, trial_blocks
from .channels import as_trials
from .style import COLORS

# A word at every cycle would cover the signal.
_CYCLE, _REJECTED = "·", "×"
_COLORS = {_CYCLE: "#A5ADB5", _REJECTED: COLORS[4]}
# The Qt browser takes milliseconds to set up each line.
_MAX_QT_LINES = 2500
# Qt closes when its application object is collected.
_application = None


def browse(
    raw: Recording,
    cycles: Any = None,
    *,
    picks: Picks = None,
    block: bool = False,
    show: bool = True,
    **options: Any,
) -> Any:
    """Open a recording in MNE's browser, with blocks and cycles marked.

    Blue lines are the start and the end of a block, grey ones the start of a cycle,
    and red ones (×) the start of a rejected cycle. They are drawn only, and are not
    added to ``raw``. As with ``raw.plot()``, what you mark is: press "a" and drag a
    ``BAD`` annotation over a stretch, and the next analysis of ``raw`` leaves it out.
    The annotations that the lines stand for are hidden; ``annotation_regex=".*"``
    shows them.

    Trials open as with ``epochs.plot()``: click one, and it is dropped when the window
    closes. Their cycles are marked unless the trials' events overlap.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, or trials.
    cycles : list of Analysis | Analysis | CycleEpochs | float | None
        The cycles to mark: what :func:`~mne_ssvep_lprp.analyze` or
        :class:`~mne_ssvep_lprp.CycleEpochs` made of ``raw``, or a nominal frequency
        in Hz. None cuts cycles at each frequency that ``raw`` marks, or else searches.
    picks : str | list | slice | None
        The channels on which to cut the cycles, if they are not given. They are
        shown first. None means O1 and O2.
    block : bool
        Whether to wait until the window is closed. Use True in a script.
    show : bool
        Whether to show the window.
    **options : dict
        Passed to :meth:`mne.io.Raw.plot` or :meth:`mne.Epochs.plot`.

    Returns
    -------
    browser : mne_qt_browser.figure.MNEQtBrowser | matplotlib.figure.Figure
        The window. It is matplotlib's without the ``qt`` extra or without a screen,
        or if :func:`mne.viz.set_browser_backend` says so.
    """
    check_recording(raw)
    if isinstance(raw, mne.BaseEpochs):
        raw.drop_bad(verbose=False)  # as its own plot would, but before they are cut
    blocks, all_epochs = _what_to_mark(raw, cycles, picks)
    raw, backend = as_trials(raw), _backend()
    is_raw = isinstance(raw, mne.io.BaseRaw)
    if is_raw:
        marks = _marks(blocks, all_epochs)
        defaults: dict[str, Any] = {"duration": 4.0}
    else:
        marks = _marks([], all_epochs) if _can_mark(raw, all_epochs) else {}
        n_epochs = np.ceil(4 * raw.info["sfreq"] / len(raw.times))
        defaults = {"n_epochs": int(n_epochs), "picks": "all"}
    if marks:
        start = options.get("start", max(min(map(min, marks.values())) - 0.5, 0))
        if backend == "qt" and len(marks.get(_CYCLE, [])) > _MAX_QT_LINES:
            marks[_CYCLE] = _nearest_cycles(marks[_CYCLE], start)
        codes = {name: code for code, name in enumerate(marks, start=1)}
        defaults |= {
            "events": _events(raw, list(marks.values())),
            "event_id": codes,
            "event_color": {
                c: _COLORS.get(name, COLORS[0]) for name, c in codes.items()
            },
        }
        if is_raw:
            defaults["start"] = start
    if is_raw and _CYCLE in marks:
        defaults["annotation_regex"] = _not_in_the_way(raw, blocks, marks[_CYCLE])
    if all_epochs and "picks" not in options:
        first = resolve_picks(raw.info, all_epochs[0].ch_names)
        defaults["order"] = list(dict.fromkeys([*first, *range(len(raw.ch_names))]))
        defaults["group_by"] = "original"
    with mne.viz.use_browser_backend(backend):
        return raw.plot(block=block, show=show, **defaults | options)


def _what_to_mark(
    raw: Recording, cycles: Any, picks: Picks
) -> tuple[list[PhoticBlock], list[CycleEpochs]]:
    if cycles is None or isinstance(cycles, Real):
        blocks = _own_blocks(raw)
        freqs: Sequence[float | None] = sorted({b.freq for b in blocks}) or [None]
        if cycles is not None:
            freqs = [check_freq(cycles, raw.info["sfreq"])]
        found = []
        for freq in freqs:
            try:
                found.append(CycleEpochs(raw, freq, picks=picks, verbose="warning"))
            except ValueError as error:  # A faulty recording is the one to look at.
                cause, cure = split_error(error)
                cause = f"Cycles are not marked. {cause}"
                warn_of([Caution("cycles-unmarked", cause, cure)])
        return blocks, found
    items = cycles if isinstance(cycles, list | tuple) else [cycles]
    found = [getattr(item, "epochs", item) for item in items]
    if not all(isinstance(epochs, CycleEpochs) for epochs in found):
        raise TypeError("cycles must be analyses, CycleEpochs, a frequency or None.")
    blocks = [block for item in items for block in getattr(item, "blocks", [])]
    return blocks or _own_blocks(raw), found


def _own_blocks(inst: Recording) -> list[PhoticBlock]:
    """Return a recording's blocks, or one for each rate that trials name."""
    if isinstance(inst, mne.io.BaseRaw):
        return find_photic_blocks(inst)
    names = [inst.comment or ""] if isinstance(inst, mne.Evoked) else [*inst.event_id]
    return trial_blocks(inst, pd.DataFrame({"event": names}), 1, Remarks())


def _can_mark(trials: mne.BaseEpochs, all_epochs: list[CycleEpochs]) -> bool:
    """Tell whether each cycle has one place among the trials; MNE goes by events."""
    if np.any(np.diff(np.sort(trials.events[:, 0])) < len(trials.times) - 1):
        return False
    for epochs in all_epochs:
        rows = _places(trials, epochs.metadata["onset"].to_numpy())[0]
        if not np.array_equal(trials.selection[rows], epochs.metadata.get("trial")):
            cause = "Cycles are not marked, as they were cut from other trials."
            warn_of([Caution("cycles-unmarked", cause, "Leave out {cycles}.")])
            return False
    return True


def _places(trials: mne.BaseEpochs, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the trial and the events' sample of times along the trials end to end."""
    first, sfreq = first_sample_from(trials, 0), trials.info["sfreq"]
    rows, samples = np.divmod(np.rint(times * sfreq), len(trials.times) - first)
    rows = rows.astype(int).clip(max=len(trials) - 1)
    samples += round(trials.times[first] * sfreq) + trials.events[rows, 0]
    return rows, samples.astype(int)


def _marks(
    blocks: list[PhoticBlock], all_epochs: list[CycleEpochs]
) -> dict[str, list[float]]:
    """Return the times of each kind of line; later kinds are drawn over earlier."""
    marks: dict[str, list[float]] = {_CYCLE: [], _REJECTED: [], "end": []}
    for epochs in all_epochs:
        marks[_CYCLE] += epochs.metadata["onset"].tolist()
        marks[_REJECTED] += epochs.rejected_onsets.tolist()
    for block in blocks:
        marks.setdefault(f"{block.freq:g} Hz", []).append(block.onset)
        marks["end"].append(block.onset + block.duration)
    return {name: times for name, times in marks.items() if times}


def _nearest_cycles(times: list[float], start: float) -> list[float]:
    kept = sorted(times, key=lambda time: abs(time - start))[:_MAX_QT_LINES]
    cause = (
        f"Of {len(times)} cycle starts, those from {min(kept):.0f} to {max(kept):.0f} "
        "s are marked, and all rejected cycles."
    )
    cure = "Select others with {start}."
    caution = Caution("cycles-part-marked", cause, cure, is_warning=False)
    mne.utils.logger.warning(caution)
    return kept


def _not_in_the_way(
    raw: mne.io.BaseRaw, blocks: list[PhoticBlock], cycles: list[float]
) -> str:
    """Return a pattern for the annotations to show.

    Flash marks would cover the cycles' lines. A drag that starts on a block's span
    would move that span, instead of marking a bad stretch.
    """
    marks, starts = raw.annotations, np.sort(cycles)
    onsets = marks.onset - raw.first_time
    flashes = np.concatenate([[], *(block.flashes for block in blocks)])
    counts = Counter(marks.description[np.isin(onsets.round(4), flashes.round(4))])
    texts = {text for text in counts if counts[text] > 2 * len(blocks)}
    covers = starts.searchsorted(onsets + marks.duration) > starts.searchsorted(onsets)
    texts |= set(marks.description[covers])
    hidden = [re.escape(text) for text in texts if not text.lower().startswith("bad")]
    return f"^(?!(?:{'|'.join(hidden)})$)"


def _events(raw: Recording, kinds: list[list[float]]) -> np.ndarray:
    times = np.concatenate(kinds)
    if isinstance(raw, mne.BaseEpochs):
        samples = _places(raw, times)[1]
    else:
        samples = np.rint(times * raw.info["sfreq"]).astype(int)
        samples = samples.clip(0, raw.n_times - 1) + raw.first_samp
    codes = np.repeat(np.arange(1, len(kinds) + 1), [len(each) for each in kinds])
    events = np.column_stack([samples, 0 * samples, codes])
    return events[np.argsort(samples, kind="stable")]


def _backend() -> str:
    global _application
    if mne.viz.get_browser_backend() != "qt":
        return "matplotlib"
    from qtpy.QtWidgets import QApplication

    if QApplication.instance() is None:
        if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
            _application = QApplication([])  # MNE makes none without a screen.
        elif sys.platform == "linux" and not (
            os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        ):
            return "matplotlib"
    return "qt"
