"""Where the decoder searches."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from ncneural.graphs.bracketings.depth import nesting
from ncneural.graphs.families.family import Family, holds_only_trees, properties_of
from ncneural.graphs.families.names import ANY_TREE
from ncneural.graphs.families.rules import RuleTable, table_for_length


@dataclass(frozen=True)
class Space:
    """A family and its bounds: on weak depth, and on strong depth, which is the number of layers."""

    family: Family
    max_depth: int | None = None
    max_layers: int | None = None

    def __str__(self) -> str:
        depth = "" if self.max_depth is None else f" at depth {self.max_depth}"
        layers = "" if (most := self.max_layers) is None else f" within {most} layer{'s' * (most != 1)}"
        return self.family.name + depth + layers

    @property
    def bounds(self) -> tuple[int | None, int | None]:
        return self.max_depth, self.max_layers

    @property
    def has_chart(self) -> bool:
        """Whether the family is noncrossing, so that a rule table derives it."""
        return properties_of(self.family) is not None

    @property
    def properties(self) -> frozenset[str]:
        """For a family that has a chart."""
        properties = properties_of(self.family)
        assert properties is not None
        return properties

    @property
    def is_single_head(self) -> bool:
        """Whether each word earns exactly one score."""
        return not self.has_chart or "single-head" in self.properties

    def holds(self, other: "Space") -> bool:
        """Whether every graph of the other space is one of this, at any length."""
        if not self.has_chart:
            return holds_only_trees(other.family) and (
                other.has_chart or self.family.name in (ANY_TREE, other.family.name)
            )
        if not other.has_chart or not self.properties <= other.properties:
            return False
        max_depth, max_layers, depth, layers = (inf if b is None else b for b in self.bounds + other.bounds)
        # No graph is deeper than it has layers.
        return min(depth, layers) <= max_depth and layers <= max_layers

    def table(self, n: int) -> RuleTable:
        """The rules for sentences of up to n words."""
        return table_for_length(n, self.properties, self.max_depth, self.max_layers)

    def is_within_bounds(self, n: int, arcs: Iterable[tuple[int, int]]) -> bool:
        """For noncrossing (head, dependent) arcs over words 1..n. Those from 0 do not count."""
        max_depth, max_layers = (n if bound is None else bound for bound in self.bounds)
        edges = nesting(n, [arc for arc in arcs if arc[0]])
        return all(weak <= max_depth and strong <= max_layers for _, _, weak, strong in edges)
