"""Read a recording of any supported format."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ..base.cautions import InputError, Remarks
from ..base.fif import make_savable
from .devices.inputs import check_inputs
from .limits import checked_sfreq
from .names import checked_names, relabel, renamed
from .quiet import emitting, quietly
from .readers import READERS, Reader
from .sidecars.apply import apply_sidecars, checked_events_file
from .sidecars.names import is_aside
from .source import ReadOptions, checked_select, naming_errors, opened
from .text import check_encoding
from .units import checked_unit
from .vendors.formats import FOLDERS, FORMATS, main_file
from .vendors.links import is_later_part

_MAX_SFREQ_ROUNDING = 1e-4  # relative; as when 600.615 Hz is typed as 600.6


class Loaded(NamedTuple):
    """What a file holds, and the name of its format."""

    inst: mne.io.BaseRaw | mne.BaseEpochs
    format: str


def is_recording(path: Path) -> bool:
    """Tell whether an entry of a folder is a recording of its own."""
    name = path.name.lower()
    others = ("-eve", "-ave", "_ave", "-cov", "-ica", "_ica", "-annot")
    if name.startswith((".", "~$")) or is_aside(path) or is_later_part(path):
        return False
    if name.removesuffix(".gz").endswith(tuple(f"{other}.fif" for other in others)):
        return False
    if name.endswith(".eeg"):  # Nihon Kohden's own, or BrainVision's companion
        return main_file(path) == path
    if name.endswith((".dat", ".data", ".raw")):  # which anything may be called
        with suppress(OSError):
            start = _start_of(path)
            return main_file(path) == path and any(
                f.accepts(path, start) for f in FORMATS
            )
    return any(name.endswith(reader.suffixes) for reader in READERS)


def read_recording(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
    select: str | None = None,
    events_file: str | PathLike[str] | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    r"""Read a recording: a table, EDF, XDF, an array, or any format that MNE reads.

    The content decides where the extension misleads. Electrodes get their plain names
    (``O1`` for ``EEG O1-Ref``), other channels their types, and lost samples become
    ``BAD`` annotations with the clock kept. What the file leaves ambiguous is an error
    that names the argument to give. EDF [1]_ and EDF+ [2]_ are read even where a
    device strays from them.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz of a table or an array that has neither times nor a
        stated rate. If the file says otherwise, there is a warning.
    unit : str | None
        The unit of the EEG values in the file: ``"V"``, ``"mV"``, ``"uV"``, ``"nV"`` or
        a multiple such as ``"0.1 uV"``. It overrides the unit that a table, an array,
        XDF or EDF states. For the formats that MNE reads, it is the unit of the values
        that MNE takes for volts.
    ch_names : list of str | None
        Names for the EEG channels in order, or for all channels or columns.
    encoding : str | None
        The encoding of a table, or of an EDF file's labels and annotations, if
        detecting it fails.
    select : str | None
        The variable, stream or sheet to read where a file has several, such as
        ``"data"``. Indices count from 0 and cut an array as in NumPy: ``"X[1,0]"``.
    events_file : path-like | None
        A table with the columns ``onset``, ``duration`` and ``label`` or ``freq``, to
        add as annotations. None looks for BIDS's ``events.tsv``.
    verbose : bool | str | int | None
        The logging level, as in MNE. Whatever was inferred is logged at ``"info"``.

    Returns
    -------
    mne.io.Raw
        The recording, in volts. Binary formats are not loaded into memory unless they
        need mending; call ``load_data()`` before filtering.

    See Also
    --------
    find_photic_blocks, read_sweeps, read_trials, write_edf

    References
    ----------
    .. [1] Kemp B, Värri A, Rosa AC, Nielsen KD, Gade J (1992). A simple format for
       exchange of digitized polygraphic recordings. Electroencephalography and
       Clinical Neurophysiology 82, 391-393.
    .. [2] Kemp B, Olivan J (2003). European data format 'plus' (EDF+), an EDF alike
       standard format for the exchange of physiological data. Clinical
       Neurophysiology 114, 1755-1761.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mne_ssvep_lprp as ssvep
    >>> text = "Time (ms);EEG O1-Ref (uV)\n0;1,5\n4;-2,5\n8;0,5\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "export.csv")
    ...     _ = path.write_text(text)
    ...     raw = ssvep.io.read_recording(path, verbose=False)
    >>> raw.ch_names, raw.info["sfreq"], raw.get_data(units="uV").round(1).tolist()
    (['O1'], 250.0, [[1.5, -2.5, 0.5]])
    """
    with emitting(verbose) as remarks:
        return load_recording(
            path,
            remarks,
            sfreq=sfreq,
            unit=unit,
            ch_names=ch_names,
            encoding=encoding,
            select=select,
            events_file=events_file,
        )


def read_trials(
    path: str | PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    select: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Read a file of trials: epochs, averages, or an array with an axis of trials.

    That is MNE's ``-epo.fif``, epoched EEGLAB or Curry, FieldTrip's trials, and arrays
    in MATLAB, NumPy or HDF5 files. A file of averages (``-ave.fif``, BESA, MFF) gives
    one trial for each condition.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz, if the file does not state it.
    unit : str | None
        The unit of the EEG values, as in :func:`read_recording`.
    ch_names : list of str | None
        Names for the channels. Their number tells which axis holds the channels.
    select : str | None
        The variable to read, and its part. In a subscript, numbers and ranges count
        from 0 as in NumPy, and the words ``channel``, ``time`` and ``trial`` say what
        an axis is: ``"data[channel,time=125:1375,3,trial]"``.
    verbose : bool | str | int | None
        The logging level, as in MNE. Whatever was inferred is logged at ``"info"``.

    Returns
    -------
    mne.Epochs
        The trials, in volts and in memory. Each event is named by the trial's label,
        or as ``"flicker 12 Hz"`` where the file gives a rate for each trial.

    See Also
    --------
    read_recording, read_sweeps

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> import mne_ssvep_lprp as ssvep
    >>> eeg = np.random.default_rng(0).normal(0, 10, (3, 2, 500))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trials.npz")
    ...     np.savez(path, eeg=eeg, fs=250, channels=["O1", "O2"], freqs=[12, 15, 12])
    ...     epochs = ssvep.io.read_trials(path, verbose=False)
    >>> epochs["flicker 12 Hz"].get_data().shape, epochs.ch_names
    ((2, 2, 500), ['O1', 'O2'])
    """
    with emitting(verbose) as remarks:
        inst = load_file(
            path, remarks, sfreq=sfreq, unit=unit, ch_names=ch_names, select=select
        ).inst
    if not isinstance(inst, mne.BaseEpochs):
        with naming_errors(Path(path)):
            raise InputError(
                "The file holds one continuous recording, which read_recording reads.",
                'If an axis holds trials, say so: {select:"X[trial,time]"}.',
            )
    return inst


