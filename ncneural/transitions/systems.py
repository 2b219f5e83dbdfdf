"""Divisible transition systems: each transition is a composition of restricted elementary transitions.

After Gómez-Rodríguez and Nivre, "Divisible Transition Systems and Multiplanar Dependency Parsing", 3 and 5.
Transitions are unlabelled. There is no root word: a word that never gets a head is a root.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ncneural.errors import UsageError, did_you_mean
from ncneural.transitions import pairs
from ncneural.transitions.configuration import Elementary
from ncneural.transitions.observation import NUM_FLAGS, NUM_SLOTS, Condition


@dataclass(frozen=True)
class Transition:
    """Elementary transitions to apply in order, and the conditions under which the whole is legal."""

    steps: tuple[Elementary, ...]
    requires: Condition

    def when(self, condition: Condition) -> "Transition":
        """Restriction."""
        return Transition(self.steps, self.requires | condition)

    def then(self, *others: "Transition") -> "Transition":
        """Composition. This transition's conditions must ensure that the others can follow it."""
        return Transition(self.steps + tuple(step for other in others for step in other.steps), self.requires)


_BOTH_WORDS = Condition.TOP | Condition.FRONT
_SHIFT = Transition((Elementary.SHIFT,), Condition.FRONT)
_UNSHIFT = Transition((Elementary.UNSHIFT,), Condition.TOP)
_REDUCE = Transition((Elementary.REDUCE,), _BOTH_WORDS)
_SWITCH = Transition((Elementary.SWITCH,), Condition.FRONT | Condition.NOT_AFTER_SWITCH)
_LEFT_ARC = Transition((Elementary.LEFT_ARC,), _BOTH_WORDS | Condition.NO_LEFT_ARC)
_RIGHT_ARC = Transition((Elementary.RIGHT_ARC,), _BOTH_WORDS | Condition.NO_RIGHT_ARC)
# These two add an arc and remove its dependent.
_LEFT_REDUCE = _LEFT_ARC.then(_REDUCE)
_RIGHT_REDUCE = _RIGHT_ARC.then(_SHIFT, _REDUCE, _UNSHIFT)

_PLANAR = {"Shift": _SHIFT, "Left-Arc": _LEFT_ARC, "Right-Arc": _RIGHT_ARC, "Reduce": _REDUCE}
_NO_COVERED_ROOTS = {"Reduce": _REDUCE.when(Condition.TOP_HEADED)}
_BOTTOM_UP = {"Shift": _SHIFT, "Left-Arc": _LEFT_REDUCE}
_UNSHIFT_ONE_OF_TWO = _UNSHIFT.when(Condition.TWO_STACKED)
_PLANAR_SYSTEMS = {"two-planar": _PLANAR | {"Switch": _SWITCH}, "planar": _PLANAR}
TREE_SYSTEMS = {
    "arc-eager": _BOTTOM_UP | {"Right-Arc": _RIGHT_ARC.then(_SHIFT)} | _NO_COVERED_ROOTS,
    "arc-standard": _BOTTOM_UP | {"Right-Arc": _RIGHT_REDUCE},
    "hybrid": _BOTTOM_UP | {"Right-Arc": _UNSHIFT_ONE_OF_TWO.then(_RIGHT_ARC, _SHIFT, _REDUCE)},
    # Example 5. The search reaches the pair of its choice by Shift and Unshift: see `pairs`.
    "easy-first": {"Attach-Left": _LEFT_REDUCE, "Attach-Right": _RIGHT_REDUCE}
    | dict.fromkeys(["Wait", "Left-Later", "Right-Later"], _SHIFT),
}
# Examples 7 and 8, after Sagae and Tsujii. For all their name, both can build cycles.
_DAG_SYSTEMS = {
    "dag-arc-standard": {
        "Shift": _SHIFT,
        "Left-Reduce": _LEFT_REDUCE,
        "Right-Reduce": _RIGHT_REDUCE,
        "Left-Attach": _LEFT_ARC.when(Condition.NO_RIGHT_ARC),
        "Right-Attach": _RIGHT_ARC.when(Condition.NO_LEFT_ARC).then(_UNSHIFT),
    },
    "dag-arc-eager": _PLANAR | _NO_COVERED_ROOTS,
}
_SYSTEMS = _PLANAR_SYSTEMS | TREE_SYSTEMS | _DAG_SYSTEMS

