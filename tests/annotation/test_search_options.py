"""Constraints, margins and layers, through a whole parse with the toy model."""

import copy

import numpy as np
import pytest

from ncneural.annotation.annotate import annotate
from ncneural.annotation.constraints import refuse_constraints
from ncneural.annotation.options import make_options
from ncneural.errors import InputError, UsageError
from ncneural.graphs.crossings.lifting import LIFT_MARK
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Row, Sentence
from tests.graph_oracle import layers_of, meets

WORDS = ["The", "cat", "chase", "the", "dog", "."]
CROSSING = ["The", "cat", "chase", "the", "dog", "now", "de", "le", "fox", "."]


@pytest.fixture(scope="module")
def model(toy_model):
    return load_model(toy_model, EngineOptions(engine="torch"))


@pytest.fixture(scope="module")
def every(model):
    """All 728 projective trees of the sentence, best first."""
    return parse(model, sentence(), family="projective-tree", k_best=728)


def sentence(constraints=None, heads=None, words=WORDS):
    rows = [Row(str(number), form) for number, form in enumerate(words, 1)]
    for number, value in (constraints or {}).items():
        rows[number - 1].misc = f"Gloss=x|Constraint={value}"
    for number, head in (heads or {}).items():
        rows[number - 1].head = str(head)
    return Sentence(rows, [], "input.conllu", 7)


def parse(model, *sentences, **options):
    batches = annotate(model, SentenceBatch.of(sentences), make_options(model.settings, **options))
    return [one for batch in batches for one in batch.sentences()]


def heads_of(*parsed):
    return np.array([[0, *(int(word.head) for word in one.words)] for one in parsed])


@pytest.mark.parametrize(
    ("word", "value", "kind", "first", "last"),
    [
        (2, "Leaf", "Leaf", 2, 2),
        (5, "Root", "Root", 5, 5),
        (3, "NoLeftDependents", "NoLeftDependents", 3, 3),
        (3, "NoRightDependents", "NoRightDependents", 3, 3),
        (1, "Subtree:2-4", "Subtree", 2, 4),
        (6, "Leaf,Connected:3-4", "Connected", 3, 4),
    ],
)
def test_a_constraint_picks_its_trees_from_the_free_ranking(model, every, word, value, kind, first, last):
    allowed = meets(heads_of(*every), kind, first, last)
    if value.startswith("Leaf,"):
        allowed &= meets(heads_of(*every), "Leaf", word, word)
    expected = [one for one, is_allowed in zip(every, allowed, strict=True) if is_allowed]
    assert not allowed[0]

    found = parse(
        model, sentence(), sentence({word: value}), family="projective-tree", k_best=3, confidence=True
    )
    assert heads_of(*found).tolist() == heads_of(*every[:3], *expected[:3]).tolist()
    scores = np.array([float(one.get_meta("score")) for one in expected])
    assert [float(one.get_meta("score")) for one in found[3:]] == pytest.approx(scores[:3], abs=1e-3)
    shares = np.exp(scores - np.logaddexp.reduce(scores)) @ (heads_of(*expected) == heads_of(expected[0]))
    written = [float(row.misc.partition("HeadProb=")[2][:5]) for row in found[3].words]
    assert written == pytest.approx(shares[1:], abs=2e-3)
    assert found[3].words[word - 1].misc.startswith(f"Gloss=x|Constraint={value}|")


def test_constraints_hold_with_kept_heads_and_choose_the_family(model):
    crossing = sentence({1: "Subtree:1-4"}, {1: 3, 2: 4})
    (found,) = parse(model, crossing, keep_heads=True, family="noncrossing-tree,any-tree")
    assert found.get_meta("fallback_family") == "any-tree"
    assert meets(heads_of(found), "Subtree", 1, 4) and heads_of(found)[0, 1:3].tolist() == [3, 4]


def test_lowering_breaks_no_constraint(model, monkeypatch):
    """Every arc gets a label that asks for it to be lowered onto a word with such a label."""
    model = copy.copy(model)  # What a model's labels are used for is worked out once.
    model.settings = model.settings.model_copy(update={"lift": True})
    model.labels = model.labels.model_copy(update={"relations": [f"dep{LIFT_MARK}dep"]})
    monkeypatch.setattr(WordVectors, "label_scores", lambda self, arcs, heads: np.zeros((len(arcs), 1)))
    free, constrained = parse(model, sentence(), sentence({2: "Subtree:1-2", 6: "Leaf"}))
    assert heads_of(free).tolist() != heads_of(constrained).tolist() == [[0, 2, 3, 0, 5, 3, 3]]


