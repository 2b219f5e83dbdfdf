"""The best tree in the two search spaces that allow crossing arcs, and so have no chart."""

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.names import ANY_TREE


def crossing_trees(scores: FlatScores, family: Family, k: int) -> Graphs:
    """Sentence by sentence, on the host."""
    # Imported on demand: most runs need neither.
    from ncneural.decoding.spanning import best_spanning_tree
    from ncneural.decoding.two_planar import best_two_planar_tree

    if k > 1:
        raise only_the_best(family, f"the {k} best")
    matrices, is_any = map(scores.matrix, range(len(scores.lengths))), family.name == ANY_TREE
    found = [(best_spanning_tree(one), True) if is_any else best_two_planar_tree(one) for one in matrices]
    trees = {sentence: heads[1:] for sentence, (heads, _) in enumerate(found) if heads is not None}
    graphs = Graphs.of_trees(list(trees), list(trees.values()))
    graphs.exact[:] = [found[sentence][1] for sentence in trees]
    return graphs


def only_the_best(family: Family, wanted: str) -> UsageError:
    return UsageError(
        f"'{family}' gives only its best tree, not {wanted}. "
        "Choose a noncrossing family, such as 'noncrossing-tree'."
    )
