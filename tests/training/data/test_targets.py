import itertools

import pytest
import torch

from ncneural import Family
from ncneural.training.config import Config
from ncneural.training.data.examples import UNKNOWN
from ncneural.training.data.targets import enhanced_graph, make_targets
from ncneural.training.loop.losses import tree_crf_loss
from ncneural.treebank.sentence import Row, Sentence


def trees(n, family):
    for heads in itertools.product(range(n + 1), repeat=n):
        arcs = [(head, word) for word, head in enumerate(heads, 1) if head]
        if all(head != word for head, word in arcs) and Family(family).contains(n, arcs):
            yield heads


def sentence(heads):
    return Sentence([Row(str(n), "w", head=str(head), deprel="dep") for n, head in enumerate(heads, 1)])


@pytest.mark.parametrize("family", ["noncrossing-tree", "projective-tree"])
def test_a_gold_tree_is_replaced_by_one_that_keeps_most_arcs(family):
    gold, inside = list(trees(4, "any-tree")), list(trees(4, family))
    targets = make_targets(list(map(sentence, gold)), Config(loss="crf", family=family))
    for heads, target in zip(gold, targets, strict=True):
        kept = {tree: sum(map(int.__eq__, tree, heads)) for tree in inside}
        assert kept[tuple(target.fitted_heads)] == max(kept.values())


def test_a_partial_tree_loses_only_arcs_that_the_family_cannot_keep():
    (target,) = make_targets([sentence([3, 4, "_", "_"])], Config(loss="crf"))
    assert target.fitted_heads in ([3, None, None, None], [None, 4, None, None])


@pytest.mark.parametrize("heads", [[2, 0, 2, 3], [UNKNOWN, 4, UNKNOWN, UNKNOWN], [UNKNOWN] * 4])
def test_the_crf_loss_sums_over_completions(heads):
    scores = torch.randn(1, 5, 5, generator=torch.Generator().manual_seed(0))
    weights = {tree: scores[0, range(1, 5), tree].sum().exp() for tree in trees(4, "noncrossing-tree")}
    fitting = [
        w for tree, w in weights.items() if all(h in (t, UNKNOWN) for h, t in zip(heads, tree, strict=True))
    ]
    family = Family("noncrossing-tree")
    loss = tree_crf_loss(
        scores, torch.tensor([heads]), torch.tensor([4]), family, is_partial=UNKNOWN in heads
    )
    assert loss.item() == pytest.approx(-(sum(fitting) / sum(weights.values())).log().item(), abs=1e-4)


def test_a_word_that_hangs_on_an_empty_node_takes_its_basic_arc():
    rows = [
        Row("1", "a", head="0", deprel="root", deps="0:root"),
        Row("1.1", "_", deps="1:conj"),
        Row("2", "b", head="1", deprel="conj", deps="1.1:nsubj"),
        Row("3", "c", head="2", deprel="orphan", deps="1:obl:in|1.1:obj"),
    ]
    assert enhanced_graph(Sentence(rows)) == {(0, 1): "root", (1, 2): "conj", (1, 3): "obl:in"}
