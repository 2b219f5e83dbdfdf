"""`hf://` names, against a stand-in for the Hub on loopback."""

import hashlib
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import huggingface_hub
import pytest

import ncneural
from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.checkpoint.weights import load_network
from ncneural.errors import InputError, UsageError

TEXT = "The cat chase the dog.\n"
FILES = {"config.json", "labels.json", "tokenizer.json", "model.safetensors"}
COMMITS = {"main": "a" * 40, "refs/pr/1": "b" * 40}


class Handler(BaseHTTPRequestHandler):
    """Serves the folders under `server.root` as repositories, each the same at all of COMMITS."""

    def do_HEAD(self):
        self.server.asked.append(self.path)
        repository, _, rest = self.path.lstrip("/").partition("/resolve/")
        revision, _, name = map(unquote, rest.partition("/"))
        folder, commit, content = self.server.root / repository, COMMITS.get(revision, revision), b""
        if name in self.server.refusals:
            status, headers = self.server.refusals[name], {}
        elif repository == "lab/gated":
            status, headers = 403, {"X-Error-Code": "GatedRepo"}
        elif not folder.is_dir():
            status, headers = 404, {"X-Error-Code": "RepoNotFound"}
        elif commit not in COMMITS.values():
            status, headers = 404, {"X-Error-Code": "RevisionNotFound"}
        elif not (folder / name).is_file():
            status, headers = 404, {"X-Error-Code": "EntryNotFound", "X-Repo-Commit": commit}
        else:
            content = (folder / name).read_bytes()
            status, headers = 200, {"X-Repo-Commit": commit, "ETag": hashlib.sha256(content).hexdigest()}
        self.send_response(status)
        for key, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(key, value)
        self.end_headers()
        return content

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def hub(toy_model, tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.root, server.asked, server.refusals = tmp_path / "hub", [], {}
    shutil.copytree(toy_model, server.root / "lab" / "toy")
    address = f"http://127.0.0.1:{server.server_port}"
    constants = {
        "ENDPOINT": address,
        "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
        "HF_HUB_CACHE": str(tmp_path / "cache"),
        "HF_HUB_OFFLINE": False,
        "HF_HUB_DISABLE_IMPLICIT_TOKEN": True,
        "HF_HUB_DISABLE_TELEMETRY": True,
    }
    for name, value in constants.items():
        monkeypatch.setattr(huggingface_hub.constants, name, value)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def files_asked(hub):
    return {path.rpartition("/")[2] for path in hub.asked}


def change_encoder(hub, changes):
    path = hub.root / "lab" / "toy" / "config.json"
    config = json.loads(path.read_text())
    config["encoder"] |= changes
    path.write_text(json.dumps(config))


def test_only_the_checkpoint_is_fetched_and_then_it_works_offline(run_cli, hub, toy_model, monkeypatch):
    for name in ("graphs.zip", "modeling.py"):
        (hub.root / "lab" / "toy" / name).touch()
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    assert run_cli("parse", "--model", "hf://lab/toy", stdin=TEXT).stdout == expected
    assert files_asked(hub) == FILES

    hub.shutdown()
    hub.server_close()
    assert ncneural.load("hf://lab/toy").parse(TEXT) == ncneural.load(toy_model).parse(TEXT)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    assert find_checkpoint("hf://lab/toy").name == COMMITS["main"]
    with pytest.raises(InputError, match=r"cannot be reached, and config\.json is not cached"):
        find_checkpoint("hf://lab/other")


@pytest.mark.parametrize("revision", ["refs/pr/1", "b" * 40])
def test_a_revision_is_a_branch_or_a_commit(hub, revision):
    folder = find_checkpoint(f"hf://lab/toy@{revision}")
    assert folder.name == "b" * 40 and {path.name for path in folder.iterdir()} == FILES


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("lab/absent", "no such repository"),
        ("lab/gated", "gated"),
        ("lab/toy@v9", "no branch, tag or commit 'v9'"),
        ("lab/toy", "holds no labels.json"),
    ],
)
def test_a_failure_is_one_line(run_cli, hub, name, cause):
    (hub.root / "lab" / "toy" / "labels.json").unlink()
    result = run_cli("parse", "--model", f"hf://{name}")
    assert result.code == 1 and f"Error: Cannot fetch hf://{name.partition('@')[0]}: " in result.stderr
    assert cause in result.stderr.splitlines()[-1]


def test_another_kind_of_model_is_refused_before_its_weights_are_fetched(hub):
    (hub.root / "lab" / "toy" / "config.json").write_text('{"model_type": "bert"}')
    with pytest.raises(InputError, match=r"^hf://lab/toy is not an ncneural checkpoint"):
        find_checkpoint("hf://lab/toy")
    assert files_asked(hub) == {"config.json"}


@pytest.mark.parametrize("name", ["hf://", "hf://toy", "hf://a/b/c", "hf://a/b@", "hf://a/b@x/../y"])
def test_a_malformed_name(hub, name):
    with pytest.raises(UsageError, match="Write hf://owner/name"):
        find_checkpoint(name)
    assert not hub.asked


@pytest.mark.parametrize("key", ["attn_implementation", "_attn_implementation_internal"])
def test_a_config_cannot_name_a_kernel_to_download(hub, key):
    change_encoder(hub, {key: "lab/kernel", "auto_map": {"AutoModel": "lab/code--modeling.Model"}})
    folder = find_checkpoint("hf://lab/toy")
    network = load_network(folder, read_spec(folder))
    assert network.encoder.transformer.config._attn_implementation == "sdpa"
    assert all(path.startswith("/lab/toy/") for path in hub.asked)


@pytest.mark.parametrize(
    "changes", [{"model_type": "yoso"}, {"model_type": "detr"}, {"part": {"model_type": "vit"}}], ids=str
)
def test_a_kind_of_model_that_may_download_is_refused(hub, changes):
    change_encoder(hub, changes)
    with pytest.raises(InputError, match="may download code"):
        ncneural.load("hf://lab/toy", engine="torch")


def test_a_download_that_breaks_off_leaves_the_cached_copy_in_use(hub, monkeypatch, caplog):
    first = find_checkpoint("hf://lab/toy")
    monkeypatch.setitem(COMMITS, "main", "c" * 40)
    hub.refusals["model.safetensors"] = 403
    assert find_checkpoint("hf://lab/toy") == first and "The cached copy is used" in caplog.text
    with monkeypatch.context() as patch:
        patch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
        assert find_checkpoint("hf://lab/toy") == first
    hub.refusals.clear()
    assert find_checkpoint("hf://lab/toy").name == "c" * 40


@pytest.mark.parametrize(("status", "cause"), [(403, "refuses access"), (429, "too many requests")])
def test_a_refusal_is_not_called_a_network_fault(hub, status, cause):
    hub.refusals["config.json"] = status
    with pytest.raises(InputError, match=cause):
        find_checkpoint("hf://lab/toy")
