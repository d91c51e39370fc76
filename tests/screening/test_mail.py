import email
import email.policy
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
    with pytest.raises(OSError, match="refused the user or the password"):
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
    with pytest.raises(OSError, match=r"offers no TLS.* security=none") as caught:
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
