from itertools import product

import numpy as np

from ncneural import Family
from ncneural.decoding.checks import are_trees
from ncneural.decoding.found import Graphs


def test_projective_trees_among_all_choices_of_heads():
    choices = [
        heads
        for n in range(1, 6)
        for heads in product(range(n + 1), repeat=n)
        if all(head != word for word, head in enumerate(heads, 1))
    ]
    family = Family("projective-tree")
    expected = [family.contains(len(one), [(h, w) for w, h in enumerate(one, 1) if h]) for one in choices]
    found = are_trees(Graphs.of_trees(np.arange(len(choices)), choices), projective=True)
    assert found.tolist() == expected and sum(expected) == 1 + 2 + 7 + 30 + 143
