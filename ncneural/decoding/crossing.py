"""The best tree in the two search spaces that allow crossing arcs, and so have no chart."""

import numpy as np

from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.names import ANY_TREE


def best_crossing_tree(scores: np.ndarray, family: Family) -> tuple[np.ndarray | None, bool]:
    """One sentence's best heads, or None if it has no tree, and whether the search ran to its end."""
    # Imported on demand: most runs need neither.
    if family.name == ANY_TREE:
        from ncneural.decoding.spanning import best_spanning_tree

        return best_spanning_tree(scores), True
    from ncneural.decoding.two_planar import best_two_planar_tree

    return best_two_planar_tree(scores)


def only_the_best(family: Family, wanted: str) -> UsageError:
    return UsageError(
        f"'{family}' gives only its best tree, not {wanted}. "
        "Choose a noncrossing family, such as 'noncrossing-tree'."
    )
