"""Read a table of events: when each starts, how long it lasts, and what it is."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base.cautions import Caution, Remarks
from ...base.text import listing, shorten
from ...stimulus.labels import ends_flicker, label_freq
from ..names import seconds_per
from ..table.cells import is_missing, is_value, number_marks, parse_clock, parse_number
from .cells import Cells, read_cells

# The titles of each kind of column, without their units. An earlier one wins.
_TITLES = {
    "onset": (
        r"(?:event |stim\w* |trial |block )?(?:onset|start|begin\w*)(?: time)?",
        r"(?:event )?(?:time|time ?stamp|latency|position|t)",
        r"",  # The unit alone, as in "sample" or "seconds"
    ),
    "duration": (r"(?:event |stim\w* |trial |block )?(?:duration|dur|length)",),
    "end": (r"(?:event |stim\w* |trial |block )?(?:end|stop|offset)(?: time)?",),
    "label": (
        r"trial type",
        r"(?:event |marker )?(?:label|description|name|type)|condition|class",
        r"event|marker|annotation|stim\w*|target|comment|text",
    ),
    "code": (
        r"value|(?:event |marker |trigger )?(?:code|id|value)|trigger|identifier",
    ),
    "rate": (
        r"(?:(?:stim\w*|flicker|flash|target|ssvep|tag\w*|temporal|led) ?)?"
        r"(?:freq|frequency|rate|hz)(?: hz)?",
    ),
}
_SAMPLES = re.compile(r"samples?|smp|points?")
# Of the events of a trial, which may all carry its rate, these are not the flicker,
_OTHER_PHASE = re.compile(
    r"(?i)cue|fix|blank|instruct|feedback|response|button|ready|prep|wait|\bi[st]i\b"
)
# and these, if there are any, are all of it.
_STIMULUS = re.compile(r"(?i)stim|flick|flash|photic|ssvep")
_DATED = re.compile(r"\d{4}-\d\d-\d\d")
_DAY = 86400.0


def read_onsets(
    path: Path,
    raw: mne.io.BaseRaw,
    levels: Mapping[str, Any],
    encoding: str | None,
    remarks: Remarks,
) -> mne.Annotations:
    """Return the events in seconds from the first sample of ``raw``.

    ``levels`` is BIDS's ``events.json``, which may say what a label stands for.
    """
    cells = _titled(read_cells(path, _is_header, encoding, remarks))
    places = _places(cells.titles)
    unit = _split_unit(cells.titles[places["onset"]])[1] or "s"
    onsets = _times(cells, places["onset"], unit, raw)
    durations = np.zeros(len(onsets))
    if "duration" in places:
        durations = _times(cells, places["duration"], unit, raw)
    elif "end" in places:
        durations = _times(cells, places["end"], unit, raw) - onsets
    if (durations < 0).any():
        line = list(cells.rows)[int(np.argmax(durations < 0))]
        raise ValueError(f"The event of line {line} ends before it starts.")
    texts = np.array(_texts(cells, places, levels, remarks), dtype=object)
    timed = ~np.isnan(onsets)  # BIDS writes n/a for an event that did not happen.
    if not timed.all():
        lines = listing([*map(str, np.array([*cells.rows])[~timed])])
        text = f"{path.name} has no onset in line {lines}: left out."
        remarks.caution("events-left-out", text)
    return mne.Annotations(
        onsets[timed], np.nan_to_num(durations[timed]), texts[timed].tolist()
    )


def _split_unit(title: str) -> tuple[str, str | None]:
    """Cut ``Onset (ms)`` or ``onsetSample`` into plain words and a unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title).casefold()
    words = [w for w in re.findall(r"[^\W_]+", spaced) if w != "in"]
    units = [w for w in words if seconds_per(w) or _SAMPLES.fullmatch(w)]
    if units and _SAMPLES.fullmatch(units[0]):
        words = [w for w in words if w not in ("index", "number", "no", "nr")]
    return " ".join(w for w in words if w not in units[:1]), next(iter(units), None)


def _places(titles: list[str]) -> dict[str, int]:
    """Return the column of each kind that the table has."""
    split, places = [*map(_split_unit, titles)], {}
    for kind, forms in _TITLES.items():
        found = [
            place
            for form in forms
            for place, (words, unit) in enumerate(split)
            if (words or unit) and re.fullmatch(form, words)
        ]
        if found:
            places[kind] = found[0]
    return places


def _is_header(titles: list[str]) -> bool:
    return "onset" in _places(titles) and not any(map(is_value, titles))


def _titled(cells: Cells) -> Cells:
    """Supply the titles that a table can do without: of onsets, and of their names."""
    if cells.titles:
        return cells
    rows = [[cell for cell in row if cell] for row in cells.rows.values()]
    if rows and all(
        parse_number(row[0]) is not None
        and (len(row) == 1 or (len(row) == 2 and parse_number(row[1]) is None))
        for row in rows
    ):
        return Cells(["onset", "label"], dict(zip(cells.rows, rows, strict=True)))
    raise ValueError(
        "No column is titled as the events' onsets. Put titles such as onset, "
        "duration and label above the columns."
    )


