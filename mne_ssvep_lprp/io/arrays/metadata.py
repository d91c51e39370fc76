"""What the variables around a signal say about it, by their names and lengths."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from operator import eq

import numpy as np

from ...base.channels import electrode_name
from ..names import kind_of, split_unit, words_of
from ..table.cells import parse_number
from ..units import volts_per
from .selection import Selection
from .variables import Variable

_SFREQ = re.compile(
    r"(?:eeg|amp|data|signal|nominal)?(?:fs|sf|sr|sfreq|srate|fsamp(?:le|ling)?|"
    r"sam(?:p|ples?|p?ling)(?:rate|freq(?:uency)?))(?:in)?(?:hz|eeg)?"
)
_BARE_RATE = re.compile(r"rate|hz|freqs?|frequenc(?:y|ies)")
_MIN_BARE_SFREQ = 100  # a "frequency" below it is the light's, and from it the samples'
_FLICKER_FREQ = re.compile(
    r"(?:target|stim(?:ulus|ulation|uli)?|flicker|flash|trial|ssvep)"
    r"(?:freqs?|frequenc(?:y|ies)|rates?)(?:hz)?"
)
_NAMES = re.compile(
    r"(?:eeg)?(?:ch|chan|channel|electrode|elec|sensor|signal)s?(?:names?|labels?|locs|list)?|"
    r"labels?|clab|names|columns|block0items"
)
_LABELS = re.compile(
    r"y(?:dec|class|train|test)?|(?:trial|class|true|event)?labels?|class(?:es)?|"
    r"conditions?|targets?|trialinfo|events?|markers?|trig(?:gers?)?|stim(?:ulus)?"
)
_UNNAMED = re.compile(r"arr\d+")  # as numpy.savez calls what it is given in a row
_MAX_CODES = 256  # a vector of more values holds times or samples
_MAX_LIST = 512  # a shorter array beside a signal may tell of its channels or trials
_COMMON_WORD = re.compile(r"data|ch|chan(?:nel)?s?|sampl\w+|trials?|stim|freq|hz|y")
_UNIT = re.compile(r"(?:eeg|ch|chan|channel|data|signal|y)?units?|phys(?:ical)?dim\w*")
_STEP = re.compile(r"\w*(?:gain|resolution|lsb|scal(?:e|ing)(?:factor)?)")


class Metadata:
    """The variables that may describe a signal, the nearest first."""

    def __init__(
        self,
        signal: Variable,
        variables: Sequence[Variable],
        signals: Sequence[Selection],
    ) -> None:
        # What lies in the struct of another signal describes that one.
        others = [
            other.path
            for other in (each.variable for each in signals)
            if max(other.shape) >= min(_MAX_LIST, max(signal.shape))
        ]
        theirs = {path[:n] for path in others for n in range(1, len(path) + 1)}
        theirs -= {signal.path[:n] for n in range(len(signal.path) + 1)}
        # Beside X_train and X_test, y_test is the latter's y, and nearer than a bare y.
        words = [
            _words(path[-1])
            for path in others
            if path[:-1] == signal.path[:-1] and path != signal.path
        ]
        alien = {w for each in words for w in each if not _COMMON_WORD.fullmatch(w)}
        alien -= {*_words(signal.title)}
        own = {w for w in _words(signal.title) if any(w not in each for each in words)}
        self.depths: dict[Variable, float] = {}
        self.keys = {}
        for each in variables:
            depth = sum(takewhile(bool, map(eq, each.path, signal.path)))
            branch = each.path[: depth + 1]
            if each is not signal and (branch not in theirs or branch == each.path):
                said = _words(each.title) if each.path[:-1] == signal.path[:-1] else []
                if len(said) < 2 or not (own | alien) & {said[0], said[-1]}:
                    self.depths[each], self.keys[each] = depth, [each.key]
                elif not alien & {said[0], said[-1]}:
                    rest = "".join(word for word in said if word not in own)
                    self.depths[each], self.keys[each] = depth + 0.5, [each.key, rest]
        self.variables = sorted(self.depths, key=lambda each: -self.depths[each])

    def named(self, pattern: re.Pattern[str] | str) -> Iterator[Variable]:
        """Yield the scalars and vectors whose names match."""
        for each in self.variables:
            if each.length and any(re.fullmatch(pattern, k) for k in self.keys[each]):
                yield each

    def sfreqs(self) -> list[float]:
        """Return the sampling rates that are stated nearest to the signal."""
        stated = {v: _one_number(v) for v in self.named(_SFREQ)}
        stated = {v: rate for v, rate in stated.items() if rate} or {
            v: rate
            for v in self.named(_BARE_RATE)
            if (rate := _one_number(v)) >= _MIN_BARE_SFREQ
        }
        if stated:
            nearest = max(self.depths[each] for each in stated)
            return sorted({r for v, r in stated.items() if self.depths[v] == nearest})
        # An EDF header: the samples in a record, and its duration.
        for labels in self.named("label"):
            header = {
                v.key: v for v in self.variables if v.path[:-1] == labels.path[:-1]
            }
            if {"samples", "duration", "records"} <= set(header):
                counts, seconds = header["samples"], _one_number(header["duration"])
                # The annotations have a count of their own.
                count = np.median(counts.numbers()) if counts.is_numeric else 0
                return [float(count / seconds)] if count > 0 and seconds else []
        return []

    def channel_names(self, count: int) -> list[str]:
        """Return the names of ``count`` channels, or none."""
        lists = [v for v in self.variables if v.is_text and v.length == count]
        # A cell of MATLAB 7.3 with a row for each channel comes column after column.
        for each in self.named(_NAMES):
            if each.is_text and each.length > count > 1 and not each.length % count:
                columns = each.texts().reshape(-1, count)
                if all(parse_number(text) is not None for text in columns[0]):
                    lists += [Variable.of(("",), column) for column in columns]
        named = []
        for variable in lists:
            names = variable.texts().tolist()
            if sum(map(bool, map(electrode_name, names))) > count / 2:
                return names
            # Labels of trials repeat, or say that they are rates.
            is_list = len(set(names)) == count and "hz" not in "".join(names).lower()
            if is_list and count > 1 and _NAMES.fullmatch(variable.key):
                named.append(names)
        return named[0] if named else []

    def units(self, count: int) -> list[str]:
        """Return the stated unit of each of ``count`` channels; empty if unknown."""
        for variable in self.named(_UNIT):
            units = variable.texts().tolist() if variable.is_text else []
            if len(set(units)) == 1:
                units = units[:1] * count
            if len(units) == count and any(map(volts_per, units)):
                # NWB: values times "conversion" are in the unit.
                beside = (
                    v
                    for v in self.named("conversion")
                    if v.path[:-1] == variable.path[:-1]
                )
                factor = next(map(_one_number, beside), 0)
                return [f"{factor:.12g} {unit}" if factor else unit for unit in units]
        return [""] * count

    def has_step(self) -> bool:
        """Tell whether a gain is stated, so that whole numbers may be counts."""
        return any(v.is_numeric and _one_number(v) != 1 for v in self.named(_STEP))

    def times(self, length: int) -> Variable | None:
        """Return the vector that gives the time of each sample."""
        for each in self.variables:
            is_vector = each.is_numeric and each.length == length > 1
            if is_vector and kind_of(*split_unit(each.title)) == "time":
                return each
        return None

    def flicker_freqs(self, length: int) -> Variable | None:
        """Return the vector that gives the rate of the light along an axis."""
        return next((v for v in self._flicker_freqs() if v.length == length), None)

    def _flicker_freqs(self) -> Iterator[Variable]:
        yield from (each for each in self.named(_FLICKER_FREQ) if each.is_numeric)
        for each in self.named(_BARE_RATE):
            # One bare number is the light's only if the samples have their own.
            may_be = each.length > 1 or ("freq" in each.key and any(self.named(_SFREQ)))
            if may_be and each.is_numeric and each.numbers().max() < _MIN_BARE_SFREQ:
                yield each

    def rate_labels(self, length: int) -> list[str]:
        """Return labels such as ``flicker 12 Hz`` along an axis, if it has rates.

        Codes may be rates of a list, or count through all of it from 0 or from 1.
        """
        own = self.flicker_freqs(length)
        rates = own.texts().tolist() if own else []
        labels = [f"flicker {rate} Hz" if rate else "" for rate in rates]
        codes = self.labels(length)
        if not codes or not codes.is_numeric or length < 2:
            return labels
        levels, places = np.unique(codes.numbers(), return_inverse=True)
        for each in self._flicker_freqs():
            listed = each.texts()
            if not own and set(codes.texts()) <= set(listed) - {""}:
                return [f"flicker {rate} Hz" for rate in codes.texts()]
            counts = levels[0] in (0, 1) and np.all(np.diff(levels) == 1)
            if counts and len(set(listed)) == len(listed) == len(levels) > 1:
                if own:  # a list, or a rate for each trial: only order would settle it
                    is_open = each is own and np.any(np.diff(places) < 0)
                    return [] if is_open else labels
                pairs = zip(listed[places], codes.texts(), strict=True)
                return [f"flicker {rate} Hz/{code}" for rate, code in pairs]
        return labels

    def code_labels(self, length: int) -> list[str]:
        """Return the labels or codes along an axis, as texts."""
        labels = self.labels(length)
        return labels.texts().tolist() if labels else []

    def labels(self, length: int) -> Variable | None:
        """Return the vector that gives a label or a code along an axis."""
        unnamed = (
            each
            for each in self.named(_UNNAMED)
            if each.length == length
            and len(np.unique(each.read())) <= min(length / 2, _MAX_CODES)
        )
        one_hot = (
            Variable.of(each.path, marks.argmax(axis=1))
            for each in self.variables
            if each.is_numeric and _LABELS.fullmatch(each.key) and not each.length
            if len(each.shape) == 2 and each.shape[0] == length > each.shape[1]
            if np.isin(marks := each.read(), (0, 1)).all() and np.all(marks.sum(1) == 1)
        )
        found = chain(self.named(_LABELS), unnamed, one_hot)
        return next((each for each in found if each.length == length), None)


def _words(title: str) -> list[str]:
    return words_of(title).split()


def _one_number(variable: Variable) -> float:
    """Return the positive number that all of a variable's values are, or 0."""
    if variable.is_text:
        number = re.fullmatch(r"(?i)(\d+\.?\d*) ?(?:hz)?", variable.texts()[0])
        return float(number[1]) if number else 0.0
    values = variable.numbers()
    return float(values[0]) if 0 < values.min() == values.max() < np.inf else 0.0
