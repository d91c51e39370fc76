"""Muse: the CSV files of muse-lsl, Mind Monitor, Muse Direct and MusePlayer."""

import re
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..names import kind_of
from ..table.columns import known_values
from ..table.table import Column, Table
from .mending import Mend
from .roles import take_as_auxiliary, take_as_inputs, titled

_RATES = (256.0, 220.0, 500.0)  # the first Muse has the last two
_SITES = ("TP9", "AF7", "AF8", "TP10")
_MAX_PERIOD = 0.1  # seconds; Mind Monitor's default is a row in each second
_MAX_SLOW = 0.1  # share of longer steps; a dozen rows arrive at a time
_PATH = r"[\d.]+, ?[^,\n]*/"  # MusePlayer's rows have a time, and then an OSC path
_EEG_ROW = re.compile(rf"(?m)^{_PATH}eeg,.*\n?")


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the inputs among band powers, sensors and rows of events."""
    if not (inputs := _inputs(table)):
        return False
    take_as_inputs(table, inputs)
    table.layout.device_rates = _RATES
    others = [column for column in table.columns if column not in inputs]
    if not titled(table, "TP9"):  # beside muse-lsl's columns, any are the user's own
        take_as_auxiliary(
            [c for c in others if c.name and kind_of(c.name, c.unit) in (None, "eeg")],
            may_mark=False,
        )
    # Events and other sensors have rows of their own, which are not lost samples.
    is_sample = np.logical_or.reduce([np.isfinite(c.values) for c in inputs])
    has_other = np.zeros_like(is_sample)
    for column in others if not is_sample.all() else ():
        if kind_of(column.name, column.unit) not in ("time", "counter", "stim"):
            has_other |= np.isfinite(column.values)
        for start, stop, _ in column.texts:
            has_other[start:stop] = True
    for column in titled(table, "timestamps?"):
        column.values[has_other & ~is_sample] = np.nan
        _check_constant(column)
    return True


def _inputs(table: Table) -> list[Column]:
    site = "|".join(_SITES)
    if titled(table, rf"RAW_(?:{site})"):
        return titled(table, rf"RAW_(?:{site})|AUX_?(?:RIGHT|LEFT|\d)")
    if titled(table, r"hsi_precision_1"):
        return [c for c in titled(table, r"eeg_\d") if known_values(c.values).size]
    own = titled(table, rf"{site}|(?:Right|Left)[ _]?AUX")
    electrodes = [c for c in table.columns if kind_of(c.name) == "eeg"]
    if len(own) >= len(_SITES) and set(electrodes) <= set(own):
        return own
    for index, column in enumerate(table.columns):
        if column.texts and re.fullmatch(r".*/eeg", column.texts[0][2]):
            return table.columns[index + 1 :]
    return []


def _check_constant(times: Column) -> None:
    steps = np.diff(known_values(times.values))
    if times.content == "clock" and np.sum(steps > _MAX_PERIOD) > _MAX_SLOW * len(
        steps
    ):
        raise ValueError(
            f"There is a row every {np.mean(steps):.2g} s, so most of the EEG was not "
            "saved. Record with Mind Monitor's interval set to Constant."
        )


def mend_for(start: str) -> Mend | None:
    """Return how to keep the rows of EEG among MusePlayer's other messages."""
    if re.match(rf"\ufeff?{_PATH}", start) and _EEG_ROW.search(start):
        return lambda text: "".join(_EEG_ROW.findall(text))
    return None
