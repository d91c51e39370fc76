"""Read an ERG exam as traces. A new device is a module, and an entry in ``DEVICES``."""

import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NoReturn

import numpy as np

from ...base.cautions import InputError, Remarks
from ...base.text import listing
from ..limits import checked_sfreq
from ..quiet import emitting
from ..source import ReadOptions, checked_select, opened
from ..table.workbook import is_workbook
from ..units import check_plausible, checked_unit
from . import espion, reteval, retimax
from .plain import read_plain, read_tables
from .sheet import MAX_SHEET_BYTES, Sheet, load_sheets
from .trace import ErgTrace, check_eyes_differ

_Read = Callable[[Sheet, ReadOptions, Remarks], list[ErgTrace]]

# What the start of a device's export matches, and its reader.
DEVICES: tuple[tuple[re.Pattern[str], _Read], ...] = (
    (espion.SIGNATURE, espion.read),
    (reteval.SIGNATURE, reteval.read),
    (retimax.SIGNATURE, retimax.read),
)
_START_ROWS = 40
_START_BYTES = 2**16
_MAX_PROBED_WORKBOOK = 2**22  # bytes; a larger one is a recording, and slow to open


def read_erg(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    select: str | None = None,
    as_sweeps: bool = False,
    verbose: bool | str | int | None = None,
) -> list[ErgTrace]:
    r"""Read an electroretinogram as traces, by step and eye.

    It reads the exports of Diagnosys's Espion and Celeris, LKC's RETeval and CSO's
    Retimax, plain tables and workbooks. Columns are sweeps of one trace only if
    their titles differ by nothing but a count. No name or date is read.

    Parameters
    ----------
    path : path-like
        The text file or workbook. Its content decides, not its extension.
    sfreq : float | None
        The sampling rate in Hz, if the file does not tell it.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``. Overrides that of the file's traces.
    encoding : str | None
        The text encoding, if detecting it fails.
    select : str | None
        One sheet of a workbook. None reads all.
    as_sweeps : bool
        Whether to take all of an eye's columns in a plain table for sweeps of one
        trace, whatever their titles say.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    traces : list of ErgTrace
        In the file's order.

    See Also
    --------
    read_sweeps, mne_ssvep_lprp.screening.analyze_erg

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mne_ssvep_lprp as ssvep
    >>> text = "Time (ms),DA 3 OD,DA 3 OS,30 Hz OD\n-1,1,0,2\n0,-3,-2,1\n1,8,7,4\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "exam.csv")
    ...     _ = path.write_text(text)
    ...     traces = ssvep.io.read_erg(path, unit="uV", verbose=False)
    >>> [(trace.step, trace.eye, trace.kind) for trace in traces]
    [(1, 'RE', 'flash'), (1, 'LE', 'flash'), (2, 'RE', 'flicker')]
    """
    with emitting(verbose) as remarks:
        return load_exam(
            path,
            remarks,
            sfreq=sfreq,
            unit=unit,
            encoding=encoding,
            select=select,
            as_sweeps=as_sweeps,
        )


def is_erg_exam(path: str | PathLike[str]) -> bool:
    """Tell by its content whether a file is the export of an ERG device.

    Parameters
    ----------
    path : path-like
        Any file.

    Returns
    -------
    is_exam : bool
        True for Espion, Celeris, RETeval and Retimax. False for a plain table, which
        may hold anything, and for what cannot be opened.
    """
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            return False
        if is_workbook(file):
            if file.stat().st_size > _MAX_PROBED_WORKBOOK:
                return False
            sheets = load_sheets(file, checked_options())
            return any(_reader_of(_start(sheet)) for sheet in sheets)
        with file.open("rb") as stream:
            # The signatures are ASCII, so this serves for every encoding.
            start = stream.read(_START_BYTES).replace(b"\0", b"").replace(b"\r", b"\n")
        return _reader_of(start.decode("ascii", "ignore")) is not None
    except (OSError, ValueError):
        return False


def refuse_as_recording(path: Path, options: ReadOptions, remarks: Remarks) -> NoReturn:
    """Stand in the table of readers, so that no exam is taken for EEG."""
    raise ValueError(
        "This is the export of an ERG exam, not a continuous recording. Analyse it "
        "with the command erg, or with analyze_erg."
    )


def checked_options(
    sfreq: object = None,
    unit: object = None,
    encoding: str | None = None,
    select: object = None,
) -> ReadOptions:
    """Check the readers' arguments."""
    return ReadOptions(
        checked_sfreq(sfreq), checked_unit(unit), None, encoding, checked_select(select)
    )


def load_exam(
    path: str | PathLike[str],
    remarks: Remarks,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    select: str | None = None,
    as_sweeps: bool = False,
) -> list[ErgTrace]:
    """Do as :func:`read_erg` does, in silence: findings go to ``remarks``."""
    options = checked_options(sfreq, unit, encoding, select)
    with opened(path) as file:
        sheets = load_sheets(file, options)
        if not sheets and not is_workbook(file) and is_erg_exam(file):
            raise ValueError(
                f"The export is over the limit of {MAX_SHEET_BYTES // 2**20} MiB. "
                "Export fewer steps, or the averages alone."
            )
        traces = read_device(sheets, options, remarks)
        if traces and as_sweeps:
            raise InputError(
                "A device's export says itself which columns are sweeps.",
                "Leave out {as_sweeps}.",
            )
        if not traces:
            tables = read_tables(file, sheets, options, remarks)
            traces = read_plain(tables, options, remarks, as_sweeps)
    check_eyes_differ(traces, remarks)
    return traces


def read_device(
    sheets: list[Sheet], options: ReadOptions, remarks: Remarks
) -> list[ErgTrace]:
    """Return the traces of a device's export; none if the file is no such export."""
    known = [(sheet, read) for sheet in sheets if (read := _reader_of(_start(sheet)))]
    if not known:
        return []
    if len(known) > 1:
        names = listing([repr(sheet.name) for sheet, _ in known], 20)
        raise InputError(
            f"The workbook has an export on each of the sheets {names}.",
            "Name one with {select}.",
        )
    ((sheet, read),) = known
    if len(sheets) > 1:
        remarks.note(f"Reading the sheet {sheet.name!r};", "{select} names another.")
    traces = read(sheet, options, remarks)
    check_plausible([np.std(t.epochs.get_data()[0]) for t in traces], remarks)
    return traces


def _start(sheet: Sheet) -> str:
    return "\n".join("\t".join(filter(None, row)) for row in sheet.cells[:_START_ROWS])


def _reader_of(start: str) -> _Read | None:
    return next((read for signature, read in DEVICES if signature.search(start)), None)
