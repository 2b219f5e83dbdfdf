import json
import multiprocessing

import pytest

from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.treebank.conllu_io import format_conllu, read_conllu
from tests import toy
from tests.training.processes import Command
from tests.training.runs import BRIEF


@pytest.fixture(autouse=True)
def no_graphs(request, monkeypatch):
    """The export to ONNX at the end of a run would take longer than the run."""
    if "with_graphs" not in request.fixturenames:
        for module in ("finishing", "frozen.product"):
            monkeypatch.setattr(f"ncneural.training.{module}.store_graphs", lambda folder: None)


@pytest.fixture
def with_graphs():
    pass


@pytest.fixture
def out(tmp_path):
    return tmp_path / "model"


@pytest.fixture(scope="session")
def small_treebank(tmp_path_factory):
    return toy.write_treebank(tmp_path_factory.mktemp("small") / "UD_Small", train=40, dev=10)


@pytest.fixture(scope="session")
def toy_settings(toy_arguments):
    """Without the treebank."""
    return toy_arguments[2:]


@pytest.fixture(scope="session")
def brief_arguments(small_treebank, toy_settings):
    return ["--treebank", small_treebank, *toy_settings, *BRIEF]


@pytest.fixture
def train_briefly(run_cli, brief_arguments, out):
    """Gives the command's result, for a model that need not be any good."""

    def run(*arguments):
        start = 2 if "--treebank" in arguments else 0
        return run_cli("train", *brief_arguments[start:], "--output", out, *arguments)

    return run


@pytest.fixture
def train(run_cli, toy_arguments, toy_settings, out):
    """Learns the made-up language, and gives what the command said."""

    def run(*arguments):
        given = toy_settings if "--treebank" in arguments else toy_arguments
        result = run_cli("train", *given, "--output", out, *arguments)
        assert (result.code, result.stdout) == (0, ""), result.stderr
        return result.stderr

    return run


@pytest.fixture
def scores(run_cli, toy_treebank, out, tmp_path):
    """`on_torch` spares the export to ONNX, which takes as long as the training."""

    def run(*arguments, gold=toy_treebank / "xx_toy-ud-dev.conllu", on_torch=False):
        if on_torch:
            model = load_model(out, EngineOptions(device="cpu", engine="torch", precision="fp32"))
            parsed = parse_treebank(model, list(read_conllu(gold)), raw="--raw" in arguments)
            (tmp_path / "parsed").write_text("".join(map(format_conllu, parsed)))
        source = [tmp_path / "parsed"] if on_torch else ["--model", out, *arguments]
        return json.loads(run_cli("evaluate", gold, *source, "--json").stdout)

    return run


@pytest.fixture
def start_training(brief_arguments, tmp_path):
    """Starts a brief run in a process of its own, forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["pytest", "ncneural.training.fit", "transformers.models.bert.modeling_bert"]
    )
    commands = []

    def start(*arguments, **options):
        log = tmp_path / f"stderr-{len(commands)}"
        commands.append(Command(context, [*brief_arguments, *arguments], log, **options))
        return commands[-1]

    yield start
    for command in commands:
        command.process.kill()
