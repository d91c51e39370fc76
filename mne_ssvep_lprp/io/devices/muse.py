"""Muse: the CSV files of muse-lsl, Mind Monitor, Muse Direct and MusePlayer."""

import re
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..names import kind_of
from ..table.columns import guess_kind, known_values
from ..table.table import Column, Table
from .mending import Mend
from .roles import take_as_auxiliary, take_as_inputs, titled, untyped

RATES = (256.0, 220.0, 500.0)  # the first Muse has the last two
SITES = ("TP9", "AF7", "AF8", "TP10")
_SITES = "|".join(SITES)
_MAX_PERIOD = 0.1  # seconds; Mind Monitor's default is a row in each second
_MAX_SLOW = 0.1  # share of longer steps; a dozen rows arrive at a time
# MusePlayer's rows have a time, and then the path of an OSC message.
_EEG_ROW = re.compile(r'(?m)^["\d.,]+[,;\t][^,;\t\n]*/eeg"?[,;\t].*\n?')


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the inputs among band powers, sensors and rows of events."""
    if inputs := _among_sensors(table):
        take_as_inputs(table, inputs)
        take_as_auxiliary(untyped(table), may_mark=False)
        # Events and other sensors have rows of their own, which are not lost samples.
        is_other = np.logical_and.reduce([np.isnan(c.values) for c in inputs])
        for column in table.columns[:1]:
            if guess_kind(column) == "counter":
                column.kind = "ignored"  # a script has numbered the rows of all kinds
        for column in titled(table, "Timestamps?"):
            column.values[is_other] = np.nan
            _check_constant(column)
    elif inputs := _of_muse_lsl(table) or _of_muse_player(table):
        take_as_inputs(table, inputs)
    else:
        return False
    table.layout.device_rates = RATES
    return True


def _among_sensors(table: Table) -> list[Column]:
    """Return the inputs of Mind Monitor, or those of Muse Direct."""
    if titled(table, f"RAW(?:{_SITES})"):
        return titled(table, rf"RAW(?:{_SITES})|AUX(?:RIGHT|LEFT|[RL\d])?")
    if titled(table, "(?:HsiPrecision|DrlRef|AlphaAbsolute)1"):
        return [c for c in titled(table, r"EEG\d") if known_values(c.values).size]
    return []


def _of_muse_lsl(table: Table) -> list[Column]:
    own = titled(table, f"{_SITES}|(?:Right|Left)AUX")
    electrodes = {c for c in table.columns if kind_of(c.name) == "eeg"}
    return own if len(own) >= len(SITES) and electrodes <= set(own) else []


def _of_muse_player(table: Table) -> list[Column]:
    for index, column in enumerate(table.columns):
        paths = {text for *_, text in column.texts}
        if any(path.endswith("/eeg") for path in paths):
            if len(paths) > 1:
                raise ValueError(
                    "Its rows are several kinds of a Muse's messages. Keep only those "
                    "of one headband's EEG."
                )
            later = table.columns[index + 1 :]
            return [each for each in later if known_values(each.values).size]
    return []


def _check_constant(times: Column) -> None:
    steps = np.diff(known_values(times.values))
    is_slow = np.sum(steps > _MAX_PERIOD) > _MAX_SLOW * len(steps)
    if times.content == "clock" and is_slow:
        raise ValueError(
            f"There is a row every {np.mean(steps):.2g} s, so most of the EEG was not "
            "saved. Record with Mind Monitor's interval set to Constant."
        )


def mend_for(start: str) -> Mend | None:
    """Return how to keep the rows of EEG among MusePlayer's other messages."""
    if _EEG_ROW.search(start):
        return lambda text: "".join(_EEG_ROW.findall(text))
    return None
