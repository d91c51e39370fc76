"""Turn samples that are in memory into a Raw or into Epochs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import mne
import numpy as np

from ...base.cautions import InputError, Remarks
from ...base.text import counted, listing
from ..devices.reader import describe
from ..gaps import Mark, annotate
from ..limits import check_channels
from ..names import VOLTAGE_TYPES, channel_type, kind_of, plain_names, renamed
from ..quiet import quietly
from ..source import ReadOptions
from ..table.columns import classify_columns
from ..table.layout import Layout
from ..table.reader import table_to_raw, timeline_and_scales
from ..table.rows import sample_rows
from ..table.table import Column, Table
from ..trials import make_epochs

# Is given the rows that were kept, the sample that each became, and the rate.
PlaceMarks = Callable[[np.ndarray, np.ndarray, float], Iterable[Mark]]

_N_PROBED = 512  # samples, which show that a row is a signal
_BLOCK = 1024  # samples of all channels, which the processor's cache holds
_MIN_TURNS = 0.2  # share of its steps that rise, and that fall: no clock or code has so
_MAX_SIZE_RATIO = 20  # between EEG channels; an accelerometer differs by more
_MAX_TMIN = 60.0  # seconds; times that start further from 0 are not the trial's own


@dataclass
class Samples:
    """Values, and what the file says of them."""

    path: Path
    data: np.ndarray  # (channels, times) or (trials, channels, times); may be changed
    names: Sequence[str]  # empty where the file has none
    units: Sequence[str]
    sfreqs: Sequence[float]
    columns: list[Column] = field(default_factory=list)  # times and codes
    has_step: bool = False  # whether whole numbers may be a converter's counts

    def layout(self) -> Layout:
        """Say what is known as the lines above a table would."""
        lines = [f"Sampling rate: {sfreq:.12g} Hz" for sfreq in self.sfreqs]
        if self.has_step:
            lines.append("Resolution: 1")
        return Layout("\t", ".", None, 0, lines, in_rows=True)


def to_raw(
    samples: Samples, place_marks: PlaceMarks, options: ReadOptions, remarks: Remarks
) -> mne.io.BaseRaw:
    """Read channels as a table's columns are read; plain EEG takes a quicker way."""
    n_channels, n_rows = samples.data.shape
    check_channels(n_channels)
    rows = places = np.arange(n_rows)
    names = options.ch_names or samples.names
    if (
        len(names) == n_channels
        and not samples.columns
        and _is_plain(samples.data, names)
    ):
        info, volts = _calibrated(samples, samples.data, options, remarks)
        with quietly():
            raw = mne.io.RawArray(volts, info)
    else:
        if len(names) == n_channels:  # the times and codes beside them keep theirs
            samples.names, options = names, options._replace(ch_names=None)
        table = _as_table(samples, remarks)
        copy = replace(table, columns=list(map(replace, table.columns)))
        raw = table_to_raw(table, options, remarks)
        if raw.n_times != n_rows:
            rows, places = _places(copy, options)
    with quietly():
        marks = list(place_marks(rows, places, raw.info["sfreq"]))
        return annotate(raw, marks, remarks)


def _as_table(samples: Samples, remarks: Remarks) -> Table:
    samples.data = _in_rows(samples.data)
    columns = [
        Column(name, unit, "number", values)
        for name, unit, values in zip(
            samples.names, samples.units, samples.data, strict=True
        )
    ]
    table = Table([*columns, *samples.columns], samples.layout())
    describe(table, samples.path, remarks)
    return table


def _places(table: Table, options: ReadOptions) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that a table's recording keeps, and the sample of each."""
    kinds = classify_columns(table, options.ch_names)
    eeg = [column for column, kind in kinds.items() if kind == "eeg"]
    rows = sample_rows(kinds, eeg, Remarks())
    _, timeline, _ = timeline_and_scales(table, kinds, rows, options, Remarks())
    return np.asarray(rows), timeline.samples(np.arange(len(rows)))


def _in_rows(data: np.ndarray) -> np.ndarray:
    """Return floats that lie in memory channel by channel, as they will be read."""
    if data.flags.c_contiguous and data.flags.writeable and data.dtype == float:
        return data
    rows = np.empty(data.shape)
    for start in range(0, data.shape[1], _BLOCK):
        rows[:, start : start + _BLOCK] = data[:, start : start + _BLOCK]
    return rows


