"""Which axis of an array is time, which the channels, and which the trials."""

from collections.abc import Sequence

from ...base.cautions import Caution, Remarks
from .metadata import Metadata
from .selection import AmbiguousError, Selection

_MAX_SHORT_AXIS = 99  # so few are channels or trials, if another axis is longer
_MIN_TIME_RATIO = 4  # an axis that is so many times longer than the rest is time

Roles = list[str | None]


def find_roles(
    signal: Selection,
    metadata: Metadata,
    ch_names: Sequence[str] | None,
    remarks: Remarks,
) -> Roles:
    """Return the role of each axis; None for one that an index leaves one place of."""
    shape, roles = signal.variable.shape, list(signal.roles)
    lengths = {
        axis: len(range(shape[axis])[cut])
        for axis, cut in enumerate(signal.cuts)
        if isinstance(cut, slice)
    }
    free = [axis for axis in lengths if roles[axis] is None]
    is_clear = True
    if "time" not in roles:
        timed = [axis for axis in free if metadata.times(shape[axis])]
        # An event's time for each trial is a vector of times too.
        time = max(
            timed if len(timed) == 1 and lengths[timed[0]] > _MAX_SHORT_AXIS else free,
            key=lambda axis: (lengths[axis], axis),
        )
        rival = max((lengths[axis] for axis in free if axis != time), default=0)
        is_clear = (
            time in timed
            or rival <= _MAX_SHORT_AXIS
            or rival * _MIN_TIME_RATIO <= lengths[time]
            or time == max(lengths)
        )
        roles[time] = "time"
    time = roles.index("time")
    free = [axis for axis in free if axis != time and lengths[axis] > 1]
    named = [
        axis
        for axis in free
        if metadata.channel_names(shape[axis]) or len(ch_names or ()) == lengths[axis]
    ]
    rated = [axis for axis in free if metadata.flicker_freqs(shape[axis])]
    labelled = rated or [axis for axis in free if _has_classes(metadata, shape[axis])]
    choices = named or [axis for axis in free if axis not in labelled]
    if len(free) > 1:
        choices = choices or free
    if "channel" not in roles and choices:
        # MNE and EEGLAB both have the channels just before time.
        roles[min(choices, key=lambda axis: (axis > time, abs(axis - time)))] = (
            "channel"
        )
        is_clear &= len(choices) == 1 or (len(choices) == 2 and time - 1 in choices)
    trials = [axis for axis in free if roles[axis] is None]
    for axis in trials:
        roles[axis] = "trial"
    if len(trials) > 1 and not set(trials) & set(labelled):
        # One of them tells conditions or people apart, which must not be pooled.
        index = [
            0 if axis in trials[:-1] else cut for axis, cut in enumerate(signal.cuts)
        ]
        signal, is_clear = signal._replace(cuts=tuple(index)), False
    described = f"{signal.variable.name} has {signal.variable.describe()}"
    if not is_clear:
        raise AmbiguousError(
            f"{described}, and the file does not say what each axis is.",
            "Give each a word, or an index from 0, as in {select}.",
            _subscripted(signal, roles),
        )
    if "trial" in roles and not all(signal.roles[axis] for axis in [*free, time]):
        words = " × ".join(filter(None, roles))
        cause = f"{described}, taken as {words}."
        cure = "To name the axes or take one place along them, use {select}."
        if named and set(trials) <= set(labelled):
            remarks.note(cause, cure)
        else:
            is_usual = words == "trial × channel × time" or bool(named or labelled)
            caution = Caution("axes-assumed", cause, cure, is_warning=not is_usual)
            remarks.cautions.append(caution)
    return roles


def _has_classes(metadata: Metadata, length: int) -> bool:
    """Tell whether labels repeat along an axis, as those of channels would not."""
    labels = metadata.labels(length)
    return labels is not None and len(set(labels.texts())) < length


def _subscripted(signal: Selection, roles: Roles) -> str:
    parts = [
        str(cut) if isinstance(cut, int) else role or "0"
        for cut, role in zip(signal.cuts, roles, strict=True)
    ]
    return f"{signal.variable.name}[{','.join(parts)}]"
