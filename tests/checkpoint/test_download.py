"""The frozen encoder is fetched from a stand-in for the Hub, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ncneural.checkpoint import download
from ncneural.checkpoint.download import bytes_to_fetch, encoder_folder, fetch_encoder
from ncneural.checkpoint.languages import read_source
from ncneural.errors import InputError

WEIGHTS = "model.safetensors"


class Hub(BaseHTTPRequestHandler):
    def do_GET(self):
        hub, name = self.server, self.path.rpartition("/")[2]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * hub.takes_ranges
        hub.asked.append((name, start))
        content = hub.files[name]
        if name == WEIGHTS and start >= hub.most:
            self.send_error(503)
            return
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        self.wfile.write(content[start : hub.most if name == WEIGHTS else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def source(toy_polyglot):
    return read_source(toy_polyglot)


@pytest.fixture
def hub(source, toy_encoder, tmp_path, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Hub)
    server.files = {name: (toy_encoder / name).read_bytes() for name in source.files}
    server.asked, server.most, server.takes_ranges = [], 10**9, True
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HF_TOKEN", "")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
    monkeypatch.setattr(download, "_url", lambda _, name: f"http://127.0.0.1:{server.server_port}/{name}")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def contents(paths):
    return {name: path.read_bytes() for name, path in paths.items()}


def test_it_is_fetched_once_with_its_size_named(hub, source, toy_polyglot, run_cli):
    assert bytes_to_fetch(source) == sum(map(len, hub.files.values()))
    first, second = (run_cli("parse", "--model", toy_polyglot, stdin="The cat.") for _ in range(2))
    assert "Downloading the encoder toy/encoder (1 MB)" in first.stderr and second.stderr == ""
    assert first.stdout == second.stdout != ""
    assert len(hub.asked) == 2 and bytes_to_fetch(source) == 0


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_it_goes_on_after_a_break(hub, source, takes_ranges):
    hub.most = 20_000
    with pytest.raises(InputError, match="Run this again to go on"):
        fetch_encoder(source)
    hub.asked, hub.most, hub.takes_ranges = [], 10**9, takes_ranges
    assert contents(fetch_encoder(source)) == hub.files
    assert hub.asked == [(WEIGHTS, 20_000 * takes_ranges)]


def test_a_wrong_file_is_refused_and_one_that_was_damaged_later_is_fetched_again(hub, source):
    right = hub.files[WEIGHTS]
    hub.files[WEIGHTS] = wrong = right[:-1] + b"x"
    with pytest.raises(InputError, match="wrong checksum"):
        fetch_encoder(source)
    hub.files[WEIGHTS] = right
    fetch_encoder(source)[WEIGHTS].write_bytes(wrong)
    assert contents(fetch_encoder(source)) == hub.files


def test_with_no_network_the_error_says_what_to_copy_where(hub, source, toy_polyglot, run_cli, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    result, folder = run_cli("parse", "--model", toy_polyglot, stdin="The cat."), encoder_folder(source)
    assert result.code == 1 and f"into the folder {folder}" in result.stderr
    folder.mkdir(parents=True)
    for name, content in hub.files.items():
        assert f"/{name}" in result.stderr
        (folder / name).write_bytes(content)
    assert run_cli("parse", "--model", toy_polyglot, stdin="The cat.").code == 0 and not hub.asked
