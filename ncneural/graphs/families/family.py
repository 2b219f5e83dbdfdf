"""A family of graphs: the search space of the decoder."""

from collections.abc import Iterable
from operator import index
from typing import Any

from ncneural.errors import InputError, UsageError
from ncneural.graphs.crossings.planarity import two_colouring
from ncneural.graphs.families.counting import count_derivations
from ncneural.graphs.families.names import ANY_TREE, NAMES, OUTSIDE_LATTICE, lattice, read_name
from ncneural.graphs.families.properties import satisfies
from ncneural.graphs.families.rules import table_for_length

_TREE = frozenset(NAMES["noncrossing-tree"])


class Family:
    """One of the 50 families of noncrossing graphs (Yli-Jyrä and Gómez-Rodríguez 2017), or of crossing trees.

    Give a name, such as "noncrossing-tree", "dag", "any-tree" or "2-planar-tree", or properties joined by
    "+", such as "acyclic+connected". Families that hold the same graphs are equal.
    """

    __slots__ = ("_name", "_properties")
    _name: str
    _properties: frozenset[str] | None

    def __init__(self, name: "str | Family") -> None:
        if isinstance(name, Family):
            self._name, self._properties = name._name, name._properties
        elif not isinstance(name, str):
            raise UsageError(f"A family is given by a string such as 'noncrossing-tree', not by {name!r}.")
        elif name.strip() in OUTSIDE_LATTICE:
            self._name, self._properties = name.strip(), None
        else:
            self._properties = read_name(name)
            self._name = lattice()[self._properties][0]

    @property
    def name(self) -> str:
        """The canonical name, the same however the family was given."""
        return self._name

    def count(self, n: int, max_depth: int | None = None, max_layers: int | None = None) -> int:
        """The exact number of graphs over n words, within the bounds that are given.

        `max_depth` bounds the weak-bracket depth, and `max_layers` how many edges lie one above another.
        """
        n = whole_number(n, "The number of words", least=1)
        max_depth, max_layers = checked_depth(self, max_depth), checked_depth(self, max_layers, "layer")
        if self._properties is not None:
            return count_derivations(table_for_length(n, self._properties, max_depth, max_layers), n)
        if self._name == ANY_TREE:
            return int(n ** (n - 1))
        raise UsageError(
            f"'{self}' has no rule table to count with. Count a noncrossing family or 'any-tree'."
        )

    def contains(self, n: int, arcs: Iterable[tuple[int, int]]) -> bool:
        """Whether the (head, dependent) arcs over words 1..n are a graph of the family.

        The root is not a vertex, so pairs with head 0 are ignored.
        """
        n = whole_number(n, "The number of words", least=1)
        between_words = {arc for arc in (_checked_arc(arc, n) for arc in arcs) if arc[0]}
        if self._properties is not None:
            return satisfies(self._properties, n, between_words)
        if not _is_tree(n, between_words):
            return False
        return self._name == ANY_TREE or two_colouring(sorted(between_words)) is not None

    def __eq__(self, other: object) -> bool:
        return self._name == other._name if isinstance(other, Family) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return f"Family({self._name!r})"

    def __str__(self) -> str:
        return self._name


def properties_of(family: Family) -> frozenset[str] | None:
    """Every property that all the family's graphs have; None for a family that allows crossing arcs."""
    return family._properties


def holds_only_trees(family: Family) -> bool:
    """Whether every graph of the family is a dependency tree."""
    return family._properties is None or family._properties >= _TREE


def checked_depth(family: Family, bound: int | None, kind: str = "depth") -> int | None:
    """A "depth" or "layer" bound as a plain int, or a UsageError if it is invalid for the family."""
    if bound is None:
        return None
    if family._properties is None:
        raise UsageError(
            f"A {kind} bound applies to noncrossing families only, not to '{family}'. "
            "Leave the bound out, or choose 'noncrossing-tree'."
        )
    return whole_number(bound, f"The {kind} bound", least=0)


def whole_number(value: Any, what: str, *, least: int) -> int:
    """The value as a plain int, or a UsageError that says what it should have been."""
    try:
        if not isinstance(value, bool) and index(value) >= least:
            return index(value)
    except TypeError:
        pass
    raise UsageError(f"{what} must be a whole number of at least {least}, not {value!r}.")


def _checked_arc(arc: Any, n: int) -> tuple[int, int]:
    try:
        head, dependent = map(index, arc)
    except (TypeError, ValueError):
        raise InputError(f"An arc is a (head, dependent) pair of word numbers, not {arc!r}.") from None
    if not (0 <= head <= n and 1 <= dependent <= n):
        raise InputError(f"The arc ({head}, {dependent}) lies outside the sentence: number words 1 to {n}.")
    return head, dependent


def _is_tree(n: int, arcs: set[tuple[int, int]]) -> bool:
    headless = set(range(1, n + 1)) - {dependent for _, dependent in arcs}
    if len(arcs) != n - 1 or len(headless) != 1:
        return False
    dependents: list[list[int]] = [[] for _ in range(n + 1)]
    for head, dependent in arcs:
        dependents[head].append(dependent)
    reached = list(headless)
    for word in reached:
        reached.extend(dependents[word])
    return len(reached) == n
