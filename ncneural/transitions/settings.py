"""The systems that a model's settings stand for: one for HEAD, and with `enhanced` one for DEPS."""

from collections.abc import Sequence
from typing import NamedTuple

from ncneural.errors import UsageError
from ncneural.transitions.systems import OPPOSITES, TREE_SYSTEMS, System, make_system

_DAG_OF = {"arc-standard": "dag-arc-standard", "arc-eager": "dag-arc-eager"}
_TREE_OF = {dag: tree for tree, dag in _DAG_OF.items()}


class ModelSystems(NamedTuple):
    tree: System
    graph: System | None


def model_systems(
    parser: str, constraints: Sequence[str] = (), *, enhanced: bool = False, beam: int = 1
) -> ModelSystems:
    """The systems of a transition model. Settings that do not go together are refused.

    HEAD is always a tree, so `single-head`, `acyclicity` and their opposites only bear on DEPS. If none of
    the four is named, DEPS may have both several heads and cycles.
    """
    named = make_system(parser, constraints)
    check_beam(named, beam)
    if not enhanced:
        require_trees(named)
        return ModelSystems(named, None)
    graph_parser = _DAG_OF.get(parser, parser)
    if graph_parser in TREE_SYSTEMS:
        raise UsageError(
            f"parser={parser} builds only trees. For enhanced=true, use two-planar, planar, "
            "dag-arc-eager or dag-arc-standard."
        )
    for_tree = [one for one in constraints if one not in OPPOSITES.values()]
    turned_off = [opposite for one, opposite in OPPOSITES.items() if one not in constraints]
    for_graph = [*constraints, *turned_off] if named.builds_trees else constraints
    return ModelSystems(
        make_system(_TREE_OF.get(parser, parser), for_tree), make_system(graph_parser, for_graph)
    )


def require_trees(system: System) -> None:
    if not system.builds_trees:
        raise UsageError(
            f"With several heads or cycles, {system.name} builds graphs, and HEAD holds only a tree. "
            "Set enhanced=true, to learn them from DEPS."
        )


def check_beam(system: System, beam: int) -> None:
    if beam < 1:
        raise UsageError(f"The beam is {beam}. Give 1 for greedy search, or more.")
    if beam > 1 and system.easy_first:
        raise UsageError(f"The beam is {beam}, but easy-first search is greedy. Give 1, or another parser.")
