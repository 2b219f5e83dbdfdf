from itertools import combinations, product

import pytest

from ncneural.graphs.bracketings import coloured
from ncneural.graphs.bracketings.symbols import BracketError, from_string, to_string
from tests.structure_reference import LATIN_HEADS, all_trees, arcs_with_root, cross, random_tree


def obeys_axioms(colours):
    spans = [(min(arc), max(arc), colour) for arc, colour in colours.items()]
    for left, right, colour in spans:
        pending = [(end, other) for start, end, other in spans if start < left < end]
        longest = max(end for start, end, _ in spans if start == left)
        if any(other == colour and end < right for end, other in pending):
            return False  # a crossing in one colour
        if any(other > colour for _, other in pending):
            return False  # plane locking
        if any(start == left and other != colour for start, _, other in spans):
            return False  # left conjoin
        is_new = colour > 0 and all(other != colour for _, other in pending)
        if is_new and not any(other == colour - 1 and end < longest for end, other in pending):
            return False  # continuous tiling
    return True


def test_the_latin_example_is_that_of_figure_2():
    arcs = arcs_with_root(LATIN_HEADS)
    assert to_string(coloured.encode(6, arcs)) == "⟦•⟦2•⟦2•⟧>⟦3•]3>•⟧2<[3<•⟧3>⟧2<"
    assert coloured.measures(LATIN_HEADS) == (2, 3, 1)


def test_the_axioms_allow_this_colouring_and_no_other():
    for heads in all_trees(4):
        arcs = arcs_with_root(heads)
        candidates = (dict(zip(arcs, colours, strict=True)) for colours in product(range(4), repeat=4))
        assert list(filter(obeys_axioms, candidates)) == [coloured.colour(4, arcs)]
    for seed in range(100):
        assert obeys_axioms(coloured.colour(15, arcs_with_root(random_tree(15, seed))))


def test_every_tree_comes_back():
    for heads in all_trees(5):
        arcs = {arc: f"label{arc[1]}" for arc in arcs_with_root(heads)}
        assert coloured.decode(from_string(to_string(coloured.encode(5, arcs)))) == arcs


def test_embracement_depth_is_the_longest_chain_in_one_colour():
    for seed in range(200):
        heads = random_tree(12, seed)
        colours, chain = coloured.colour(12, arcs_with_root(heads)), {}
        for arc in sorted(colours, key=lambda arc: max(arc) - min(arc)):
            inside = [
                a for a in chain if colours[a] == colours[arc] and min(arc) < min(a) < max(a) < max(arc)
            ]
            chain[arc] = 1 + max((chain[a] for a in inside), default=0)
        assert coloured.measures(heads).embracement_depth == max(chain.values())


def test_projective_trees_have_one_colour_and_no_critical_node():
    for heads in all_trees(5):
        projective = not any(cross(*pair) for pair in combinations(arcs_with_root(heads), 2))
        assert (coloured.measures(heads)[1:] == (1, 0)) == projective


@pytest.mark.parametrize(
    ("heads", "depth"),
    [
        ([0, 1, 1, 2], 0),  # 1-3 crosses 2-4, but every path runs straight to the right
        ([5, 4, 0, 3, 2], 3),  # a spiral outwards: 3, 4, 2, 5, 1
        ([3, 0, 2, 3, 7, 4, 6], 1),  # turns at 3 and at 7, on different paths
        (
            [3, 0, 2, 1, 4, 8, 5, 7],
            2,
        ),  # turns at 3 and 1; the articulation node 4 resets the count; a turn at 8
    ],
)
def test_nonprojectivity_depth(heads, depth):
    assert coloured.measures(heads).nonprojectivity_depth == depth


def test_a_needless_colour_is_refused():
    with pytest.raises(BracketError, match=r"word 1.*colour 1"):
        coloured.decode(from_string("⟦•⟧>⟦2•⟧2>"))
