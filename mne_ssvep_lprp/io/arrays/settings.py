"""Settings that a file keeps as one text of JSON or XML, as g.Recorder does."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from .variables import Variable

_HOLDER = re.compile(r"meta|info|setting|config|param|header|descr|json|xml")
_MAX_CHARS = 2**20
_MAX_DEPTH = 4
_LEAF = re.compile(r"<(\w+)>([^<]+)</\1>")


def find_settings(variables: Sequence[Variable]) -> Iterator[Variable]:
    """Yield each number, text or list in such a text as a variable below it."""
    for each in variables:
        if each.is_text and each.size == 1 and _HOLDER.search(each.key):
            text = str(each.texts()[0])
            if len(text) <= _MAX_CHARS:
                yield from _flatten(each.path, _parse(text), _MAX_DEPTH)


def _parse(text: str) -> dict[str, Any]:
    if text.startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return {}
    leaves = defaultdict(list)
    for name, value in _LEAF.findall(text):
        leaves[name].append(html.unescape(value))
    return leaves


def _flatten(path: tuple[str, ...], value: Any, depth: int) -> Iterator[Variable]:
    if isinstance(value, dict):
        for name, item in value.items() if depth else ():
            yield from _flatten((*path, name), item, depth - 1)
        return
    kinds = set(map(type, value if isinstance(value, list) else [value]))
    if kinds == {str} or (kinds and kinds <= {int, float}):
        yield Variable.of(path, value)
