"""The options that mail a report."""

import argparse
from typing import Any
from urllib.parse import urlsplit

from .. import screening
from . import console


def add_mail_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments for a draft and for sending."""
    group = parser.add_argument_group("mail (one per recording, reports attached)")
    add = group.add_argument
    add("--eml", action="store_true", help="write a draft beside each report")
    add(
        "--mail-to",
        nargs="+",
        action="extend",
        default=[],
        metavar="ADDRESS",
        help="the recipients",
    )
    add_server_options(add)


def add_server_options(add: Any) -> None:
    """Add the arguments that say who sends, and through which server."""
    add("--mail-from", metavar="ADDRESS", help="the sender")
    add(
        "--smtp",
        type=_host_and_port,
        metavar="HOST[:PORT]",
        help="send through this server (default port: 587)",
    )
    add(
        "--smtp-user",
        metavar="NAME",
        help="log in, with the password in MNE_SSVEP_LPRP_SMTP_PASSWORD",
    )
    add(
        "--smtp-security",
        choices=["starttls", "tls", "none"],
        help="the encryption (default: tls on port 465, else starttls)",
    )


def check_mail_options(arguments: argparse.Namespace) -> None:
    """Refuse what cannot be sent, before any recording is analysed."""
    to, sender = arguments.mail_to, arguments.mail_from or None
    if not arguments.smtp and (arguments.smtp_user or arguments.smtp_security):
        raise ValueError("Name the server with --smtp HOST: there is no default.")
    if (to or sender) and not (arguments.smtp or arguments.eml):
        raise ValueError("Give --smtp HOST to send the mail, or --eml for a draft.")
    if arguments.smtp and not (to and sender):
        raise ValueError("--smtp needs --mail-to and --mail-from.")
    if to or sender:
        _send(screening.make_mail([], to=to, sender=sender), arguments, dry_run=True)


def mail_outcome(outcome: "screening.Outcome", arguments: argparse.Namespace) -> None:
    """Write the draft, send the mail, or both."""
    mail, draft = outcome.make_mail(
        to=arguments.mail_to, sender=arguments.mail_from, draft=arguments.eml
    )
    if arguments.eml and not draft:
        console.warning(
            f"{outcome.file}: Another run has replaced its report, so no draft was "
            "written."
        )
    if draft and not arguments.json:
        console.say(f"Draft: {console.short_path(draft)}", indent=2)
    _send(mail, arguments, dry_run=False)
    if arguments.smtp and not arguments.json:
        console.say(f"Sent to {', '.join(arguments.mail_to)}", indent=2)


def _send(mail: Any, arguments: argparse.Namespace, *, dry_run: bool) -> None:
    if arguments.smtp:
        login = {"user": arguments.smtp_user, "security": arguments.smtp_security}
        screening.send_mail(mail, *arguments.smtp, **login, dry_run=dry_run)


def _host_and_port(text: str) -> tuple[str, int | None]:
    try:
        address = urlsplit(f"//{text}")
        if address.hostname and address.netloc == text and "@" not in text:
            return address.hostname, address.port
    except ValueError:
        pass
    # Not repeated: it may hold a password.
    raise argparse.ArgumentTypeError("give HOST or HOST:PORT")
