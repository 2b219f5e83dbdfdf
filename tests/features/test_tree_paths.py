from random import Random

import numpy as np
import pytest

from ncneural.features.tree_paths import LabelledTrees, PathIndex
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Row, Sentence

RELATIONS = ["nsubj", "nsubj:pass", "conj", "xcomp"]


def random_sentence(random):
    order = random.sample(range(1, (size := random.randint(1, 9)) + 1), size)
    heads = {word: random.choice(order[:at]) if at else 0 for at, word in enumerate(order)}
    return Sentence(
        [Row(str(n), f"w{n}", head=str(heads[n]), deprel=random.choice(RELATIONS)) for n in sorted(heads)]
    )


def trees_of(sentences):
    return LabelledTrees.of(SentenceBatch.of(sentences))


@pytest.mark.parametrize("seed", range(10))
def test_the_pairs_are_all_those_that_a_known_path_joins(seed):
    random = Random(seed)
    trees = trees_of([random_sentence(random) for _ in range(12)])
    spans = [range(*trees.starts[n : n + 2]) for n in range(12)]
    paths = {(d, h): trees.path(d, h) for words in spans for d in words for h in words if d != h}
    known = random.sample(sorted(set(paths.values())), 12)
    pairs = PathIndex(known, RELATIONS).pairs(trees)
    found = sorted(zip(pairs.dependents.tolist(), pairs.heads.tolist(), strict=True))
    assert found == sorted(pair for pair, path in paths.items() if path in known)


def test_a_path_goes_up_and_then_down():
    arcs = [("2", "nsubj:pass"), ("0", "root"), ("2", "xcomp"), ("3", "conj")]
    trees = trees_of([Sentence([Row(str(n), "w", head=h, deprel=r) for n, (h, r) in enumerate(arcs, 1)])])
    assert trees.path(0, 3) == "<nsubj >xcomp >conj"
    assert not len(PathIndex([], RELATIONS).pairs(trees).heads)


def test_what_is_seen_of_a_pair_does_not_depend_on_the_batch():
    random, index = Random(1), PathIndex(["<nsubj >conj", "<conj <xcomp", ">xcomp"], RELATIONS)
    sentences = [random_sentence(random) for _ in range(30)]

    def rows(trees):
        pairs = index.pairs(trees)
        return np.hstack(index.view(trees, pairs)).tolist() if len(pairs.heads) else []

    alone = [row for sentence in sentences for row in rows(trees_of([sentence]))]
    assert len(alone) > 20 and sorted(alone) == sorted(rows(trees_of(sentences)))
