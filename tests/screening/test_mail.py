import email
import email.policy
import email.utils
import ssl

import pytest

from mne_ssvep_lprp.screening import make_mail, send_mail
from mne_ssvep_lprp.screening.mail import PASSWORD_VARIABLE

# aiosmtpd's own, about its login hooks
pytestmark = pytest.mark.filterwarnings("ignore:.*(login_data|Requiring AUTH)")


@pytest.fixture
def mail(tmp_path):
    (tmp_path / "звіт.pdf").write_bytes(b"%PDF\0\xff")
    to = ["Іван <a@example.org>", "b@example.org"]
    return make_mail([tmp_path / "звіт.pdf"], to=to, sender="me@example.org")


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A server's context, whose authority the client trusts."""
    import trustme

    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    return context


def test_draft_keeps_text_out_of_the_headers(tmp_path):
    (tmp_path / "a.html").write_text("µV", "utf-8")
    subject = "Іван\r\nBcc: x@example.org =?utf-8?q?=0ABcc:_y@example.org?="
    make_mail([tmp_path / "a.html"], subject=subject, draft=tmp_path / "a.eml")
    data = (tmp_path / "a.eml").read_bytes()
    draft = email.message_from_bytes(data, policy=email.policy.default)
    assert data.isascii()
    assert draft["Bcc"] is None
    assert draft["X-Unsent"] == "1"
    assert draft["Subject"].startswith("Іван Bcc: x@example.org")
    assert "research use only" in draft.get_body().get_content()
    assert next(draft.iter_attachments()).get_content() == "µV"


@pytest.mark.parametrize(
    "address", ["", "a", "a@", "a@x.org, b@x.org", "a@x.org\nBcc: b@x.org", "<a@x.org"]
)
def test_an_address_is_one_address(address):
    with pytest.raises(ValueError, match="not one mail address"):
        make_mail([], to=[address])


@pytest.mark.parametrize("security", [None, "tls"])
def test_mail_goes_encrypted_with_the_password_from_the_environment(
    mail, tls, smtp_server, monkeypatch, security
):
    from aiosmtpd.smtp import AuthResult

    def authenticator(server, session, envelope, mechanism, data):
        is_right = (data.login, data.password) == (b"me", b"right")
        return AuthResult(success=is_right, handled=False)

    port, inbox = smtp_server(
        **{"ssl_context" if security else "tls_context": tls},
        authenticator=authenticator,
        auth_required=True,
        auth_require_tls=not security,
    )
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
    with pytest.raises(OSError, match=r"refused the user or the password.*\(535: "):
        send_mail(mail, "127.0.0.1", port, user="me", security=security)
    monkeypatch.setenv(PASSWORD_VARIABLE, "right")
    send_mail(mail, "127.0.0.1", port, user="me", security=security)
    ((recipients, received),) = inbox
    assert recipients == ["a@example.org", "b@example.org"]
    (attachment,) = received.iter_attachments()
    assert attachment.get_filename() == "звіт.pdf"
    assert attachment.get_content() == b"%PDF\0\xff"


def test_nothing_goes_to_a_server_without_tls_or_trust(
    mail, tls, smtp_server, monkeypatch
):
    port, plain = smtp_server()
    with pytest.raises(OSError, match=r'offers no TLS.* security="none"') as caught:
        send_mail(mail, "127.0.0.1", port)
    assert caught.value.args[0].parameters == ("security",)
    with pytest.raises(ValueError, match="never sent unencrypted"):
        send_mail(mail, "127.0.0.1", port, user="me", security="none")
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with pytest.raises(ValueError, match=PASSWORD_VARIABLE):
        send_mail(mail, "127.0.0.1", port, user="me")
    with pytest.raises(ValueError, match="no default"):
        send_mail(mail, "")

    port, untrusted = smtp_server(tls_context=tls)
    monkeypatch.delenv("SSL_CERT_FILE")
    with pytest.raises(OSError, match="certificate is not trusted"):
        send_mail(mail, "127.0.0.1", port)
    assert plain == untrusted == []


@pytest.mark.parametrize(
    "name",
    [
        "Roe, Ann, " + "Department of Ophthalmology, " * 4 + "Ward 3",
        "Шевчук, Ольга, " + "кафедра офтальмології, " * 4 + "Львів",
        "Ann " * 16 + "Müller, Zoë, x@example.org",
        'A "B" (C) \\ <x@example.org>; ' * 4 + "D:",
    ],
)
def test_a_name_stays_with_its_address(name, smtp_server, tmp_path):
    quoted = f'"{email.utils.quote(name)}"'
    to = [f"{quoted} <a@example.org>", "b@example.org", f"{quoted} <c@example.org>"]
    path = tmp_path / "a.eml"
    mail = make_mail([], to=to, sender=f"{quoted} <me@example.org>", draft=path)
    port, inbox = smtp_server()
    send_mail(mail, "127.0.0.1", port, security="none")
    ((envelope, received),) = inbox
    assert envelope == ["a@example.org", "b@example.org", "c@example.org"]
    draft = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    for each in (received, draft):
        addresses = [*each["From"].addresses, *each["To"].addresses]
        assert [a.addr_spec for a in addresses] == ["me@example.org", *envelope]
        assert [a.display_name for a in addresses] == [name, name, "", name]


def test_a_name_must_fit_into_a_line():
    mail = make_mail([], to=["n" * 977 + " <a@example.org>", "b@example.org"])
    assert max(map(len, mail.as_bytes().splitlines())) == 998
    with pytest.raises(ValueError, match="too long"):
        make_mail([], to="n" * 978 + " <a@example.org>")


@pytest.fixture
def server_with(smtp_server, monkeypatch):
    """A factory of servers that handle some commands in their own way."""

    def start(**hooks):
        kind = type(smtp_server()[1])
        for command, hook in hooks.items():
            monkeypatch.setattr(kind, f"handle_{command}", hook, raising=False)
        return smtp_server()

    return start


def test_a_curt_goodbye_changes_nothing(mail, server_with):
    async def curt(*_):
        return "421 closing"

    port, inbox = server_with(QUIT=curt)
    send_mail(mail, "127.0.0.1", port, security="none")
    assert len(inbox) == 1
    with pytest.raises(OSError, match="offers no TLS"):
        send_mail(mail, "127.0.0.1", port)


def test_a_refusal_says_who_got_the_mail_and_why_others_did_not(mail, server_with):
    async def choosy(self, server, session, envelope, address, options):
        if address.startswith("b"):
            return "552 Mailbox {full}"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    port, inbox = server_with(RCPT=choosy)
    reason = r"The server refused b@example.org \(552: Mailbox {full}\)"
    with pytest.raises(OSError, match=f"was sent .* to a@example.org only. {reason}"):
        send_mail(mail, "127.0.0.1", port, security="none")
    mail.replace_header("To", "b@example.org")
    with pytest.raises(OSError, match=f"was not sent .* {reason}"):
        send_mail(mail, "127.0.0.1", port, security="none")
    assert [recipients for recipients, _ in inbox] == [["a@example.org"]]


def test_a_mail_without_an_answer_is_not_called_unsent(mail, server_with):
    async def hang_up(self, server, *_):
        server.transport.abort()
        return "250 OK"

    port, _ = server_with(DATA=hang_up)
    with pytest.raises(OSError, match="may or may not have been sent"):
        send_mail(mail, "127.0.0.1", port, security="none")
