"""The sampling rate and the unit, from the lines above a table."""

import re
from collections.abc import Iterator, Sequence

from ..names import seconds_per
from ..units import VOLTAGE, fold, volts_per
from .lines import PROBED_CHARS

_NUMBER = r"(?P<number>\d+(?:[ ']\d{3}\b)?(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_GAP = r"(?P<gap>[^\d]{0,24}?)"
_RATE_NAME = (
    r"sampl(?:e|es|ing)[ .-]?(?:rate|freq\w*|per sec\w*)|samp\.? ?(?:rate|freq\w*)|"
    r"sampled(?: at)?|sampling(?= ?[:=(,;\t])|\b(?:s ?freq|s ?rate|f ?s|sr|sps)\b|"
    r"(?:data|acquisition|recording|scan|eeg) rate|^\W*rate\b|abtast(?:rate|frequenz)|"
    r"[ée]chantillonnage|muestreo|campionamento|amostragem|próbkowania|"
    r"дискретиза\w+|дискр\.|оцифр\w+|квантован\w+|опроса|выборки|вибірки|\b[fф]д\b|"
    r"(?:recorded|acquired|digiti[sz]ed) at|"
    # By itself this may be the flash rate, but no light flickers so fast.
    r"^\W*(?:freq\w*|частота)(?=\D{0,9}(?:1[2-9]\d|[2-9]\d\d|\d{4,5})\b)"
)
_RATES = (
    re.compile(rf"(?:{_RATE_NAME}){_GAP}{_NUMBER}\s*(?P<unit>khz|кгц)?"),
    re.compile(
        rf"(?P<gap>)(?<![\d.,]){_NUMBER}\s*(?:(?P<unit>khz)\s*sampl|hz\s*sampl|"
        r"sps\b|samples? ?(?:/|per) ?s)"
    ),
)
_INTERVALS = (
    re.compile(
        rf"(?:sampl(?:e|ing) ?(?:interval|period)|^\W*(?:interval|dt)\b){_GAP}{_NUMBER}"
        r"[\s,;]*(?P<unit>[^\W\d]*)"
    ),
    re.compile(
        rf"(?P<gap>)(?<![\d.,]){_NUMBER} ?(?P<unit>[^\W\d]+) ?(?:/|per) ?sample"
    ),
)
_MAX_FLICKER_FREQ = 40  # "Rate: 12 Hz" and "FS 12 Hz" speak of the light
_FILLER = re.compile(r"k?hz|к?гц|in|is|of|was|to|eeg|sps|samples")
_OTHER_SENSOR = re.compile(r"\b(?:acc|gyr|imu|ppg|motion|aux|video|audio)")
_UNIT_NAME = re.compile(r"unit|einheit|unidad|единиц|одиниц|ед\.|\bin\b|amplitude")
_UNIT = re.compile(rf"(?<![\w/])(?<!\d )(?:{VOLTAGE})(?![\w/.]\w|\w)")
_SETTING = re.compile(
    r"resolution|gain|lsb|\bscal(?:e|ing)|sensitiv|range|threshold|batt|offset"
)
_STEP = re.compile(r"(?:resolution|lsb|\bscal(?:e|ing))\D*\d|/ ?(?:bit|count|lsb)")


def stated_rates(lines: Sequence[str], separator: str) -> list[float]:
    """Return each different sampling rate in Hz that the lines state."""
    return sorted({rate for line in lines for rate in _rates(line, separator) if rate})


def _rates(line: str, separator: str) -> Iterator[float]:
    line = fold(line[:PROBED_CHARS]).replace("_", " ")

    def kilo(match: re.Match[str]) -> bool:
        return bool(match["unit"] or re.search("khz|кгц", match["gap"]))

    def number(match: re.Match[str]) -> float:
        text = re.sub("[ ']", "", match["number"])
        quoted = line[: match.start("number")].count('"') % 2
        is_grouped = re.fullmatch(r"\d\d?,\d00|[12],0[24][48]|\d\d?\.000", text)
        if is_grouped and not kilo(match):
            return float(re.sub("[.,]", "", text))
        has_unit = re.match(r"\s*[^\W\d]", line[match.end("number") :])
        if separator == "," and not quoted and not has_unit:
            text = text.partition(",")[0]
        return float(text.replace(",", "."))

    def is_ours(match: re.Match[str]) -> bool:
        before = re.split("[,;]", line[: match.start()])[-1]
        words = re.findall(r"[^\W\d]+", match["gap"])
        is_short = re.match(r"\W*(?:rate|f ?s)\b", match[0])
        if is_short and number(match) <= _MAX_FLICKER_FREQ and not kilo(match):
            return False
        return not _OTHER_SENSOR.search(before) and all(
            _FILLER.fullmatch(word) or seconds_per(word) for word in words
        )

    for pattern in _RATES:
        matches = list(filter(is_ours, pattern.finditer(line)))
        for match in matches:
            yield number(match) * (1000 if kilo(match) else 1)
        if matches:
            return
    for match in (m for form in _INTERVALS for m in form.finditer(line) if is_ours(m)):
        unit = seconds_per(match["unit"]) or seconds_per(match["gap"].strip(" :=,;\t"))
        if unit and number(match):
            yield round(1 / (number(match) * unit), 6)


def stated_scale(lines: Sequence[str]) -> float | None:
    """Return the volts per unit of the signals, if the lines name exactly one unit."""
    scales = set()
    for line in lines:
        line = fold(line[:PROBED_CHARS]).replace("_", " ")
        if bins := re.search(r"bins/[uμ]v ?= ?(\d+\.?\d*)", line):
            return 1e-6 / float(bins[1]) if float(bins[1]) else None
        if _SETTING.search(line) and "unit" not in line:
            continue
        for match in _UNIT.finditer(line):
            # Two letters may be somebody's initials, and "в" is a Russian word.
            closed = not re.match(r" *\w", line[match.end() :])
            bracketed = line[: match.start()].endswith(("(", "["))
            announced = bracketed or _UNIT_NAME.search(line[: match.start()])
            if (announced and (closed or len(match[0]) > 1)) or (
                len(match[0]) > 2 or match[0] in ("uv", "μv")
            ):
                scales.add(volts_per(match[0]))
    return scales.pop() if len(scales) == 1 else None


def mentions_step(lines: Sequence[str]) -> bool:
    """Tell whether the lines speak of a converter's step, so values may be counts."""
    return any(_STEP.search(fold(line[:PROBED_CHARS])) for line in lines)
