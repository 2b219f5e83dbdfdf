import re

import pytest
import safetensors.numpy

from ncneural.checkpoint.folder import read_spec
from tests.training.runs import NO_SEGMENTER, rewrite

WORDS = "The cat chase the dog and the fox ."
NO_DEPS = r"^((?:[^\t\n]*\t){8})[^\t]*", r"\1_"


def weights(folder):
    return {
        name: array.tolist()
        for name, array in safetensors.numpy.load_file(folder / "model.safetensors").items()
    }


def test_it_learns_second_heads_and_writes_them_unasked(train, scores):
    said = train("--config", "enhanced", *NO_SEGMENTER)
    report = scores(on_torch=True)
    assert "dev ELAS" in said and report["LAS"] > 90
    assert report["metrics"]["ELAS"]["predicted"] > report["metrics"]["LAS"]["predicted"]
    assert report["ELAS"] > report["LAS"] - 2


def test_it_is_added_to_a_finished_model_and_outlasts_more_training(
    with_graphs, run_cli, toy_model, toy_treebank, small_treebank, out, tmp_path
):
    def parse(model, *options):
        result = run_cli("parse", "--model", model, "--input-format", "tokens", *options, stdin=WORDS)
        return [line.split("\t") for line in result.stdout.splitlines() if "\t" in line]

    added = run_cli(
        "train", "--init", toy_model, "--treebank", toy_treebank, "--output", out, "enhancer=true", "epochs=0"
    )
    assert added.code == 0, added.stderr
    assert weights(toy_model).items() <= weights(out).items()
    assert parse(out) == parse(toy_model)
    dev = toy_treebank / "xx_toy-ud-dev.conllu"
    trees = re.sub(*NO_DEPS, dev.read_text(), flags=re.MULTILINE)
    enhanced = run_cli(
        "parse", "--model", out, "--keep-heads", "--family", "any-tree", "--enhanced", stdin=trees
    )
    assert re.findall(r"\t\d+:\S+", enhanced.stdout) == re.findall(r"\t\d+:\S+", dev.read_text())
    assert ":obj|" in enhanced.stdout

    plain, later = rewrite(small_treebank, tmp_path / "plain", *NO_DEPS), tmp_path / "later"
    further = run_cli(
        "train", "--init", out, "--treebank", plain, "--output", later, "epochs=1", "head_lr=1e-4"
    )
    assert "Keeping the model's enhancer" in further.stderr and read_spec(later).settings.enhancer
    assert weights(later)["enhancer.output.weight"] == weights(out)["enhancer.output.weight"]


@pytest.mark.parametrize("setting", ["enhanced=true", "enhancer=true"])
def test_a_treebank_with_no_deps_is_refused(train_briefly, small_treebank, tmp_path, setting):
    result = train_briefly("--treebank", rewrite(small_treebank, tmp_path / "plain", *NO_DEPS), setting)
    assert result.code == 1 and "DEPS" in result.stderr and "nothing to learn" in result.stderr


@pytest.mark.parametrize("setting", ["epochs=0", "segmenter_epochs=0"])
def test_only_a_finished_model_can_skip_a_step(train_briefly, setting):
    result = train_briefly(setting)
    assert result.code == 2 and "--init" in result.stderr


def test_a_scorer_of_one_graph_is_not_swapped(run_cli, toy_model, small_treebank, out):
    start = "train", "--init", toy_model.with_name("format-1-one-graph"), "--treebank", small_treebank
    assert "enhancer=True cannot be used" in run_cli(*start, "--output", out, "enhancer=true").stderr
    assert run_cli(*start, "--output", out, "epochs=1").code == 0 and read_spec(out).settings.one_graph
