"""The options that mail a report."""

import argparse
from typing import TYPE_CHECKING

from . import console

if TYPE_CHECKING:
    from ..screening.batch.summary_csv import Outcome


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
    addresses = [*arguments.mail_to, *filter(None, [arguments.mail_from])]
    if not arguments.smtp and (arguments.smtp_user or arguments.smtp_security):
        raise ValueError("Name the server with --smtp HOST: there is no default.")
    if addresses and not (arguments.smtp or arguments.eml):
        raise ValueError("Give --smtp HOST to send the mail, or --eml for a draft.")
    if not (arguments.smtp or arguments.eml):
        return

    from ..screening.mail import check_server, parse_address

    for address in addresses:
        parse_address(address)
    if arguments.smtp:
        if not (arguments.mail_to and arguments.mail_from):
            raise ValueError("--smtp needs --mail-to and --mail-from.")
        host, port = arguments.smtp
        check_server(host, port, arguments.smtp_user, arguments.smtp_security)


def mail_outcome(outcome: "Outcome", name: str, arguments: argparse.Namespace) -> None:
    """Write the draft, send the mail, or both."""
    from ..base.text import one_line
    from ..screening.mail import make_mail, send_mail

    draft = outcome.reports[0].with_suffix(".eml") if arguments.eml else None
    cautions = [f"Caution: {text}" for text in outcome.warnings]
    mail = make_mail(
        outcome.reports,
        to=arguments.mail_to,
        sender=arguments.mail_from,
        subject=f"{name}: {outcome.headline}",
        text="\n".join(map(one_line, [name, "", *outcome.lines, *cautions])),
        draft=draft,
    )
    if draft and not arguments.json:
        console.say(f"Draft: {console.short_path(draft)}", indent=2)
    if arguments.smtp:
        user, security = arguments.smtp_user, arguments.smtp_security
        send_mail(mail, *arguments.smtp, user=user, security=security)
        if not arguments.json:
            console.say(f"Sent to {', '.join(arguments.mail_to)}", indent=2)


def _host_and_port(text: str) -> tuple[str, int | None]:
    from urllib.parse import urlsplit

    try:
        address = urlsplit(f"//{text}")
        if address.hostname and address.netloc == text and "@" not in text:
            return address.hostname, address.port
    except ValueError:
        pass
    # Not repeated: it may hold a password.
    raise argparse.ArgumentTypeError("give HOST or HOST:PORT")
