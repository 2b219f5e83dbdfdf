"""What a user asks of a parse, as one value that Python, spaCy and the command line share."""

from dataclasses import dataclass
from typing import Any, Literal

from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family


@dataclass(frozen=True, kw_only=True)
class ParseOptions:
    """`Parser.parse` describes each. They need no model until a `LocalWorker` checks them against one."""

    input_format: str = "text"
    language: str | None = None
    family: str | Family | None = None
    max_depth: int | Literal["default"] | None = "default"
    max_layers: int | None = None
    margin: float | None = None
    label_constraints: bool = True
    enhanced: bool = False
    k_best: int = 1
    confidence: bool = False
    keep_heads: bool = False
    offsets: bool = False
    spaces: bool = False
    expand_tokens: bool = False
    #: Each becomes a tuple at once, so that workers and later runs see the entries, and not a file's name.
    abbreviations: Any = None
    keep_tokens: Any = None

    def __post_init__(self) -> None:
        abbreviations = keep_tokens = tuple[str, ...]()
        if self.abbreviations is not None or self.keep_tokens is not None:
            from ncneural.segmentation.own_tokens import read_entries, with_full_stops

            abbreviations = with_full_stops(read_entries(self.abbreviations, "abbreviations"))
            keep_tokens = read_entries(self.keep_tokens, "keep_tokens")
        object.__setattr__(self, "abbreviations", abbreviations)
        object.__setattr__(self, "keep_tokens", keep_tokens)
        for name in self._family_names():
            Family(name)
        if self.expand_tokens and self.keep_heads:
            raise UsageError("Expanding tokens numbers the words anew, so heads cannot be kept. Choose one.")

    def _family_names(self) -> list[str]:
        return [name.strip() for name in self.family.split(",")] if isinstance(self.family, str) else []

    def notices(self) -> list[str]:
        """About options that are valid, but are unlikely to mean what the user thinks."""
        if "projective" not in self._family_names():
            return []
        return [
            "The family 'projective' is projective-digraph: it writes a graph to DEPS, and the tree in HEAD "
            "need not be projective. For projective trees, name projective-tree."
        ]
