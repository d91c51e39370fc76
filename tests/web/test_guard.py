"""Who may ask, from where, and for how much."""

import asyncio
import re
import socket

import httpx
import pytest
from starlette.responses import Response

from mne_ssvep_lprp import InputError, cli
from mne_ssvep_lprp.web import api, cohort_pages, result_pages, upload_pages
from mne_ssvep_lprp.web.guard import Guard
from mne_ssvep_lprp.web.settings import Settings

LONG = "a-token-that-is-long"
ROUTES = [
    (method, re.sub(r"\{\w+\}", "0", route.path))
    for module in (api, cohort_pages, result_pages, upload_pages)
    for route in module.router.routes
    for method in route.methods
]
ROUTES += [("GET", path) for path in ("/openapi.json", "/static/page.css", "/nothing")]


@pytest.mark.parametrize(
    "headers",
    [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer"}],
    ids=["none", "wrong", "empty"],
)
def test_every_route_needs_the_token(server, headers):
    stranger = server.connect(**headers)
    assert len(ROUTES) > 20
    for method, path in ROUTES:
        response = stranger.request(method, path)
        assert response.status_code == 401, path
        assert path.startswith("/api") or "For research use only" in response.text


def test_the_link_exchanges_the_token_for_a_cookie(server):
    browser = server.connect()
    assert browser.get("/", params={"token": "wrong é"}).status_code == 401
    assert browser.get("/cohort", params={"token": server.token}).status_code == 401
    response = browser.get("/", params={"token": server.token})
    assert (response.status_code, str(response.url)) == (200, f"{server.url}/")
    cookie = response.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert server.token not in cookie + response.text
    assert browser.get("/cohort").status_code == 200

    name = cookie.partition("=")[0]
    assert server.connect(Cookie=f"{name}=guessed").get("/").status_code == 401
    browser.post("/sign-out")
    assert server.connect(Cookie=cookie).get("/").status_code == 401


def test_the_form_takes_the_token_in_its_body(server):
    browser, form = server.connect(), {"token": server.token}
    for data, headers, status in [
        ({}, {}, 401),
        ({"token": "wrong é"}, {}, 401),
        ({"token": "x" * 10**6}, {}, 413),
        (form, {"Origin": "https://other.example"}, 403),
        (form, {}, 200),
    ]:
        assert browser.get("/cohort").status_code == 401
        response = browser.post("/sign-in", data=data, headers=headers)
        assert response.status_code == status
    assert browser.get("/cohort").status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:1", 200),
        ("other.example", 400),
        ("localhost.other.example", 400),
        ("other.example@localhost", 400),
        ("localhost:1.other.example", 400),
    ],
)
def test_the_host_header_is_checked(server, host, status):
    assert server.client.get("/", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "{url}0"},
        {"Origin": "{url}.other.example"},
        {"Referer": "https://other.example/{url}/"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "{url}"},
    ],
)
def test_a_form_from_another_site_changes_nothing(server, cohort, headers):
    browser = server.connect()
    browser.get("/", params={"token": server.token})
    form = {"case": 1, "confirmed": "true"}
    headers = {name: text.format(url=server.url) for name, text in headers.items()}
    assert browser.post("/cohort/remove", data=form, headers=headers).status_code == 403
    assert len(cohort.to_data_frame()) == 9
    own = {"Origin": server.url, "Sec-Fetch-Site": "same-origin"}
    assert browser.post("/cohort/remove", data=form, headers=own).status_code == 200
    assert len(cohort.to_data_frame()) == 8


def test_every_answer_has_a_strict_policy_and_is_not_cached(server):
    responses = [server.client.get(path) for path in ("/", "/x", "/api/analyses/0")]
    for response in [*responses, server.connect().get("/")]:
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
        assert response.headers["cache-control"] == "no-store"
        assert response.headers["x-content-type-options"] == "nosniff"


def test_a_large_upload_is_refused_before_it_is_sent(server):
    host = server.url.removeprefix("http://")
    head = (
        f"POST /api/analyses HTTP/1.1\r\nHost: {host}\r\nContent-Length: 20000001\r\n"
        f"Authorization: Bearer {server.token}\r\n"
        "Content-Type: multipart/form-data; boundary=b\r\n\r\n"
    )
    port = int(host.partition(":")[2])
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert b" 413 " in connection.recv(100)


def test_an_upload_that_states_no_size_is_counted(server):
    def body():
        yield b'--b\r\nContent-Disposition: form-data; name="files"; filename="big"'
        yield b"\r\n\r\n"
        yield from [bytes(10**6)] * 21

    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    response = server.client.post("/api/analyses", content=body(), headers=headers)
    assert response.status_code == 413
    assert response.json()["error"] == "The upload is larger than the limit of 20 MB."
    assert "big" not in {path.name for path in server.kept}
    response = server.client.post("/cohort/relabel", data={"view": "x" * 10**6})
    assert response.status_code == 413


def test_it_listens_on_loopback_alone(server):
    listening = [c for c in server.process.net_connections() if c.status == "LISTEN"]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "lab.example"])
def test_another_address_needs_tls_or_a_proxy(host):
    with pytest.raises(InputError, match="needs TLS"):
        Settings(LONG, host=host).check()
    Settings(LONG, host=host, behind_proxy=True).check()
    Settings(LONG, host=host, tls_cert="lab.pem").check()
    with pytest.raises(ValueError, match="16 characters"):
        Settings(LONG[:15], host=host, behind_proxy=True).check()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--tls-key a.pem", "give --tls-cert"),
        ("--allow-host https://lab.example", "the name alone"),
        ("--smtp 127.0.0.1:1", "--smtp and --mail-from"),
    ],
)
def test_the_command_says_what_it_lacks(arguments, reason, capsys):
    assert cli.main(["serve", "--no-browser", *arguments.split()]) == 1
    assert reason in capsys.readouterr().err


def test_a_port_that_is_taken(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["serve", "--port", taken.getsockname()[1]]) == 1
    assert "Choose another --port" in capsys.readouterr().err


def ask(guard, method, url, **headers):
    """Send a request to a guard in this process."""

    async def send():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(guard)) as client:
            return await client.request(method, url, headers=headers)

    return asyncio.run(send())


def test_behind_a_proxy():
    settings = Settings(LONG, behind_proxy=True, allow_host=["EEG.example.org"])
    guard, url = Guard(Response(), settings, 1, "ticket"), "http://eeg.example.org"
    cookie = ask(guard, "GET", f"{url}/?token={LONG}").headers["set-cookie"]
    assert "Secure" in cookie
    origin = "https://eeg.example.org"
    assert ask(guard, "POST", url, Cookie=cookie, Origin=origin).is_success
    forwarded = {"Host": "other.example", "X-Forwarded-Host": "eeg.example.org"}
    assert ask(guard, "GET", url, Cookie=cookie, **forwarded).status_code == 400


def test_the_link_that_the_browser_is_opened_with_works_once():
    guard = Guard(Response(), Settings(LONG), 1, "ticket")
    answers = [ask(guard, "GET", "http://localhost/?token=ticket") for _ in range(2)]
    assert [each.status_code for each in answers] == [303, 401]
