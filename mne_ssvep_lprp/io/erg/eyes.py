"""Which eye a column's title names."""

import re
from collections.abc import Sequence

from ..units import fold

_SPELLINGS = {
    "RE": r"re|od|r|right|recht\w*|droit\w*|derech\w+|destr\w+|прав\w+",
    "LE": r"le|os|og|oi|l|left|link\w*|gauche|izquierd\w+|sinistr\w+|л[еі]в\w+",
}
_WORD = r"(?<![^\W\d_])(?:{})(?:eye)?(?![^\W\d_])"


def eyes_of(titles: Sequence[str]) -> list[str] | None:
    """Return ``"RE"`` or ``"LE"`` for each title, or None unless both are named."""
    named = [
        [
            eye
            for eye, spelling in _SPELLINGS.items()
            if re.search(_WORD.format(spelling), fold(title))
        ]
        for title in titles
    ]
    eyes = [each[0] if len(each) == 1 else "" for each in named]
    if not set(_SPELLINGS) <= set(eyes):
        return None
    if "" in eyes:
        raise ValueError(
            f"The table holds both eyes, but column {titles[eyes.index('')]} does not "
            "say of which it is. Add RE or LE to its title."
        )
    if eyes.count("RE") != eyes.count("LE"):
        raise ValueError(
            f"The table holds {eyes.count('RE')} sweeps of the right eye and "
            f"{eyes.count('LE')} of the left. Save each eye in a file of its own."
        )
    return eyes
