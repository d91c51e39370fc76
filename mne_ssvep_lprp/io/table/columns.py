"""What each column holds and in what unit, by its title or else by its values."""

import re

import numpy as np

from ...base.cautions import InputError, Remarks
from ...base.channels import electrode_name
from ...base.text import listing
from ..names import VOLTAGE_TYPES, is_unscaled, kind_of, renamed
from ..units import (
    are_whole,
    ask_for_step,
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
_MIN_IDLE = 0.7  # share of zeros between markers
_MAX_CODES = 16  # in a marker column that changes often
_MAX_CODE_CHANGES = 0.1  # share of rows; whole numbers that change more are a signal
_MAX_RATE_CHANGES = 0.01  # share of rows; fractions that change less are flash rates,
_MAX_FLASH_RATE = 100  # if they go no higher, in Hz
_MAX_CODE = 2**16  # a column that stays at a larger number is an input at its rail
_N_STARTUP_ROWS = 2  # in which an input that is off may still show something


def classify_columns(table: Table, ch_names: list[str] | None) -> dict[Column, str]:
    """Return the kind of each column, and give every channel a name."""
    columns = table.columns
    if ch_names and len(ch_names) == len(columns):
        for column, name in zip(columns, ch_names, strict=True):
            column.name, column.kind = name, None if kind_of(name) else column.kind
        ch_names = None
    kinds = {column: column.kind or guess_kind(column) for column in columns}
    kinds |= dict.fromkeys(_dead_inputs(kinds), "eeg")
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
                f"Column {columns.index(column) + 1} names a channel for each row. "
                "Reshape the table so that each channel has a column of its own."
            )
    channels = [column for column, kind in kinds.items() if kind in CHANNEL_KINDS]
    is_eeg = [kinds[column] == "eeg" for column in channels]
    if not any(is_eeg):
        found = [f"{c.safe_name} ({kind})".strip() for c, kind in kinds.items()]
        raise InputError(
            f"No column holds EEG; there are: {listing(found, 12)}.",
            f"If one does, name all {len(columns)} columns with {{ch_names}}, and "
            "those of EEG by their electrodes or as ch1, ch2 and so on.",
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
        is_live = [kinds[c] == "eeg" and not _is_flat(c.values) for c in channels]
        is_named = is_live if len(ch_names) == sum(is_live) else is_eeg
        names = renamed([column.name for column in channels], is_named, ch_names)
        for column, name in zip(channels, names, strict=True):
            column.name = name
            if (named := kind_of(name) or "") in CHANNEL_KINDS:
                kinds[column] = named
        if "eeg" not in kinds.values():
            raise InputError(
                "The names leave no channel that is EEG.",
                "In {ch_names}, call one by its electrode, or ch1.",
            )
    return kinds


def _dead_inputs(kinds: dict[Column, str]) -> list[Column]:
    """Return the unnamed flat columns that keep later inputs at their numbers."""
    columns = list(kinds)
    places = [i for i, kind in enumerate(kinds.values()) if kind == "eeg"] or [0]
    first = places[0]
    while first and kinds[before := columns[first - 1]] == "flat" and not before.name:
        if 0 < abs(np.median(known_values(before.values))) <= _MAX_CODE:
            break  # no input stays there, but a person's or a condition's number does
        first -= 1
    return [
        column
        for column in columns[first : places[-1]]
        if not column.name
        and not column.kind
        and kinds[column] in ("flat", "stim")
        and _is_flat(column.values)
    ]


def _is_flat(values: np.ndarray) -> bool:
    later = values[_N_STARTUP_ROWS:]
    is_constant = later.size > 0 and not np.fmax.reduce(later) > np.fmin.reduce(later)
    return is_constant or _is_railed(values)


def _is_railed(values: np.ndarray) -> bool:
    """Tell whether values are mostly at a rail, on either side, or else 0."""
    sizes = np.abs(known_values(values))
    sizes = sizes[sizes > 0]
    return (
        sizes.size > 0 and _MAX_CODE < np.median(sizes) == sizes.max() < _MIN_UNIX_TIME
    )


def guess_kind(column: Column) -> str:
    """Return an MNE channel type, or "time", "counter", "text", "flat" or "ignored"."""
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
    is_sample = re.fullmatch(r"(?i)samples?", column.name) and len(values) > _MIN_ROWS
    if is_sample and np.mean(np.diff(values) < 0) > _MAX_ODD_STEPS:
        return "eeg"  # the sample's value, and not its number
    # T1 is an electrode, but t1 may be the times of the first channel.
    is_electrode = electrode_name(column.name) and not re.match(r"t\d$", column.name)
    if kind not in (None, "ignored") and (kind != "eeg" or is_electrode):
        return kind
    if looks_like_counter(values):
        return "counter"
    if looks_like_time(values):
        return "time"
    if kind == "eeg" or column.unit:
        return "eeg"
    return _kind_by_changes(column.values)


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
    # A marker falls seldom too, but as often as it rises.
    is_even = falls < min(_MAX_FALLS, _MAX_ODD_STEPS * len(rises) / len(steps))
    is_even &= odd < _MAX_ODD_STEPS
    return bool(is_even and len(rises) > min(_MIN_RISES, len(steps) / 2))


def _kind_by_changes(values: np.ndarray) -> str:
    """Tell EEG from markers, which are whole numbers that seldom change."""
    filled = np.nan_to_num(values[:_N_PROBED_CODES])
    if len(filled) < _MIN_ROWS:
        return "eeg"
    changes, n_levels = np.mean(np.diff(filled) != 0), len(np.unique(filled))
    if np.any(known_values(values) % 1):
        is_rate = 0 <= filled.min() <= filled.max() <= _MAX_FLASH_RATE
        is_held = changes < _MAX_RATE_CHANGES and not _is_flat(values)
        return "stim" if is_rate and is_held else "eeg"
    is_pulsed = np.mean(filled == 0) > _MIN_IDLE and n_levels <= _MAX_CODES
    if n_levels > 2 and changes >= _MAX_CODE_CHANGES and not is_pulsed:
        return "eeg"
    is_constant = np.nanmax(values) == np.nanmin(values)
    return "flat" if is_constant or _is_railed(values) else "stim"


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
        size = np.median([signal_size(values, sfreq) for values in signals])
        raise InputError("The values are in no unit.", ask_for_step(float(size)))
    known = eeg if common else [column for column in eeg if column in own]
    check_plausible(
        [signal_size(c.values, sfreq) * own.get(c, common or 1.0) for c in known],
        remarks,
        own.get(known[0], common) if known else None,
    )
    if not common:
        moving = any(signal_size(values, sfreq) for values in signals)
        inferred = unknown and (moving or not known)
        common = infer_scale(signals, sfreq, remarks) if inferred else own[known[0]]
    return dict.fromkeys(columns, common) | own
