"""Read EDF and BDF with MNE, mending what it would refuse or misread."""

import io
import re
import shutil
from collections import Counter
from pathlib import Path

import mne
import numpy as np

from ...base.cautions import Remarks
from ...base.channels import electrode_name
from ...stimulus.events import find_pulses
from ...stimulus.labels import names_light_sensor
from ..gaps import Mark, annotate
from ..limits import check_values
from ..names import VOLTAGE_TYPES, channel_type, plain_names
from ..quiet import quietly
from ..source import ReadOptions
from ..text import is_binary
from ..units import check_plausible, infer_scale, signal_size, volts_per
from .annotations import as_marks, read_tals
from .discontinuous import place_records, with_gaps
from .header import EdfHeader, Signal, is_edf, read_edf_header

# As write_edf leaves them.
PADDING, TYPE_PREFIX, LENGTH_PREFIX = "BAD_padding", "MNE type ", "samples:"
_ANNOTATION_TICK = 1e-4  # seconds, to which it rounds annotations
_N_PROBED = 8  # seconds and records, at least, by which the unit is judged
_MAX_PROBED_RECORDS = 200  # where they are very short
_SCALES_IN_MNE = {b"uV": 1e-6, b"\xb5V": 1e-6, b"\x83\xcaV": 1e-6, b"mV": 1e-3}


def claims_edf(path: Path, start: bytes) -> bool:
    """Tell whether a file is EDF or BDF, or is named so and cannot be a table."""
    suffix = path.suffix.lower()
    is_named = suffix == ".udf" or (suffix in (".edf", ".bdf") and is_binary(start))
    return is_named or is_edf(start)


@quietly()  # MNE's warnings are about what is checked and mended here
def read_edf(path: Path, options: ReadOptions, remarks: Remarks) -> mne.io.BaseRaw:
    """Read an EDF or BDF file."""
    header = read_edf_header(path, options.encoding, remarks)
    kinds = {
        index: _kind(signal)
        for index, signal in enumerate(header.signals)
        if signal.n_samples and not signal.holds_annotations
    }
    n_samples = _eeg_samples_per_record(header, kinds)
    apart = {
        index: kind
        for index, kind in kinds.items()
        if not _can_resample(header.signals[index], kind, n_samples, header)
    }
    kept = {index: kind for index, kind in kinds.items() if index not in apart}
    scales = _scales(header, kept, options.scale, remarks)
    raw = _read_lazily(header, kept, scales) or _read_mended(header, kept, scales)

    labels = [header.signals[i].label or f"EEG {i + 1}" for i in kept]
    names = plain_names(labels, remarks)
    raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)))
    types = dict(zip(names, kept.values(), strict=True))
    raw.set_channel_types(types, on_unit_change="ignore")
    uncalibrated = [
        name
        for name, index in zip(names, kept, strict=True)
        if not header.signals[index].gain and kept[index] == "eeg"
    ]
    if uncalibrated:
        raw.info["bads"] = uncalibrated
        remarks.caution(
            "uncalibrated",
            f"The header has no calibration for {uncalibrated}: marked bad.",
        )

    starts, tals = read_tals(header)
    timeline = place_records(header, starts, n_samples, len(kept), remarks)
    raw = with_gaps(raw, timeline) if timeline.jumps else raw.set_annotations(None)
    marks = as_marks(
        tals,
        float(np.nan_to_num(starts[0])),
        raw.info["sfreq"],
        timeline.n_times,
        dict(zip(labels, names, strict=True)),
        options.encoding,
        remarks,
    )
    pulses = _leave_out(header, apart, n_samples, remarks)
    moved = timeline.samples(np.array([pulse.start for pulse in pulses]))
    marks += [p._replace(start=at) for p, at in zip(pulses, moved, strict=True)]
    return _without_padding(annotate(raw, [*marks, *timeline.marks()], remarks), header)


