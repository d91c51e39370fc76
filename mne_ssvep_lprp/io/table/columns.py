"""What each column holds and in what unit, by its title or else by its values."""

import re

import numpy as np

from ...base.cautions import InputError, Remarks
from ...base.channels import electrode_name
from ...base.text import listing
from ..names import VOLTAGE_TYPES, is_unscaled, kind_of, renamed
from ..units import (
    ASK_FOR_STEP,
    are_whole,
    check_plausible,
    infer_scale,
    signal_size,
    volts_per,
)
from .header import listed_titles
from .preamble import mentions_step, stated_scale
from .table import Column, Table

CHANNEL_KINDS = (*VOLTAGE_TYPES, "misc", "stim")
_N_PROBED = 5000  # values, by which a column is judged
_N_PROBED_CODES = 50_000  # more for markers, which are rare
_MAX_ODD_STEPS = 0.3  # share of a counter's or a clock's steps: wraps, losses, jitter
_MAX_FALLS = 0.02  # share of the steps of a time that is not Unix time
_MAX_LOG_STEP = 0.75  # rounded times step by one unit or by two, and log 2 is 0.69
_MIN_RISES = 8  # a marker may rise a few times too
_MIN_UNIX_TIME = 1e9  # no signal is so large
_MIN_ROWS = 16  # fewer do not show how seldom a column changes
_MIN_IDLE = 0.7  # share of zeros between markers, or between a slow sensor's readings
_MIN_READINGS = 0.05  # share of rows at which such a column changes, if it is busy
_MAX_LONG_READINGS = 0.1  # share of a sensor's readings that outlast one row
_MAX_CODES = 16  # in a busy marker column; a sensor has more levels
_MAX_CODE_CHANGES = 0.1  # share of rows; whole numbers that change more are a signal
_MIN_AXIS_SIZE = 1e-3  # an accelerometer's SD in g is too large for EEG in volts,
_MAX_AXIS_SIZE = 0.1  # and too small for EEG in microvolts,
_MIN_EEG_SIZE = 2  # which has at least this
_ASSUMED_SFREQ = 256  # for those sizes, as the rate is not known yet


def classify_columns(table: Table, ch_names: list[str] | None) -> dict[Column, str]:
    """Return the kind of each column, and give every channel a name."""
    columns = table.columns
    if ch_names and len(ch_names) == len(columns):
        for column, name in zip(columns, ch_names, strict=True):
            column.name = name
        ch_names = None
    kinds = {column: _column_kind(column) for column in columns}
    kinds |= dict.fromkeys(_accelerometers(kinds), "misc")
    # An input that was switched off keeps its place among the unnamed channels.
    places = [i for i, kind in enumerate(kinds.values()) if kind == "eeg"] or [0]
    for column in columns[places[0] : places[-1]]:
        if kinds[column] == "flat" and not column.name:
            kinds[column] = "eeg"
    flat = [column for column, kind in kinds.items() if kind == "flat"]
    n_eeg = sum(kind == "eeg" for kind in kinds.values())
    counts_flat = not n_eeg or (ch_names and len(ch_names) == n_eeg + len(flat))
    for column, kind in kinds.items():
        if kind == "flat":
            kinds[column] = "eeg" if counts_flat else "ignored"
        elif kind == "stim" and not np.any(np.nan_to_num(column.values)):
            kinds[column] = "text"
        texts = {text for _, _, text in column.texts}
        if len(texts) > 1 and all(map(electrode_name, texts)) and n_eeg == 1:
            raise ValueError(
                f"Column {column.name} names a channel for each row. Reshape the "
                "table so that each channel has a column of its own."
            )
    channels = [column for column, kind in kinds.items() if kind in CHANNEL_KINDS]
    is_eeg = [kinds[column] == "eeg" for column in channels]
    if not any(is_eeg):
        found = listing([f"{c.name or 'unnamed'} ({k})" for c, k in kinds.items()], 12)
        raise InputError(
            f"No column holds EEG; there are: {found}.",
            "If one does, give a name for every column with {ch_names}.",
        )
    if not ch_names and not any(column.name for column in columns):
        lists = (
            listed_titles(line, sum(is_eeg), sum(is_eeg))
            for line in table.layout.preamble
        )
        ch_names = next(filter(None, lists), None)
    counts = dict.fromkeys(CHANNEL_KINDS, 0)
    for column in channels:
        counts[kinds[column]] += 1
        column.name = column.name or f"{kinds[column].upper()} {counts[kinds[column]]}"
    if ch_names:
        names = renamed([column.name for column in channels], is_eeg, ch_names)
        for column, name in zip(channels, names, strict=True):
            column.name = name
            if (named := kind_of(name) or "") in CHANNEL_KINDS:
                kinds[column] = named
        if "eeg" not in kinds.values():
            raise InputError(
                "The names leave no channel that is EEG.", "Mend {ch_names}."
            )
    return kinds


