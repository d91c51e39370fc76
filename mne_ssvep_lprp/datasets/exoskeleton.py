"""The SSVEP exoskeleton recordings of healthy adults."""

from pathlib import Path

import mne
import numpy as np

from .cache import PathLike, Source, read_hashes

SOURCE = Source(
    name="exoskeleton",
    url="https://raw.githubusercontent.com/sylvchev/dataset-ssvep-exoskeleton/"
    "faf331c1707135a62fcf08db6575d1553c56e196/",
    hashes=read_hashes("exoskeleton"),
    credit='Data: E. Kalunga, S. Chevallier and Q. Barthélemy, "Online SSVEP-based '
    'BCI using Riemannian Geometry", Neurocomputing, 2016 (CC0).',
)

# The codes are not in the order of the frequencies.
_TRIALS = {1: "rest", 2: "Photic 13 Hz", 3: "Photic 21 Hz", 4: "Photic 17 Hz"}
_TRIAL_START = 0.5  # s after the cue
_TRIAL_DURATION = 5.0
_ASSUMED_UNIT = 1e-3


def list_exoskeleton(
    *, cached: bool = False, path: PathLike | None = None
) -> list[tuple[int, int]]:
    """List the exoskeleton recordings. Nothing is downloaded.

    Parameters
    ----------
    cached : bool
        If True, list only the recordings whose files are in the cache.
    path : path-like | None
        The cache, as in :func:`fetch_exoskeleton`.

    Returns
    -------
    pairs : list of tuple of int
        The ``(subject, recording)`` arguments of :func:`load_exoskeleton`.

    Examples
    --------
    >>> list_exoskeleton()[:3]
    [(1, 1), (1, 2), (2, 1)]
    """
    folder = SOURCE.folder(path)
    return [
        pair
        for pair, names in _files().items()
        if not cached or all((folder / name).is_file() for name in names)
    ]


@mne.verbose
def fetch_exoskeleton(
    subject: int | None = None,
    *,
    path: PathLike | None = None,
    verbose: bool | str | int | None = None,
) -> Path:
    """Download the exoskeleton recordings that are not yet in the cache.

    Parameters
    ----------
    subject : int | None
        The subject, 1 to 12. None fetches all 27 recordings.
    path : path-like | None
        The cache. None means the folder named by the environment variable
        ``MNE_SSVEP_LPRP_DATA``, or else ``mne-ssvep-lprp`` in MNE's data folder.
        A full cache needs neither a network nor write access.
    verbose : bool | str | int | None
        The logging level, as in MNE. The progress bar shows at ``"info"``.

    Returns
    -------
    folder : pathlib.Path
        The folder ``exoskeleton`` in the cache.
    """
    recordings = _files() if subject is None else _files_of(subject)
    return SOURCE.fetch([name for names in recordings.values() for name in names], path)


@mne.verbose
def load_exoskeleton(
    subject: int,
    recording: int = 1,
    *,
    path: PathLike | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    """Load one SSVEP recording of a healthy adult, downloading it if needed.

    Three LEDs flicker at 13, 17 and 21 Hz throughout, and in each trial the
    subject looks at one of them or at none. The LEDs run freely, so the phase of
    a trial is unknown. The recordings are those of [1]_.

    Parameters
    ----------
    subject : int
        The subject, 1 to 12.
    recording : int
        Which of the subject's recordings, counted from 1 in the order of time.
        :func:`list_exoskeleton` lists them.
    path : path-like | None
        The cache, as in :func:`fetch_exoskeleton`.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    raw : mne.io.Raw
        Eight occipital channels at 256 Hz, in volts. The trials are annotations
        described ``"rest"``, ``"Photic 13 Hz"``, ``"Photic 17 Hz"`` or
        ``"Photic 21 Hz"``. Each covers 0.5 to 5.5 s after its cue, or less where
        the file ends first.

    Notes
    -----
    The authors state no unit, and the stored values are too large to be volts.
    Millivolts are assumed, so absolute amplitudes are uncertain.

    References
    ----------
    .. [1] E. Kalunga, S. Chevallier and Q. Barthélemy, "Online SSVEP-based BCI using
       Riemannian Geometry", Neurocomputing, 2016. The data are CC0.
    """
    recordings = _files_of(subject)
    if (subject, recording) not in recordings:
        raise ValueError(
            f"Subject {subject} has recordings 1 to {len(recordings)}, "
            f"not recording={recording!r}."
        )
    raw_name, events_name = names = recordings[subject, recording]
    folder = SOURCE.fetch(names, path)
    raw = mne.io.read_raw_fif(folder / raw_name, preload=True)
    raw.apply_function(lambda data: data * _ASSUMED_UNIT, channel_wise=False)
    raw.info["description"] = f"{SOURCE.credit} Stored values taken as millivolts."
    return raw.set_annotations(_trials(raw, mne.read_events(folder / events_name)))


def _trials(raw: mne.io.BaseRaw, events: np.ndarray) -> mne.Annotations:
    sfreq = raw.info["sfreq"]
    onsets = (events[:, 0] - raw.first_samp) / sfreq + _TRIAL_START
    durations = np.minimum(_TRIAL_DURATION, raw.n_times / sfreq - onsets)
    kept = (durations > 0) & np.isin(events[:, 2], list(_TRIALS))
    descriptions = [_TRIALS[code] for code in events[kept, 2]]
    return mne.Annotations(onsets[kept], durations[kept], descriptions)


def _files() -> dict[tuple[int, int], tuple[str, str]]:
    """Map (subject, recording) to the names of its signal and event files."""
    found: dict[tuple[int, int], tuple[str, str]] = {}
    for name in sorted(name for name in SOURCE.hashes if name.endswith("_raw.fif")):
        subject = int(name.split("/")[0].removeprefix("subject"))
        recording = 1 + sum(earlier == subject for earlier, _ in found)
        found[subject, recording] = name, name.replace("_raw.fif", "-eve.fif")
    return found


def _files_of(subject: int) -> dict[tuple[int, int], tuple[str, str]]:
    found = {pair: names for pair, names in _files().items() if pair[0] == subject}
    if not found:
        raise ValueError(f"subject must be a number from 1 to 12, not {subject!r}.")
    return found
