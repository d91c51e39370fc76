"""Put a report into a mail, and send it."""

import os
import smtplib
import ssl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from email import policy, utils
from email.headerregistry import Address, HeaderRegistry, UniqueAddressHeader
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
_MAX_LINE = 998  # characters, the most that a line of a mail may have


class _NoTLSError(OSError):
    """The server cannot encrypt."""


class _AddressHeader(UniqueAddressHeader):
    """One address to a line.

    Python's own folding drops the quotes of a long name, whose commas then part it
    into several addresses.
    """

    name: str

    def fold(self, *, policy: Any) -> str:
        lines = f",{policy.linesep} ".join(map(_format_address, self.addresses))
        return f"{self.name}: {lines}{policy.linesep}"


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
        mail["From"] = _address_header("From", [sender])
    if to:
        mail["To"] = _address_header("To", [to] if isinstance(to, str) else to)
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

    Raises
    ------
    OSError
        If the server did not take the mail for every recipient. The message gives
        the server's reason, and names those for whom it did take it.
    """
    port, security, password = _check_server(host, port, user, security)
    if not mail["From"] or not mail["To"]:
        raise ValueError("A mail needs a sender and a recipient to be sent.")
    if dry_run:
        return
    is_sending = False
    try:
        with _connect(host, port, security) as server:
            server.ehlo_or_helo_if_needed()
            if security == "starttls":
                if not server.has_extn("starttls"):
                    raise _NoTLSError("The server offers no TLS.")
                server.starttls(context=ssl.create_default_context())
            if user:
                server.login(user, password)
            is_sending = True
            refused = server.send_message(mail)
    except OSError as error:
        outcome, cure = "was not sent", ""
        if isinstance(error, _NoTLSError):
            cure = 'To send unencrypted all the same, give {security:"none"}.'
        elif is_sending and isinstance(error, smtplib.SMTPServerDisconnected):
            outcome = "may or may not have been sent"
            cure = "Ask a recipient before you send it again."
        failure = f"The mail {outcome} through {host}:{port}. {_reason(error)}"
        raise OSError(Message(failure, cure)) from error
    if refused:
        fields = [text for key in ("To", "Cc", "Bcc") for text in mail.get_all(key, [])]
        taken = [each for _, each in utils.getaddresses(fields) if each not in refused]
        raise OSError(
            f"The mail was sent through {host}:{port} to {', '.join(taken)} only. "
            f"{_refusals(refused)}"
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


def _address_header(name: str, texts: Sequence[str]) -> Any:
    kind: Any = _AddressHeader
    make = HeaderRegistry(default_class=kind, use_default_map=False)
    addresses: Any = [_parse_address(text) for text in texts]
    for address in addresses:
        if len(f"{name}: {_format_address(address)},") > _MAX_LINE:
            raise ValueError(
                f"The name of {address.addr_spec} is too long for a mail. Shorten it."
            )
    return make(name, addresses)


def _format_address(address: Address) -> str:
    return utils.formataddr((address.display_name, address.addr_spec))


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


@contextmanager
def _connect(host: str, port: int, security: str) -> Iterator[smtplib.SMTP]:
    server: smtplib.SMTP
    if security == "tls":
        context = ssl.create_default_context()
        server = smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT, context=context)
    else:
        server = smtplib.SMTP(host, port, timeout=_TIMEOUT)
    with closing(server):
        yield server
        # The mail is taken, however the server says goodbye.
        with suppress(OSError):
            server.quit()


def _reply(code: int, text: bytes | str) -> str:
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code}: {one_line(text)}"


def _refusals(refused: Mapping[str, tuple[int, bytes]]) -> str:
    each = (f"{address} ({_reply(*reply)})" for address, reply in refused.items())
    return f"The server refused {', '.join(each)}."


def _reason(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return _refusals(error.recipients)
    if isinstance(error, smtplib.SMTPResponseException):
        reply = _reply(error.smtp_code, error.smtp_error)
        if isinstance(error, smtplib.SMTPAuthenticationError):
            login = f"the user or the password in {PASSWORD_VARIABLE}"
            return f"The server refused {login} ({reply})."
        return f"The server answered {reply}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"Its certificate is not trusted ({error.verify_message}). SSL_CERT_FILE "
            "can name your own authority's."
        )
    return f"{error.strerror or error}".rstrip(".") + "."
