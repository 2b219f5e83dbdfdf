"""The light encoder, through `train` and both engines."""

import pytest

import ncneural
from ncneural.checkpoint.folder import read_spec
from ncneural.runtime.onnx.graphs import read_graphs
from tests.training.runs import NO_SEGMENTER
from tests.training.test_parser_kinds import WORDS, both_engines

LIGHT = ["light=true", "light_layers=1", "light_size=24", "piece_size=12"]
# Of several lengths, so that torch pads them; and one is longer than the window.
SENTENCES = [WORDS, WORDS[:5], ["owl"], WORDS[:8] * 6]


def test_it_learns_from_silver_and_parses_alike_on_both_engines(
    train, scores, out, toy_treebank, with_graphs
):
    train(*LIGHT, "epochs=4", "--silver", toy_treebank / "xx_toy-ud-train.conllu")
    assert read_graphs(out, read_spec(out)).read_words
    assert "Its piece embeddings come from" in (out / "README.md").read_text()
    assert scores("--raw")["LAS"] > 85
    together = both_engines(out, SENTENCES)
    parser = ncneural.load(out, precision="fp32")
    assert [list(one) for one in together] == [list(parser.parse([words])[0]) for words in SENTENCES]


@pytest.mark.parametrize(
    "kind", ["parser=two-planar enhanced=true", "parser=easy-first", "parser=bracket-tagger", "loss=crf"]
)
def test_it_serves_the_other_kinds_of_parser(train, scores, kind):
    train(*LIGHT, *NO_SEGMENTER, "epochs=5", *kind.split())
    assert scores(on_torch=True)["LAS"] > 80


def test_a_light_model_can_be_trained_further(train_briefly, run_cli, small_treebank, out, tmp_path):
    assert train_briefly(*LIGHT).code == 0
    further = [
        "train",
        "--init",
        out,
        "--treebank",
        small_treebank,
        "--output",
        tmp_path / "more",
        "epochs=1",
    ]
    assert "light=False cannot be used with --init" in run_cli(*further, "light=false").stderr
    assert run_cli(*further).code == 0
    assert read_spec(tmp_path / "more").settings.light_size == 24
