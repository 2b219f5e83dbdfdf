"""Each kind of parser learns the made-up language, and parses it alike on both engines."""

import conllu
import pytest

import ncneural
from ncneural.checkpoint.folder import read_spec
from ncneural.graphs.bracketings.depth import weak_depth
from ncneural.runtime.onnx.graphs import read_graphs
from tests.training.runs import NO_SEGMENTER

WORDS = ["The", "cat", "chase", "the", "dog", "and", "the", "fox", "."]


def both_engines(folder, sentences, **options):
    ours, theirs = (
        ncneural.load(folder, "cpu", engine=name, precision="fp32").parse(sentences, **options)
        for name in ("onnx", "torch")
    )
    assert ours == theirs
    return ours


def test_the_bracket_tagger(train, scores, out, with_graphs):
    said = train("parser=bracket-tagger", *NO_SEGMENTER)
    assert "of 160 gold trees by the nearest in noncrossing-tree at depth 5" in said
    assert read_graphs(out, read_spec(out)).score_brackets
    assert scores(on_torch=True)["LAS"] > 85
    # No training sentence is like these, so their best tags make no tree.
    for sentence in both_engines(out, [WORDS[::-1] * 3, ["."], ["the"] * 7], max_depth=2):
        arcs = [(word["head"], word["id"]) for word in sentence if word["head"]]
        assert ncneural.Family("noncrossing-tree").contains(len(sentence), arcs)
        assert weak_depth(len(sentence), arcs) <= 2
    parser, leaf = ncneural.load(out), conllu.TokenList([{"form": "cat", "misc": {"Constraint": "Leaf"}}])
    for given, options in (([WORDS], {"k_best": 2}), ([WORDS], {"max_depth": None}), ([leaf], {})):
        with pytest.raises(ValueError, match="Name a family"):
            parser.parse(given, **options)
    assert len(parser.parse([WORDS], k_best=2, family="noncrossing-tree")) == 2


def test_easy_first(train, scores):
    assert "beyond the easy-first system" in train("parser=easy-first", *NO_SEGMENTER)
    assert scores(on_torch=True)["LAS"] > 85


def test_the_two_planar_parser_writes_graphs(train, scores, out):
    # A second head is rare, and after fewer epochs it is learned only with some seeds.
    said = train("parser=two-planar", "enhanced=true", "epochs=14", *NO_SEGMENTER)
    assert "0 of 160 gold graphs are beyond the two-planar system" in said
    assert scores(on_torch=True)["ELAS"] > 85
    (sentence,) = both_engines(out, [WORDS])
    assert [head for _, head in sentence[7]["deps"]] == [3, 5]
