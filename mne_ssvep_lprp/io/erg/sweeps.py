"""Read a table of the sweeps of one ERG."""

from os import PathLike

import mne

from ...base.cautions import InputError, Remarks
from ...base.text import listing
from ..quiet import emitting
from ..source import ReadOptions, opened
from ..table.table import Column, Table
from .columns import sample_columns, whole_sweeps
from .exam import checked_options, read_device
from .plain import ASK_IF_SWEEPS, read_tables
from .sheet import load_sheets
from .titles import eyes_of, group_columns, names_condition, names_person
from .trace import list_steps, make_epochs

_USE_READ_ERG = "Read it with read_erg, which keeps them apart."


def read_sweeps(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    select: str | None = None,
    as_sweeps: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    r"""Read an ERG table: a time column and one column for each sweep.

    The table may be written in any of the ways that :func:`read_recording` accepts.
    Time 0 is the flash, so the time column may start below zero. A table of several
    steps, channels, filters or people is refused: :func:`read_erg` keeps those apart.

    Parameters
    ----------
    path : path-like
        The text file or workbook.
    sfreq : float | None
        The sampling rate in Hz, if the file does not tell it. Without a time column
        the first row is the flash.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``. Overrides the file's own.
    encoding : str | None
        The text encoding, if detecting it fails.
    select : str | None
        The sheet of a workbook that has several.
    as_sweeps : bool
        Whether to take all columns of an eye for sweeps, whatever their titles say.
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
    options = checked_options(sfreq, unit, encoding, select)
    with emitting(verbose) as remarks, opened(path) as file:
        sheets = load_sheets(file, options)
        if traces := read_device(sheets, options, remarks):
            if len(traces) > 1:
                raise ValueError(
                    f"The export holds {len(traces)} traces of different steps, eyes "
                    f"or filters, not sweeps of one: {list_steps(traces)}. "
                    f"{_USE_READ_ERG}"
                )
            return traces[0].epochs
        tables = read_tables(file, sheets, options, remarks)
        if len(names := list(dict.fromkeys(name for name, _ in tables))) > 1:
            raise InputError(
                f"The workbook has traces on the sheets {listing(names, 20)}.",
                "Name one with {select}, or read all with read_erg.",
            )
        if len(tables) > 1:
            raise ValueError(
                "The file holds several tables: their titles or time columns differ, "
                f"or time goes back to its start. {_USE_READ_ERG}"
            )
        return _read_series(tables[0][1], options, as_sweeps, remarks)


def _read_series(
    table: Table, options: ReadOptions, as_sweeps: bool, remarks: Remarks
) -> mne.EpochsArray:
    columns, clock = sample_columns(table, options, remarks)
    channels = _by_channel(columns)
    if not as_sweeps:
        _check_alike([column.name for column in columns], len(channels), remarks)
    values, titles = whole_sweeps(list(zip(*channels.values(), strict=True)), remarks)
    return make_epochs(values, list(channels), clock, titles)


def _check_alike(titles: list[str], n_eyes: int, remarks: Remarks) -> None:
    """Refuse columns that differ by more than a count, or doubt them if unsure."""
    groups = group_columns(titles)
    if len(groups) <= n_eyes:
        return
    names = [titles[group.columns[0]] for group in groups]
    if len(set(names)) < len(names) or any(
        names_condition(group.title) or names_person(group.title) for group in groups
    ):
        raise InputError(
            f"The columns {listing(names)} seem to be of different steps, channels, "
            f"filters or people, and not sweeps of one trace. {_USE_READ_ERG}",
            ASK_IF_SWEEPS,
        )
    remarks.caution(
        "unlike-columns",
        f"The columns {listing(names)} are read as sweeps of one trace, though their "
        "titles do not say so. If they are different people or stimuli, use read_erg.",
        ASK_IF_SWEEPS,
    )


def _by_channel(sweeps: list[Column]) -> dict[str, list[Column]]:
    eyes = eyes_of([column.name for column in sweeps])
    if not {"RE", "LE"} <= set(eyes):
        return {"ERG": sweeps}
    if None in eyes:
        raise ValueError(
            f"The table holds both eyes, but column {sweeps[eyes.index(None)].name} "
            "does not say of which it is. Add RE or LE to its title."
        )
    if eyes.count("RE") != eyes.count("LE"):
        raise ValueError(
            f"The table holds {eyes.count('RE')} sweeps of the right eye and "
            f"{eyes.count('LE')} of the left. {_USE_READ_ERG}"
        )
    pairs = list(zip(sweeps, eyes, strict=True))
    return {eye: [c for c, own in pairs if own == eye] for eye in ("RE", "LE")}
