"""Which axis of an array is time, which the channels, and which the trials."""

from collections.abc import Sequence

from ...base.cautions import Caution, Remarks
from .metadata import Metadata
from .questions import AmbiguousError, with_example
from .selection import Selection
from .variables import Variable

_MAX_SHORT_AXIS = 99  # so few are channels or trials, if another axis is longer
_MIN_TIME_RATIO = 4  # an axis that is so many times longer than the rest is time
_NAME_THE_AXES = (
    "name the axes, and take one condition or person by an index from 0, as in "
    "{select}."
)

Roles = list[str | None]


def find_roles(
    signal: Selection,
    metadata: Metadata,
    ch_names: Sequence[str] | None,
    remarks: Remarks,
    *,
    is_matlab: bool,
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
        time, is_clear = _time_axis(free, lengths, shape, metadata)
        roles[time] = "time"
    time = roles.index("time")
    free = [axis for axis in free if axis != time and lengths[axis] > 1]
    named = [
        axis
        for axis in free
        if metadata.channel_names(shape[axis]) or len(ch_names or ()) == lengths[axis]
    ]
    rated = [axis for axis in free if metadata.flicker_freqs(shape[axis])]
    labelled = rated or [
        axis for axis in free if _repeats(metadata.labels(shape[axis]))
    ]
    choices = named or [axis for axis in free if axis not in labelled]
    if len(free) > 1:
        choices = choices or free
    if "channel" not in roles and choices:
        # MNE and EEGLAB both have the channels just before time.
        channel = min(choices, key=lambda axis: (axis > time, abs(axis - time)))
        is_clear &= len(choices) == 1 or (len(choices) == 2 and channel == time - 1)
        if not is_matlab and choices == [0, 2] and len(shape) == 3:
            channel = 2  # Python has the trials first, whatever follows
        roles[channel] = "channel"
    trials = [axis for axis in free if roles[axis] is None]
    if len(trials) > 1 and not set(trials) & set(labelled):
        # One of them tells conditions or people apart, which must not be pooled.
        trials, is_clear = trials[-1:], False
    for axis in trials:
        roles[axis] = "trial"

    described = f"{signal.variable.name} has {signal.variable.describe()}"
    example = _subscripted(signal, roles)
    if not is_clear:
        cause = f"{described}, and the file does not say what each axis is."
        raise AmbiguousError(cause, _NAME_THE_AXES.capitalize(), example)
    if "trial" in roles and not all(signal.roles[axis] for axis in [*free, time]):
        words = " × ".join(filter(None, roles))
        cause = f"{described}, taken as {words}."
        cure = with_example("Otherwise " + _NAME_THE_AXES, example)
        are_rates = any(_repeats(metadata.flicker_freqs(shape[axis])) for axis in rated)
        if (named and (labelled or not trials)) or (are_rates and len(free) == 1):
            remarks.note(cause, cure)
        else:
            is_usual = words == "trial × channel × time" or bool(named or labelled)
            caution = Caution("axes-assumed", cause, cure, is_warning=not is_usual)
            remarks.cautions.append(caution)
    return roles


def _time_axis(
    free: list[int], lengths: dict[int, int], shape: tuple[int, ...], metadata: Metadata
) -> tuple[int, bool]:
    """Return the axis that has times, else the longest, and whether that is clear."""
    long = [axis for axis in free if lengths[axis] > _MAX_SHORT_AXIS]
    timed = [axis for axis in long if metadata.times(shape[axis])]
    if len(timed) == 1:
        return timed[0], True
    time = max(free, key=lambda axis: (lengths[axis], axis))
    rivals = [axis for axis in long if axis != time]
    last = max(lengths)
    if len(lengths) > 2 and time == min(lengths) and last in rivals:
        return time, False  # as likely many short trials, in MNE's order
    is_longest = all(
        lengths[axis] * _MIN_TIME_RATIO <= lengths[time] for axis in rivals
    )
    return time, is_longest or time == last


def _repeats(labels: Variable | None) -> bool:
    """Tell whether labels repeat, as those of channels would not."""
    return labels is not None and len(set(labels.texts())) < labels.length


def _subscripted(signal: Selection, roles: Roles) -> str:
    """Write the roles as ``select`` takes them; an axis without one is cut."""
    parts = []
    for cut, role in zip(signal.cuts, roles, strict=True):
        if isinstance(cut, int) or not role:
            parts.append(str(cut if isinstance(cut, int) else cut.start or 0))
        else:
            is_whole = cut == slice(None)
            parts.append(role if is_whole else f"{role}={cut.start}:{cut.stop}")
    return f"{signal.variable.name}[{','.join(parts)}]"
