"""Exact counts: a rule table run over the integers, where only a span's width matters."""

from operator import mul

from ncneural.graphs.families.rules import GAP_CHAIN, RuleTable


def count_derivations(table: RuleTable, n: int) -> int:
    """The number of graphs over n words that the table derives."""
    if n == 1:
        return 1
    # parts[p][w - 1] counts the derivations of part p over a span of width w.
    parts: list[list[int]] = [[] for _ in table.terms]
    for width in range(1, n):
        chains = [
            sum(sum(map(mul, parts[left], reversed(parts[right]))) for left, right in joins)
            for joins in table.joins
        ]
        chains[GAP_CHAIN] = int(width == 1)
        for counts, terms in zip(parts, table.terms, strict=True):
            counts.append(sum(chains[chain] for chain, _ in terms))
    return parts[-1][-1]
