"""What a chart costs, and the arc-length limit that brings a very long sentence within the budgets."""

from bisect import bisect_left

from ncneural.decoding import limits
from ncneural.errors import InputError
from ncneural.graphs.families.rules import RuleTable


def chart_cells(table: RuleTable, n: int, limit: int) -> int:
    """How many numbers the chart of n words holds, when arcs are at most `limit` words long."""
    return (len(table.joins) + len(table.terms)) * (n * limit - limit * (limit + 1) // 2 + n)


def arc_limit(table: RuleTable, n: int) -> int:
    """The longest arc that the budgets allow in a sentence of n words; n - 1 if the exact chart fits."""
    joins = sum(map(len, table.joins))

    def over_budget(limit: int) -> bool:
        terms = joins * (n * limit**2 // 2 - limit**3 // 3)
        return terms > limits.CHART_TERM_BUDGET or chart_cells(table, n, limit) > limits.CHART_CELL_BUDGET

    if not over_budget(n - 1):
        return n - 1
    limit = bisect_left(range(n), True, key=over_budget) - 1
    if limit < limits.MIN_ARC_LIMIT:
        raise InputError(
            f"A sentence of {n:,} words needs too large a chart in this family and depth. "
            "Split the sentence, or lower or drop the depth or layer bound."
        )
    return limit


def check_exact_chart(table: RuleTable, n: int) -> None:
    """Refuse a sentence whose exact chart is unlikely to fit in memory."""
    if (cells := chart_cells(table, n, n - 1)) > limits.MAX_CHART_CELLS:
        raise InputError(
            f"The exact chart for {n:,} words would hold {cells:,} numbers, and the limit is "
            f"{limits.MAX_CHART_CELLS:,}. Split the sentence, or lower or drop the depth or layer bound."
        )
