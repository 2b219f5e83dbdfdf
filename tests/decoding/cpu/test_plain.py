"""The search without numba must find the very graphs that the kernels find, ties and all."""

import numpy as np
import pytest

from ncneural import Family
from ncneural.decoding import limits
from ncneural.decoding.backend import Task
from ncneural.decoding.cpu.decoder import NumbaBackend
from ncneural.decoding.cpu.host import HostBackend, numpy_work
from ncneural.decoding.cpu.plain import NumpyBackend
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.search import search
from ncneural.decoding.space import Space
from ncneural.graphs.families.properties import PROPERTIES

TREES = Space(Family("noncrossing-tree"))
FAMILIES = ["noncrossing-tree", "projective-tree", "undirected-tree", "dag", "digraph", *PROPERTIES]
# Only graphs of one word, and of two.
FAMILIES += ["undirected+oriented+connected", "undirected+single-head+connected"]


def random_scores(*lengths):
    """Each length thrice: with plain scores, with many ties, and with many forbidden arcs."""
    generator, matrices = np.random.default_rng(0), []
    for n in lengths:
        scores = generator.standard_normal((n + 1, n + 1), np.float32)
        np.fill_diagonal(scores, 9)
        matrices += [scores, scores.round(), np.where(generator.random(scores.shape) < 0.6, -np.inf, scores)]
    return FlatScores.of_sentences(matrices)


def takes_kernels(host, scores):
    search(scores, TREES, 1, host)
    return host._kernels is not None


@pytest.mark.parametrize("bounds", [(None, None), (1, None), (None, 2)], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_it_finds_what_the_kernels_find(family, bounds):
    space, scores = Space(Family(family), *bounds), random_scores(1, 2, 3, 5, 8, 9, 10, 18)
    found, expected = (search(scores, space, 1, backend) for backend in (NumpyBackend(), NumbaBackend()))
    assert len(found)
    for column in ("sentences", "starts", "heads", "dependents"):
        assert getattr(found, column).tolist() == getattr(expected, column).tolist()


@pytest.fixture
def no_mending(monkeypatch):
    monkeypatch.setattr("ncneural.decoding.cpu.plain.can_mend", lambda space: False)


def test_the_kernels_take_over_once_the_work_would_pay_for_them(no_mending):
    scores = random_scores(10)
    host = HostBackend(budget=2 * numpy_work(Task(scores, TREES, True)), refund=0)
    assert [takes_kernels(host, scores) for _ in range(3)] == [False, False, True]


def test_easy_sentences_earn_the_work_of_hard_ones_but_cannot_save_it_up(no_mending):
    hard, easy = random_scores(10), FlatScores.of_sentences([np.eye(11, k=-1, dtype=np.float32)] * 100)
    host = HostBackend(budget=numpy_work(Task(hard, TREES, True)))
    assert not any(takes_kernels(host, scores) for scores in [hard, easy, easy] * 5)
    assert [takes_kernels(host, hard) for _ in range(2)] == [False, True]


def test_a_limit_on_the_length_of_arcs_is_left_to_the_kernels(monkeypatch):
    assert not takes_kernels(HostBackend(), random_scores(40))
    monkeypatch.setattr(limits, "CHART_TERM_BUDGET", 30_000)
    assert takes_kernels(HostBackend(), random_scores(40))
