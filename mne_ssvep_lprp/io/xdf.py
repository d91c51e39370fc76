"""XDF, in which LabRecorder stores the streams of the Lab Streaming Layer."""

import gzip
import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import mne
import numpy as np

from ..base.cautions import Remarks
from ..base.text import counted, listing
from .arrays.events import Events, place_events
from .arrays.questions import AmbiguousError, asking_once
from .arrays.samples import Samples, to_raw
from .arrays.variables import as_text, refusing_damage
from .gaps import Mark
from .limits import check_bytes, check_values
from .source import ReadOptions
from .table.table import Column

Stream = dict[str, Any]

SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_GZIP = b"\x1f\x8b"
_CHUNK_BYTES = 2**24
_MARKERS = re.compile(r"(?i)marker|event|trig|stim")
_FREQ_KEY = re.compile(
    r"(?i)(?:(?:target|stim\w*|flicker)\W?_?)?(?:freq(?:uency)?|hz)(?:_?hz)?"
)
_NAME_KEYS = ("event", "event_type", "type", "marker", "label", "name")
_CONDITION_KEYS = ("label", "condition", "class", "target", "code", "value")


def is_xdf(path: Path, start: bytes) -> bool:
    """Tell whether a file is XDF, packed or not."""
    is_packed = start.startswith(_GZIP) and path.name.lower().endswith(SUFFIXES)
    return is_packed or start.startswith(b"XDF:")


def list_streams(path: Path) -> dict[str, str]:
    """Describe each stream that could be the signal."""
    signals = _signals(_load(path, Remarks()))
    return {name: _describe(stream) for name, stream in signals.items()}


def read_xdf(path: Path, options: ReadOptions, remarks: Remarks) -> mne.io.BaseRaw:
    """Read the EEG stream, with the markers of all others on its clock."""
    return asking_once(partial(_read, path, _load(path, remarks)), options, remarks)


def _read(
    path: Path, streams: dict[str, Stream], options: ReadOptions, remarks: Remarks
) -> mne.io.BaseRaw:
    name, stream = _choose(streams, options.select)
    remarks.note(f"Reading the stream {name}: {_describe(stream)}.")
    events = _markers([each for each in streams.values() if each is not stream])
    stamps = stream["time_stamps"]
    check_values(stream["time_series"].size)
    channels = _channels(stream)
    sfreq = float(_field(stream["info"], "nominal_srate"))
    samples = Samples(
        path,
        stream.pop("time_series").T,
        [_field(each, "label") or _field(each, "name") for each in channels],
        [_field(each, "unit") for each in channels],
        [sfreq] if sfreq else [],
        [Column("time", "s", "number", stamps)],
    )

    def place_marks(
        rows: np.ndarray, places: np.ndarray, rate: float
    ) -> Iterator[Mark]:
        return place_events(events, stamps, rows, places, rate, remarks)

    return to_raw(samples, place_marks, options, remarks)


