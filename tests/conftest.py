import gc
import io
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from tests import toy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# With torch and transformers loaded, each full collection searches millions of objects.
gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of treebanks and reference figures beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the treebanks and reference figures in ../shared")
    return folder


class CliResult(NamedTuple):
    code: int
    stdout: str
    stderr: str


@pytest.fixture
def run_cli(capsys, monkeypatch):
    """`run_cli("parse", path, stdin="text or bytes")` runs a command in this process."""
    from ncneural.cli.main import main

    def run(*arguments, stdin=""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"))
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return CliResult(code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def fresh_notices(monkeypatch):
    """What a process says once, it says once in each test."""
    monkeypatch.setattr("ncneural.notices._SAID", set())


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Exported models go to a folder of the test run, not to the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NCNEURAL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def toy_treebank(tmp_path_factory):
    return toy.write_treebank(tmp_path_factory.mktemp("toy") / "UD_Toy")


@pytest.fixture(scope="session")
def toy_arguments(toy_treebank, tmp_path_factory):
    """The arguments of `ncneural train`, but for --output, that learn the made-up language in seconds."""
    encoder = toy.write_encoder(tmp_path_factory.mktemp("encoder"))
    return ["--treebank", str(toy_treebank), f"encoder={encoder}", *toy.SETTINGS]


@pytest.fixture(scope="session")
def toy_model():
    """A checkpoint of format 1 for the made-up language. Every release must open it: never regenerate it."""
    return Path(__file__).parent / "checkpoints" / "format-1"


@pytest.fixture(scope="session")
def toy_encoder():
    """The frozen encoder that `toy_polyglot` names."""
    return Path(__file__).parent / "checkpoints" / "format-2-encoder"


@pytest.fixture(scope="session")
def toy_polyglot(private_cache, toy_encoder):
    """A checkpoint of format 2, never regenerated: the made-up language as `en`, and in Cyrillic as `ru`."""
    from ncneural.checkpoint.download import encoder_folder
    from ncneural.checkpoint.languages import read_source

    folder = toy_encoder.with_name("format-2")
    shutil.copytree(toy_encoder, encoder_folder(read_source(folder)), dirs_exist_ok=True)
    return folder
