import numpy as np

from ncneural.transitions.leftovers import attach_leftovers
from ncneural.transitions.systems import make_system


def test_two_components_are_joined_in_the_best_way(case, small_trees):
    """Against every tree of the class that keeps the forest's arcs, with the root that the scores favour."""
    rng = np.random.default_rng(0)
    trees = np.array([heads for heads in small_trees[6] if case.fits(heads)])
    for heads in trees[rng.choice(len(trees), 300)]:
        cut = rng.choice(np.flatnonzero(heads))
        forest = np.where(np.arange(6) == cut, 0, heads)
        if not case.fits(forest.tolist()):
            continue
        scores = rng.normal(size=(7, 7))
        scores[heads.argmin() + 1, 0] += 20
        (tree,) = attach_leftovers(
            case.system, [forest.tolist()], lambda _, d, h, scores=scores: scores[d, h]
        )
        rivals = trees[((trees == forest) | (forest == 0)).all(axis=1)]
        assert tree == rivals[scores[np.arange(1, 7), rivals].sum(axis=1).argmax()].tolist()


def test_the_root_is_the_leftover_that_has_no_good_head():
    scores = np.array([[0, 0, 0], [5, 0, 9], [1, -3, 0]])
    assert attach_leftovers(make_system("planar"), [[0, 0]], lambda _, d, h: scores[d, h]) == [[2, 0]]


def test_a_far_leftover_can_be_the_head(case):
    forest = [*range(100), 0]
    assert attach_leftovers(case.system, [[0], forest], None) == [[0], [*range(100), 1]]


def test_two_roots_that_their_own_arcs_cover_are_joined_by_turning_one_arc():
    assert attach_leftovers(make_system("planar"), [[2, 0, 1, 5, 0, 4]], None) == [[2, 0, 1, 3, 4, 4]]
