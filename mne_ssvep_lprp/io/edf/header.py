"""The header of an EDF or BDF file, checked against the file's real size."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.cautions import Remarks
from ..limits import MAX_SFREQ, check_channels
from ..text import check_legible, guess_encoding

_BLOCK = 256
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
    "reserved": 32,
}
_RANGES = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")


@dataclass
class Signal:
    """One signal's part of the header."""

    fields: dict[str, bytes]
    label: str
    unit: str
    n_samples: int  # in each record
    offset: int  # of its first sample in a record, in samples
    gain: float  # 0 if the header gives no usable calibration
    zero: float

    @property
    def holds_annotations(self) -> bool:
        """Whether this is the text channel of EDF+ or BDF+."""
        return re.fullmatch(r"(?i)[eb]df[ _]annotations?", self.label) is not None


@dataclass
class EdfHeader:
    """What it takes to find every sample in the file."""

    path: Path
    start: bytes
    signals: list[Signal]
    sample_bytes: int
    data_offset: int
    record_seconds: float
    n_records: int = 0  # whole ones that are really there

    @property
    def record_bytes(self) -> int:
        """The size of one data record."""
        return self.sample_bytes * sum(signal.n_samples for signal in self.signals)

    @property
    def may_have_gaps(self) -> bool:
        """Whether the file calls itself discontinuous."""
        return self.start[192:197] in (b"EDF+D", b"BDF+D")

    def read_bytes(self, signal: Signal, records: range | list[int]) -> list[bytes]:
        """Return one signal's bytes in each of the records."""
        first = self.data_offset + signal.offset * self.sample_bytes
        record_bytes, pieces = self.record_bytes, []
        with self.path.open("rb", buffering=0) as file:
            for record in records:
                file.seek(first + record * record_bytes)
                pieces.append(file.read(signal.n_samples * self.sample_bytes))
        return pieces

    def read_values(self, signal: Signal, records: range | list[int]) -> np.ndarray:
        """Return one signal's samples in the records, in the header's unit."""
        data = np.frombuffer(b"".join(self.read_bytes(signal, records)), np.uint8)
        words = np.zeros((len(data) // self.sample_bytes, 4), np.uint8)
        words[:, 4 - self.sample_bytes :] = data.reshape(-1, self.sample_bytes)
        digital = words.view("<i4")[:, 0] >> 8 * (4 - self.sample_bytes)
        return digital * signal.gain + signal.zero

    def standard_bytes(self, labels: list[str], units: list[str]) -> bytes:
        """Return this header as the standard wants it, with new labels and units."""
        n_signals = len(self.signals)
        numbers = (_BLOCK * (n_signals + 1), 8), ("", 44), (self.n_records, 8)
        # Names are left out: they are where devices stray most from the standard.
        parts = [self.start[:8], b"X X X X".ljust(80), b" " * 80]
        dated = re.fullmatch(rb"(\d\d\D\d\d\D\d\d){2}", self.start[168:184])
        stamp = re.sub(rb"\D", b".", self.start[168:184]) if dated else b""
        valid = re.fullmatch(rb".{8}([01]\d|2[0-3])(\.[0-5]\d){2}", stamp)
        parts.append(stamp if valid else b" " * 16)
        parts += [str(value).encode().ljust(width) for value, width in numbers]
        parts += [_tidy(self.start[244:252]).ljust(8), str(n_signals).encode().ljust(4)]
        for name, width in _FIELDS.items():
            for signal, label, unit in zip(self.signals, labels, units, strict=True):
                value = {"label": label, "unit": unit}.get(name, "").encode()
                if name in _RANGES:
                    fallback = b"1" if name.endswith("maximum") else b"0"
                    value = _tidy(signal.fields[name]) if signal.gain else fallback
                elif name == "filters":
                    value = signal.fields[name].replace(b"\0", b" ")
                elif name == "samples per record":
                    value = str(signal.n_samples).encode()
                parts.append(value.ljust(width))
        return b"".join(parts)


def write_field(path: Path, name: str, texts: list[str]) -> None:
    """Replace one field of the first signals in a file's header."""
    before = sum(list(_FIELDS.values())[: list(_FIELDS).index(name)])
    with path.open("r+b") as file:
        n_signals = int(file.read(_BLOCK)[252:])
        file.seek(_BLOCK + before * n_signals)
        file.write("".join(text.ljust(_FIELDS[name]) for text in texts).encode())


def is_edf(start: bytes) -> bool:
    """Tell whether the first 256 bytes of a file are those of EDF or BDF."""
    if start.startswith(b"\xffBIOSEMI"):
        return True
    if _number(start[184:192]) == _BLOCK * (_number(start[252:256]) + 1) > _BLOCK:
        return True  # whatever became of its version field
    version = re.fullmatch(rb"0[ \0]{7}", start[:8])
    return (
        bool(version)
        and b"\n" not in start[168:_BLOCK]
        and (len(start) == _BLOCK or b"\n" not in start)
    )


def _tidy(field: bytes) -> bytes:
    return field.strip(b"\0 ").partition(b"\0")[0].strip().replace(b",", b".")


def _number(field: bytes) -> float:
    try:
        value = float(_tidy(field))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _count(field: bytes, name: str, minimum: int) -> int:
    value = _number(field)
    if not (value >= minimum and value.is_integer()):
        raise ValueError(
            f"The EDF header is damaged: its {name} is {field.decode('latin-1')!r}."
        )
    return int(value)


def read_edf_header(path: Path, encoding: str | None, remarks: Remarks) -> EdfHeader:
    """Read the header, and count the records that the file really holds."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(_BLOCK)
        if not is_edf(start):
            raise ValueError(
                "This variant of UDF is not supported: only UDF files whose content is "
                "EDF are read. Export the recording as EDF or as a text table."
                if path.suffix.lower() == ".udf"
                else "The file is not EDF or BDF: it does not start with their header."
            )
        if len(start) < _BLOCK:
            raise ValueError("The file is cut short inside its EDF header.")
        n_signals = _count(start[252:256], "number of signals", 1)
        standard = _BLOCK * (n_signals + 1)
        if standard > size:
            raise ValueError(
                f"The EDF header claims {n_signals} signals, but the file ends after "
                f"{size} bytes, inside the header. It is cut short or damaged."
            )
        check_channels(n_signals)
        columns = {
            name: [file.read(width) for _ in range(n_signals)]
            for name, width in _FIELDS.items()
        }
    length = _number(start[184:192])
    header = EdfHeader(
        path,
        start,
        _signals(columns, encoding, remarks),
        sample_bytes=3 if start[0] == 0xFF else 2,
        data_offset=int(length) if length > standard else standard,
        record_seconds=_number(start[244:252]),
    )
    if all(
        signal.holds_annotations or not signal.n_samples for signal in header.signals
    ):
        raise ValueError("The EDF file holds annotations but no signals.")
    fastest = max(s.n_samples for s in header.signals if not s.holds_annotations)
    header.n_records = _whole_records(header, size, standard, remarks)
    if not header.record_seconds * MAX_SFREQ >= fastest:
        raise ValueError(
            "The EDF header is damaged: its duration of a record is "
            f"{start[244:252].decode('latin-1')!r}."
        )
    return header


def _signals(
    columns: dict[str, list[bytes]], given: str | None, remarks: Remarks
) -> list[Signal]:
    words = b"\n".join(columns["label"] + columns["unit"]).replace(b"\0", b" ")
    encoding = given or guess_encoding(words)
    signals, offset = [], 0
    for values in zip(*columns.values(), strict=True):
        fields = dict(zip(columns, values, strict=True))
        label, unit = (
            fields[name].strip(b"\0 ").partition(b"\0")[0].decode(encoding, "ignore")
            for name in ("label", "unit")
        )
        if fields["unit"].startswith(b"\x83\xcaV"):
            unit = "uV"  # in Shift JIS
        n_samples = _count(fields["samples per record"], "number of samples", 0)
        low, high, digital_low, digital_high = (_number(fields[n]) for n in _RANGES)
        gain = (high - low) / ((digital_high - digital_low) or math.nan)
        gain = gain if math.isfinite(gain) else 0.0
        zero = low - gain * digital_low if gain else 0.0
        signals.append(
            Signal(fields, label.strip(), unit.strip(), n_samples, offset, gain, zero)
        )
        offset += n_samples
    if not given:
        check_legible([signal.label for signal in signals], encoding, remarks)
    return signals


def _whole_records(
    header: EdfHeader, size: int, standard: int, remarks: Remarks
) -> int:
    claimed = _number(header.start[236:244])
    present, rest = divmod(size - header.data_offset, header.record_bytes)
    if present < 1:
        raise ValueError(
            f"The EDF header claims {header.data_offset} bytes for itself and "
            f"{header.record_bytes} for each record, but the file has {size} in all. "
            "It is cut short or damaged."
        )
    if not claimed > 0:  # never filled in, as when a recorder was not stopped
        return present
    if present < claimed:
        remarks.caution(
            "cut-short",
            f"{header.path.name} is cut short: it holds {present} whole records of the "
            f"{claimed:.0f} in its header. Reading those "
            f"{present * header.record_seconds:g} s.",
        )
        return present
    # Extensions of EDF keep their own data after the records.
    extended = header.data_offset > standard or header.path.suffix.lower() == ".udf"
    if present > claimed and not extended:
        remarks.caution(
            "extra-records",
            f"{header.path.name} outlasts the {claimed:.0f} records in its header. "
            + (f"Reading all {present}." if not rest else "Ignoring the rest."),
        )
        return int(claimed) if rest else present
    return int(claimed)
