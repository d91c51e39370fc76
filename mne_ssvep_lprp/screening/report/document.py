"""What a report holds, whatever it is rendered as. All text is plain text.

A :class:`Document` goes to ``html.write_html``, ``html.make_report`` and
``pdf.write_pdf``. Each adds the research-use notice.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

NOTICE = (
    "For research use only. This is not a medical device: neither a finding nor a "
    "probability here is a diagnosis, and none may guide a patient's care."
)
SIMULATED = "These data are simulated. They are not a recording of a person."


@dataclass(frozen=True)
class Finding:
    """The outcome in one sentence, and the sentences that back it."""

    headline: str
    details: Sequence[str] = ()
    positive: bool = True


@dataclass(frozen=True)
class Text:
    """A paragraph, a heading or small print."""

    text: str
    kind: Literal["plain", "heading", "small"] = "plain"


@dataclass(frozen=True)
class Bullets:
    """A list; ``caution`` makes it stand out."""

    items: Sequence[str]
    caution: bool = False


@dataclass(frozen=True)
class Facts:
    """Pairs of a name and its value."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Rows of text; the first ``n_labels`` columns align left, the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_labels: int = 1


@dataclass(frozen=True)
class Bars:
    """Labelled shares from 0 to 1."""

    shares: Sequence[tuple[str, float]]


@dataclass(frozen=True)
class Chart:
    """A grid of panels across the page, which ``draw`` fills.

    ``draw`` takes the list of axes. Sizes are in points: the ``height`` of a row with
    its labels, and the room ``left`` and ``right`` of each panel (a colour bar needs
    55) and on ``top`` of it. The PDF's first page leaves out ``optional`` charts,
    from the last on, rather than grow crowded. ``polar`` lists the round columns.
    """

    draw: Callable[[list[Any]], object]
    caption: str
    columns: int = 1
    rows: int = 1
    height: float = 155
    left: float = 42
    right: float = 12
    top: float = 21
    optional: bool = False
    polar: Sequence[int] = ()


@dataclass(frozen=True)
class Columns:
    """Two lists of items side by side."""

    left: Sequence["Item"]
    right: Sequence["Item"]


Item = Finding | Text | Bullets | Facts | Table | Bars | Chart | Columns


@dataclass(frozen=True)
class Section:
    """Items under a title; sections of one ``tag`` can be hidden together."""

    title: str
    items: Sequence[Item]
    tag: str = "steps"


@dataclass(frozen=True)
class Document:
    """A report: the ``summary`` opens the page, and is the PDF's first page."""

    title: str
    subject: str
    summary: Sequence[Item]
    sections: Sequence[Section] = ()
    simulated: bool = False
