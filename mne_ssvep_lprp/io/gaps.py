"""Put samples back on their clock, and mark what was lost."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mne
import numpy as np

from ..base.cautions import Remarks


class Jump(NamedTuple):
    """Stamps that leap by ``lost`` periods, somewhere in rows ``row`` to ``last``."""

    row: int
    lost: int  # negative where time goes back
    last: int


def jumps_at(rows: np.ndarray, lost: np.ndarray) -> list[Jump]:
    """Return a jump for each row before which the count of lost samples is not 0."""
    pairs = zip(rows.tolist(), lost.tolist(), strict=True)
    return [Jump(row, int(count), row) for row, count in pairs if count]


class Mark(NamedTuple):
    """An annotation whose times are in samples."""

    start: float
    length: float
    text: str
    channels: tuple[str, ...] = ()  # if it is not about all of them


class Timeline:
    """Where the rows of a file lie among the samples of the recording."""

    def __init__(
        self, n_rows: int, jumps: Sequence[Jump], breaks: Sequence[int] = ()
    ) -> None:
        self.jumps, self.breaks = jumps, breaks
        self.edges = np.array([0, *(jump.row for jump in jumps), n_rows])
        self.shifts = np.cumsum([0, *(jump.lost for jump in jumps)])
        self.n_times = n_rows + int(self.shifts[-1])

    def samples(self, rows: np.ndarray) -> np.ndarray:
        """Return the sample of each row."""
        return rows + self.shifts[np.searchsorted(self.edges[1:-1], rows, "right")]

    def spread(self, values: np.ndarray, out: np.ndarray, *, hold: bool) -> np.ndarray:
        """Write one channel to ``out``, and return which of its cells were empty.

        Straight lines bridge whatever is missing, so that filters do not ring. With
        ``hold``, as for event codes, an empty cell is 0 and a level outlasts a gap.
        """
        empty = np.zeros(self.n_times, dtype=bool)
        if not self.jumps and not np.isnan(values.sum()):
            out[:] = values
            return empty
        pieces = zip(self.edges[:-1], self.edges[1:], self.shifts, strict=True)
        end = 0
        for start, stop, shift in pieces:
            level = hold and start and values[start - 1] == values[start]
            out[end : start + shift] = values[start] if level else np.nan
            end = stop + shift
            out[start + shift : end] = values[start:stop]
            np.isnan(values[start:stop], out=empty[start + shift : end])
        holes = np.isnan(out)
        if hold or holes.all():
            out[holes] = 0
        elif holes.any():
            borders = np.flatnonzero(np.diff(holes))
            borders = np.unique(borders + holes[borders])
            out[holes] = np.interp(np.flatnonzero(holes), borders, out[borders])
        return empty

    def marks(self) -> Iterator[Mark]:
        """Yield an annotation for each gap, and MNE's pair for each boundary."""
        for jump, shift in zip(self.jumps, self.shifts, strict=False):
            yield Mark(jump.row + shift, jump.lost + jump.last - jump.row, "BAD_gap")
        for start in self.samples(np.array(self.breaks, dtype=int)):
            yield from (Mark(start, 0, f"{kind} boundary") for kind in ("BAD", "EDGE"))


def annotate(
    raw: mne.io.BaseRaw, marks: Sequence[Mark], remarks: Remarks
) -> mne.io.BaseRaw:
    """Add ``marks`` to the annotations of a recording that was just read."""
    if not marks:
        return raw
    starts, lengths, texts, channels = zip(*marks, strict=True)
    onsets = np.array(starts) / raw.info["sfreq"]
    durations = np.minimum(lengths, raw.n_times - np.array(starts)) / raw.info["sfreq"]
    lost = np.isin(texts, ("BAD_gap", "BAD_missing"))
    if lost.any():
        remarks.note(
            f"{durations[lost].sum():.3g} s are missing in {lost.sum()} places: "
            "bridged by straight lines and annotated as BAD."
        )
    raw.annotations.append(onsets, durations, list(texts), list(channels))
    return raw
