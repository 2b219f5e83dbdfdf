"""Divisible transition systems: each transition is a composition of restricted elementary transitions.

After Gómez-Rodríguez and Nivre, "Divisible Transition Systems and Multiplanar Dependency Parsing", 3 and 5.
Transitions are unlabelled. There is no root word: a word that never gets a head is a root.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ncneural.errors import UsageError, did_you_mean
from ncneural.transitions.configuration import Elementary
from ncneural.transitions.features import NUM_FLAGS, NUM_SLOTS, Condition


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
# The output is a tree, so every arc obeys Single-Head and Acyclicity.
_LEFT_ARC = Transition((Elementary.LEFT_ARC,), _BOTH_WORDS | Condition.TOP_HEADLESS | Condition.UNCONNECTED)
_RIGHT_ARC = Transition(
    (Elementary.RIGHT_ARC,), _BOTH_WORDS | Condition.FRONT_HEADLESS | Condition.UNCONNECTED
)

_PLANAR = {"Shift": _SHIFT, "Left-Arc": _LEFT_ARC, "Right-Arc": _RIGHT_ARC, "Reduce": _REDUCE}
_NO_COVERED_ROOTS = {"Reduce": _REDUCE.when(Condition.TOP_HEADED)}
_BOTTOM_UP = {"Shift": _SHIFT, "Left-Arc": _LEFT_ARC.then(_REDUCE)}
_UNSHIFT_ONE_OF_TWO = _UNSHIFT.when(Condition.TWO_STACKED)
_SYSTEMS = {
    "two-planar": _PLANAR | {"Switch": _SWITCH},
    "planar": _PLANAR,
    "arc-eager": _BOTTOM_UP | {"Right-Arc": _RIGHT_ARC.then(_SHIFT)} | _NO_COVERED_ROOTS,
    "arc-standard": _BOTTOM_UP | {"Right-Arc": _RIGHT_ARC.then(_SHIFT, _REDUCE, _UNSHIFT)},
    "hybrid": _BOTTOM_UP | {"Right-Arc": _UNSHIFT_ONE_OF_TWO.then(_RIGHT_ARC, _SHIFT, _REDUCE)},
}
_CONSTRAINTS = ("single-head", "acyclicity", "no-covered-roots")


@dataclass(frozen=True)
class System:
    """Named transitions. An action is the index of one of them."""

    name: str
    action_names: tuple[str, ...]
    transitions: tuple[Transition, ...]

    @property
    def num_actions(self) -> int:
        return len(self.transitions)

    @property
    def num_slots(self) -> int:
        return NUM_SLOTS if self.planes == 2 else NUM_SLOTS - 2

    @property
    def num_flags(self) -> int:
        return NUM_FLAGS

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

    `single-head` and `acyclicity` hold in every system, named or not.
    """
    if name not in _SYSTEMS:
        raise UsageError(
            f"Unknown transition system '{name}'.{did_you_mean(name, _SYSTEMS)} "
            f"Choose from {', '.join(_SYSTEMS)}."
        )
    transitions = _SYSTEMS[name]
    for constraint in constraints:
        if constraint not in _CONSTRAINTS:
            raise UsageError(
                f"Unknown constraint '{constraint}'.{did_you_mean(constraint, _CONSTRAINTS)} "
                f"Choose from {', '.join(_CONSTRAINTS)}."
            )
        if constraint == "no-covered-roots" and "Switch" in transitions:
            raise UsageError(
                "'no-covered-roots' needs a single stack: with two, a word may leave one before it gets its "
                "head on the other. Drop the constraint, or use 'planar'."
            )
        if constraint == "no-covered-roots" and "Reduce" in transitions:
            transitions = transitions | _NO_COVERED_ROOTS
    return System(name, tuple(transitions), tuple(transitions.values()))
