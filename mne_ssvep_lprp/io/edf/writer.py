"""Write a recording as EDF+."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pyedflib

from ...base.cautions import Remarks
from ...base.checks import check_raw
from ...base.saving import writing
from ..names import VOLTAGE_TYPES, plain_names
from ..quiet import emitting, quietly
from ..vendors.formats import FIF, FORMATS
from .header import read_edf_header, write_field
from .reader import LENGTH_PREFIX, PADDING, TYPE_PREFIX

_DIGITAL_MIN, _DIGITAL_MAX = np.iinfo(np.int16).min, np.iinfo(np.int16).max
_STEPS = _DIGITAL_MAX - _DIGITAL_MIN
# What pyedflib can store. Beyond these it drops or cuts without a word.
_MAX_TALS_PER_RECORD = 64
_MAX_TEXT_BYTES = 40
_MAX_LABEL_CHARS = 16
_MAX_SIGNALS = 640
_MIN_RECORD_SECONDS = 0.001
_MAX_RECORD_SECONDS = 60
_TICKS_PER_SECOND = 100_000
_NUDGE = 2e-9  # pyedflib truncates decimals, so that 0.29 would become 0.28999
_PIECE_VALUES = 2**22  # held in memory at a time
_MAX_RECORD_SAMPLES = 2**15  # of a channel; bounds the search for a record's length
_MIN_USUAL_SECONDS = 0.02  # padding is better than a shorter record
_FLOAT_ERROR = 1e-12  # relative; a rate that is stored this well is exact
_MAX_RATE_ERROR = 1e-8  # relative; smaller errors of the stored rate rank alike
_FIELD_CHARS = 8  # of a number in the header
_MAX_PHYSICAL = 9.9e6  # fits those, with its sign


class _Range(NamedTuple):
    """The physical range of a channel in its unit, as the header spells it."""

    low: str
    high: str
    unit: str
    per_si: float


def write_edf(
    raw: mne.io.BaseRaw, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a recording and its annotations as EDF+.

    Each channel uses the full 16 bits for its own range, so it reads back within one
    step: that range, rounded outward to the header's eight characters, divided by
    65535. Event codes stay exact, and annotation times are kept to 0.1 ms. Nothing
    about the person is written.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, which is not changed. It need not be loaded, unless ``path`` is
        the file that it reads from.
    path : path-like
        The file to write. It appears only once it is complete.
    overwrite : bool
        Whether to replace an existing file.

    Notes
    -----
    EDF [1]_ and EDF+ [2]_ hold whole records. If no record length divides the
    recording, the last record is filled up and annotated ``BAD_padding``, which
    :func:`read_recording` removes again.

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
    >>> import tempfile
    >>> import mne
    >>> import numpy as np
    >>> import mne_ssvep_lprp as ssvep
    >>> volts = 1e-5 * np.sin(np.arange(512.0))[None]
    >>> raw = mne.io.RawArray(volts, mne.create_info(["O1"], 256, "eeg"), verbose=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ssvep.io.write_edf(raw, f"{folder}/visit.edf")
    ...     back = ssvep.io.read_recording(f"{folder}/visit.edf").get_data()
    >>> np.allclose(back, volts, atol=1e-9)
    True
    """
    check_raw(raw)
    path = Path(path).expanduser()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Create it first.")
    others = (suffix for each in (FIF, *FORMATS) for suffix in each.suffixes)
    if path.name.lower().endswith((".bdf", *others)):
        raise ValueError(
            f"{path.name} would hold EDF under another format's name. End it in .edf."
        )
    sources = [] if raw.preload else filter(None, raw.filenames)
    if overwrite and path.exists() and any(map(path.samefile, sources)):
        raise ValueError(
            f"The recording still reads its samples from {path}. Call its load_data() "
            "first, or write to another file."
        )
    with emitting() as remarks, writing(path, overwrite) as draft:
        _write(raw, draft, remarks)


