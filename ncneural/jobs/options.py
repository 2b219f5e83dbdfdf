"""What a user asks of a parse, as one value that Python, spaCy and the command line share."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from inspect import signature
from typing import Any, TypeVar

from ncneural.annotation.options import Depth, Options, make_options
from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family
from ncneural.runtime.model import Model
from ncneural.runtime.polyglot import AnyModel, in_language
from ncneural.segmentation.own_tokens import OwnTokens, read_entries, with_full_stops

T = TypeVar("T")

_OF_ANNOTATION = [name for name in signature(make_options).parameters if name != "settings"]


def pick(kind: type[T], arguments: Mapping[str, Any]) -> T:
    """A dataclass of options, from those of a function's arguments that are its fields."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in arguments.items() if name in names})


@dataclass(frozen=True, kw_only=True)
class ParseOptions:
    """`Parser.parse` describes each. They need no model until `for_model` checks them against one."""

    input_format: str = "text"
    language: str | None = None
    family: str | Family | None = None
    max_depth: Depth = "default"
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
    abbreviations: Any = ()
    keep_tokens: Any = ()

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "abbreviations", with_full_stops(read_entries(self.abbreviations, "abbreviations"))
        )
        object.__setattr__(self, "keep_tokens", read_entries(self.keep_tokens, "keep_tokens"))
        for name in self._family_names():
            Family(name)
        if self.expand_tokens and self.keep_heads:
            raise UsageError("Expanding tokens numbers the words anew, so heads cannot be kept. Choose one.")

    @property
    def own_tokens(self) -> OwnTokens:
        return OwnTokens(self.abbreviations, self.keep_tokens)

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

    def of_annotation(self) -> dict[str, Any]:
        """Those that `make_options` takes. The rest are about reading the input."""
        return {name: value for name, value in vars(self).items() if name in _OF_ANNOTATION}

    def for_model(self, model: AnyModel) -> Options:
        """It checks the language too. For a `Polyglot` that is left to detect it, it only checks."""
        model, given = in_language(model, self.language), self.of_annotation()
        needs_chart = self.max_depth not in ("default", None) or self.max_layers
        if isinstance(model, Model) and model.default_search and self.family is None and not needs_chart:
            family, margin = model.default_search
            given |= {"family": family, "margin": margin if self.margin is None else self.margin}
        return make_options(model.settings, **given)
