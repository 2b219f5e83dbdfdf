"""The best trees in the two search spaces that allow crossing arcs, and so have no chart."""

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.names import ANY_TREE


def crossing_trees(scores: FlatScores, family: Family, k: int) -> Graphs:
    """The k best, sentence by sentence, on the host."""
    # Imported on demand: most runs need neither.
    from ncneural.decoding.spanning import best_spanning_trees
    from ncneural.decoding.two_planar import best_two_planar_trees

    sentences, trees, exact = [], [], []
    for sentence in range(len(scores.lengths)):
        if family.name == ANY_TREE:
            found, sure = best_spanning_trees(scores.matrix(sentence), k), k
        else:
            found, sure = best_two_planar_trees(scores.matrix(sentence), k)
        for rank, heads in enumerate(found):
            sentences.append(sentence)
            trees.append(heads[1:])
            exact.append(rank < sure)
    graphs = Graphs.of_trees(sentences, trees)
    graphs.exact[:] = exact
    return graphs
