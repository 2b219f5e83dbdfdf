import json
import re
import shutil
import signal
import socket
import subprocess
import sys

import pytest

pytest.importorskip("uvicorn")

from ncneural.server import app
from tests.server.serving import PATIENCE, Client, wait_until


@pytest.fixture
def started(monkeypatch):
    """What the command would have served, and to whom."""
    found = {}

    class Idle:
        def __init__(self, service, access):
            found.update(models=list(service.catalogue.models), access=access)

        def run(self, listeners):
            found["address"] = listeners[0].getsockname()[0]

    monkeypatch.setattr(app, "make_server", Idle)
    monkeypatch.setattr(app, "warm_up", lambda model: None)
    monkeypatch.setattr("ncneural.server.catalogue.load_model", lambda name, engine: Idle)
    return found


def test_sigterm_finishes_the_request_in_hand_and_no_text_is_logged():
    command = [sys.executable, "-m", "ncneural", "serve", "--port", "0", "--model", "en-fast"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            # A first run says before this that it compiles the decoder.
            addresses = (re.search(r"http://127\.0\.0\.1:(\d+)/", line) for line in server.stdout)
            client = Client(int(next(filter(None, addresses))[1]))
            assert client.ask("/process?tokenizer&data=secret").status == 200
            assert client.ask("/process?data=secret").status == 400
            assert client.parse("Der Hund, den ich gestern sah, schläft.").status == 200
            body = json.dumps({"texts": ["The secret is out."]}).encode()
            in_hand = client.send("/parse", b"", {"Content-Length": len(body), "Expect": "100-continue"})
            assert in_hand.sock.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 100"
            server.send_signal(signal.SIGTERM)

            def is_closed():
                with socket.socket() as probe:
                    return probe.connect_ex(("127.0.0.1", client.port)) != 0

            wait_until(is_closed)
            in_hand.send(body)
            assert client.read(in_hand).json["results"][0]["sentences"][0]["text"] == "The secret is out."
            assert (server.wait(PATIENCE), server.stdout.read()) == (0, "")
        finally:
            server.kill()


def test_by_default_it_serves_the_bundled_models_on_loopback(run_cli, started):
    result = run_cli("serve", "--port", 0, "--allow-origin", "HTTPS://Site.test:443/")
    assert result.code == 0 and "Warning" not in result.stderr
    assert started["models"][:2] == ["en-ewt-small", "en-fast"] and started["address"] == "127.0.0.1"
    assert started["access"].origins == ["https://site.test"] and not started["access"].is_exposed


def test_another_address_gets_a_warning(run_cli, started, monkeypatch):
    listener = app.listen("127.0.0.1", 0)  # The test itself stays on loopback.
    monkeypatch.setattr(socket.socket, "getsockname", lambda self: ("0.0.0.0", 8001))
    monkeypatch.setattr(app, "listen", lambda host, port: listener)
    assert "Warning: 0.0.0.0 is not loopback" in run_cli("serve", "--host", "0.0.0.0").stderr
    assert started["access"].is_exposed


def test_a_folder_is_served_by_its_last_name(run_cli, started, toy_model, tmp_path):
    assert run_cli("serve", "--port", 0, "--model", toy_model, "--model", "en-fast").code == 0
    assert started["models"] == ["format-1", "en-fast"]
    twin = shutil.copytree(toy_model, tmp_path / "format-1")
    result = run_cli("serve", "--port", 0, "--model", toy_model, "--model", twin)
    assert result.code == 2 and "would both be served as 'format-1'" in result.stderr


def test_faults_at_the_start_are_one_line(run_cli, monkeypatch):
    with app.listen("127.0.0.1", 0) as taken:
        busy = run_cli("serve", "--port", taken.getsockname()[1])
    results = [
        busy,
        run_cli("serve", "--port", 0, "--model", "en-fats"),
        run_cli("serve", "--allow-origin", "x"),
    ]
    monkeypatch.setattr("ncneural.cli.serve.find_spec", lambda name: None)
    causes = [
        "Give another --host or --port",
        "Did you mean 'en-fast'",
        "--allow-origin takes",
        "`serve` extra",
    ]
    for result, cause in zip([*results, run_cli("serve")], causes, strict=True):
        assert result.code and cause in result.stderr and result.stderr.count("\n") == 1
