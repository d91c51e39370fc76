"""Read a table as its device's format says, or else by what it shows."""

from functools import partial
from pathlib import Path
from typing import TextIO

import mne

from ...base.cautions import Remarks, split_error
from ..arrays.questions import AmbiguousError, asking_once
from ..source import ReadOptions
from ..table.parser import read_table
from ..table.reader import table_to_raw
from ..table.table import Table
from ..table.workbook import SeveralTablesError
from . import (
    any_board,
    brainflow,
    dsi,
    emotiv,
    muse,
    neuroelectrics,
    openbci,
    openvibe,
    unicorn,
)
from .mending import MendedText

# Each tells whether a table is its device's, and if so says in the table what the
# columns hold. They go by cells and not by bytes, as people save these files again.
DEVICES = {
    "DSI-Streamer": dsi.describe,
    "Emotiv": emotiv.describe,
    "OpenViBE": openvibe.describe,
    "Neuroelectrics": neuroelectrics.describe,
    "OpenBCI": openbci.describe,
    "Muse": muse.describe,
    "Unicorn": unicorn.describe,
    "BrainFlow": brainflow.describe,
}
_START_CHARS = 2**14  # by which a device knows text that is not yet a table


def read_export(path: Path, options: ReadOptions, remarks: Remarks) -> mne.io.RawArray:
    """Read a text table or a workbook."""
    return asking_once(partial(_read, path), options, remarks)


def _read(path: Path, options: ReadOptions, remarks: Remarks) -> mne.io.RawArray:
    try:
        table = openbci.read_sd_card(path, remarks) or read_table(
            path,
            options.encoding,
            remarks,
            has_names=bool(options.ch_names),
            select=options.select,
            mended=_mended,
        )
    except SeveralTablesError as error:
        raise AmbiguousError(*split_error(error), error.largest) from None
    describe(table, path, remarks)
    return table_to_raw(table, options, remarks)


def describe(table: Table, path: Path, remarks: Remarks) -> None:
    """Say in a table what is known of its columns from the device that wrote it."""
    for name, describe_own in DEVICES.items():
        if describe_own(table, path, remarks):
            remarks.note(f"The columns are those of {name}.")
            return
    any_board.describe(table, remarks)


def _mended(file: TextIO) -> TextIO:
    start = file.read(_START_CHARS)
    file.seek(0)
    mend = openbci.mend_for(start) or muse.mend_for(start) or any_board.mend_for(start)
    return MendedText(file, mend) if mend else file  # type: ignore[return-value]
