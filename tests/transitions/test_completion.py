import random

from ncneural.transitions.completion import complete_graph


def reached(arcs):
    words = {0}
    for _ in range(6):
        words |= {word for head, word in arcs if head in words}
    return words


def test_every_word_is_reached_and_only_arcs_of_the_tree_are_added(small_trees):
    rng = random.Random(0)
    for heads in rng.sample(small_trees[6], 300):
        arcs = {tuple(rng.sample(range(1, 7), 2)) for _ in range(rng.randrange(10))}
        tree, root = {(head, word) for word, head in enumerate(heads, 1)}, (0, heads.index(0) + 1)
        graph = complete_graph(arcs, heads)
        assert reached(graph) == set(range(7)) and arcs <= set(graph) <= arcs | tree
        if len(reached(arcs | {root})) == 7:
            assert graph == sorted(arcs | {root})


def test_a_cycle_that_is_cut_off_is_joined_at_its_highest_word():
    assert complete_graph([(2, 3), (3, 2)], [0, 3, 1]) == [(0, 1), (1, 3), (2, 3), (3, 2)]