def load_recording(
    path: str | PathLike[str], remarks: Remarks, **options: Any
) -> mne.io.BaseRaw:
    """Do as :func:`read_recording` does, in silence: findings go to ``remarks``."""
    inst = load_file(path, remarks, **options).inst
    if isinstance(inst, mne.BaseEpochs):
        with naming_errors(Path(path)):
            raise ValueError(
                f"The file holds {len(inst)} trials, not one continuous recording. "
                "Read it with read_trials."
            )
    return inst


def load_file(
    path: str | PathLike[str],
    remarks: Remarks,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    ch_names: Sequence[str] | None = None,
    encoding: str | None = None,
    select: str | None = None,
    events_file: str | PathLike[str] | None = None,
) -> Loaded:
    """Read a recording or trials, whichever the file holds, in silence."""
    options = ReadOptions(
        checked_sfreq(sfreq),
        checked_unit(unit),
        checked_names(ch_names),
        encoding,
        checked_select(select),
    )
    check_encoding(encoding)
    events_table = checked_events_file(events_file)
    with opened(path, FOLDERS) as file:
        for reader in _readers_of(file):
            if (inst := reader.read(file, options, remarks)) is not None:
                break
        apply_sidecars(inst, file, events_table, encoding, remarks)
        if reader.states_rate_and_names:
            _apply_options(inst, file, options, remarks)
        if select and not reader.selects:
            remarks.caution(
                "select-ignored",
                f"{file.name} has no variables, streams or sheets to choose from.",
                "Reading it without {select}.",
            )
        check_inputs(inst, remarks)
        if isinstance(inst, mne.io.BaseRaw):
            inst = make_savable(inst)
        return Loaded(inst, reader.name or file.suffix)


def list_contents(path: str | PathLike[str]) -> dict[str, str]:
    """Describe each variable, stream or sheet that ``select`` could name, if any."""
    try:
        with opened(path, FOLDERS) as file:
            contents = getattr(next(_readers_of(file)), "contents", None)
            return contents(file) if contents else {}
    except (OSError, ValueError):  # reading it says why
        return {}


def _readers_of(file: Path) -> Iterator[Reader]:
    start = _start_of(file)
    return (reader for reader in READERS if reader.accepts(file, start))


def _start_of(file: Path) -> bytes:
    if not file.is_file():
        return b""
    with file.open("rb") as stream:
        return stream.read(256)


def _apply_options(
    raw: mne.io.BaseRaw, file: Path, options: ReadOptions, remarks: Remarks
) -> None:
    sfreq = raw.info["sfreq"]
    if options.sfreq and abs(options.sfreq / sfreq - 1) > _MAX_SFREQ_ROUNDING:
        remarks.caution(
            "sfreq-ignored",
            f"{file.name} is sampled at {sfreq:g} Hz.",
            f"Going by the file, not by {{sfreq:{options.sfreq:g}}}.",
        )
    if options.ch_names:
        is_eeg = [kind == "eeg" for kind in raw.get_channel_types()]
        with quietly():
            relabel(raw, renamed(raw.ch_names, is_eeg, options.ch_names))
