"""What a server is started with. The command line imports this for its defaults."""

import ipaddress
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

TOKEN_VARIABLE = "MNE_SSVEP_LPRP_TOKEN"
MEGABYTE = 10**6
_MIN_SHARED_TOKEN = 16  # characters; other machines can guess at a shorter one
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Settings:
    """The options of the command ``serve``, by the same names."""

    token: str = field(repr=False)
    cohort: Path = Path("cohort.db")
    host: str = "127.0.0.1"
    port: int | None = None
    allow_host: Sequence[str] = ()
    behind_proxy: bool = False
    tls_cert: str | None = None
    tls_key: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    max_upload: float = 1000  # MB: an hour of 64 channels at 1 kHz, in 24 bits
    max_queue: int = 50
    max_time: float = 300  # seconds
    max_memory: float = 4000  # MB
    keep: float = 60  # minutes
    smtp: tuple[str, int | None] | None = None
    smtp_user: str | None = None
    smtp_security: str | None = None
    mail_from: str | None = None

    def check(self) -> None:
        """Refuse what would put health data, or the token, in the open."""
        from .. import InputError

        is_local = _is_loopback(self.host)
        if self.tls_key and not self.tls_cert:
            raise InputError("A key needs its certificate:", "give {tls_cert}.")
        if not (is_local or self.is_encrypted):
            raise InputError(
                f"Other machines can reach {self.host!r}, so it needs TLS.",
                "Give {tls_cert} and {tls_key}, or {behind_proxy} if a proxy provides "
                "it.",
            )
        if not (self.token.isascii() and self.token.isprintable()) or " " in self.token:
            raise ValueError(f"{TOKEN_VARIABLE} must be ASCII, without spaces.")
        is_shared = self.behind_proxy or not is_local
        if is_shared and len(self.token) < _MIN_SHARED_TOKEN:
            raise ValueError(
                f"On a network, {TOKEN_VARIABLE} needs {_MIN_SHARED_TOKEN} characters "
                "or more."
            )
        for name in self.allow_host:
            if set(name) & set("/*@ ") or name.count(":") == 1:
                raise InputError(
                    f"{name!r} is no host's name.",
                    "Give {allow_host} the name alone, such as eeg.example.org.",
                )
        has_mail = self.smtp_user or self.smtp_security or self.mail_from
        if (self.smtp or has_mail) and not (self.smtp and self.mail_from):
            raise InputError("Mail needs both", "{smtp} and {mail_from}.")

    @property
    def is_encrypted(self) -> bool:
        """Whether browsers reach the server through TLS."""
        return self.behind_proxy or self.tls_cert is not None

    @property
    def names(self) -> list[str]:
        """What a request may call the server; the first is for the printed link."""
        own = socket.gethostname() if self.host in ("0.0.0.0", "::", "") else self.host
        names = [*self.allow_host, own, *_LOOPBACK_NAMES]
        return [name.lower().strip("[]") for name in names]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
