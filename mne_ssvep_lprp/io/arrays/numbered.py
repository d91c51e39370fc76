"""Trials that are variables of their own: ``trials[0].eeg``, or ``trial_1``."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..names import kind_of
from .variables import MIN_SAMPLES, Index, Variable

_TRIALS = re.compile(r"(?i)trial|epoch")
_NUMBERED = re.compile(r"(?i)(.*(?:trial|epoch)s?[\W_]*)(\d{1,9})(\D*)")
_PLACE = re.compile(r"(\[?)(\d{1,9})(\]?)")
_MIN_LENGTH_RATIO = 0.9  # to the median; a shorter trial was broken off

Name = tuple[str, ...]


def stack_trials(variables: Sequence[Variable]) -> list[Variable]:
    """Put one variable, such as ``trials[*].eeg``, for those that each trial has."""
    groups: dict[tuple[Name, Name], dict[int, Variable]] = defaultdict(dict)
    numbers: dict[Name, set[int]] = defaultdict(set)
    for each in variables:
        for place, part in enumerate(each.path):
            match = _NUMBERED.fullmatch(part)
            if place and _TRIALS.search(each.path[place - 1]):
                match = match or _PLACE.fullmatch(part)
            if match:
                holder = (*each.path[:place], match[1])
                path = (*holder[:-1], f"{match[1]}*{match[3]}", *each.path[place + 1 :])
                groups[holder, path][int(match[2])] = each
                numbers[holder].add(int(match[2]))
                break
    stacks, stacked = [], set()
    for (holder, path), group in groups.items():
        members = [group[number] for number in sorted(group)]
        is_whole = len(members) == len(numbers[holder]) > 1
        if is_whole and (stack := _stack(path, members)):
            stacks.append(stack)
            stacked.update(members)
    return stacks + [each for each in variables if each not in stacked]


def _stack(path: Name, members: list[Variable]) -> Variable | None:
    first = members[0]
    if all(each.length == 1 and each.is_text == first.is_text for each in members):
        return Variable.of(path, [each.read().item() for each in members])
    if all(each.is_text for each in members):  # such as the channels' names
        is_same = all(np.array_equal(each.read(), first.read()) for each in members)
        return Variable.of(path, first.read()) if is_same else None
    if not all(m.is_numeric and len(m.shape) == len(first.shape) > 0 for m in members):
        return None
    shapes = np.array([each.shape for each in members])
    axis = int(shapes.max(axis=0).argmax())
    lengths = shapes[:, axis]
    length = int(lengths[lengths >= _MIN_LENGTH_RATIO * np.median(lengths)].min())
    if length < MIN_SAMPLES or np.ptp(np.delete(shapes, axis, axis=1), axis=0).any():
        return None
    if first.length >= length and kind_of(first.title) == "time":
        return Variable.of(path, first.numbers()[:length])
    shape = (len(members), *first.shape[:axis], length, *first.shape[axis + 1 :])

    def fetch(index: Index) -> np.ndarray:
        cut = range(len(members))[index[0] if index else slice(None)]
        wanted = [cut] if isinstance(cut, int) else cut
        trials = np.full((len(wanted), *shape[1:]), np.nan)
        for trial, place in zip(trials, wanted, strict=True):
            part = (*[slice(None)] * axis, slice(min(lengths[place], length)))
            trial[part] = members[place].read(part)
        return trials[0 if isinstance(cut, int) else slice(None), *index[1:]]

    note = f"The trials have up to {lengths.max()} samples, and are cut to {length}."
    axes = ("trial", *[None] * len(first.shape))
    is_cut = lengths.max() > length
    return Variable(path, shape, np.dtype(float), fetch, axes, note if is_cut else "")
