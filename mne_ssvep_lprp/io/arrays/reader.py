"""Read a recording or trials from a file of arrays."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from ...base.cautions import Remarks
from ...base.text import listing
from ..gaps import Mark
from ..names import kind_of, split_unit
from ..source import ReadOptions
from ..table.table import Column
from .axes import Roles, find_roles
from .events import find_events, on_known_clock, place_events, warn_of_unread
from .metadata import Metadata
from .numbered import stack_trials
from .questions import asking_once
from .samples import Samples, to_epochs, to_raw
from .selection import ROLES, Selection, choose, find_signals
from .settings import find_settings
from .variables import Variable

Open = Callable[[Path], AbstractContextManager[list[Variable]]]
Instance: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


class ArrayFormat:
    """A container of arrays, given how to list them and what its first index is."""

    def __init__(self, open_file: Open, first_index: int) -> None:
        self.open_file, self.first_index = open_file, first_index

    def contents(self, path: Path) -> dict[str, str]:
        """Describe each variable that could be the signal."""
        with self._opened(path) as variables:
            signals = [each.variable for each in find_signals(variables)]
        return {each.name: each.describe() for each in signals}

    def read(self, path: Path, options: ReadOptions, remarks: Remarks) -> Instance:
        """Read the signal that is selected, or the plain one."""
        with self._opened(path) as variables:
            return asking_once(partial(self._read, path, variables), options, remarks)

    @contextmanager
    def _opened(self, path: Path) -> Iterator[list[Variable]]:
        with self.open_file(path) as variables:
            yield stack_trials([*variables, *find_settings(variables)])

    def _read(
        self,
        path: Path,
        variables: list[Variable],
        options: ReadOptions,
        remarks: Remarks,
    ) -> Instance:
        signals = find_signals(variables)
        signal = choose(variables, signals, options.select)
        variable = signal.variable
        metadata = Metadata(variable, variables, signals)
        if len(variables) > 1:
            others = [
                s.variable.name for s in signals if s.variable.name != variable.name
            ]
            remarks.note(
                f"Reading {variable.name} ({variable.describe()})"
                + (f", not {listing(others)}." if others else "."),
                "{select} names another." if others else "",
            )
        if variable.note:
            remarks.note(variable.note)
        roles = find_roles(
            signal, metadata, options.ch_names, remarks, is_matlab=self.first_index == 1
        )
        samples = _samples(path, signal, roles, metadata)
        if "trial" in roles:
            return to_epochs(
                samples, _labels(signal, roles, metadata), options, remarks
            )
        time = roles.index("time")
        n_times, cut = variable.shape[time], signal.cuts[time]
        samples.columns += _codes(metadata, n_times, cut)
        events = find_events(metadata, n_times, self.first_index, remarks)
        times = metadata.times(n_times)
        stamps = times.numbers() if times and events else None
        (label,) = _labels(signal, roles, metadata, default="")

        def place_marks(
            rows: np.ndarray, places: np.ndarray, sfreq: float
        ) -> Iterator[Mark]:
            if events and (
                timed := on_known_clock(
                    events, stamps, n_times, sfreq, self.first_index
                )
            ):
                rows = rows + np.arange(n_times)[cut][0]
                said = remarks if cut == slice(None) else Remarks()  # a cut loses some
                yield from place_events(timed, stamps, rows, places, sfreq, said)
            elif events:
                warn_of_unread("the file", remarks)
            elif label:
                yield Mark(0, places[-1] + 1, label)

        return to_raw(samples, place_marks, options, remarks)


def _samples(
    path: Path, signal: Selection, roles: Roles, metadata: Metadata
) -> Samples:
    """Load the selection as channels × times, with trials in front if it has any."""
    variable, index = signal.variable, signal.cuts
    data = variable.take(index)
    kept = [
        role for role, cut in zip(roles, index, strict=True) if isinstance(cut, slice)
    ]
    order = [None, "trial", *ROLES[:2]]
    data = data.transpose(
        sorted(range(data.ndim), key=lambda axis: order.index(kept[axis]))
    )
    n_channels = data.shape[-2] if "channel" in roles else 1
    data = data.reshape(*[-1] * ("trial" in roles), n_channels, data.shape[-1])

    names, units = list(signal.names) or [""] * n_channels, metadata.units(n_channels)
    # One channel may have been taken by its index.
    single = [axis for axis, role in enumerate(roles) if role is None]
    for axis in [roles.index("channel")] if "channel" in roles else single:
        count = variable.shape[axis]
        if listed := signal.names or metadata.channel_names(count):
            names = np.atleast_1d(np.array(listed)[index[axis]]).tolist()
        if listed or "channel" in roles:
            units = np.atleast_1d(np.array(metadata.units(count))[index[axis]]).tolist()
    if variable.length and not names[0]:
        names = metadata.channel_names(1) or names
    titles = [split_unit(name) if name else ("", "") for name in names]
    samples = Samples(
        path,
        data,
        [name for name, _ in titles],
        [own or unit for (_, own), unit in zip(titles, units, strict=True)],
        metadata.sfreqs(),
        has_step=metadata.has_step(),
    )
    time = roles.index("time")
    if times := metadata.times(variable.shape[time]):
        values = times.numbers()[index[time]]
        samples.columns.append(Column(*split_unit(times.title), "number", values))
    return samples


def _codes(metadata: Metadata, n_times: int, cut: int | slice) -> Iterator[Column]:
    """Yield the vectors that give a code, a label or a rate for each sample."""
    labels = metadata.labels(n_times)
    for each in metadata.variables:
        is_code = kind_of(each.title) == "stim" if each.length == n_times else False
        if not is_code and each is not labels:
            continue
        name = each.title if is_code else f"{each.title} label"
        if each.is_numeric:
            yield Column(name, "", "number", each.numbers()[cut])
        else:
            texts = each.texts()[cut]
            edges = np.r_[0, np.flatnonzero(texts[1:] != texts[:-1]) + 1, len(texts)]
            runs = [(a, b, str(texts[a])) for a, b in pairwise(edges) if texts[a]]
            yield Column(name, "", "text", np.full(len(texts), np.nan), runs)


def _labels(
    signal: Selection, roles: Roles, metadata: Metadata, default: str = "trial"
) -> Sequence[str]:
    """Return each trial's rate, else its label; a recording is one trial."""
    shape = signal.variable.shape
    axes = [axis for axis, role in enumerate(roles) if role in ("trial", None)]
    axes.sort(key=lambda axis: roles[axis] is None)
    sides = [
        1 if role in ROLES[:2] else n for role, n in zip(roles, shape, strict=True)
    ]
    index = tuple(
        0 if role in ROLES[:2] else cut
        for role, cut in zip(roles, signal.cuts, strict=True)
    )
    texts = np.array(default)
    for find in (metadata.rate_labels, metadata.code_labels):
        found = [(axis, v) for axis in axes if (v := find(shape[axis]))]
        if len([axis for axis, _ in found if roles[axis] == "trial"]) > 1:
            continue  # two axes of one length
        if found := found or [(0, v) for v in [find(1)] if v]:
            axis, vector = found[0]
            words = [text or default for text in vector]
            texts = np.reshape(
                words, [-1 if n == axis else 1 for n in range(len(shape))]
            )
            break
    return np.broadcast_to(texts, sides)[index].ravel().tolist()
