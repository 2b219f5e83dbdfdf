import itertools
import random

import conllu
import pytest

from ncneural.errors import InputError
from ncneural.graphs.crossings.lifting import LIFT_MARK, lift, lower


def ancestors(heads, word):
    chain = []
    while word and len(chain) <= len(heads):
        word = heads[word - 1]
        chain.append(word)
    return chain


def is_tree(heads):
    return heads.count(0) == 1 and all(0 in ancestors(heads, word + 1) for word in range(len(heads)))


def crosses(heads, *, root_arc):
    edges = [sorted(arc) for arc in enumerate(heads, 1) if root_arc or arc[1]]
    return any(a < c < b < d for a, b in edges for c, d in edges)


@pytest.mark.parametrize("keep_noncrossing", [False, True])
def test_every_small_tree_is_lifted_into_the_class_and_distinct_labels_bring_it_back(keep_noncrossing):
    labels = list("abcde")
    for heads in filter(is_tree, map(list, itertools.product(range(6), repeat=5))):
        lifted, marked = lift(heads, labels, keep_noncrossing=keep_noncrossing)
        assert is_tree(lifted) and not crosses(lifted, root_arc=not keep_noncrossing)
        assert (lifted == heads) == (not crosses(heads, root_arc=not keep_noncrossing))
        assert all(head in ancestors(heads, word) for word, head in enumerate(lifted, 1))
        assert lower(lifted, marked) == (heads, labels)


def test_the_label_remembers_the_syntactic_head():
    assert lift([2, 0, 1], ["nsubj", "root", "acl"]) == ([2, 0, 2], ["nsubj", "root", "acl^nsubj"])


def test_any_prediction_is_lowered_to_a_tree_with_plain_labels():
    rng = random.Random(0)
    for _ in range(2000):
        n = rng.randint(1, 9)
        labels = rng.choices(["a", "b", "a^a", "a^b", "b^a", "b^c", "a^b^a"], k=n)
        heads, plain = lower([rng.randint(0, n) for _ in range(n)], labels)
        assert is_tree(heads) and plain == [label[0] for label in labels]


def test_most_lifted_latin_arcs_survive_the_round_trip(shared):
    lifted_arcs = lost = 0
    for sentence in conllu.parse(
        (shared / "ud/UD_Latin-Perseus/la_perseus-ud-test.conllu").read_text("utf-8")
    ):
        words = [word for word in sentence if isinstance(word["id"], int)]
        heads, labels = [word["head"] for word in words], [word["deprel"] for word in words]
        lifted, marked = lift(heads, labels)
        assert not crosses(lifted, root_arc=True)
        lifted_arcs += sum(LIFT_MARK in label for label in marked)
        lost += sum(a != b for a, b in zip(heads, lower(lifted, marked)[0], strict=True))
    assert lost < 0.1 * lifted_arcs


@pytest.mark.parametrize(
    ("heads", "labels", "message"),
    [
        ([2, 1], ["a", "b"], "one tree"),
        ([0, 0], ["a", "b"], "one tree"),
        ([0, 3], ["a", "b"], "Word 2 has head 3"),
        ([0, None], ["a", "b"], "Word 2 has head None"),
        ([0], [], "1 heads and 0 labels"),
        ([0], ["a^b"], "Rename the label"),
    ],
)
def test_bad_input_is_named(heads, labels, message):
    with pytest.raises(InputError, match=message):
        lift(heads, labels)
