from itertools import combinations, permutations

from ncneural.graphs.crossings.gaps import gap_degree, is_well_nested
from tests.structure_reference import all_trees, ancestors, cross, random_tree


def test_gap_degree_and_well_nestedness_follow_their_definitions():
    seen = set()
    for heads in [*all_trees(5), *(random_tree(9, seed) for seed in range(200))]:
        words = range(1, len(heads) + 1)
        yields = [{word for word in words if top in ancestors(heads, word)} for top in words]
        gaps = max(sum(word + 1 not in own for word in own) - 1 for own in yields)
        interleaved = any(
            cross(first, second)
            for one, other in permutations(yields, 2)
            if not one & other
            for first in combinations(one, 2)
            for second in combinations(other, 2)
        )
        assert (gap_degree(heads), is_well_nested(heads)) == (gaps, not interleaved)
        seen.add((gaps, interleaved))
    assert {(0, False), (1, False), (1, True), (2, False), (2, True)} <= seen