#: The constraints that hold unless they are turned off, and the name that turns each off.
OPPOSITES = {"single-head": "multiple-heads", "acyclicity": "cycles"}
_CONSTRAINTS = (*OPPOSITES, "no-covered-roots", *OPPOSITES.values())
# How they restrict a transition that begins with an arc (Propositions 2 and 3).
_RESTRICTIONS = {
    "single-head": {
        Elementary.LEFT_ARC: Condition.TOP_HEADLESS,
        Elementary.RIGHT_ARC: Condition.FRONT_HEADLESS,
    },
    "acyclicity": {Elementary.LEFT_ARC: Condition.UNCONNECTED, Elementary.RIGHT_ARC: Condition.UNCONNECTED},
}


@dataclass(frozen=True)
class System:
    """Named transitions. An action is the index of one of them."""

    name: str
    action_names: tuple[str, ...]
    transitions: tuple[Transition, ...]
    single_head: bool
    #: No cycles, even if the directions of the arcs are ignored.
    acyclic: bool

    @property
    def builds_trees(self) -> bool:
        return self.single_head and self.acyclic

    @property
    def easy_first(self) -> bool:
        """Its scorer's rows are pairs of words, where those of the other systems are configurations."""
        return self.name == "easy-first"

    @property
    def num_actions(self) -> int:
        return len(self.transitions)

    @property
    def num_slots(self) -> int:
        if self.easy_first:
            return pairs.NUM_SLOTS
        return NUM_SLOTS if self.planes == 2 else NUM_SLOTS - 2

    @property
    def num_flags(self) -> int:
        return pairs.NUM_FLAGS if self.easy_first else NUM_FLAGS

    def blank_rows(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Zeroed slots, flags and legal actions for that many configurations."""
        return (
            np.zeros((count, self.num_slots), dtype=np.int64),
            np.zeros((count, self.num_flags), dtype=np.uint8),
            np.zeros((count, self.num_actions), dtype=bool),
        )

    @cached_property
    def planes(self) -> int:
        return 2 if _SWITCH in self.transitions else 1

    @cached_property
    def projective(self) -> bool:
        """Only a Reduce that can pop a headless word lets an arc cover a root (Proposition 1)."""
        return _REDUCE not in self.transitions

    @cached_property
    def steps(self) -> np.ndarray:
        """For the kernels: each action's elementary transitions, padded with 0."""
        width = max(len(transition.steps) for transition in self.transitions)
        return np.array([[*t.steps, *[0] * (width - len(t.steps))] for t in self.transitions], dtype=np.int64)

    @cached_property
    def requires(self) -> np.ndarray:
        """For the kernels: each action's conditions."""
        return np.array([transition.requires for transition in self.transitions], dtype=np.int64)


def make_system(name: str, constraints: Iterable[str] = ()) -> System:
    """The system of that name. `no-covered-roots` restricts `planar` to projective trees.

    `single-head` and `acyclicity` hold, named or not, in all but the DAG systems. In `planar` and
    `two-planar`, `multiple-heads` and `cycles` turn them off.
    """
    named = list(constraints)
    _require_known("transition system", name, _SYSTEMS)
    for constraint in named:
        _require_known("constraint", constraint, _CONSTRAINTS)
    _require_compatible(name, named)
    transitions = _SYSTEMS[name]
    if "no-covered-roots" in named and "Reduce" in transitions:
        transitions = transitions | _NO_COVERED_ROOTS
    held = [one for one, opposite in OPPOSITES.items() if opposite not in named and name not in _DAG_SYSTEMS]
    restricted = list(transitions.values())
    for constraint in held:
        restricted = [t.when(_RESTRICTIONS[constraint].get(t.steps[0], Condition(0))) for t in restricted]
    return System(name, tuple(transitions), tuple(restricted), "single-head" in held, "acyclicity" in held)


def _require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise UsageError(
            f"Unknown {what} '{name}'.{did_you_mean(name, known)} Choose from {', '.join(known)}."
        )


def _require_compatible(name: str, constraints: list[str]) -> None:
    if name == "two-planar" and "no-covered-roots" in constraints:
        raise UsageError(
            "'no-covered-roots' needs a single stack: with two, a word may leave one before it gets its "
            "head on the other. Drop the constraint, or use 'planar'."
        )
    for constraint, opposite in OPPOSITES.items():
        if constraint in constraints and opposite in constraints:
            raise UsageError(f"'{constraint}' and '{opposite}' contradict each other. Drop one of them.")
        refused = opposite if name in TREE_SYSTEMS else constraint
        if refused in constraints and name not in _PLANAR_SYSTEMS:
            raise UsageError(f"'{name}' cannot take '{refused}'. Drop it, or use 'planar' or 'two-planar'.")
