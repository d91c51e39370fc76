"""Which files belong to a recording, by their names and BIDS's inheritance."""

import os
import re
from pathlib import Path

_RECORDING = re.compile(r"sub-[^_]+_(?:[a-z]+-[^_]+_)*(i?eeg|meg)\.[\w.]+")
# What BIDS keeps beside a recording, in formats that a recording may have too.
_NO_RECORDING = re.compile(
    r"(?i:.*_(?:events|channels|electrodes|scans)\.tsv)"
    r"|(?:[a-z]+-[^_]+_)+(?:(?:optodes|sessions|beh|physio|stim|motion)\.tsv"
    r"|(?:headshape|markers)\.\w+)"
    r"|.*_acq-(?:crosstalk|calibration)_meg\.\w+"
    r"|.*_split-0*(?:[2-9]|[1-9]\d+)_meg\.fif"  # The first part leads to these.
)
_SIDECAR = re.compile(
    r"(?:[a-z]+-[^_]+_)+(?:(?:events|channels|electrodes|scans|sessions)\.tsv|\w+\.json)"
    r"|participants\.tsv|dataset_description\.json"
)
_ROOT_FOLDERS = ("code", "derivatives", "docs", "phenotype", "sourcedata", "stimuli")
_ROOT_FILES = re.compile(
    r"(?:participants|samples)\.tsv|(?:README|CHANGES|LICENSE)\..*"
)
_EVENT_TABLES = ("_events.tsv", "_events.csv")
_MAY_HOLD_EVENTS = re.compile(
    r"[\W_]+(?:eve|events?|markers?|marks|triggers?|onsets|annot\w*)\.(?:[ct]sv|txt|fif)",
    re.IGNORECASE,
)


def modality(file: Path) -> str | None:
    """Return ``"eeg"`` for ``sub-01_task-a_eeg.edf``; None if BIDS has no such name."""
    match = _RECORDING.fullmatch(file.name)
    return match[1] if match else None


def inherited(file: Path, ending: str) -> list[Path]:
    """Return the files such as ``events.tsv`` that apply to ``file``, the nearest last.

    One applies if it lies in the recording's folder or above it, and the recording's
    name has all of its entities.
    """
    if modality(file) is None:
        return []
    own, found = _entities(file.name), []
    for folder in reversed(_folders(file)):
        names = [
            name
            for name in _listed(folder)
            if name == ending or name.endswith(f"_{ending}")
            if _entities(name) <= own
        ]
        found += [folder / name for name in sorted(names, key=lambda n: n.count("_"))]
    return found


def event_table(file: Path) -> Path | None:
    """Return the table whose name says that it holds this recording's events."""
    if tables := inherited(file, "events.tsv"):
        return tables[-1]
    named = (file.with_name(_stem(file) + ending) for ending in _EVENT_TABLES)
    return next(filter(os.path.isfile, named), None)


def likely_event_files(file: Path) -> list[str]:
    """Return the names that suggest events, as ``a-markers.csv`` beside ``a.edf``."""
    stem = _stem(file)
    return [
        name
        for name in _listed(file.parent)
        if name.startswith(stem) and _MAY_HOLD_EVENTS.fullmatch(name, len(stem))
    ]


def is_sidecar(file: Path) -> bool:
    """Tell whether a file's name says that it describes a recording."""
    return bool(_SIDECAR.fullmatch(file.name))


def is_aside(entry: Path) -> bool:
    """Tell whether an entry of a folder only accompanies the recordings."""
    if _NO_RECORDING.fullmatch(entry.name):
        return True
    if entry.name in _ROOT_FOLDERS or _ROOT_FILES.fullmatch(entry.name):
        return os.path.exists(entry.with_name("dataset_description.json"))
    # Without a recording of that name, it may be one that has events in it.
    stem = entry.name.removesuffix("_events.csv")
    return stem != entry.name and any(
        _stem(Path(name)) == stem for name in _listed(entry.parent)
    )


def _stem(file: Path) -> str:
    stem = Path(file.name.removesuffix(".gz")).stem
    return re.sub(r"[_-](?:i?eeg|meg|raw)$", "", stem)


def _entities(name: str) -> set[str]:
    return set(name.split("_")[:-1])


def _folders(file: Path) -> list[Path]:
    """Return the folders from the file's up to the one that holds its subject's."""
    # Links are not followed: git-annex keeps the content far from the sidecars.
    parents = list(Path(os.path.abspath(file)).parents)
    names = [
        folder.name for folder in parents[:3]
    ]  # at most modality, session, subject
    subject = file.name.split("_")[0]
    return parents[: names.index(subject) + 2 if subject in names else 1]


def _listed(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:  # A folder may let us open a file, and not list it.
        return []
