"""Where the decoder searches."""

from dataclasses import dataclass

from ncneural.graphs.families.family import Family


@dataclass(frozen=True)
class Space:
    """A family and its depth bound."""

    family: Family
    max_depth: int | None

    def __str__(self) -> str:
        return self.family.name + ("" if self.max_depth is None else f" at depth {self.max_depth}")
