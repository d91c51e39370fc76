"""Put a report into a mail, and send it."""

import os
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import suppress
from email import policy, utils
from email.headerregistry import Address
from email.message import EmailMessage
from pathlib import Path
from typing import Any

from ..base.cautions import Message
from ..base.saving import writing
from ..base.text import one_line, shorten
from .report.document import NOTICE

PASSWORD_VARIABLE = "MNE_SSVEP_LPRP_SMTP_PASSWORD"
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TYPES = {".pdf": ("application", "pdf"), ".html": ("text", "html")}
_TIMEOUT = 30  # seconds; smtplib would wait for a silent server for ever


class _NoTLSError(OSError):
    """The server cannot encrypt."""


def make_mail(
    reports: Sequence[str | os.PathLike[str]],
    *,
    to: str | Sequence[str] = (),
    sender: str | None = None,
    subject: str = "Response to flicker",
    text: str = "",
    draft: str | os.PathLike[str] | None = None,
) -> EmailMessage:
    """Make a mail with reports attached. Nothing is sent.

    Parameters
    ----------
    reports : list of path-like
        The files to attach, as :func:`save_report` wrote them.
    to : str | list of str
        The recipients, one address each. A draft needs none.
    sender : str | None
        The sender's address. A draft needs none.
    subject : str
        The subject.
    text : str
        The message. The research-use notice follows it.
    draft : path-like | None
        An ``.eml`` file to write, which a mail program opens ready to send.

    Returns
    -------
    mail : email.message.EmailMessage
        The mail, for :func:`send_mail`.
    """
    mail = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    mail["Subject"] = _header_text(shorten(subject, 240))
    if sender is not None:
        mail["From"] = _parse_address(sender)
    if to:
        mail["To"] = [_parse_address(a) for a in ([to] if isinstance(to, str) else to)]
    mail["Date"] = utils.formatdate(localtime=True)
    # The default would give away this machine's name.
    mail["Message-ID"] = utils.make_msgid(domain="mne-ssvep-lprp.invalid")
    mail.set_content(f"{text}\n\n{NOTICE}\n".lstrip())
    for path in map(Path, [reports] if isinstance(reports, str | Path) else reports):
        kind, subtype = _TYPES.get(path.suffix.lower(), ("application", "octet-stream"))
        mail.add_attachment(
            path.read_bytes(),
            maintype=kind,
            subtype=subtype,
            filename=_header_text(path.name),
            params={"charset": "utf-8"} if kind == "text" else None,
        )
    if draft is not None:
        with writing(draft) as file:
            file.write_bytes(b"X-Unsent: 1\r\n" + mail.as_bytes())
    return mail


def send_mail(
    mail: EmailMessage,
    host: str,
    port: int | None = None,
    *,
    user: str | None = None,
    security: str | None = None,
    dry_run: bool = False,
) -> None:
    """Send a mail through an SMTP server.

    Parameters
    ----------
    mail : email.message.EmailMessage
        From :func:`make_mail`, with a sender and recipients.
    host : str
        The server.
    port : int | None
        Its port. None means 587, or 465 with ``"tls"`` and 25 with ``"none"``.
    user : str | None
        The account to log in to. Its password is read from the environment variable
        ``MNE_SSVEP_LPRP_SMTP_PASSWORD``.
    security : "starttls" | "tls" | "none" | None
        None means ``"tls"`` on port 465 and otherwise ``"starttls"``. Both check the
        server's certificate, and send nothing if encryption fails.
    dry_run : bool
        Whether only to check the settings and the mail, without any connection.
    """
    port, security, password = _check_server(host, port, user, security)
    if not mail["From"] or not mail["To"]:
        raise ValueError("A mail needs a sender and a recipient to be sent.")
    if dry_run:
        return
    try:
        with _connect(host, port, security) as server:
            if security == "starttls":
                server.ehlo()
                if not server.has_extn("starttls"):
                    raise _NoTLSError("The server offers no TLS.")
                server.starttls(context=ssl.create_default_context())
            if user:
                server.login(user, password)
            refused = server.send_message(mail)
    except OSError as error:
        cause, cure = _reason(error), ""
        if isinstance(error, _NoTLSError):
            cure = "To send unencrypted all the same, give {security:none}."
        failure = f"The mail was not sent through {host}:{port}. {cause}"
        raise OSError(Message(failure, cure)) from error
    if refused:
        raise OSError(
            f"{host} took the mail for the others, but refused {', '.join(refused)}."
        )


def _check_server(
    host: str, port: int | None, user: str | None, security: str | None
) -> tuple[int, str, str]:
    """Return the port, the security and the password, before any connection."""
    if not host or not host.strip():
        raise ValueError("Name the SMTP server: there is no default.")
    security = security or ("tls" if port == _PORTS["tls"] else "starttls")
    if security not in _PORTS:
        raise ValueError(f"security must be one of {list(_PORTS)}, not {security!r}.")
    if port is not None and not 0 < port < 2**16:
        raise ValueError(f"The port must lie from 1 to 65535, not {port}.")
    password = os.environ.get(PASSWORD_VARIABLE, "") if user else ""
    if user and security == "none":
        raise ValueError("A password is never sent unencrypted. Use TLS, or no user.")
    if user and not password:
        raise ValueError(f"Put the password in the variable {PASSWORD_VARIABLE}.")
    if user and not (user + password).isascii():
        raise ValueError("The SMTP user and password must be ASCII.")
    return port or _PORTS[security], security, password


def _parse_address(text: str) -> Address:
    """Return the one address in ``a@b.org`` or ``Name <a@b.org>``."""
    header: Any = None
    if text.strip() == one_line(text) and "=?" not in text:
        with suppress(ValueError, IndexError, AttributeError):  # its ways to fail
            header = policy.default.header_factory("To", text)
    if header is None or header.defects or len(header.addresses) != 1:
        raise ValueError(f"{text!r} is not one mail address, such as a@example.org.")
    if not header.addresses[0].addr_spec.isascii():
        raise ValueError(f"Write the address {text!r} in ASCII (xn--… for a domain).")
    return header.addresses[0]


def _header_text(text: str) -> str:
    # "=?…?=" would be decoded, and can hold a line break.
    return one_line(text).replace("=?", "= ?")


def _connect(host: str, port: int, security: str) -> smtplib.SMTP:
    if security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT, context=context)
    return smtplib.SMTP(host, port, timeout=_TIMEOUT)


def _reason(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return f"The server refused the user or the password in {PASSWORD_VARIABLE}."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return f"The server refused {', '.join(error.recipients)}."
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        return f"The server answered {error.smtp_code}: {one_line(text)}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"Its certificate is not trusted ({error.verify_message}). SSL_CERT_FILE "
            "can name your own authority's."
        )
    return f"{error.strerror or error}".rstrip(".") + "."
