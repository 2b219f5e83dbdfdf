"""The decoder's limits. Importing them costs nothing."""

from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family, checked_depth, whole_number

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


def check_graph_cells(k: int, n: int) -> None:
    """Refuse to build more graphs over n words than memory is likely to hold."""
    most = _MAX_GRAPH_CELLS // (n + 1) ** 2
    if k > max(most, 1):
        raise UsageError(
            f"{k:,} graphs over {n:,} words would take too much memory: ask for at most {most:,}."
        )
