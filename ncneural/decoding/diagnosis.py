"""Why a sentence has no graph in a family."""

import numpy as np

from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import longest_arc
from ncneural.decoding.search import search
from ncneural.decoding.space import Space
from ncneural.graphs.families.family import Family, holds_only_trees
from ncneural.graphs.families.names import ANY_TREE, lattice
from ncneural.graphs.families.rules import binding_depth

# Looking for the property to blame takes a chart for each.
_MOST_WORDS_TO_BLAME = 300


def why_no_graph(scores: np.ndarray, space: Space) -> str:
    """A clause that says why a sentence with these [n+1, n+1] scores has no graph in the space."""
    family = space.family
    allowed = scores > -np.inf
    np.fill_diagonal(allowed, False)
    allowed[0] = False
    if len(stranded := np.flatnonzero(~allowed[1:].any(axis=1)) + 1):
        return f"every head is forbidden for {_words(stranded)}, and so is having none"
    if holds_only_trees(family):
        if not allowed[:, 0].any():
            return "a tree needs a root, and no word may be one"
        if len(roots := np.flatnonzero(~allowed[1:, 1:].any(axis=1)) + 1) > 1:
            return f"a tree has one root, but {_words(roots)} may have no head"
        if len(cycle := _forced_cycle(allowed)):
            return f"the only heads allowed for {_words(cycle)} form a cycle"
    # Only which arcs are allowed matters from here on.
    scores = np.where(allowed, np.float32(0), np.float32(-np.inf))
    if holds_only_trees(family) and not _has_graph(scores, ANY_TREE):
        return "the allowed arcs join the words into no tree"
    if not space.has_chart:
        return "no tree over the allowed arcs was found that fits in two planes"
    return _why_no_derivation(scores, space)


def _has_graph(scores: np.ndarray, family: Family | str, max_depth: int | None = None) -> bool:
    return bool(len(search(FlatScores.of_sentences([scores]), Space(Family(family), max_depth), 1, HOST)))


def _why_no_derivation(scores: np.ndarray, space: Space) -> str:
    n, family, max_layers = len(scores) - 1, space.family, space.max_layers
    if n <= _MOST_WORDS_TO_BLAME and not family.count(n):
        return f"the family has no graph over {n} words, whatever the scores"
    limit, max_depth = longest_arc(n, space), binding_depth(n, space.max_depth)
    within = f" and at most {limit} words long, the limit for so long a sentence," if limit < n - 1 else ""
    if max_layers is not None and _has_graph(scores, family, max_depth):
        deep = "" if max_depth is None else f" is deeper than {max_depth} or"
        return f"every graph whose arcs are allowed{within}{deep} has more layers than {max_layers}"
    if max_depth is not None and _has_graph(scores, family):
        return f"every graph whose arcs are allowed{within} is deeper than the depth bound of {max_depth}"
    if n <= _MOST_WORDS_TO_BLAME and not within:
        if not _has_graph(scores, "digraph"):
            return "every way to give the words their allowed heads has crossing arcs"
        defining = lattice()[space.properties][1]
        for name in reversed(defining):
            if _has_graph(scores, "+".join({"digraph", *defining} - {name})):
                return f"the allowed arcs form no noncrossing graph of the family unless '{name}' is dropped"
    return f"the arcs that are allowed{within} form no noncrossing graph of the family"


def _forced_cycle(allowed: np.ndarray) -> np.ndarray:
    """The words of a cycle among those that have only one allowed head; empty if there is none."""
    heads = np.where(allowed.sum(axis=1) == 1, allowed.argmax(axis=1), 0)
    ancestors = heads
    for _ in range(len(heads).bit_length()):
        ancestors = ancestors[ancestors]
    cycle = [word] if (word := ancestors.max()) else []
    while cycle and heads[cycle[-1]] != word:
        cycle.append(heads[cycle[-1]])
    return np.sort(cycle)


def _words(numbers: np.ndarray) -> str:
    if len(numbers) == 1:
        return f"word {numbers[0]}"
    last = numbers[-1] if len(numbers) <= 6 else f"{len(numbers) - 5} more"
    return f"words {', '.join(map(str, numbers[:-1][:5]))} and {last}"