def _is_plain(data: np.ndarray, names: Sequence[str]) -> bool:
    """Tell whether all rows are EEG beyond doubt, with no sample missing."""
    steps = np.diff(data[:, :_N_PROBED].astype(float))
    with np.errstate(all="ignore"):
        sizes = np.abs(steps).mean(axis=1)
        return bool(
            all(kind_of(name) in (None, "eeg") for name in names if name)
            and min((steps > 0).mean(1).min(), (steps < 0).mean(1).min()) > _MIN_TURNS
            and sizes.max() < _MAX_SIZE_RATIO * sizes.min()
            and _is_finite(data)
        )


def _is_finite(data: np.ndarray) -> bool:
    values = data.ravel("K")
    return data.dtype.kind != "f" or bool(np.isfinite(np.vdot(values, values)))


def to_epochs(
    samples: Samples, labels: Sequence[str], options: ReadOptions, remarks: Remarks
) -> mne.BaseEpochs:
    """Make trials, without those that lack samples."""
    data = samples.data
    check_channels(data.shape[1])
    empty = np.zeros(data.shape[1], dtype=bool)
    if not _is_finite(data):
        whole = np.isfinite(data).all(axis=-1)
        empty = ~whole.any(axis=0)
        kept = whole[:, ~empty].all(axis=1)
        if empty.all() or not kept.any():
            raise InputError(
                "Every trial lacks samples.",
                "Take the times that all have with {select}, as in [:,:,0:500].",
            )
        if not kept.all():
            remarks.caution(
                "trials-left-out",
                f"Leaving out {counted(np.sum(~kept), 'trial')} with missing samples.",
            )
        data, labels = data[kept], np.array(labels)[kept].tolist()
        data[:, empty] = 0  # which marks them as dead
    if not any(samples.names) and len(options.ch_names or ()) != data.shape[1]:
        data = _signal_rows(samples, data, remarks)
    info, data = _calibrated(samples, data, options, remarks)
    tmin = 0.0
    for times in (column.values for column in samples.columns):
        if np.ptp(times) > 0:  # in steps, so that their unit does not matter
            tmin = times[0] / np.ptp(times) * (len(times) - 1) / info["sfreq"]
    with quietly():
        return make_epochs(data, info, tmin if abs(tmin) <= _MAX_TMIN else 0.0, labels)


def _signal_rows(samples: Samples, data: np.ndarray, remarks: Remarks) -> np.ndarray:
    """Leave out of trials the unnamed rows, such as a board's, that are no signals."""
    probe = data[len(data) // 2]
    if _is_plain(probe, ()):
        return data
    table = _as_table(replace(samples, data=probe.astype(float), columns=[]), remarks)
    rows = list(table.columns)
    kinds = classify_columns(table, None)
    kept = [n for n, row in enumerate(rows) if kinds.get(row) in VOLTAGE_TYPES]
    if len(kept) == len(rows):
        return data
    others = [str(n) for n in range(len(rows)) if n not in kept]
    remarks.note(f"By their values, rows {listing(others)} (from 0) hold no EEG.")
    samples.names = [rows[n].name for n in kept]
    samples.units = [rows[n].unit for n in kept]
    return data[:, kept]


def _calibrated(
    samples: Samples, data: np.ndarray, options: ReadOptions, remarks: Remarks
) -> tuple[mne.Info, np.ndarray]:
    """Return the channels and their volts, asking for all that is missing."""
    names = [name or f"EEG {n + 1}" for n, name in enumerate(samples.names)]
    is_eeg = [channel_type(name) == "eeg" for name in names]
    if options.ch_names:
        names = renamed(names, is_eeg, options.ch_names)
    kinds = [
        channel_type(name, unit)
        for name, unit in zip(names, samples.units, strict=True)
    ]
    if "eeg" not in kinds:
        raise InputError(
            f"None of {listing(names)} is named as EEG is.",
            "Rename them with {ch_names}.",
        )
    probe = data if data.ndim == 2 else data[len(data) // 2]
    columns = [
        Column(name, unit, "number", values)
        for name, unit, values in zip(names, samples.units, probe, strict=True)
    ]
    table = Table([*columns, *samples.columns], samples.layout())
    roles = dict(zip(columns, kinds, strict=True)) | dict.fromkeys(
        samples.columns, "time"
    )
    sfreq, timeline, scales = timeline_and_scales(
        table, roles, range(data.shape[-1]), options, remarks
    )
    if timeline.jumps or timeline.breaks:
        raise ValueError("The times of a trial are not evenly spaced.")
    factors = np.array([[scales.get(column, 1.0)] for column in columns])
    if np.all(factors == factors[0]):
        factors = factors[0, 0]  # much quicker where time is the first axis in memory
    out = data if data.dtype == float and data.flags.writeable else None
    info = mne.create_info(plain_names(names, remarks), sfreq, kinds)
    return info, np.multiply(data, factors, out=out, dtype=float)
