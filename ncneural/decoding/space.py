"""Where the decoder searches."""

from collections.abc import Iterable
from dataclasses import dataclass

from ncneural.graphs.bracketings.depth import nesting
from ncneural.graphs.families.family import Family, properties_of
from ncneural.graphs.families.rules import RuleTable, table_for_length


@dataclass(frozen=True)
class Space:
    """A family and its bounds: on weak depth, and on strong depth, which is the number of layers."""

    family: Family
    max_depth: int | None
    max_layers: int | None = None

    def __str__(self) -> str:
        depth = "" if self.max_depth is None else f" at depth {self.max_depth}"
        layers = (
            ""
            if self.max_layers is None
            else f" within {self.max_layers} layer{'s' * (self.max_layers != 1)}"
        )
        return self.family.name + depth + layers

    @property
    def bounds(self) -> tuple[int | None, int | None]:
        return self.max_depth, self.max_layers

    def table(self, n: int) -> RuleTable:
        """The rules for sentences of up to n words. The family must be noncrossing."""
        properties = properties_of(self.family)
        assert properties is not None
        return table_for_length(n, properties, *self.bounds)

    def is_within_bounds(self, n: int, arcs: Iterable[tuple[int, int]]) -> bool:
        """For noncrossing arcs between words 1..n."""
        max_depth, max_layers = (n if bound is None else bound for bound in self.bounds)
        return all(weak <= max_depth and strong <= max_layers for _, _, weak, strong in nesting(n, arcs))
