"""How many of a treebank's trees each structural class and each depth covers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from operator import le
from typing import Any

from ncneural.errors import InputError
from ncneural.graphs.bracketings import coloured
from ncneural.graphs.bracketings.contraction import contract
from ncneural.graphs.bracketings.depth import nesting
from ncneural.graphs.crossings.colouring import least_planes
from ncneural.graphs.crossings.gaps import gap_degree, is_well_nested
from ncneural.treebank.sentence import Sentence

_COUNTS = ("sentences", "words", "projective", "noncrossing", "two_planar", "three_planar", "well_nested")
_HISTOGRAMS = (
    "weak_depth",
    "strong_depth",
    "planes",
    "gap_degree",
    *coloured.Measures._fields,
    "contraction_layers",
)
_USUAL_BOUNDS = [coloured.Measures(*bounds) for bounds in ((2, 2, 1), (4, 2, 1), (5, 3, 2), (6, 4, 3))]

#: Counts, and histograms from a value, as a string, to its number of trees. Ready for JSON.
Statistics = dict[str, Any]


def tree_heads(sentence: Sentence) -> list[int]:
    """The heads of a sentence that was read with `require_trees`."""
    heads = sentence.heads
    if None in heads:
        raise InputError(
            f"{sentence.where}: word {heads.index(None) + 1} has no HEAD, and statistics need trees. "
            "Run `ncneural parse` on the file first."
        )
    return [head or 0 for head in heads]


def statistics(trees: Iterable[Sequence[int]], bounds: Iterable[coloured.Measures] = ()) -> Statistics:
    """For trees given as the head of each word. Weak and strong depth count noncrossing trees only.

    `bounds` are those of coloured bracketing whose coverage is wanted, if not the usual ones.
    """
    counts = dict.fromkeys((*_COUNTS, "planes_unproved"), 0)
    histograms: dict[str, Counter[int]] = defaultdict(Counter)
    measures: Counter[tuple[int, ...]] = Counter()
    for heads in trees:
        flags, values = _measure(heads)
        measures[tuple(values[key] for key in coloured.Measures._fields)] += 1
        for key, amount in flags.items():
            counts[key] += amount
        for key, value in values.items():
            histograms[key][value] += 1
    within = {
        ",".join(map(str, limits)): sum(trees for own, trees in measures.items() if all(map(le, own, limits)))
        for limits in list(bounds) or _USUAL_BOUNDS
    }
    by_value = {key: {str(v): trees for v, trees in sorted(histograms[key].items())} for key in _HISTOGRAMS}
    return counts | by_value | {"within_bounds": within}


def covered(histogram: dict[str, int], limit: int) -> int:
    """The trees whose value is at most `limit`."""
    return sum(trees for value, trees in histogram.items() if int(value) <= limit)


def _measure(heads: Sequence[int]) -> tuple[dict[str, int], dict[str, int]]:
    n = len(heads)
    edges = [(head, word) for word, head in enumerate(heads, 1) if head]
    planes, gaps = least_planes(edges), gap_degree(heads)
    flags = {
        "sentences": 1,
        "words": n,
        "projective": gaps == 0,
        "noncrossing": planes.size == 1,
        "two_planar": planes.size <= 2,
        "three_planar": planes.size <= 3,
        "well_nested": gaps == 0 or is_well_nested(heads),
        "planes_unproved": not planes.least,
    }
    values = {"planes": planes.size, "gap_degree": gaps, **coloured.measures(heads)._asdict()}
    if planes.size == 1:
        levels = list(nesting(n, edges))
        values["weak_depth"] = max((weak for _, _, weak, _ in levels), default=0)
        # Without crossings, each layer of contractions takes away the innermost level of brackets.
        values["strong_depth"] = values["contraction_layers"] = max((s for _, _, _, s in levels), default=0)
    else:
        values["contraction_layers"] = contract(n, edges).layers or 0
    return flags, values
