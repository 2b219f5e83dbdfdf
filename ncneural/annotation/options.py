"""What the user asks of a parse, checked once against the model."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from ncneural.decoding.limits import checked_bound, checked_k
from ncneural.decoding.space import Space
from ncneural.errors import UsageError
from ncneural.features.parser_kind import parser_kind
from ncneural.features.settings import ModelSettings
from ncneural.graphs.families.family import Family, holds_only_trees, properties_of

#: A depth bound, None for no bound, or the checkpoint's own.
Depth = int | Literal["default"] | None
WAY_TO_ENHANCED = (
    "The bundled English models have; or teach it with `ncneural train --init MODEL --treebank FOLDER "
    "--output NEW enhanced=true epochs=0`, if its encoder is not frozen."
)


@dataclass(frozen=True)
class Search:
    """One attempt at a sentence: where HEAD is sought and, if DEPS is written, where that is."""

    tree: Space
    graph: Space | None
    #: Whether the user named the graph's family, which then is the one that k-best lists range over.
    graph_named: bool

    @property
    def named(self) -> Space:
        return self.graph if self.graph and self.graph_named else self.tree


@dataclass(frozen=True)
class Options:
    #: Tried in order until one has a graph.
    searches: tuple[Search, ...]
    #: Whether to decode arc scores, whatever kind of parser the model has.
    by_arc_scores: bool
    k_best: int
    confidence: bool
    keep_heads: bool
    #: How much more a later search must score to replace one that has a graph; None if it never does.
    margin: float | None = None
    #: Whether tags and relations are chosen to be valid UD, where the checkpoint has such constraints.
    label_constraints: bool = True
    #: Where the arcs that the enhanced graph adds to the tree are sought, if it is wanted.
    added: Space | None = None
    #: Whether the user left the search as the model has it.
    is_default_search: bool = False


def tree_family(settings: ModelSettings) -> Family:
    """The family that a model's HEAD column is trained and decoded in."""
    family = Family(settings.family)
    return family if holds_only_trees(family) else Family("noncrossing-tree")


def has_chart(family: Family) -> bool:
    """Whether the rule table covers the family, so that it has depth and layer bounds."""
    return properties_of(family) is not None


def _checked_margin(margin: float | None, families: list[Family]) -> float | None:
    if margin is None:
        return None
    if isinstance(margin, bool) or not isinstance(margin, Real) or not margin >= 0:
        raise UsageError(f"The margin must be a number of at least 0, not {margin!r}.")
    if len(families) < 2:
        raise UsageError(
            "A margin chooses among families. Name two or more, such as noncrossing-tree,any-tree."
        )
    if len(set(map(holds_only_trees, families))) > 1:
        raise UsageError(
            "A margin cannot compare a family of trees with one of other graphs, as they are scored apart. "
            "Name families of one kind, or drop the margin."
        )
    return float(margin)


def _refuse_for_other_parsers(settings: ModelSettings, max_depth: Depth, given: dict[str, bool]) -> None:
    """A transition parser has no depth bound, and the bracket tagger always has one."""
    if parser_kind(settings).bracket_tags:
        given = {"unbounded depth": max_depth is None} | given
    else:
        given = {"depth bound": max_depth not in ("default", None)} | given
    if lacking := [name for name, is_given in given.items() if is_given]:
        raise UsageError(
            f"the {settings.parser} parser has no {lacking[0]}. "
            "Name a family too, to decode with this model's arc scores instead."
        )


def _second_plane(named: list[Family], own: Family) -> Family:
    """The tree joins the words already, so the added arcs need not."""
    if len(named) > 1:
        raise UsageError(
            f"The added arcs are sought in one family, not in both {named[0]} and {named[1]}. Drop one."
        )
    if not named and holds_only_trees(own):
        return Family("digraph")
    properties = properties_of(named[0] if named else own) or frozenset()
    if named and "undirected" in properties:
        raise UsageError(
            f"The added arcs have a direction, and {named[0]} has none. Name dag, say, or drop it."
        )
    return Family("+".join(properties - {"connected"}) or "digraph")


def make_options(
    settings: ModelSettings,
    *,
    family: str | Family | None = None,
    max_depth: Depth = "default",
    k_best: int = 1,
    confidence: bool = False,
    keep_heads: bool = False,
    margin: float | None = None,
    max_layers: int | None = None,
    label_constraints: bool = True,
    enhanced: bool = False,
) -> Options:
    if enhanced and not (settings.enhanced or settings.enhancer):
        raise UsageError(f"This model has not learned enhanced dependencies. {WAY_TO_ENHANCED}")
    k_best = checked_k(k_best)
    depth = settings.max_depth if max_depth == "default" else max_depth
    own = Family(settings.family)
    if isinstance(family, str):
        families = [Family(name.strip()) for name in family.split(",")]
    else:
        families = [own if family is None else Family(family)]
    by_arc_scores, plane = settings.parser == "graph" or family is not None, None
    if settings.enhancer and (enhanced or settings.enhanced):
        plane = _second_plane([one for one in families if not holds_only_trees(one)], own)
        families = list(filter(holds_only_trees, families))
        by_arc_scores = settings.parser == "graph" or (family is not None and bool(families))
        families = families or [tree_family(settings)]
    bounded = max_depth not in ("default", None) or max_layers is not None
    if not by_arc_scores:
        given = {"layer bound": max_layers is not None, "k-best list": k_best > 1, "confidence": confidence}
        _refuse_for_other_parsers(settings, max_depth, given | {"kept heads": keep_heads})
    if family is None and not has_chart(own) and bounded:
        families = [Family("noncrossing-tree")]  # `train` may have chosen a default that has no bounds.
    uncharted = [one.name for one in families if not has_chart(one)]
    if bounded and len(uncharted) == len(families):
        kind = "depth" if max_layers is None else "layer"
        raise UsageError(f"{uncharted[0]} has no {kind} bound. Drop it, or use a noncrossing family.")

    def space(one: Family) -> Space:
        if not has_chart(one):
            return Space(one, None)
        return Space(one, checked_bound(one, depth), checked_bound(one, max_layers, "layer"))

    def search(one: Family) -> Search:
        if not holds_only_trees(one):
            return Search(space(tree_family(settings)), space(one), graph_named=True)
        return Search(space(one), space(own) if settings.one_graph else None, graph_named=False)

    searches = tuple(map(search, families))
    margin = _checked_margin(margin, families)
    added = None if plane is None else space(plane)
    is_default = family is None and not bounded and not keep_heads
    return Options(
        searches, by_arc_scores, k_best, confidence, keep_heads, margin, label_constraints, added, is_default
    )
