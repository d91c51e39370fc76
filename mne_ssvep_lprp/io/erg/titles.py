"""What titles say: the eye, the stimulus, and which columns are sweeps of one trace."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..table.cells import is_clock
from ..units import fold, volts_per

_WORD = r"(?i)(?<![^\W\d_])(?:{})(?![^\W\d_])"
_EYES = {
    "RE": r"re|od|r|right|recht\w*|droit\w*|derech\w+|destr\w+|прав\w+",
    "LE": r"le|os|og|oi|l|left|link\w*|gauche|izquierd\w+|sinistr\w+|л[еі]в\w+",
}
_EYE = {eye: _WORD.format(rf"(?:{words})(?: ?eye)?") for eye, words in _EYES.items()}
_SWEEPS = r"sweep|trial|trace|run|repeat|rep|repetition|epoch|durchgang|повтор\w*|проба"
_SWEEP = _WORD.format(_SWEEPS) + r"[\s_#№.:-]*(\d*)"
_COUNTER = (
    r"(?i)(?:(?<!\d)(?<!\d[.,])(?<![^\w][-−])(?<!^[-−])(\d+)|(?<![^\W_])([a-z]))$"
)
_PEOPLE = (
    r"patient\w*|subject|subj|participant|person|name|id|animal|mouse|rat|rabbit|dog|"
    r"control|ctrl|wt|ko|normal|treated|age|diagnosis|dob|пациент\w*|пацієнт\w*"
)
_PEOPLE_IN_SHORT = ("p", "pt", "pat", "sub", "m")  # P1, P2 may be people, or M1 a mouse
_CONDITIONS = (
    r"step|ch|chan|channel|kanal|канал|da|la|scotopic|photopic|rods?|cones?|flicker|"
    r"intensity|stimulus|cd|td|db|hz|ops?|raw|filtered|day|week|visit|eye|column|"
    r"filter|nd|hex|hexagon|ring"
)
_OP = _WORD.format(r"ops?|oscillatory(?: potentials?)?")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}")
_MEASURAND = r"(?i)voltage|amplitude|signal|potential|value|mean|average|avg"
_LOG_STRENGTH = r"(?<![\d.,])([-−]?\d(?:[.,]\d+)?) ?log"
_STRENGTHS = (
    rf"(?<![-−\d.,]){_NUMBER} ?(?:cd|td)(?:\W?s|$)",
    rf"(?<![a-z])(?:da|la|scotopic|photopic|adapted)(?:[_-]|\s*){_NUMBER}"
    r"(?![.,]?\d|\s*(?:hz|db|log|min|cd/))",
)
MIN_FLICKER_FREQ = 4  # Hz; at a lower rate the response to each flash is whole
_MAX_FLICKER_FREQ = 100  # Hz; a higher one in a title is a filter's


class Group(NamedTuple):
    """The columns that are sweeps of one trace, and their title without the eye."""

    title: str
    eye: str | None
    columns: list[int]


class Stimulus(NamedTuple):
    """What a step's title tells; None where it is silent."""

    kind: str | None
    freq: float | None
    intensity: float | None


def eye_of(title: str) -> str | None:
    """Return ``"RE"`` or ``"LE"`` if the title names that eye and not the other."""
    named = [eye for eye, word in _EYE.items() if re.search(word, fold(title))]
    return named[0] if len(named) == 1 else None


def without_eye(title: str) -> str:
    """Return what a title says besides its eye."""
    eye = eye_of(title)
    return _tidy(re.sub(_EYE[eye], " ", title)) if eye else title


def file_title(name: str) -> str:
    """Return what a file's name says of its step, without any word for an eye."""
    for word in _EYE.values():
        name = re.sub(word, " ", name)
    return _tidy(name.replace("_", " "))


def eyes_of(titles: Sequence[str]) -> list[str | None]:
    """Return each title's eye. R and L count only together: R1 may be a repeat."""
    eyes = list(map(eye_of, titles))
    if set(_EYES) <= set(eyes):
        return eyes
    return [eye_of(re.sub(_WORD.format("r|l"), "", title)) for title in titles]


def is_dated(cell: str) -> bool:
    """Tell whether a cell holds a date or a time of day."""
    return bool(_DATE.search(cell)) or is_clock(cell)


def is_time_of_day(cell: str) -> bool:
    """Tell whether a cell holds a time of day, and no date."""
    return is_clock(cell) and not _DATE.search(cell)


def names_person(title: str) -> bool:
    """Tell whether a title speaks of a person, an animal or a group of them."""
    return title.strip() in ("#", "№") or bool(re.search(_WORD.format(_PEOPLE), title))


def names_sweep(title: str) -> bool:
    """Tell whether a title calls its column a sweep."""
    return re.search(_SWEEP, title) is not None


def names_condition(title: str) -> bool:
    """Tell whether a title speaks of a stimulus, a channel, a filter or a visit."""
    is_strength = re.fullmatch(r"[-−]\d+|[-−]?\d+[.,]\d+", title)
    return bool(is_strength or re.search(_WORD.format(_CONDITIONS), title))