def _times(cells: Cells, place: int, unit: str, raw: mne.io.BaseRaw) -> np.ndarray:
    """Return a column in seconds. Its title's unit comes before ``unit``."""
    title, column = cells.titles[place], cells.column(place)
    unit = _split_unit(title)[1] or unit
    scale = seconds_per(unit) or 1 / raw.info["sfreq"]
    thousands = number_marks(column)[1]
    marked = [cell for cell in column if re.search("[.,]", cell)]
    is_unclear = all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
    if scale < 1 and marked and is_unclear and not thousands:
        raise ValueError(
            f"{marked[0]!r} under {title!r} reads differently from country to country. "
            "Write it without a thousands separator, or in seconds."
        )
    times = np.empty(len(column))
    for row, (line, cell) in enumerate(zip(cells.rows, column, strict=True)):
        if (number := parse_number(cell, thousands)) is not None:
            times[row] = number * scale
        elif (clock := parse_clock(cell)) is not None:
            times[row] = (
                (clock - _start_of(raw)) % _DAY if _DATED.match(cell) else clock
            )
        else:
            raise ValueError(
                f"Line {line} has {shorten(cell, 30)!r} under {title!r}, which is no "
                "time. Write a plain number, and its unit in the title."
            )
    return times


def _start_of(raw: mne.io.BaseRaw) -> float:
    """Return the first sample's time of day; MNE dates the undated from midnight."""
    date = raw.info["meas_date"]
    return (date.timestamp() % _DAY if date else 0.0) + raw.first_time


def _texts(
    cells: Cells, places: dict[str, int], levels: Mapping[str, Any], remarks: Remarks
) -> list[str]:
    """Return each event's name, which states its flash rate where the table does."""

    def column(kind: str) -> list[str]:
        found = cells.column(places[kind]) if kind in places else [""] * len(cells.rows)
        return ["" if is_missing(cell) else cell for cell in found]

    def meanings(kind: str) -> list[str]:
        entry = levels.get(cells.titles[places[kind]]) if kind in places else None
        known = entry.get("Levels") if isinstance(entry, dict) else None
        known = known if isinstance(known, dict) else {}
        return [str(known.get(cell, "")) for cell in column(kind)]

    labels, codes = column("label"), column("code")
    variants = defaultdict(set)
    for label, code in zip(labels, codes, strict=True):
        variants[label].add(code)
    texts = []
    for label, code, *said in zip(
        labels, codes, meanings("label"), meanings("code"), strict=True
    ):
        # As in MNE-BIDS, a code joins a label that does not tell the events apart.
        both = f"{label}/{code}" if len(variants[label] - {""}) > 1 and code else label
        stating = (text for text in (label, code, *said) if label_freq(text, {}))
        texts.append(next(stating, both if label else code))
    if "rate" in places:
        return _with_rates(texts, labels, _rates(cells, places["rate"]), remarks)
    return [text or "event" for text in texts]


def _rates(cells: Cells, place: int) -> list[float]:
    rates = []
    for line, cell in zip(cells.rows, cells.column(place), strict=True):
        rate = parse_number(cell.casefold().removesuffix("hz").strip())
        if rate is None and not ends_flicker(cell):
            raise ValueError(
                f"Line {line} has {shorten(cell, 30)!r} under {cells.titles[place]!r}, "
                "which is no number of Hz."
            )
        rates.append(rate or 0.0)
    return rates


def _with_rates(
    texts: list[str], labels: list[str], rates: list[float], remarks: Remarks
) -> list[str]:
    """Name the events after their rates, but not a trial's cue that has it too."""
    words = {label: re.sub(r"(?i)[\d.,]+\s*(?:hz)?", "", label) for label in labels}
    rated = [
        (text, label, rate)
        for text, label, rate in zip(texts, labels, rates, strict=True)
        if rate > 0 and not ends_flicker(label) and not _OTHER_PHASE.search(label)
    ]
    lit = {
        label
        for _, label, rate in rated
        if label_freq(f"{words[label]} flicker {rate:.10g} Hz", {})
    }
    lit = {label for label in lit if _STIMULUS.search(label)} or lit
    left = {text or "event" for text, label, _ in rated if label not in lit}
    if names := [repr(shorten(t, 20)) for t in sorted(left) if not label_freq(t, {})]:
        cause = f"The table of events has a rate for {listing(names)}, but by the name"
        remarks.cautions.append(
            Caution(
                "unread-events",
                f"{cause} that is no flicker.",
                "If it is, give the rate with {labels}.",
                is_warning=False,
            )
        )
    return [
        f"Flicker {rate:.10g} Hz"
        if label in lit and rate > 0
        else text or ("rest" if rate == 0 else "event")
        for text, label, rate in zip(texts, labels, rates, strict=True)
    ]
