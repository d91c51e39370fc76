"""Text for people: names that stay on one line, counts, p-values and JSON."""

import math
import re
from collections.abc import Sequence
from typing import Any

# Line breaks, terminal escapes, and the marks that reverse the direction of writing.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]+")
_UNDECODED = re.compile("[\ud800-\udfff]")


def one_line(text: object) -> str:
    """Return text without control characters or a file name's undecodable bytes."""
    return _UNDECODED.sub("\ufffd", _CONTROLS.sub(" ", str(text))).strip()


def shorten(text: object, length: int) -> str:
    """Return one line of at most ``length`` characters, cut in the middle."""
    line = one_line(text)
    if len(line) <= length:
        return line
    tail = (length - 1) // 3
    return f"{line[: length - 1 - tail]}…{line[len(line) - tail :]}"


def listing(items: Sequence[str], most: int = 8) -> str:
    """Join items as "a, b and c"; those past ``most`` are only counted."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return "1 cycle" or "2 cycles"."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def percent(probability: float) -> str:
    """Return a probability in per cent, never rounded to a certainty."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "< 1%" if probability < 0.5 else "> 99%"


def pvalue_text(pvalue: float) -> str:
    """Return "p = 0.03", or "p < 0.001": a model's far tail is not to be quoted."""
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:#.2g}"


def plain_json(value: Any) -> Any:
    """Return what strict JSON can hold: lists for arrays, and None for NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