def names_op(title: str) -> bool:
    """Tell whether a title is of oscillatory potentials, and not of "ERG + OP"."""
    return bool(re.search(_OP, title)) and not re.search(r"(?i)[+&] *o[ps]", title)


def without_op(title: str) -> str:
    """Return a title as that of its step, which an ERG shares with its OPs."""
    return _tidy(re.sub(_WORD.format("erg"), " ", re.sub(_OP, " ", title)))


def read_stimulus(title: str) -> Stimulus:
    """Read a title such as ``DA 0.01 cd.s/m2`` or ``LA 3 30 Hz Flicker``."""
    text = fold(title)
    rates = re.findall(rf"(?<![\d.,])(?<!\d-)(?<!\d - ){_NUMBER} ?hz", text)
    freqs = [
        freq
        for freq in map(_number, rates)
        if MIN_FLICKER_FREQ <= freq <= _MAX_FLICKER_FREQ
    ]
    kind = None
    if re.search(r"pattern|(?<![a-z])perg", text):
        kind = "pattern"
    elif "flicker" in text or (freqs and not re.search("filter|notch|pass", text)):
        kind = "flicker"
    strength = next(filter(None, (re.search(form, text) for form in _STRENGTHS)), None)
    intensity = _number(strength[1]) or None if strength else None
    if logarithm := re.search(_LOG_STRENGTH, text):
        intensity = 10 ** _number(logarithm[1].replace("−", "-"))
    return Stimulus(kind, freqs[0] if freqs and kind == "flicker" else None, intensity)


def group_columns(titles: Sequence[str], as_sweeps: bool = False) -> list[Group]:
    """Put together the columns whose titles differ by nothing but a count.

    With ``as_sweeps``, only the eyes are kept apart.
    """
    eyes = eyes_of(titles)
    rests = [without_eye(t) if e else t for t, e in zip(titles, eyes, strict=True)]
    rests = ["" if is_time_of_day(rest) else rest for rest in rests]
    parts = [("", None) if as_sweeps else _split_count(rest) for rest in rests]
    alike = defaultdict(list)
    for index, (stem, _) in enumerate(parts):
        alike[fold(stem)].append(index)
    groups: list[Group] = []
    for columns in alike.values():
        stem, own = parts[columns[0]][0], [rests[index] for index in columns]
        counts = sorted({parts[index][1] or 0 for index in columns})
        if as_sweeps or (len(set(own)) == 1 and not names_person(own[0])):
            title, is_counted = "" if as_sweeps or _is_count(own[0]) else own[0], False
            title = stem if names_sweep(own[0]) else title
        elif all(map(names_sweep, own)) or _are_counts(stem, counts):
            title, is_counted = stem, True
        else:
            groups += [Group(rests[index], eyes[index], [index]) for index in columns]
            continue
        latest: dict[str | None, Group] = {}
        for index in columns:
            group = latest.get(eyes[index])
            # A count that starts again begins another trace.
            if not group or (
                is_counted and rests[index] in (rests[i] for i in group.columns)
            ):
                group = latest[eyes[index]] = Group(title, eyes[index], [])
                groups.append(group)
            group.columns.append(index)
    groups = [group._replace(title=_without_measurand(group.title)) for group in groups]
    return sorted(groups, key=lambda group: group.columns[0])


def _without_measurand(title: str) -> str:
    """Drop the ``uV`` of ``DA 3 uV``, and ``Voltage``: they tell no step."""
    words = title.split()
    return " ".join(
        word
        for word in words
        if not re.fullmatch(_MEASURAND, word) and not (word[1:] and volts_per(word))
    )


def _split_count(title: str) -> tuple[str, int | None]:
    """Cut the count from ``DA 3 sweep 2``, ``ERG_2`` or ``Mean b``."""
    if sweep := re.search(_SWEEP, title):
        rest = f"{title[: sweep.start()]} {title[sweep.end() :]}"
        return _tidy(rest), int(sweep[1]) if sweep[1] else None
    if count := re.search(_COUNTER, title):
        number = int(count[1]) if count[1] else ord(count[2].lower())
        return _tidy(title[: count.start()]), number
    return title, None


def _is_count(title: str) -> bool:
    return re.fullmatch(r"\d+", title) is not None


def _are_counts(stem: str, counts: list[int]) -> bool:
    """Tell ``Flash 1, 2, 3`` from ``Flash 1, 3, 10`` and from ``Mouse 1, 2, 3``."""
    counted = re.split(r"[\s_]", stem)[-1]
    if names_person(counted) or (counted.isalpha() and names_condition(counted)):
        return False
    if fold(counted) in _PEOPLE_IN_SHORT:
        return False
    return len(counts) > 1 and np.median(np.diff(counts)) == 1


def _tidy(title: str) -> str:
    words = re.sub(r"\(\s*\)|(?<!\S)[_/,:-]+(?!\S)", " ", title).split()
    return " ".join(words).strip(" _#№.,:/+&").removesuffix("-")


def _number(text: str) -> float:
    return float(text.replace(",", "."))
