import copy
import itertools
import math

import conllu
import numpy as np
import pytest

import ncneural
from ncneural.graphs.bracketings.depth import weak_depth

WORDS = ["The", "cat", "chase", "the", "dog", "."]
CROSSING = ["The", "cat", "chase", "the", "dog", "now", "de", "le", "fox", "."]


@pytest.fixture(scope="module")
def parser(toy_model):
    return ncneural.load(toy_model)


def heads(sentence):
    return [word["head"] for word in sentence]


def arcs(sentence):
    return [(word["head"], word["id"]) for word in sentence if word["head"]]


def given(words, known):
    rows = [{"id": n, "form": form, **known.get(n, {})} for n, form in enumerate(words, 1)]
    return conllu.TokenList(rows)


def test_words_in_token_lists_out(parser):
    (sentence,) = parser.parse([WORDS])
    assert heads(sentence) == [2, 3, 0, 5, 3, 3]
    assert [word["deprel"] for word in sentence] == ["det", "nsubj", "root", "det", "obj", "punct"]
    assert sentence.metadata == {"sent_id": "1", "text": "The cat chase the dog ."}
    assert parser.parse("") == parser.parse(" \n") == parser.parse([]) == []


@pytest.mark.parametrize("bad", [["a", "b"], [[]], [["a\tb"]], [[""]], [[1]], b"text", None])
def test_bad_input_is_a_value_error(parser, bad):
    with pytest.raises(ValueError, match=r"Sentence 1|Cannot parse"):
        parser.parse(bad)


@pytest.mark.parametrize("family", ["noncrossing-tree", "projective-tree", "any-tree", "2-planar-tree"])
def test_the_family_is_kept_and_only_the_root_is_root(parser, family):
    for sentence in parser.parse([CROSSING, CROSSING[::-1] * 3, ["."]], family=family):
        assert ncneural.Family(family).contains(len(sentence), arcs(sentence))
        assert all((word["head"] == 0) == (word["deprel"] == "root") for word in sentence)


def test_the_depth_is_kept(parser):
    free, bounded = (parser.parse([CROSSING * 2], max_depth=depth)[0] for depth in (None, 1))
    assert weak_depth(20, arcs(free)) > weak_depth(20, arcs(bounded)) == 1
    with pytest.raises(ValueError, match="no graph in noncrossing-tree at depth 0"):
        parser.parse([WORDS], max_depth=0)


def test_k_best_lists_every_tree_and_confidence_is_its_marginal(parser):
    trees = parser.parse([WORDS[3:]], k_best=20, confidence=True)
    assert len({tuple(heads(tree)) for tree in trees}) == len(trees) == 9
    assert len({tree.metadata["sent_id"] for tree in trees}) == 9
    scores = [float(tree.metadata["score"]) for tree in trees]
    assert scores == sorted(scores, reverse=True)
    weights = [math.exp(score - scores[0]) for score in scores]
    for tree, place in itertools.product(trees, range(3)):
        share = sum(
            w for other, w in zip(trees, weights, strict=True) if heads(other)[place] == heads(tree)[place]
        )
        assert float(tree[place]["misc"]["HeadProb"]) == pytest.approx(share / sum(weights), abs=2e-3)
        assert 0 < float(tree[place]["misc"]["LabelProb"]) <= 1


def test_kept_heads_and_labels_stay_and_the_rest_is_completed(parser):
    sentence = given(WORDS, {3: {"head": 5, "deprel": "acl:odd"}, 6: {"deprel": "dep"}, 1: {"upos": "X"}})
    before = copy.deepcopy(sentence)
    (result,) = parser.parse([sentence], keep_heads=True)
    assert (result[2]["head"], result[2]["deprel"], result[5]["deprel"], result[0]["upos"]) == (
        5,
        "acl:odd",
        "dep",
        "X",
    )
    assert ncneural.Family("noncrossing-tree").contains(6, arcs(result)) and sentence == before
    assert heads(parser.parse([sentence])[0])[2] == 0


@pytest.mark.parametrize(
    ("known", "named"),
    [
        ({1: 3, 2: 5, 6: 5}, "arcs 3 'chase' -> 1 'The', 5 'dog' -> 2 'cat'. "),
        ({1: 2, 2: 1, 4: 5}, "arcs 2 'cat' -> 1 'The', 1 'The' -> 2 'cat'. "),
        ({1: 2, 3: 0, 5: 0}, "arcs root -> 3 'chase', root -> 5 'dog'. "),
    ],
)
def test_impossible_heads_are_named(parser, known, named):
    with pytest.raises(ValueError) as error:
        parser.parse([given(WORDS, {word: {"head": head} for word, head in known.items()})], keep_heads=True)
    assert named in str(error.value)


def test_the_second_family_serves_only_where_the_first_has_no_graph(parser):
    sentences = [given(WORDS, {1: {"head": 3}, 2: {"head": 5}}), given(WORDS, {})]
    crossing, plain = parser.parse(sentences, keep_heads=True, family="projective-tree,any-tree")
    assert heads(crossing)[:2] == [3, 5] and crossing.metadata["fallback_family"] == "any-tree"
    assert "fallback_family" not in plain.metadata