def _load(path: Path, remarks: Remarks) -> dict[str, Stream]:
    """Return the streams by name, on one clock. Their jitter stays, to show losses."""
    from pyxdf import load_xdf

    with (
        _opened(path) as file,
        refusing_damage("this XDF file"),
        _logged_errors() as errors,
    ):
        streams, _ = load_xdf(file, dejitter_timestamps=False)
    if errors:
        remarks.caution(
            "cut-short", "The file is cut short or damaged: parts are lost."
        )
    names = [_field(each["info"], "name") for each in streams]
    return {
        name
        if name and names.count(name) == 1
        else f"{name}#{each['info']['stream_id']}": each
        for name, each in zip(names, streams, strict=True)
    }


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    with path.open("rb") as file:
        if file.peek(2)[:2] != _GZIP:
            check_bytes(path.stat().st_size)
            yield file
            return
        with gzip.open(file) as unpacked:
            while True:  # counts without keeping, as gzip does not state a large size
                with refusing_damage("this XDF file"):
                    if not unpacked.read(_CHUNK_BYTES):
                        break
                check_bytes(unpacked.tell())
            unpacked.seek(0)
            yield unpacked


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """Keep pyxdf's log from the console, and collect its errors."""
    errors = []

    def take(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(take)
    try:
        yield errors
    finally:
        logger.removeFilter(take)


def _field(element: Any, name: str) -> Any:
    """Return the first child of an XML element as pyxdf gives it, or nothing."""
    child = element.get(name, [None])[0] if isinstance(element, dict) else None
    return child.strip() if isinstance(child, str) else child or ""


def _channels(stream: Stream) -> list[Any]:
    count = stream["time_series"].shape[1]
    description = _field(stream["info"], "desc")
    holder = _field(description, "channels") or description
    channels = holder.get("channel", []) if isinstance(holder, dict) else []
    return channels if len(channels) == count else [None] * count


def _describe(stream: Stream) -> str:
    info = stream["info"]
    sfreq = float(_field(info, "nominal_srate"))
    parts = [
        _field(info, "type"),
        counted(int(_field(info, "channel_count")), "channel"),
        counted(len(stream["time_stamps"]), "sample")
        + (f" at {sfreq:g} Hz" if sfreq else ""),
    ]
    return ", ".join(filter(None, parts))


def _is_eeg(stream: Stream, field: str) -> bool:
    return re.search(r"(?i)e[exr]g", _field(stream["info"], field)) is not None


def _holds_markers(stream: Stream) -> bool:
    info = stream["info"]
    if _field(info, "channel_format") == "string" or _MARKERS.search(
        _field(info, "type")
    ):
        return True
    is_irregular = not float(_field(info, "nominal_srate"))
    return (
        is_irregular
        and _field(info, "channel_count") == "1"
        and not _is_eeg(stream, "type")
    )


def _signals(streams: dict[str, Stream]) -> dict[str, Stream]:
    return {
        name: each
        for name, each in streams.items()
        if len(each["time_stamps"]) > 1 and not _holds_markers(each)
    }


def _choose(streams: dict[str, Stream], select: str | None) -> tuple[str, Stream]:
    """Return the stream that is named, or else the only one of EEG."""
    signals = _signals(streams)
    eeg = [name for name, each in signals.items() if _is_eeg(each, "type")]
    eeg = eeg or [name for name, each in signals.items() if _is_eeg(each, "name")]
    if select is not None:
        found = [name for name in signals if name == select] or [
            name
            for name, each in signals.items()
            if select.casefold()
            in (name.casefold(), _field(each["info"], "type").casefold())
        ]
        cause = f"{select!r} does not name one stream of samples."
    elif not eeg and any(_is_eeg(each, "type") for each in streams.values()):
        found, cause = [], "The stream of EEG is empty."
    else:
        found, cause = eeg or list(signals), "Several streams could be the EEG."
    if len(found) == 1:
        return found[0], signals[found[0]]
    items = [f"{name} ({_describe(each)})" for name, each in streams.items()]
    inventory = f"It has {listing(items, len(items)) or 'no streams'}."
    if not signals:
        raise ValueError(f"The file has no stream of samples. {inventory}")
    example = [*found, *eeg, *signals][0]
    raise AmbiguousError(f"{cause} {inventory}", "Name one, as in {select}.", example)


def _markers(streams: list[Stream]) -> Events:
    pairs: list[tuple[float, str]] = []
    for stream in filter(_holds_markers, streams):
        stamps, values = stream["time_stamps"], stream["time_series"]
        if isinstance(values, np.ndarray) and float(
            _field(stream["info"], "nominal_srate")
        ):
            # A trigger line: its events are where it changes to a code.
            changed = np.diff(values, axis=0, prepend=0).any(axis=1) & values.any(
                axis=1
            )
            stamps, values = stamps[changed], values[changed]
        if isinstance(values, np.ndarray):  # as float32, 7.1 would be 7.0999999
            values = values.astype(str).astype(float).tolist()
        texts = ("/".join(filter(None, map(_marker_text, row))) for row in values)
        pairs += zip(stamps.tolist(), texts, strict=True)
    pairs.sort(key=lambda pair: pair[0])
    onsets = np.array([onset for onset, _ in pairs])
    return Events(onsets, np.zeros(len(pairs)), [text for _, text in pairs], "stamps")


def _marker_text(value: object) -> str:
    """Spell a marker; JSON becomes a label such as ``trial 12 Hz`` or ``cue/left``."""
    text = as_text(value)
    try:
        fields = json.loads(text) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        return text
    rates = [as_text(v) for key, v in fields.items() if _FREQ_KEY.fullmatch(key)]
    if len(rates) != 1 or not (
        rate := re.fullmatch(r"(?i)(\d+\.?\d*) ?(?:hz)?", rates[0])
    ):
        # A trial's number or time would make each marker unlike all others.
        if not rates and any(key in fields for key in _CONDITION_KEYS):
            keys = dict.fromkeys((*_NAME_KEYS, *_CONDITION_KEYS))
            return (
                "/".join(filter(None, (as_text(fields.get(k)) for k in keys))) or text
            )
        return text
    names = (fields[key] for key in _NAME_KEYS if isinstance(fields.get(key), str))
    return f"{next(names, 'flicker')} {rate[1]} Hz"