def _accelerometers(kinds: dict[Column, str]) -> list[Column]:
    """Return the columns of no known title that are far too small beside microvolts."""
    sizes = {
        c: signal_size(c.values, _ASSUMED_SFREQ)
        for c, kind in kinds.items()
        if kind == "eeg"
    }
    small = [
        column
        for column, size in sizes.items()
        if _MIN_AXIS_SIZE < size < _MAX_AXIS_SIZE
        and not column.unit
        and not kind_of(column.name)
    ]
    large = sum(size > _MIN_EEG_SIZE for size in sizes.values())
    are_axes = len(small) == 3 and 1 < large == len(sizes) - 3
    return small if large > len(sizes) / 2 or are_axes else []


def _column_kind(column: Column) -> str:
    """Return an MNE channel type, or "time", "counter", "text" or "ignored"."""
    kind = kind_of(column.name, column.unit)
    if kind == "ignored" and not column.name.lower().startswith("unnamed"):
        return "time" if column.content == "clock" else kind
    values = known_values(column.values)
    if column.texts and (kind == "stim" or column.content != "number"):
        return "stim" if kind == "stim" and values.size else "text"
    if not values.size:
        return "ignored"
    if column.content == "clock":
        return "time"
    # T1 is an electrode, but t1 may be the times of the first channel.
    is_electrode = electrode_name(column.name) and not re.match(r"t\d$", column.name)
    if kind not in (None, "ignored") and (kind != "eeg" or is_electrode):
        return kind
    if looks_like_counter(values):
        return "counter"
    if looks_like_time(values):
        # A byte that wraps counts packets, in twos or with two rows to each.
        is_byte = not np.any(values % 1) and _are_bytes(values)
        return "counter" if is_byte and np.any(np.diff(values) < 0) else "time"
    if kind == "eeg" or column.unit:
        return "eeg"
    return _kind_by_changes(column.values)


def _are_bytes(values: np.ndarray) -> bool:
    return bool(0 <= values.min() <= values.max() <= np.iinfo(np.uint8).max)


def known_values(values: np.ndarray) -> np.ndarray:
    """Return the first values that are not missing."""
    start = values[:_N_PROBED]
    known = start[np.isfinite(start)]
    return known if known.size else values[np.isfinite(values)][:_N_PROBED]


def looks_like_counter(values: np.ndarray) -> bool:
    """Tell whether values count up in ones, though they may wrap or skip."""
    return (
        len(values) > 2
        and np.array_equal(values, np.round(values))
        and np.mean(np.diff(values) != 1) < _MAX_ODD_STEPS
    )


def looks_like_time(values: np.ndarray) -> bool:
    """Tell whether values rise as steadily as time does, and no signal."""
    if len(values) < 3 or values.max() <= values[0]:
        return False
    steps = np.diff(values)
    falls, rises = np.mean(steps < 0), steps[steps > 0]
    if values[0] > _MIN_UNIX_TIME:
        return bool(falls < _MAX_ODD_STEPS)
    odd = np.mean(np.abs(np.log(rises / np.median(rises))) >= _MAX_LOG_STEP)
    is_even = falls < _MAX_FALLS and odd < _MAX_ODD_STEPS
    return bool(is_even and len(rises) > min(_MIN_RISES, len(steps) / 2))


def _kind_by_changes(values: np.ndarray) -> str:
    """Tell EEG from markers, which are whole numbers that seldom change."""
    filled = np.nan_to_num(values[:_N_PROBED_CODES])
    if len(filled) < _MIN_ROWS:
        return "eeg"
    changes, n_levels = np.mean(np.diff(filled) != 0), len(np.unique(filled))
    is_whole = not np.any(known_values(values) % 1)
    # A slower sensor leaves zeros between its readings, and has many levels.
    if np.mean(filled == 0) > _MIN_IDLE and changes > _MIN_READINGS and n_levels > 2:
        few = is_whole and n_levels <= _MAX_CODES and _are_bytes(filled)
        if few or np.mean(filled[1:][filled[:-1] != 0] != 0) < _MAX_LONG_READINGS:
            return "stim" if few else "misc"
    if not is_whole or (n_levels > 2 and changes >= _MAX_CODE_CHANGES):
        return "eeg"
    return "stim" if np.nanmax(values) != np.nanmin(values) else "flat"


def column_scales(
    columns: list[Column],
    eeg: list[Column],
    preamble: list[str],
    given: float | None,
    sfreq: float,
    remarks: Remarks,
) -> dict[Column, float]:
    """Return the volts per unit of each column. ``given`` overrides that of the EEG."""
    own = {c: scale for c in columns if (scale := volts_per(c.unit))}
    if given:
        return dict.fromkeys(columns, given) | {c: own[c] for c in own if c not in eeg}
    unknown = [column for column in eeg if column not in own]
    signals = [column.values for column in unknown]
    common = stated_scale(preamble) if unknown else None
    if any(is_unscaled(column.unit) for column in unknown) or (
        unknown and mentions_step(preamble) and are_whole(signals)
    ):
        raise InputError("The values are in no unit.", ASK_FOR_STEP)
    known = eeg if common else [column for column in eeg if column in own]
    check_plausible(
        [signal_size(c.values, sfreq) * own.get(c, common or 1.0) for c in known],
        remarks,
    )
    if not common:
        moving = any(signal_size(values, sfreq) for values in signals)
        inferred = unknown and (moving or not known)
        common = infer_scale(signals, sfreq, remarks) if inferred else own[known[0]]
    return dict.fromkeys(columns, common) | own
