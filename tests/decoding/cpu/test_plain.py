"""The search without numba must find the very graphs that the kernels find, ties and all."""

from types import SimpleNamespace

import numpy as np
import pytest

from ncneural import Family
from ncneural.decoding import limits
from ncneural.decoding.cpu import plain
from ncneural.decoding.cpu.decoder import CpuDecoder
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.space import Space
from ncneural.graphs.families.family import properties_of
from ncneural.graphs.families.properties import PROPERTIES

FAMILIES = ["noncrossing-tree", "projective-tree", "undirected-tree", "dag", "digraph", *PROPERTIES]
# Only graphs of one word, and of two.
FAMILIES += ["undirected+oriented+connected", "undirected+single-head+connected"]


@pytest.fixture(autouse=True)
def new_process(monkeypatch):
    monkeypatch.setattr(plain, "sys", SimpleNamespace(modules={}))
    monkeypatch.setattr(plain, "_work_done", 0)


def random_scores(*lengths):
    """Each length thrice: with plain scores, with many ties, and with many forbidden arcs."""
    generator, matrices = np.random.default_rng(0), []
    for n in lengths:
        scores = generator.standard_normal((n + 1, n + 1), np.float32)
        np.fill_diagonal(scores, 9)
        matrices += [scores, scores.round(), np.where(generator.random(scores.shape) < 0.6, -np.inf, scores)]
    return FlatScores.of_sentences(matrices)


def search(scores, space):
    return plain.search_plainly(scores, properties_of(space.family), space)


@pytest.mark.parametrize("bounds", [(None, None), (1, None), (None, 2)], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_it_finds_what_the_kernels_find(family, bounds):
    space, scores = Space(Family(family), *bounds), random_scores(1, 2, 3, 5, 8, 9, 10, 18)
    found, left = search(scores, space)
    expected = scores.read_graphs(CpuDecoder(scores, properties_of(space.family), *bounds).best()[1], 1)
    assert len(found) and not len(left)
    for column in ("sentences", "starts", "heads", "dependents"):
        assert getattr(found, column).tolist() == getattr(expected, column).tolist()


def test_the_kernels_take_over_once_the_work_would_pay_for_them(monkeypatch):
    space, scores = Space(Family("noncrossing-tree"), None), random_scores(10)
    monkeypatch.setattr(plain, "_ALLOWANCE", 0)
    assert search(scores, space)[1].tolist() == []
    monkeypatch.setattr(plain, "_BUDGET", 2 * plain._work_done)
    assert [search(scores, space)[1].tolist() for _ in range(2)] == [[], [0, 1, 2]]


def test_easy_sentences_earn_the_work_of_hard_ones_but_cannot_save_it_up(monkeypatch):
    space, hard = Space(Family("noncrossing-tree"), None), random_scores(10)
    easy = FlatScores.of_sentences([np.eye(11, k=-1, dtype=np.float32)] * 100)
    monkeypatch.setattr(plain, "_BUDGET", 3 * plain._chart_work(space, 10))
    assert not any(len(search(scores, space)[1]) for scores in [hard, easy, easy] * 5)
    assert [search(hard, space)[1].tolist() for _ in range(2)] == [[], [0, 1, 2]]


def test_a_limit_on_the_length_of_arcs_is_left_to_the_kernels(monkeypatch):
    monkeypatch.setattr(limits, "CHART_TERM_BUDGET", 30_000)
    assert search(random_scores(40), Space(Family("noncrossing-tree"), None))[1].tolist() == [0, 1, 2]