@pytest.mark.parametrize(
    ("constraints", "heads", "message"),
    [
        (
            {1: "Leaf", 2: "Root", 4: "Root"},
            {},
            r"meets the constraints Root on 2 'cat', Root on 4 'the'\. .*them\.$",
        ),
        ({1: "Subtree:1-3,Subtree:3-5,Subtree:1-2"}, {}, r"constraints Subtree:1-3, Subtree:3-5\. "),
        (
            {3: "Leaf", 6: "Leaf"},
            {1: 2, 2: 3},
            r"arcs 3 'chase' -> 2 'cat' and meets the constraints Leaf on 3 'chase'\. ",
        ),
        (
            {1: "Connected:1-2"},
            {1: 3, 2: 3, 4: 5},
            r"arcs 3 'chase' -> 1 'The', 3 'chase' -> 2 'cat' and .* Connected:1-2\. ",
        ),
        ({1: "Leaf"}, {1: 3, 2: 4}, r"4 'the' -> 2 'cat'\. .* fall back on: noncrossing-tree,any-tree\.$"),
        ({2: "leaf"}, {}, r"2 'cat' has Constraint=leaf, which is no constraint. Did you mean 'Leaf'\?"),
        ({2: ""}, {}, "is no constraint"),
        ({2: "Leaf:1-2"}, {}, "takes no span"),
        *(({2: f"Subtree{span}"}, {}, "from 1 to 6") for span in ("", ":3", ":0-2", ":4-3", ":2-7", ":a-b")),
    ],
)
def test_constraints_that_cannot_hold_are_named(model, constraints, heads, message):
    with pytest.raises(InputError, match=f"^input.conllu, line 7: .*{message}"):
        parse(model, sentence({1: "Leaf"}), sentence(constraints, heads), keep_heads=True)


def test_constraints_that_nothing_would_meet_are_refused(model):
    given = sentence()
    refuse_constraints(SentenceBatch.of([given]))
    with pytest.raises(InputError, match="Name a family"):
        refuse_constraints(SentenceBatch.of([given, sentence({1: "Leaf"})]))
    given.rows.insert(0, Row("1-2", "Thecat", misc="Constraint=Leaf"))
    with pytest.raises(InputError, match=r"1-2 'Thecat' .* Move it to a word"):
        parse(model, given)


def test_a_later_family_is_taken_when_it_wins_by_the_margin(model):
    crossing = sentence(words=CROSSING)
    narrow, wide = (parse(model, crossing, family=family)[0] for family in ("projective-tree", "any-tree"))
    batch = SentenceBatch.of([crossing])
    scores = model.embed(batch.rows.form, batch.word_starts).arc_scores().on_host().matrix(0)
    gain = np.diff(scores[np.arange(1, 11), heads_of(narrow, wide)[:, 1:]].sum(axis=1)).item()
    assert gain > 0.1
    for margin, expected in [
        (0, wide),
        (gain - 0.05, wide),
        (gain + 0.05, narrow),
        (np.inf, narrow),
        (None, narrow),
    ]:
        plain, found = parse(
            model, sentence(), crossing, family="projective-tree,any-tree,2-planar-tree", margin=margin
        )
        assert heads_of(found).tolist() == heads_of(expected).tolist()
        assert found.get_meta("fallback_family") == ("any-tree" if expected is wide else None)
        assert plain.get_meta("fallback_family") is None


def test_a_margin_moves_whole_k_best_lists_and_compares_graphs_by_their_own_scores(model):
    found = parse(model, sentence(), family="undirected-tree,dag", margin=0, k_best=2, confidence=True)
    expected = parse(model, sentence(), family="dag", k_best=2, confidence=True)
    assert [one.rows for one in found] == [one.rows for one in expected]
    assert [one.get_meta("fallback_family") for one in found] == ["dag", "dag"]


def test_layers_bound_the_parse(model):
    for layers, expected in [(None, 3), (2, 2), (1, 1)]:
        (heads,) = heads_of(*parse(model, sentence(), max_layers=layers))
        assert layers_of([(head, word) for word, head in enumerate(heads) if head]) == expected
    with pytest.raises(InputError, match=r"within 0 layers: .* Raise the bounds"):
        parse(model, sentence(), max_layers=0)
    with pytest.raises(InputError, match="within 1 layer keeps the given arcs 3 'chase' -> 1 'The'"):
        parse(model, sentence(heads={1: 3}), max_layers=1, keep_heads=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"family": "dag,digraph", "margin": bad}, "at least 0") for bad in (-1, np.nan, "2", True)),
        ({"margin": 1}, "two or more"),
        ({"family": "projective-tree,dag", "margin": 1}, "families of one kind"),
        ({"max_layers": -1}, "layer bound must be"),
        ({"family": "any-tree", "max_layers": 3}, "any-tree has no layer bound"),
    ],
)
def test_bad_options_are_named(model, options, message):
    with pytest.raises(UsageError, match=message):
        make_options(model.settings, **options)