def _write(raw: mne.io.BaseRaw, path: Path, remarks: Remarks) -> None:
    if len(raw.ch_names) > _MAX_SIGNALS:
        raise ValueError(
            f"The recording has {len(raw.ch_names)} channels; at most {_MAX_SIGNALS} "
            "can be written. Pick fewer."
        )
    sfreq = raw.info["sfreq"]
    tals = _tals(raw, remarks)
    width, seconds = _record_size(sfreq, raw.n_times, len(tals) + 1, remarks)
    n_records = math.ceil(raw.n_times / width)
    if padding := n_records * width - raw.n_times:
        tals.append((raw.n_times / sfreq, padding / sfreq, PADDING))
    ranges, labels = _ranges(raw), _labels(raw.ch_names, remarks)
    filters = f"HP:{raw.info['highpass']:g}Hz LP:{raw.info['lowpass']:g}Hz"
    headers = [
        {
            "label": label,
            "dimension": each.unit,
            "transducer": TYPE_PREFIX + kind,
            "prefilter": filters,
            "sample_frequency": width / seconds,
            "physical_min": -1,  # written below, since pyedflib cuts small numbers
            "physical_max": 1,
            "digital_min": _DIGITAL_MIN,
            "digital_max": _DIGITAL_MAX,
        }
        for label, kind, each in zip(
            labels, raw.get_channel_types(), ranges, strict=True
        )
    ]
    low, high, per_si = np.array([(r.low, r.high, r.per_si) for r in ranges], float).T
    with pyedflib.EdfWriter(str(path), len(headers)) as writer:
        with quietly():  # pyedflib warns of the nudge and the record length
            writer.setDatarecordDuration(seconds + _NUDGE)
            writer.setStartdatetime(_start(raw))
            if padding:
                writer.setRecordingAdditional(f"{LENGTH_PREFIX}{raw.n_times}")
            writer.set_number_of_annotation_signals(math.ceil(len(tals) / n_records))
            writer.setSignalHeaders(headers)
        for piece in _pieces(raw, width):
            steps = np.round((piece.T * per_si - low) / (high - low) * _STEPS).T
            digital = (steps.clip(0, _STEPS) + _DIGITAL_MIN).astype(np.int16)
            digital = np.pad(digital, ((0, 0), (0, -piece.shape[1] % width)), "edge")
            for record in np.split(digital, digital.shape[1] // width, axis=1):
                if writer.blockWriteDigitalShortSamples(record.flatten()) < 0:
                    raise OSError(
                        "The EDF file could not be written. Is the disk full?"
                    )
        for tal in tals:
            if writer.writeAnnotation(*tal) < 0:
                raise OSError(f"The annotation {tal[2]!r} could not be written.")
    if read_edf_header(path, None, Remarks()).n_records != n_records:
        raise OSError("The EDF file could not be completed. Is the disk full?")
    write_field(path, "physical minimum", [each.low for each in ranges])
    write_field(path, "physical maximum", [each.high for each in ranges])


def _pieces(raw: mne.io.BaseRaw, width: int) -> Iterator[np.ndarray]:
    length = width * max(_PIECE_VALUES // (width * len(raw.ch_names)), 1)
    for start in range(0, raw.n_times, length):
        yield raw.get_data(start=start, stop=min(start + length, raw.n_times))


def _record_size(
    sfreq: float, n_times: int, n_tals: int, remarks: Remarks
) -> tuple[int, float]:
    """Return the samples and seconds of a record that keeps rate, length and TALs."""
    widths = np.arange(
        1, min(int(_MAX_RECORD_SECONDS * sfreq), _MAX_RECORD_SAMPLES) + 1
    )
    seconds = np.round(widths / sfreq * _TICKS_PER_SECOND) / _TICKS_PER_SECOND
    usable = (seconds >= _MIN_RECORD_SECONDS) & (
        np.ceil(n_times / widths) * _MAX_TALS_PER_RECORD >= n_tals
    )
    if not usable.any():
        raise ValueError(
            f"EDF+ cannot hold {n_tals - 1} annotations in {n_times} samples at "
            f"{sfreq:g} Hz. Remove some annotations."
        )
    widths, seconds = widths[usable], seconds[usable]
    error = np.abs(widths / seconds / sfreq - 1)
    inexact = np.where(error < _FLOAT_ERROR, 0, np.maximum(error, _MAX_RATE_ERROR))
    padded = (n_times % widths > 0) | (seconds < _MIN_USUAL_SECONDS)
    best = np.lexsort((np.abs(np.log(seconds)), padded, inexact))[0]
    if error[best] * n_times > 0.5:
        remarks.caution(
            "sfreq-rounded",
            f"EDF+ stores the rate of {sfreq} Hz as {widths[best] / seconds[best]} Hz.",
        )
    return int(widths[best]), float(seconds[best])


def _ranges(raw: mne.io.BaseRaw) -> list[_Range]:
    with np.errstate(invalid="ignore"):
        ends = np.array([(p.min(1), p.max(1), (p % 1).max(1)) for p in _pieces(raw, 1)])
    lows, highs, fractions = ends[:, 0].min(0), ends[:, 1].max(0), ends[:, 2].max(0)
    ranges = []
    for name, kind, low, high, fraction in zip(
        raw.ch_names, raw.get_channel_types(), lows, highs, fractions, strict=True
    ):
        if not np.isfinite([low, high]).all():
            raise ValueError(
                f"{name} has NaN or infinite values, which EDF cannot hold. Replace "
                "them and annotate them as BAD."
            )
        if kind == "stim" and not fraction:
            fits = all(len(f"{end:.0f}") < _FIELD_CHARS for end in (low, high))
            if high - low <= _STEPS and fits:
                first = _DIGITAL_MIN if 0 <= low <= high <= _DIGITAL_MAX else low
                ranges.append(_Range(f"{first:.0f}", f"{first + _STEPS:.0f}", "", 1.0))
                continue
            raise ValueError(
                f"The codes of {name} run from {low:.0f} to {high:.0f}, which 16 bits "
                "cannot hold. Turn its events into annotations and drop the channel."
            )
        size = max(abs(low), abs(high))
        units = {"uV": 1e6, "mV": 1e3, "V": 1.0} if kind in VOLTAGE_TYPES else {"": 1.0}
        if kind in ("mag", "grad"):
            raise ValueError(f"{name} is a MEG channel, which EDF is not for. Drop it.")
        unit = next(
            (unit for unit, per in units.items() if size * per < _MAX_PHYSICAL), None
        )
        if unit is None:
            raise ValueError(
                f"{name} reaches {size:.2g}, too much for EDF. Rescale it."
            )
        low, high = low * units[unit], high * units[unit]
        bottom, top = _spelled(low, ROUND_FLOOR), _spelled(high, ROUND_CEILING)
        if float(top) == float(bottom):
            top = _spelled(high + 1, ROUND_CEILING)
        ranges.append(_Range(bottom, top, unit, units[unit]))
    return ranges


def _spelled(value: float, rounding: str) -> str:
    """Round up or down to the most digits that a field of the header can hold."""
    forms = (
        format(Context(digits, rounding).create_decimal(value).normalize(), notation)
        for digits in range(_FIELD_CHARS, 0, -1)
        for notation in "fe"
    )
    return next(form for form in forms if len(form) <= _FIELD_CHARS)


def _labels(names: list[str], remarks: Remarks) -> list[str]:
    def fits(name: str) -> bool:
        return len(name) <= _MAX_LABEL_CHARS and name.isascii() and name.isprintable()

    labels, changed = list(names), {}
    for index, (name, plain) in enumerate(zip(names, plain_names(names), strict=True)):
        if not fits(name):
            stem = "".join(char if fits(char) else "_" for char in plain)
            forms = (stem[:_MAX_LABEL_CHARS], f"{stem[:12]}~{index}")
            labels[index] = changed[name] = forms[forms[0] in labels].strip()
    if changed:
        remarks.caution(
            "labels-cut",
            f"EDF labels are 16 ASCII characters at most: wrote {changed}.",
        )
    return labels


def _tals(raw: mne.io.BaseRaw, remarks: Remarks) -> list[tuple[float, float, str]]:
    annotations = raw.annotations
    stored = {}
    for text in set(annotations.description.tolist()):
        # Control characters separate the annotations in the file.
        clean = "".join(" " if char < " " else char for char in text)
        stored[text] = clean.encode()[:_MAX_TEXT_BYTES].decode(errors="ignore")
    if cut := sorted(text for text in stored if len(text.encode()) > _MAX_TEXT_BYTES):
        remarks.caution(
            "annotations-cut",
            f"Annotations are cut to {_MAX_TEXT_BYTES} bytes: {cut[0]!r} becomes "
            f"{stored[cut[0]]!r} ({len(cut)} such texts).",
        )
    onsets = np.maximum(annotations.onset - raw.first_time, 0)
    texts = [stored[text] for text in annotations.description.tolist()]
    return list(zip(onsets, np.nan_to_num(annotations.duration), texts, strict=True))


def _start(raw: mne.io.BaseRaw) -> datetime:
    """Return the time of the first sample, or EDF's date for an unknown one."""
    date = raw.info["meas_date"]
    if date is None or not 1985 <= date.year < 2084:
        return datetime(1985, 1, 1)
    return (date + timedelta(seconds=raw.first_time)).replace(
        microsecond=0, tzinfo=None
    )
