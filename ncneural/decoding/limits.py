"""The decoder's limits, and the arc-length limit that brings a very long sentence within them."""

from bisect import bisect_left

from ncneural.decoding.space import Space
from ncneural.errors import InputError, UsageError
from ncneural.graphs.families.family import Family, checked_depth, whole_number
from ncneural.graphs.families.rules import RuleTable

MAX_WORDS = 5000
_MAX_DEPTH = 100
_MAX_K = 10_000
# Sums of greater scores could overflow single precision.
MAX_SCORE = 1e30

# Parsing limits the length of arcs in a sentence whose exact chart would pass either budget: the numbers
# that it holds, or the terms that its joins add up.
CHART_CELL_BUDGET = 150_000_000
CHART_TERM_BUDGET = 6_000_000_000
# A sentence is refused if no arc-length limit of at least this many words brings it within the budgets.
MIN_ARC_LIMIT = 8

# ArcDistribution is always exact, and refuses a sentence whose chart would hold more numbers than this.
MAX_CHART_CELLS = 1_000_000_000
# The most that k * (n + 1)^2 may be, for the k best graphs or k samples of one sentence.
_MAX_GRAPH_CELLS = 500_000_000


def checked_bound(family: Family, bound: int | None, kind: str = "depth") -> int | None:
    """A "depth" or "layer" bound as a plain int, or a UsageError if the decoder cannot apply it."""
    bound = checked_depth(family, bound, kind)
    if bound is not None and bound > _MAX_DEPTH:
        raise UsageError(f"The {kind} bound may be at most {_MAX_DEPTH}, not {bound}. Leave it out for none.")
    return bound


def checked_k(k: int) -> int:
    """The number of best graphs as a plain int, or a UsageError."""
    k = whole_number(k, "The number of best graphs", least=1)
    if k > _MAX_K:
        raise UsageError(f"The number of best graphs may be at most {_MAX_K:,}, not {k:,}.")
    return k


def check_graph_cells(k: int, n: int, labels: int = 1) -> None:
    """Refuse to build more graphs over n words than memory is likely to hold."""
    most = _MAX_GRAPH_CELLS // (labels * (n + 1) ** 2)
    if k > max(most, 1):
        raise UsageError(
            f"k = {k:,} graphs over {n:,} words would take too much memory: ask for at most {max(most, 1):,}."
        )


def chart_cells(table: RuleTable, n: int, limit: int) -> int:
    """How many numbers the chart of n words holds, when arcs are at most `limit` words long."""
    return (len(table.joins) + len(table.terms)) * (n * limit - limit * (limit + 1) // 2 + n)


def arc_limit(table: RuleTable, n: int) -> int:
    """The longest arc that the budgets allow in a sentence of n words; n - 1 if the exact chart fits."""
    joins = sum(map(len, table.joins))

    def over_budget(limit: int) -> bool:
        terms = joins * (n * limit**2 // 2 - limit**3 // 3)
        return terms > CHART_TERM_BUDGET or chart_cells(table, n, limit) > CHART_CELL_BUDGET

    if not over_budget(n - 1):
        return n - 1
    limit = bisect_left(range(n), True, key=over_budget) - 1
    if limit < MIN_ARC_LIMIT:
        raise InputError(
            f"A sentence of {n:,} words needs too large a chart in this family and depth. "
            "Split the sentence, or lower or drop the depth or layer bound."
        )
    return limit


def longest_arc(n: int, space: Space) -> int:
    """The longest arc that parsing allows in a sentence of n words."""
    return arc_limit(space.table(n), n) if space.has_chart else n - 1


def check_exact_chart(table: RuleTable, n: int) -> None:
    """Refuse a sentence whose exact chart is unlikely to fit in memory."""
    if (cells := chart_cells(table, n, n - 1)) > MAX_CHART_CELLS:
        raise InputError(
            f"The exact chart for {n:,} words would hold {cells:,} numbers, and the limit is "
            f"{MAX_CHART_CELLS:,}. Split the sentence, or lower or drop the depth or layer bound."
        )
