"""Read a table of ERG sweeps."""

import re
from os import PathLike

import mne
import numpy as np
import pandas as pd

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ...base.text import listing
from ..clock.rate import find_clock
from ..limits import checked_sfreq
from ..names import kind_of
from ..quiet import emitting, quietly
from ..source import opened
from ..table.columns import (
    column_scales,
    known_values,
    looks_like_counter,
    looks_like_time,
)
from ..table.parser import read_table
from ..table.rows import without_margins
from ..table.table import Column
from ..units import checked_unit, fold, volts_per
from .eyes import eyes_of

_AVERAGE = re.compile(
    r"(?<![a-z])(?:mean|average|averaged|avg|median|result|mittel\w*|moyenne|promedio|"
    r"средн\w+|середн\w+)(?![a-z])"
)
_SPREAD = re.compile(r"(?<![a-z])(?:sd|std|stde?v|sem|variance|ско)(?![a-z])")
_MAX_START = 10.0  # seconds; a later first stamp is not counted from the flash
_MAX_MARKER_LEVELS = 3  # a column titled "Flash 1" that has more is a sweep
_MAX_FLASH_OFFSET = 1.5  # samples; a marker may be on the sample next to time 0


def read_sweeps(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    r"""Read an ERG table: a time column and one column for each sweep.

    The table may be written in any of the ways that :func:`read_recording` accepts.
    Time 0 is the flash, so the time column may start below zero.

    Parameters
    ----------
    path : path-like
        The text file.
    sfreq : float | None
        The sampling rate in Hz, if the file does not tell it. Without a time column
        the first row is the flash.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``. Overrides the file's own.
    encoding : str | None
        The text encoding, if detecting it fails.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    mne.EpochsArray
        Shape (n_sweeps, n_channels, n_times), in volts. The one channel is ``ERG``;
        if the titles name both eyes, there are ``RE`` and ``LE``.
        ``metadata["sweep"]`` holds the columns' titles. A sweep with empty cells is
        left out with a warning.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mne_ssvep_lprp as ssvep
    >>> text = "Time (ms),Sweep 1,Sweep 2\n-1,0.5,0.2\n0,-3.5,-2.9\n1,8.1,7.4\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "erg.csv")
    ...     _ = path.write_text(text)
    ...     sweeps = ssvep.io.read_sweeps(path, unit="uV", verbose=False)
    >>> sweeps.get_data().shape, sweeps.times.tolist()
    ((2, 1, 3), [-0.001, 0.0, 0.001])
    """
    with emitting(verbose) as remarks:
        return load_sweeps(path, remarks, sfreq=sfreq, unit=unit, encoding=encoding)


def load_sweeps(
    path: str | PathLike[str],
    remarks: Remarks,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
) -> mne.EpochsArray:
    """Do as :func:`read_sweeps` does, in silence: findings go to ``remarks``."""
    sfreq, scale = checked_sfreq(sfreq), checked_unit(unit)
    with opened(path) as file:
        if file.suffix.lower() in (".edf", ".bdf", ".vhdr", ".set"):
            raise ValueError(
                "This is a continuous recording, not a table of sweeps. Cut it at the "
                "flashes with mne.Epochs, and use or save those."
            )
        table = read_table(file, encoding, remarks)
        times, counters, sweeps, markers = _sort_columns(table.columns, remarks)
        filled = np.logical_or.reduce([np.isfinite(c.values) for c in sweeps])
        keep = np.ones_like(filled)
        if times:
            stamps = times[0].values
            keep = without_margins(filled | np.isfinite(stamps), stamps, remarks)
        rows = np.flatnonzero(keep)
        rows = rows[(rows >= np.argmax(filled)) & (rows <= np.flatnonzero(filled)[-1])]
        if len(rows) < 2:
            raise ValueError("The table has fewer than two samples in a sweep.")
        for column in (*times, *counters, *sweeps, *markers):
            column.values = column.values[rows]
        clock = find_clock(
            times[:1], counters, table.layout, sfreq, remarks, are_sweeps=True
        )
        if clock.jumps:
            row, lost, _ = clock.jumps[0]
            raise ValueError(
                f"Time {'skips' if lost > 0 else 'goes back by'} {abs(lost)} samples "
                f"at {table.place_of(int(rows[row]))}. Sweeps must be evenly sampled, "
                "side by side, one in each column."
            )
        _check_same_times(times, len(rows))
        start = clock.start if abs(clock.start) < _MAX_START else 0.0
        if counters and not times:  # samples may be counted from the flash
            start = min(np.nan_to_num(counters[0].values[0]), 0) / clock.sfreq
        _check_flash_time(markers, start, clock.sfreq, remarks)
        channels = _by_channel(sweeps)
        whole = _complete(list(zip(*channels.values(), strict=True)), remarks)
        kept = [column for sweep in whole for column in sweep]
        scales = column_scales(
            kept, kept, table.layout.preamble, scale, clock.sfreq, remarks
        )
    with quietly():
        return mne.EpochsArray(
            np.array([[c.values * scales[c] for c in sweep] for sweep in whole]),
            mne.create_info(list(channels), clock.sfreq, "eeg"),
            tmin=start,
            metadata=pd.DataFrame({"sweep": [_title(sweep) for sweep in whole]}),
        )


def _sort_columns(
    columns: list[Column], remarks: Remarks
) -> tuple[list[Column], list[Column], list[Column], list[Column]]:
    """Return the time columns, the counters, the sweeps and the markers."""
    sweeps: list[Column] = []
    times, counters, others = [], [], []
    for column in columns:
        values = known_values(column.values)
        kind = None if volts_per(column.unit) else kind_of(column.name, column.unit)
        if not values.size or (column.texts and column.content != "number"):
            continue
        # Titles such as "Trial 3" or "Flash 3" name sweeps here, not markers.
        if kind == "time" or column.content == "clock":
            times.append(column)
        elif times and np.array_equal(column.values, times[0].values, equal_nan=True):
            continue  # each sweep has its own copy of the times
        elif (
            not sweeps
            and looks_like_counter(values)
            and (values[0] >= 0 or kind == "counter")
        ):
            counters.append(column)
        elif not sweeps and not times and looks_like_time(values):
            times.append(column)
        elif _is_summary(column) or _is_marker(column, kind):
            others.append(column)
        else:
            column.name = column.name or str(len(sweeps) + 1)
            sweeps.append(column)
    if sweeps and others:
        remarks.note(f"Not sweeps: {', '.join(column.name for column in others)}.")
    sweeps = sweeps or [
        c
        for c in others
        if _AVERAGE.search(fold(c.name)) and not _SPREAD.search(fold(c.name))
    ]
    if not sweeps:
        raise ValueError("The table has no column of samples beside its times.")
    return times, counters, sweeps, [c for c in others if not _is_summary(c)]


def _is_summary(column: Column) -> bool:
    return any(words.search(fold(column.name)) for words in (_AVERAGE, _SPREAD))


def _is_marker(column: Column, kind: str | None) -> bool:
    levels = set(known_values(column.values).tolist())
    is_coded = len(levels) <= _MAX_MARKER_LEVELS and not any(
        level % 1 for level in levels
    )
    return (kind == "stim" and is_coded) or (not column.name and levels == {0, 1})


def _check_same_times(times: list[Column], n_rows: int) -> None:
    """Refuse sweeps that each have a time column, if those differ."""
    alike = [c for c in times if c.content != "clock" and c.unit == times[0].unit]
    for column in alike[1:]:
        half_step = np.ptp(known_values(alike[0].values)) / n_rows / 2
        if np.any(np.abs(column.values - alike[0].values) > half_step):
            raise ValueError(
                "The table's time columns differ from each other. Save the sweeps "
                "that share their times in a file of their own."
            )


def _check_flash_time(
    markers: list[Column], start: float, sfreq: float, remarks: Remarks
) -> None:
    for column in markers:
        marked = start + np.flatnonzero(np.nan_to_num(column.values)) / sfreq
        is_off_zero = np.all(np.abs(marked) > _MAX_FLASH_OFFSET / sfreq)
        if 0 < marked.size < len(column.values) and is_off_zero:
            remarks.caution(
                "flash-off-zero",
                "Time 0 is taken for the flash, but the table has a marker at "
                f"{marked[0] * 1e3:.4g} ms. If that is the flash, subtract it from "
                "the times.",
            )


def _by_channel(sweeps: list[Column]) -> dict[str, list[Column]]:
    titles = [column.name for column in sweeps]
    if {"O1", "O2"} <= set(map(electrode_name, titles)):
        raise ValueError(
            "The columns are EEG channels (O1, O2), not sweeps of an ERG. Read or "
            "analyse the file as a recording."
        )
    eyes = eyes_of(titles)
    if eyes is None:
        return {"ERG": sweeps}
    pairs = list(zip(sweeps, eyes, strict=True))
    return {eye: [c for c, own in pairs if own == eye] for eye in ("RE", "LE")}


def _title(sweep: tuple[Column, ...]) -> str:
    return " / ".join(column.name for column in sweep)


def _complete(
    sweeps: list[tuple[Column, ...]], remarks: Remarks
) -> list[tuple[Column, ...]]:
    whole = [s for s in sweeps if all(np.isfinite(c.values).all() for c in s)]
    broken = [_title(sweep) for sweep in sweeps if sweep not in whole]
    if not whole:
        raise ValueError("Every sweep has empty cells. Fill them, or cut those rows.")
    if broken:
        remarks.caution(
            "incomplete-sweeps",
            f"Leaving out {len(broken)} of {len(sweeps)} sweeps for their empty cells: "
            f"{listing(broken, 10)}.",
        )
    return whole
