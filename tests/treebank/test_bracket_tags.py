import json
from itertools import product

import pytest

from ncneural.errors import InputError
from ncneural.treebank.bracket_tags import from_tags, to_tags
from tests.structure_reference import random_tree, sentence_of, treebank_trees

SCHEMES = ["weak", "strong", "coloured"]
each_scheme = pytest.mark.parametrize("scheme", SCHEMES)


@each_scheme
def test_every_treebank_tree_comes_back(shared, scheme):
    names = json.loads((shared / "reference/treebank_stats.json").read_text())
    assert len(names) == 16
    files = treebank_trees(shared)
    for heads, labels in {(tuple(heads), tuple(labels)) for name in names for heads, labels in files[name]}:
        sentence = sentence_of(heads, labels=labels)
        assert from_tags(to_tags(sentence, scheme)) == sentence


@each_scheme
def test_forests_cycles_and_missing_heads_come_back(scheme):
    for heads in product(["_", 0, 1, 2, 3, 4], repeat=4):
        if all(head != word for word, head in enumerate(heads, 1)):
            sentence = sentence_of(heads, labels=["_" if head == "_" else "a@b" for head in heads])
            assert from_tags(to_tags(sentence, scheme)) == sentence


@each_scheme
def test_a_tree_of_many_planes_comes_back(scheme):
    sentence = sentence_of(random_tree(80, 1))
    assert from_tags(to_tags(sentence, scheme)) == sentence


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        (["⟦", "@root"], "word 1: '⟦' is never closed"),
        (["@root", "⟧>obj"], "word 2: '⟧>obj' has no open"),
        (["⟦", "⟧>obj@root"], "word 2: the tags give it two heads"),
        (["nsubj", "@root"], "word 1: 'nsubj' does not start"),
        (["⟧<root", "_"], "wall cannot have a head"),
        (["⟦@root", "⟧>a%09b"], "tab"),
    ],
)
def test_bad_tags_are_named(tags, message):
    with pytest.raises(InputError, match=message):
        from_tags(sentence_of(["_", "_"], labels=tags))
