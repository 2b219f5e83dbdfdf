import urllib.error
import urllib.request

import pytest

from ncneural.server.guard import Access
from tests.server.serving import PATIENCE, running, wait_until

FOREIGN = "https://elsewhere.test"


@pytest.mark.parametrize(
    ("host", "on_loopback", "when_exposed"),
    [
        ("localhost:8001", True, True),
        ("[::1]:8001", True, True),
        ("127.0.0.1", True, True),
        ("parser.test:80", True, True),
        ("192.0.2.7:8001", False, True),
        ("elsewhere.test", False, False),
        ("localhost.elsewhere.test", False, False),
        ("127.0.0.1.elsewhere.test", False, False),
        ("localhost:1@elsewhere.test", False, False),
        ("", False, False),
    ],
)
def test_which_hosts_are_its_own(host, on_loopback, when_exposed):
    assert Access(hosts={"parser.test"}).knows(host) == on_loopback
    assert Access(hosts={"parser.test"}, is_exposed=True).knows(host) == when_exposed


def test_a_foreign_host_or_origin_is_refused(client):
    assert client.ask("/", headers={"Host": "elsewhere.test"}).status == 400
    assert client.ask("/models", headers={"Origin": client.url}).status == 200
    embedded = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}
    for headers in ({"Origin": FOREIGN}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}, embedded):
        reply = client.ask("/parse", {"texts": ["Hi."]}, headers)
        assert reply.status == 403 and "Access-Control-Allow-Origin" not in reply.headers


def test_an_origin_can_be_allowed(catalogue):
    with running(catalogue, Access(origins=[FOREIGN])) as client:
        asking = {"Origin": FOREIGN, "Access-Control-Request-Method": "POST"}
        for reply in (client.ask("/parse", None, asking, "OPTIONS"), client.ask("/models", None, asking)):
            assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (200, FOREIGN)
        assert client.ask("/models", headers={"Origin": "https://third.test"}).status == 403


def test_a_large_body_is_refused_before_it_is_sent(client):
    reply = client.ask("/parse", b"", {"Content-Length": str(10**12)})
    assert reply.status == 413 and "4,194,304 bytes" in reply.json["error"]


def test_a_client_that_sends_it_all_still_sees_the_refusal(client):
    assert client.ask("/process", iter([b"a" * 2**20] * 5)).status == 413  # In chunks, with no length.
    with pytest.raises(urllib.error.HTTPError, match="413"):
        urllib.request.urlopen(f"{client.url}/process", b"a" * 2**24, timeout=PATIENCE)


def test_a_body_that_never_comes_loses_its_place(catalogue, monkeypatch):
    monkeypatch.setattr("ncneural.server.guard._LINGER_SECONDS", 0)
    with running(catalogue, requests=1, upload_seconds=0.05) as client:
        assert client.ask("/parse", b"{", {"Content-Length": "9"}).status == 408
        assert client.ask("/models").status == 200


def test_a_full_queue_refuses_at_once_and_large_requests_cannot_fill_it(catalogue, steps):
    with running(catalogue, requests=2, large_requests=1) as client:
        large = {"texts": ["Wait." + " " * 20_000]}
        held = [client.send("/parse", large)]
        steps.until_held()
        refusal = client.ask("/parse", large)
        assert (refusal.status, refusal.headers["Retry-After"]) == (503, "1")
        assert client.parse("Fish swim.").status == 200
        held.append(client.send("/parse", {"texts": ["Wait."]}))
        wait_until(lambda: len(steps.batches) == 3)
        assert (client.parse("Fish swim.").status, client.ask("/health").status) == (503, 200)
        steps.go.set()
        assert [client.read(connection).status for connection in held] == [200, 200]
        assert client.parse("Fish swim.").status == 200
