"""Read a table of ERG sweeps."""

import re
from os import PathLike

import mne
import numpy as np
import pandas as pd
from mne.utils import logger

from .clock import find_clock
from .columns import known_values, looks_like_counter, looks_like_time
from .limits import checked_sfreq
from .names import kind_of
from .recording import opened
from .table import Column
from .table_reader import read_table
from .table_recording import column_scales
from .units import checked_unit, fold, volts_per

_SUMMARY = re.compile(r"(?:grand )?(?:mean|average|avg|median|sd|std|sem|средн\w+)")
_LATEST_START = 10.0  # seconds; a later first stamp is not counted from the flash


def read_sweeps(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    """Read an ERG table: a time column and one column for each sweep.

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
        Shape (n_sweeps, 1, n_times), in volts. The channel is named ``ERG``, and
        ``metadata["sweep"]`` holds the columns' titles. A sweep with empty cells is
        left out with a warning.
    """
    sfreq, scale = checked_sfreq(sfreq), checked_unit(unit)
    with mne.use_log_level(verbose), opened(path) as file:
        table = read_table(file, encoding)
        times, counters, sweeps = _sort_columns(table.columns)
        filled = np.logical_or.reduce([np.isfinite(c.values) for c in sweeps])
        timed = np.isfinite(times[0].values) if times else np.ones_like(filled)
        rows = np.flatnonzero(filled | timed)
        rows = rows[(rows >= np.argmax(filled)) & (rows <= np.flatnonzero(filled)[-1])]
        if len(rows) < 2:
            raise ValueError("The table has fewer than two samples in a sweep.")
        for column in (*times, *counters, *sweeps):
            column.values = column.values[rows]
        layout = table.layout
        clock = find_clock(
            times[:1],
            counters,
            layout.preamble,
            layout.separator,
            sfreq,
            highest_rate=25e3,
        )
        if clock.jumps:
            row, lost, _ = clock.jumps[0]
            raise ValueError(
                f"Time {'skips' if lost > 0 else 'goes back by'} {abs(lost)} samples "
                f"at {table.place_of(int(rows[row]))}. Sweeps must be evenly sampled, "
                "side by side, one in each column."
            )
        sweeps = _complete(sweeps)
        scales = column_scales(sweeps, sweeps, layout.preamble, scale, clock.sfreq)
        data = np.array([[column.values * scales[column]] for column in sweeps])
        return mne.EpochsArray(
            data,
            mne.create_info(["ERG"], clock.sfreq, "eeg"),
            tmin=clock.start if abs(clock.start) < _LATEST_START else 0.0,
            metadata=pd.DataFrame({"sweep": [column.name for column in sweeps]}),
        )


def _sort_columns(
    columns: list[Column],
) -> tuple[list[Column], list[Column], list[Column]]:
    """Return the time columns, the counters and the sweeps."""
    sweeps: list[Column] = []
    times, counters, others = [], [], []
    for column in columns:
        values = known_values(column.values)
        kind = None if volts_per(column.unit) else kind_of(column.name, column.unit)
        if not values.size or (column.notes and column.content != "number"):
            continue
        # Titles such as "Trial 3" or "Flash 3" name sweeps here, not markers.
        if kind == "time" or column.content == "clock":
            times.append(column)
        elif not sweeps and looks_like_counter(values) and values[0] >= 0:
            counters.append(column)
        elif not sweeps and not times and looks_like_time(values):
            times.append(column)
        elif _SUMMARY.fullmatch(fold(column.name)) or (
            kind == "stim" and not np.any(values % 1) and len(np.unique(values)) <= 3
        ):
            others.append(column)
        else:
            column.name = column.name or str(len(sweeps) + 1)
            sweeps.append(column)
    if sweeps and others:
        logger.info(f"Not sweeps: {', '.join(column.name for column in others)}.")
    sweeps = sweeps or [c for c in others if _SUMMARY.fullmatch(fold(c.name))][:1]
    if not sweeps:
        raise ValueError("The table has no column of samples beside its times.")
    return times, counters, sweeps


def _complete(sweeps: list[Column]) -> list[Column]:
    whole = [column for column in sweeps if np.isfinite(column.values).all()]
    broken = [column.name for column in sweeps if column not in whole]
    if not whole:
        raise ValueError("Every sweep has empty cells. Fill them, or cut those rows.")
    if broken:
        mne.utils.warn(
            f"Leaving out {len(broken)} of {len(sweeps)} sweeps for their empty cells: "
            f"{', '.join(broken[:10])}."
        )
    return whole
