"""What became of a file, in the words of whoever asked."""

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from email.message import EmailMessage
from pathlib import Path
from typing import Any

from ..base.cautions import Caution, Message, Spelling, warn_of
from ..base.text import one_line
from .mail import make_mail
from .report.document import Document
from .report.naming import write_draft


@dataclass
class Outcome:
    """What became of one file; small enough to send between processes.

    Attributes
    ----------
    file : str
        The file, as it was named.
    findings : list of dict
        Its results, as their ``to_dict`` gives them. Empty if there is none.
    headline : str
        The finding in one sentence.
    lines : list of str
        The results in plain words, and the cautions that are no warnings.
    reports : list of pathlib.Path
        The reports that were written, the HTML page first.
    warnings : list of Caution
        The cautions that are warnings.
    error : str | None
        Why the file or its report failed, after the file's name; None if neither did.
    contents : list of bytes
        What was written to each of ``reports``, whatever those files hold by now. A
        :class:`Batch` leaves it empty unless it has ``keep_contents``.
    """

    file: str
    findings: list[dict[str, Any]] = field(default_factory=list)
    headline: str = ""
    lines: list[str] = field(default_factory=list)
    reports: list[Path] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    error: str | None = None
    contents: list[bytes] = field(default_factory=list, repr=False)
    _compose: Callable[[], Document] | None = field(
        default=None, repr=False, compare=False
    )

    def render(self, kind: str = "html") -> bytes:
        """Return the report's file, without writing it.

        Parameters
        ----------
        kind : "html" | "pdf"
            The format.

        Returns
        -------
        content : bytes
            The file.
        """
        from .report import html, pdf  # They load Matplotlib.

        if kind not in ("html", "pdf"):
            raise ValueError(f"kind must be 'html' or 'pdf', not {kind!r}.")
        document = self._document()
        return pdf.render_pdf(document) if kind == "pdf" else html.render_html(document)

    def render_sections(
        self, only: int | None = None, *, charts: bool = True
    ) -> list[tuple[str, str]]:
        """Return the report in parts, to show it inside another page.

        Parameters
        ----------
        only : int | None
            The one section to return; 0 is the finding. None returns all.
        charts : bool
            Whether to draw the figures, which takes most of the time.

        Returns
        -------
        sections : list of tuple
            Each one's title as plain text, and its content as HTML.
        """
        from .report import html

        return html.render_sections(self._document(), only, charts)

    def _document(self) -> Document:
        if self._compose is None:
            raise ValueError(
                f"The outcome of {self.file} holds no report. A Batch needs "
                "keep_contents=True and no out= for that."
            )
        return self._compose()

    def make_mail(
        self,
        *,
        to: str | Sequence[str] = (),
        sender: str | None = None,
        draft: bool = False,
    ) -> tuple[EmailMessage, Path | None]:
        """Make a mail of the finding, with ``contents`` attached. Nothing is sent.

        Parameters
        ----------
        to : str | list of str
            The recipients, one address each. A draft needs none.
        sender : str | None
            The sender's address. A draft needs none.
        draft : bool
            Whether to write the mail as an ``.eml`` file beside the page.

        Returns
        -------
        mail : email.message.EmailMessage
            The mail, for :func:`send_mail`.
        draft : pathlib.Path | None
            The draft. None also if another run has replaced the page in the meantime.
        """
        if not self.contents:
            raise ValueError(
                f"The outcome of {self.file} holds no report to attach. A Batch needs "
                "out= and keep_contents=True for that."
            )
        name = Path(self.file).name
        cautions = [f"Caution: {text}" for text in self.warnings]
        # Not the files themselves, which another run may replace at any time.
        with tempfile.TemporaryDirectory() as folder:
            copies = [Path(folder, report.name) for report in self.reports]
            for copy, content in zip(copies, self.contents, strict=True):
                copy.write_bytes(content)
            eml = Path(folder, "draft.eml")
            mail = make_mail(
                copies,
                to=to,
                sender=sender,
                subject=f"{name}: {self.headline}",
                text="\n".join(map(one_line, [name, "", *self.lines, *cautions])),
                draft=eml if draft else None,
            )
            if not draft:
                return mail, None
            return mail, write_draft(
                eml.read_bytes(), self.reports[0], self.contents[0]
            )


def explain_error(error: Exception, *, file: str | None = None) -> Message:
    """Say what went wrong, in place of a traceback.

    If the variable ``MNE_SSVEP_LPRP_DEBUG`` is set, the error is raised instead.

    Parameters
    ----------
    error : Exception
        Any error.
    file : str | None
        The recording that was being read, if the caller names it: it is not repeated.

    Returns
    -------
    message : str
        The text. It can be ``worded``, as the message of an ``InputError`` can.
    """
    if os.environ.get("MNE_SSVEP_LPRP_DEBUG"):
        raise error
    if file is not None and hasattr(error, "without_name"):
        return error.without_name
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    text = str(error).strip()
    if isinstance(error, OSError) and error.strerror and error.filename:
        name = str(error.filename2 or error.filename)
        text = f"{error.strerror}." if name == file else f"{name}: {error.strerror}."
    elif isinstance(error, MemoryError):
        text = "Out of memory. Pick fewer channels, or crop the recording."
    elif not (
        text and isinstance(error, ValueError | TypeError | OSError | ImportError)
    ):
        text = (
            f"Unexpected {type(error).__name__}: {text or 'no reason given'}. Set "
            "MNE_SSVEP_LPRP_DEBUG=1 to see where it happened."
        )
    return Message(text)


def reword(texts: Iterable[Any], spelling: Spelling | None) -> list[Any]:
    """Spell the parameters in those of the texts that can name any."""
    return [t.worded(spelling or {}) if isinstance(t, Message) else t for t in texts]


def warn_about(where: str, cautions: Iterable[Caution]) -> None:
    """Warn of one file's cautions among many."""
    warn_of(
        Caution(each.code, f"{where}: {each.cause}", each.cure)
        for each in cautions
        if each.is_warning
    )