def _can_resample(signal: Signal, kind: str, n_samples: int, header: EdfHeader) -> bool:
    """Tell whether MNE can bring a signal to the EEG's rate without harm to either."""
    would_ring = kind == "stim" and not _holds_codes(signal, kind, header)
    return signal.n_samples == n_samples or (
        signal.n_samples < n_samples and not would_ring
    )


def _kind(signal: Signal) -> str:
    stated = signal.fields["transducer"].decode("latin-1").strip()
    kind = stated.removeprefix(TYPE_PREFIX)
    if kind == stated:
        return channel_type(signal.label, signal.unit)
    return kind if kind in (*VOLTAGE_TYPES, "stim", "resp") else "misc"


def _without_padding(raw: mne.io.BaseRaw, header: EdfHeader) -> mne.io.BaseRaw:
    annotations, sfreq = raw.annotations, raw.info["sfreq"]
    stated = re.search(rf"{LENGTH_PREFIX}(\d+)".encode(), header.start)
    slack = 2 * max(_ANNOTATION_TICK * sfreq, 1)  # onset and duration are both rounded
    for index in np.flatnonzero(annotations.description == PADDING)[-1:]:
        start = round(annotations.onset[index] * sfreq)
        stop = start + annotations.duration[index] * sfreq
        if stated and abs(int(stated[1]) - start) < slack:
            start = int(stated[1])
        if start > 0 and stop > raw.n_times - slack:
            annotations.delete(index)
            raw.crop(tmax=(start - 1) / sfreq)
    return raw


def _eeg_samples_per_record(header: EdfHeader, kinds: dict[int, str]) -> int:
    """Go by the occipital channels, else by the electrodes, else by the majority."""
    signals = [header.signals[index] for index in kinds]
    electrodes = [s for s in signals if electrode_name(s.label)]
    occipital = [s for s in electrodes if electrode_name(s.label) in ("O1", "O2")]
    eeg = [header.signals[index] for index, kind in kinds.items() if kind == "eeg"]
    counts = Counter(s.n_samples for s in occipital or electrodes or eeg or signals)
    return max(counts, key=lambda n_samples: (counts[n_samples], n_samples))


def _scales(
    header: EdfHeader, kinds: dict[int, str], given: float | None, remarks: Remarks
) -> dict[int, float]:
    """Return the volts per unit of each signal that is a voltage."""
    voltages = [index for index, kind in kinds.items() if kind in VOLTAGE_TYPES]
    eeg = [index for index in voltages if kinds[index] == "eeg"]
    scales = {i: s for i in voltages if (s := volts_per(header.signals[i].unit))}
    if given:
        return scales | dict.fromkeys(eeg, given)
    count = max(_N_PROBED, round(_N_PROBED / header.record_seconds))
    count = min(count, header.n_records, _MAX_PROBED_RECORDS)
    records = np.linspace(0, header.n_records - 1, count).astype(int).tolist()

    def sample(index: int) -> np.ndarray:
        return header.read_values(header.signals[index], records)

    known = [index for index in eeg if index in scales]
    sfreq = header.signals[next(iter(kinds))].n_samples / header.record_seconds
    sizes = [signal_size(sample(index), sfreq) * scales[index] for index in known]
    check_plausible(sizes, remarks, scales[known[0]] if known else None)
    unknown = [index for index in eeg if index not in scales]
    if known:
        # Beside calibrated EEG, a signal with no unit and no electrode is not EEG.
        others = [i for i in unknown if not electrode_name(header.signals[i].label)]
        kinds.update(dict.fromkeys(others, "misc"))
        unknown = [index for index in unknown if index not in others]
    if unknown:
        scale = infer_scale([sample(index) for index in unknown], sfreq, remarks)
        scales |= dict.fromkeys(unknown, scale)
    return scales


def _holds_codes(signal: Signal, kind: str, header: EdfHeader) -> bool:
    """Tell whether MNE may cut a signal to whole numbers, as it does with triggers."""
    is_status = header.sample_bytes == 3 and signal.label.lower() == "status"
    unscaled = (signal.gain, signal.zero) == (1, 0) and not names_light_sensor(
        signal.label
    )
    return kind == "stim" and (is_status or unscaled)


