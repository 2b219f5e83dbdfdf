"""Why a sentence has no graph in a family, and what is wrong with scores that are not numbers."""

import numpy as np

from ncneural.decoding.chart_size import arc_limit
from ncneural.decoding.crossing import best_crossing_tree
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import MAX_SCORE
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family, holds_only_trees, properties_of
from ncneural.graphs.families.names import ANY_TREE, lattice
from ncneural.graphs.families.rules import binding_depth, table_for_length

# Looking for the property to blame takes a chart for each.
_MOST_WORDS_TO_BLAME = 300


def check_numbers(scores: np.ndarray, sentence: int) -> None:
    """Refuse NaN and huge values in one sentence's scores, except in row 0 and on the diagonal."""
    for dependent, head in np.argwhere(~(scores < MAX_SCORE)):
        if dependent not in (0, head):
            raise InputError(
                f"The score at [{sentence}, {dependent}, {head}] (sentence, dependent, head) is "
                f"{scores[dependent, head]}. Scores must be below {MAX_SCORE}, or -inf to forbid an arc."
            )


def why_no_graph(
    scores: np.ndarray, family: Family | str, max_depth: int | None = None, max_layers: int | None = None
) -> str:
    """A clause that says why a sentence with these [n+1, n+1] scores has no graph in the family."""
    family, n = Family(family), len(scores) - 1
    properties = properties_of(family)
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
    if holds_only_trees(family) and best_crossing_tree(scores, Family(ANY_TREE))[0] is None:
        return "the allowed arcs join the words into no tree"
    if properties is None:
        return "no tree over the allowed arcs was found that fits in two planes"
    return _why_no_derivation(scores, properties, binding_depth(n, max_depth), max_layers)


def _why_no_derivation(
    scores: np.ndarray, properties: frozenset[str], max_depth: int | None, max_layers: int | None
) -> str:
    from ncneural.decoding.cpu.decoder import CpuDecoder

    n, batch = len(scores) - 1, FlatScores.of_sentences([scores])

    def has_graph(properties: frozenset[str], max_depth: int | None = None) -> bool:
        return bool(CpuDecoder(batch, properties, max_depth, limit_arcs=True).best()[0][0] > -np.inf)

    if n <= _MOST_WORDS_TO_BLAME and not Family(lattice()[properties][0]).count(n):
        return f"the family has no graph over {n} words, whatever the scores"
    limit = arc_limit(table_for_length(n, properties, max_depth, max_layers), n)
    within = f" and at most {limit} words long, the limit for so long a sentence," if limit < n - 1 else ""
    if max_layers is not None and has_graph(properties, max_depth):
        deep = "" if max_depth is None else f" is deeper than {max_depth} or"
        return f"every graph whose arcs are allowed{within}{deep} has more layers than {max_layers}"
    if max_depth is not None and has_graph(properties):
        return f"every graph whose arcs are allowed{within} is deeper than the depth bound of {max_depth}"
    if n <= _MOST_WORDS_TO_BLAME and not within:
        if not has_graph(frozenset()):
            return "every way to give the words their allowed heads has crossing arcs"
        defining = lattice()[properties][1]
        for name in reversed(defining):
            if has_graph(frozenset(defining) - {name}):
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
