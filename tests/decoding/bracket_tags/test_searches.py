"""What both searches promise, and then what each does."""

import subprocess
import sys
from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode

from ncneural.decoding.bracket_tags import cpu, segments, tensor
from ncneural.decoding.bracket_tags.tree_tags import FAMILIES, TreeTags
from ncneural.errors import InputError
from tests.structure_reference import all_trees


def with_numpy(tree_tags, scores):
    return [(tree.tags.tolist(), tree.heads.tolist()) for tree in cpu.best_trees(tree_tags, scores)]


def with_torch(tree_tags, scores):
    padded = torch.nn.utils.rnn.pad_sequence(list(map(torch.tensor, scores)), True, padding_value=np.nan)
    lengths = list(map(len, scores))
    found = list(zip(*(part.tolist() for part in tensor.best_trees(tree_tags, padded, lengths)), strict=True))
    for (tags, heads), n in zip(found, lengths, strict=True):
        assert set(tags[n:]) <= {tensor.PADDING} and not any(heads[n:])
    return [(tags[:n], heads[:n]) for (tags, heads), n in zip(found, lengths, strict=True)]


each_search = pytest.mark.parametrize("search", [with_numpy, with_torch])


def random_scores(tree_tags, lengths, scale=1.0):
    generator = np.random.default_rng(0)
    return [scale * generator.normal(size=(n, len(tree_tags.tags))) for n in lengths]


@cache
def sequences(family, depth, n):
    tree_tags = TreeTags(family, depth)
    trees = [list(heads) for heads in all_trees(n) if tree_tags.holds(heads)]
    return [(tree_tags.tags_of(heads), heads) for heads in trees]


@each_search
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("depth", "scale"), [(1, 1), (2, 1), (2, 30), (3, 5)])
def test_the_best_of_all_trees(search, family, depth, scale):
    """At the larger scales the beam alone would miss it."""
    tree_tags = TreeTags(family, depth)
    scores = random_scores(tree_tags, [1, 2, 3, 4, 5, 6 if depth == 3 else 5] * 10, scale)
    for matrix, found in zip(scores, search(tree_tags, scores), strict=True):
        trees = sequences(family, depth, len(matrix))
        totals = matrix[np.arange(len(matrix)), [tags for tags, _ in trees]].sum(axis=1)
        assert found == trees[totals.argmax()]


@pytest.mark.parametrize("family", FAMILIES)
def test_long_sentences_agree_whatever_the_memory_budget(family, monkeypatch):
    tree_tags = TreeTags(family, 4)
    scores = random_scores(tree_tags, [70, 9, 33, 1], scale=4)
    expected = with_numpy(tree_tags, scores)
    assert all(tree_tags.holds(heads) and tree_tags.tags_of(heads) == tags for tags, heads in expected)
    assert with_torch(tree_tags, scores) == expected
    monkeypatch.setattr(segments, "_CELL_BUDGET", 1)
    monkeypatch.setattr(tensor, "_STEP_BUDGET", 1)
    assert with_numpy(tree_tags, scores) == with_torch(tree_tags, scores) == expected


@each_search
def test_forbidden_tags_are_avoided_and_a_tree_always_comes(search):
    tree_tags = TreeTags("noncrossing-tree", 2)
    rooted, nothing, equal = random_scores(tree_tags, [8, 8, 8])
    rooted[4, [not tag.root for tag in tree_tags.tags]] = -np.inf
    nothing[:], equal[:] = -np.inf, 0
    found = search(tree_tags, [one.astype(np.float32) for one in (rooted, nothing, equal)])
    assert found[0][1][4] == 0
    assert all(tree_tags.accepts(tags) and tree_tags.heads_of(tags) == heads for tags, heads in found)


@each_search
def test_scores_for_other_tags_are_refused(search):
    with pytest.raises(InputError, match="35"):
        search(TreeTags("noncrossing-tree", 2), [np.zeros((3, 16))])


def test_numpy_says_whether_argmax_was_valid_and_refuses_nan():
    tree_tags = TreeTags("projective-tree", 2)
    gold = np.eye(16)[tree_tags.tags_of([2, 0, 2])]
    assert [tree.argmax_was_valid for tree in cpu.best_trees(tree_tags, [gold, gold[::-1]])] == [True, False]
    with pytest.raises(InputError, match="sentence 1 hold NaN"):
        cpu.best_trees(tree_tags, [gold, gold * np.nan])


def test_numpy_needs_no_torch():
    script = "import sys; import ncneural.decoding.bracket_tags.cpu; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("mode", "device"), [(nullcontext, "meta"), (FakeTensorMode, "cpu")])
@pytest.mark.parametrize("batch", [0, 2])
def test_torch_stays_on_its_device_and_reads_no_value(mode, device, batch):
    tree_tags = TreeTags("noncrossing-tree", 2)
    with mode():
        scores, lengths = torch.zeros(batch, 4, 35, device=device), torch.full((batch,), 3, device=device)
        found = tensor.best_trees(tree_tags, scores, lengths)
    assert [(part.device.type, part.shape, part.dtype) for part in found] == [
        (device, (batch, 4), torch.int64)
    ] * 2