def _read_with_mne(
    source: Path | io.BytesIO,
    header: EdfHeader,
    kept: dict[int, str],
    labels: list[str],
) -> mne.io.BaseRaw:
    read = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    coded = [i for i in kept if _holds_codes(header.signals[i], kept[i], header)]
    return read(
        source,
        exclude=[label for index, label in enumerate(labels) if index not in kept],
        stim_channel=[labels[index] for index in coded] or None,
        preload=not isinstance(source, Path),
        encoding="latin-1",  # never fails; the annotations are read apart
    )


def _read_lazily(
    header: EdfHeader, kept: dict[int, str], scales: dict[int, float]
) -> mne.io.BaseRaw | None:
    """Return the file unloaded, unless MNE would not read it right as it is."""
    signals = header.signals
    present = (header.path.stat().st_size - header.data_offset) // header.record_bytes
    for index, scale in scales.items():
        if _SCALES_IN_MNE.get(signals[index].fields["unit"].strip(), 1.0) != scale:
            return None
    labels = [signal.fields["label"].strip().decode("latin-1") for signal in signals]
    try:
        raw = _read_with_mne(header.path, header, kept, labels)
    except Exception:  # MNE refuses a bad header in many ways, by assertion too
        return None
    n_samples = max(signals[index].n_samples for index in kept)
    if (len(raw.ch_names), raw.n_times) != (len(kept), present * n_samples):
        return None
    if present > header.n_records:
        raw.crop(tmax=raw.times[header.n_records * n_samples - 1])
    return raw


def _read_mended(
    header: EdfHeader, kept: dict[int, str], scales: dict[int, float]
) -> mne.io.BaseRaw:
    """Load the records from a copy in memory that has a standard header."""
    signals = header.signals
    n_samples = max(signals[index].n_samples for index in kept)
    check_values(len(kept) * n_samples * header.n_records)
    labels = [f"s{index}" for index in range(len(signals))]
    units = ["uV" if index in scales else "" for index in range(len(signals))]
    with io.BytesIO() as copy, header.path.open("rb") as file:
        start = copy.write(header.standard_bytes(labels, units))
        file.seek(header.data_offset)
        shutil.copyfileobj(file, copy)
        copy.truncate(start + header.n_records * header.record_bytes)
        copy.seek(0)
        try:
            read = _read_with_mne(copy, header, kept, labels)
        except Exception as error:
            raise ValueError(f"The EDF file is damaged: {error!r}.") from error
    # A plain array, since the Raw that MNE returns holds on to the copy.
    data = read[:][0]
    data *= np.array([[scales.get(index, 1e-6) / 1e-6] for index in kept])
    return mne.io.RawArray(data, read.info)


def _leave_out(
    header: EdfHeader, apart: dict[int, str], n_samples: int, remarks: Remarks
) -> list[Mark]:
    """Account for the signals that cannot take the EEG's rate; return their pulses."""
    marks = []
    for index, kind in apart.items():
        signal = header.signals[index]
        rate = signal.n_samples / header.record_seconds
        message = f"Leaving out {signal.label}: {rate:g} Hz is not the rate of the EEG."
        if kind == "stim":
            values = header.read_values(signal, range(header.n_records))
            ratio = n_samples / signal.n_samples
            is_light = names_light_sensor(signal.label)
            marks += [
                Mark(
                    start * ratio,
                    length * ratio if length >= rate else 0,
                    "Flash mark" if is_light else str(code),
                )
                for start, length, code in zip(*find_pulses(values), strict=True)
            ]
            message += " Its pulses become annotations."
        if electrode_name(signal.label):
            remarks.caution(
                "electrode-left-out", message.replace("the EEG", "the other EEG")
            )
        else:
            remarks.note(message)
    return marks
