"""Which variable is the signal: the one that is named, or the only likely one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.cautions import InputError
from ...base.text import listing
from ..names import kind_of
from .npy import UNNAMED
from .questions import AmbiguousError
from .variables import MIN_SAMPLES, Index, Variable, as_key

ROLES = ("channel", "time", "trial")
EVENTS = re.compile(r"(?:event|marker|mrk|trigger|annotation)s?|asynchrondata|din\d+")
_MAX_RIVAL_RATIO = 8  # an array that is so many times smaller is no rival
_MAX_LISTED = 12
_NOT_A_SIGNAL = re.compile(
    r"ica[a-z]*|(?:acc(?:el\w*)?|gyro\w*|aux|imped\w*)(?:data|raw)?|"
    r"trig\w*|annot\w*|labels?|time(?:s|stamps?)?|psd|fft|spectr\w*|var|dof|std|sem"
)


class Selection(NamedTuple):
    """A variable, the part of it that is wanted, and what its axes were said to be."""

    variable: Variable
    cuts: Index
    roles: tuple[str | None, ...]
    names: Sequence[str] = ()  # of the channels, if each is a variable of its own


def find_signals(variables: Sequence[Variable]) -> list[Selection]:
    """Return what could be a signal, the largest first."""
    long = [
        each
        for each in variables
        if each.is_numeric and each.size and max(each.shape, default=0) >= MIN_SAMPLES
    ]
    likely = [each for each in long if not _is_something_else(each)] or long
    # A vector as long as a matrix beside it tells of its samples or of its trials.
    sides = {n for each in likely if not each.length for n in each.shape}
    channels = defaultdict(list)
    signals = []
    for each in likely:
        if each.length and each.key != "eeg" and kind_of(each.title) == "eeg":
            channels[each.path[:-1], each.length].append(each)
        elif each.length not in sides:
            signals.append(_whole(each))
    signals += [_gathered(members) for members in channels.values()]
    return sorted(signals, key=lambda each: -each.variable.size)


def _is_something_else(variable: Variable) -> bool:
    if variable.dtype == bool:
        return True
    if _NOT_A_SIGNAL.fullmatch(variable.key) or any(
        EVENTS.fullmatch(as_key(part)) for part in variable.path
    ):
        return True
    return bool(variable.length) and kind_of(variable.title) not in (None, "eeg")


def _whole(variable: Variable) -> Selection:
    n_axes = len(variable.shape)
    return Selection(
        variable, (slice(None),) * n_axes, variable.axes or (None,) * n_axes
    )


def _gathered(members: list[Variable]) -> Selection:
    """Make one matrix of vectors such as ``O1`` and ``O2``, or ``ch1`` to ``ch10``."""
    if len(members) == 1:
        return _whole(members[0])._replace(names=[members[0].title])
    members.sort(key=lambda each: re.sub(r"\d+", lambda n: n[0].zfill(9), each.title))
    matrix = Variable(
        (*members[0].path[:-1], "*"),
        (len(members), members[0].length),
        members[0].dtype,
        lambda index: np.array([each.read().ravel() for each in members])[index],
        ROLES[:2],
    )
    return _whole(matrix)._replace(names=[each.title for each in members])


def choose(
    variables: Sequence[Variable], signals: Sequence[Selection], select: str | None
) -> Selection:
    """Return the signal that ``select`` names, or else the plain one."""
    if select is None:
        return _plain(variables, signals, "The file")
    known = [*signals, *map(_whole, variables)]
    if found := _named(known, select):
        return found
    if match := re.fullmatch(r"(.*)\[([^][]*)\]\s*", select):
        is_alone = [each.name for each in variables] == [UNNAMED]
        if found := known[-1] if is_alone else _named(known, match[1]):
            return _cut(found, match[2])
    prefix = _spelling(select)
    inside = [
        v for v in variables if re.match(rf"{re.escape(prefix)}[.[]", _spelling(v.name))
    ]
    if inside:
        return _plain(inside, find_signals(inside), select)
    raise _question(f"There is no variable {select!r}.", variables, signals)


def _spelling(name: str) -> str:
    return name.strip().strip("/").replace("/", ".")


def _named(known: Sequence[Selection], name: str) -> Selection | None:
    """Find a variable by its full name, or by an end of it that no other has."""
    name = _spelling(name)
    ends = {
        each.variable.name: each
        for each in reversed(known)
        if f".{_spelling(each.variable.name)}".endswith(f".{name}")
    }
    exact = [each for full, each in ends.items() if _spelling(full) == name]
    found = exact or list(ends.values())
    if len(found) != 1:
        return None
    variable = found[0].variable
    if not variable.is_numeric or variable.size < 2:
        raise InputError(
            f"{variable.name} is no signal: it is {variable.describe()}.",
            "Name another with {select}.",
        )
    return found[0]


def _cut(whole: Selection, subscript: str) -> Selection:
    """Apply a subscript of numbers, ranges and the words of ``ROLES``."""
    variable, index, roles = whole.variable, list(whole.cuts), list(whole.roles)
    parts = [part.strip().lower() for part in subscript.split(",")]
    fault = f"{variable.name}[{subscript}] does not fit its {variable.describe()}:"
    cure = "Mend {select}: indices count from 0, as in [0,:] or [channel=2:8,time]."
    if len(parts) > len(index):
        raise InputError(f"{fault} there are too many indices.", cure)
    for axis, (part, length) in enumerate(zip(parts, variable.shape, strict=False)):
        word, _, rest = part.partition("=")
        if word.strip().removesuffix("s") in ROLES:
            roles[axis], part = word.strip().removesuffix("s"), rest.strip() or ":"
        if re.fullmatch(r"-?\d{1,18}", part) and -length <= int(part) < length:
            index[axis], roles[axis] = int(part) % length, None
        elif ends := re.fullmatch(r"(-?\d{1,18})?:(-?\d{1,18})?", part):
            cut = range(length)[slice(*(int(n) if n else None for n in ends.groups()))]
            if not cut:
                raise InputError(f"{fault} {part} is empty.", cure)
            index[axis] = (
                slice(cut.start, cut.stop) if len(cut) < length else slice(None)
            )
        else:
            raise InputError(f"{fault} axis {axis} has no {part!r}.", cure)
    if max(map(roles.count, ROLES[:2])) > 1:
        raise InputError(f"{fault} channel and time each name one axis.", cure)
    if not any(
        isinstance(i, slice) and r in (None, "time")
        for i, r in zip(index, roles, strict=True)
    ):
        raise InputError(f"{fault} no axis is left for time.", cure)
    return whole._replace(cuts=tuple(index), roles=tuple(roles))


def _plain(
    variables: Sequence[Variable], signals: Sequence[Selection], holder: str
) -> Selection:
    if not signals:
        raise ValueError(
            f"{holder} has no array of {MIN_SAMPLES} samples or more. "
            f"{_inventory(variables)}"
        )
    largest = signals[0].variable
    rivals = [s for s in signals if s.variable.size * _MAX_RIVAL_RATIO > largest.size]
    named = [each for each in rivals if "eeg" in each.variable.key]
    if len(named) == 1:
        return named[0]
    # A saved workspace of EEGLAB has the data set twice.
    twice = sorted(each.variable.name for each in rivals) == ["ALLEEG.data", "EEG.data"]
    if len(rivals) == 1 or (
        twice and np.array_equal(largest.read(), rivals[1].variable.read())
    ):
        return rivals[0]
    raise _question("Several variables could be the signal.", variables, signals)


def _question(
    cause: str, variables: Sequence[Variable], signals: Sequence[Selection]
) -> AmbiguousError:
    first = [each.variable for each in signals]
    return AmbiguousError(
        f"{cause} {_inventory(list(dict.fromkeys([*first, *variables])))}",
        "Name the signal, as in {select}.",
        first[0].name if first else "",
    )


def _inventory(variables: Sequence[Variable]) -> str:
    items = [f"{each.name} ({each.describe()})" for each in variables]
    return f"It has {listing(items, _MAX_LISTED) or 'no variables'}."
