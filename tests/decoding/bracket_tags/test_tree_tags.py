from itertools import product

import pytest

from ncneural.decoding.bracket_tags.tree_tags import FAMILIES, TreeTags
from ncneural.errors import InputError, UsageError
from tests.graph_oracle import depth_of
from tests.structure_reference import all_trees, arcs_with_root, cross, edges_of


def test_the_tags_keep_their_numbers():
    """A checkpoint's scores are in this order."""
    projective = "@ ⟦ ⟦@ [< [<⟦ ]> ]>⟦ ⟧> ⟧>⟦ ⟧<@ ⟧<⟦ ⟧<⟦@ ⟧<[< ⟧<[<⟦ ⟧<]> ⟧<]>⟦"
    noncrossing = (
        "@ ⟦ ⟦@ [>@ [>⟦ [>⟦@ [< [<⟦ ]> ]>⟦ ]<@ ]<⟦ ]<⟦@ ⟧> ⟧>⟦ ⟧>[> ⟧>[>⟦ ⟧>]< ⟧>]<⟦ ⟧< ⟧<@ ⟧<⟦ ⟧<⟦@ "
        "⟧<[> ⟧<[>@ ⟧<[>⟦ ⟧<[>⟦@ ⟧<[< ⟧<[<⟦ ⟧<]> ⟧<]>⟦ ⟧<]< ⟧<]<@ ⟧<]<⟦ ⟧<]<⟦@"
    )
    for depth in (1, 5):
        found = [" ".join(map(str, TreeTags(family, depth).tags)) for family in FAMILIES]
        assert found == [projective, noncrossing]


@pytest.mark.parametrize("family", FAMILIES)
def test_trees_come_back_and_are_valid_within_their_depth(family):
    tree_tags = TreeTags(family, 1)
    for heads in all_trees(5):
        arcs = arcs_with_root(heads) if family == "projective-tree" else edges_of(heads)
        if any(cross(*pair) for pair in product(arcs, arcs)):
            assert not tree_tags.holds(heads)
            with pytest.raises(InputError, match="Lift"):
                tree_tags.tags_of(heads)
        else:
            tags = tree_tags.tags_of(heads)
            assert tree_tags.heads_of(tags) == list(heads)
            assert tree_tags.holds(heads) == tree_tags.accepts(tags) == (depth_of(edges_of(heads)) <= 1)


def test_other_tags_have_no_heads():
    tree_tags = TreeTags("projective-tree", 2)
    valid = {tuple(tree_tags.tags_of(h)) for n in (1, 2, 3) for h in all_trees(n) if tree_tags.holds(h)}
    assert len(valid) == 1 + 2 + 7
    for tags in (tags for n in range(4) for tags in product(range(-1, 17), repeat=n) if tags not in valid):
        assert not tree_tags.accepts(tags)
        with pytest.raises(InputError):
            tree_tags.heads_of(tags)


@pytest.mark.parametrize(("family", "depth"), [("dag", 3), ("any-tree", 3), *product(FAMILIES, [0, 9, None])])
def test_other_search_spaces_are_refused(family, depth):
    with pytest.raises(UsageError):
        TreeTags(family, depth)