@pytest.mark.parametrize("family", ["dag", "connected-dag", "digraph", "undirected+connected"])
def test_a_graph_family_fills_deps_and_leaves_a_tree_in_head(parser, family):
    (sentence,) = parser.parse([CROSSING], family=family)
    graph = [(head, word["id"]) for word in sentence for _, head in word["deps"]]
    assert ncneural.Family(family).contains(10, [arc for arc in graph if arc[0]])
    assert heads(sentence) == heads(parser.parse([CROSSING])[0])
    reached = {0}
    for _ in sentence:
        reached |= {word for head, word in graph if head in reached}
    assert len(reached) == 11


def test_any_tree_has_no_depth(parser):
    with pytest.raises(ValueError, match="any-tree has no"):
        parser.parse([WORDS], family="any-tree", max_depth=3)


def test_a_very_long_sentence_among_short_ones(parser):
    before, long, after = parser.parse([WORDS, CROSSING * 500, WORDS])
    assert heads(before) == heads(after) == [2, 3, 0, 5, 3, 3]
    assert ncneural.Family("noncrossing-tree").contains(5000, arcs(long))
    assert max(abs(head - word) for head, word in arcs(long)) <= int(long.metadata["arc_length_limit"])
    with pytest.raises(ValueError, match="sentence 2: 5,001 words"):
        parser.parse([WORDS, ["a"] * 5001])


def test_a_kept_arc_beyond_the_length_limit_is_refused_for_that_reason(parser, monkeypatch):
    monkeypatch.setattr("ncneural.decoding.limits.CHART_TERM_BUDGET", 1_000_000)
    with pytest.raises(ValueError, match=r"1 'The' -> 290 '\.': in a sentence this long, no arc may span"):
        parser.parse([given(CROSSING * 30, {290: {"head": 1}})], keep_heads=True, max_depth=None)


def test_a_new_parse_drops_the_old_rank_but_not_a_score_of_the_user(parser):
    ranked, scored = parser.parse([WORDS], k_best=2)[0], given(WORDS, {})
    scored.metadata["score"] = "0.1234"
    assert ["score" in sentence.metadata for sentence in parser.parse([ranked, scored])] == [False, True]


@pytest.mark.parametrize("family", ["any-tree", "2-planar-tree"])
def test_lists_and_confidence_with_crossing_arcs(parser, family):
    """The list holds every tree over four words, so the probabilities follow from its scores."""
    parsed = parser.parse([["dog", "now", "cat", "owl"]], family=family, k_best=99, confidence=True)
    trees, scores = np.array(list(map(heads, parsed))), [float(one.metadata["score"]) for one in parsed]
    assert len(np.unique(trees, axis=0)) == len(trees) == 4**3 and scores == sorted(scores, reverse=True)
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    stated = [[float(word["misc"]["HeadProb"]) for word in one] for one in parsed]
    np.testing.assert_allclose(stated, shares @ (trees == trees[:, None]), atol=1e-3)
    assert parsed[0].metadata.get("head_prob_family") == (None if family == "any-tree" else "any-tree")
    assert "head_prob_family" not in parser.parse(parsed[:1])[0].metadata


def test_a_list_of_families_gives_the_list_of_the_one_that_wins(parser):
    sentences = [WORDS, ["The", "cat", "chase", "the", "dog", "now", "de", "le", "owl", "."]]
    options = {"k_best": 3, "confidence": True}
    parsed = parser.parse(sentences, family="projective-tree,any-tree", margin=0.1, **options)
    winners = [one.metadata.pop("fallback_family", "projective-tree") for one in parsed][::3]
    assert winners == ["projective-tree", "any-tree"]
    alone = [
        parser.parse([words], family=won, **options) for words, won in zip(sentences, winners, strict=True)
    ]
    assert list(map(list, parsed)) == list(map(list, alone[0] + alone[1]))


@pytest.mark.parametrize("family", ["noncrossing-tree", "dag"])
def test_a_long_list_is_labelled_in_parts(parser, family, monkeypatch):
    whole = parser.parse([WORDS, WORDS[:3]], family=family, k_best=6, confidence=True)
    monkeypatch.setattr("ncneural.annotation.annotate._LISTED_WORDS", 8)
    assert parser.parse([WORDS, WORDS[:3]], family=family, k_best=6, confidence=True) == whole
    assert [one.metadata["rank"] for one in whole] == list("123456" * 2)


def test_too_long_a_list_is_refused_before_the_network_runs(parser, monkeypatch):
    monkeypatch.delattr("ncneural.runtime.model.Model.embed")
    with pytest.raises(ValueError, match=r"entence 2: k = 10,000 graphs over 300 words .* at most 5,518"):
        parser.parse([WORDS, ["cat"] * 300], k_best=10_000)
