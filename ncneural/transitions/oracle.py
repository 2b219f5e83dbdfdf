"""A static oracle for every system: one canonical derivation for each tree."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Int, UInt8

from ncneural.compiling import compiled
from ncneural.graphs.crossings.lifting import require_tree
from ncneural.graphs.crossings.planarity import crossings_graph
from ncneural.transitions.configuration import PLANE, Elementary, apply, heads_of, initial
from ncneural.transitions.features import observe
from ncneural.transitions.nearest import nearest_forest, nearest_projective_tree
from ncneural.transitions.systems import System


@dataclass(frozen=True, slots=True)
class Derivation:
    """Each configuration on the way to a tree, as the scorer sees it, and the action taken in it."""

    slots: Int[np.ndarray, "step slot"]
    flags: UInt8[np.ndarray, "step flag"]
    legal: Bool[np.ndarray, "step action"]
    actions: Int[np.ndarray, " step"]
    #: The heads that the actions build, and the number of words whose head is not the one asked for.
    heads: list[int]
    lost_arcs: int


def derive(system: System, heads: Sequence[int]) -> Derivation:
    """Derive a tree, or as much of it as the system's class holds. `heads[i]` is the head of word i+1."""
    require_tree(heads)
    gold = list(heads)
    target = nearest_projective_tree(gold) if system.projective else nearest_forest(gold, system.planes)
    planes = _switch_averse_planes(target) if system.planes == 2 else [0] * (len(gold) + 1)
    memory, (config,) = initial([len(gold)])
    # A word costs at most a Shift, an arc, two Reduces and a Switch.
    slots, flags, legal = system.blank_rows(5 * len(gold) + 1)
    wanted = np.array([[0, *target], planes], dtype=np.int64)
    actions = _follow(memory, config, system.steps, system.requires, wanted, slots, flags, legal)
    built, taken = heads_of(memory, config).tolist(), len(actions)
    lost = sum(ours != theirs for ours, theirs in zip(built, gold, strict=True))
    return Derivation(slots[:taken].copy(), flags[:taken].copy(), legal[:taken].copy(), actions, built, lost)


def _switch_averse_planes(heads: list[int]) -> list[int]:
    """The plane of each word's arc, after an unused entry 0.

    Arcs are visited in the order in which they are built. One that is still free takes the active plane,
    which fixes the colours of its component of the crossings graph.
    """
    arcs = [(word, head) for word, head in enumerate(heads, 1) if head]
    neighbours = {arcs[i][0]: [arcs[j][0] for j in crossed] for i, crossed in crossings_graph(arcs).items()}
    if not neighbours:
        return [0] * (len(heads) + 1)
    ending_at = defaultdict(list)
    for word, head in sorted(arcs, key=lambda arc: (max(arc), -min(arc))):
        ending_at[max(word, head)].append(word)
    plane: dict[int, int] = {}
    active = 0
    for words in ending_at.values():
        for word in words:
            if word not in plane:
                plane[word], reached = active, [word]
                for arc in reached:
                    fresh = [other for other in neighbours.get(arc, ()) if other not in plane]
                    plane.update(dict.fromkeys(fresh, 1 - plane[arc]))
                    reached += fresh
        if any(plane[word] != active for word in words):
            active = 1 - active
    return [plane.get(word, 0) for word in range(len(heads) + 1)]


@compiled
def _follow(
    memory: np.ndarray,
    config: np.ndarray,
    steps: np.ndarray,
    requires: np.ndarray,
    wanted: np.ndarray,
    slots: np.ndarray,
    flags: np.ndarray,
    legal: np.ndarray,
) -> np.ndarray:
    """Take the first of an arc, Reduce, Switch and Shift that is called for, until none is legal."""
    heads, planes = wanted[0], wanted[1]
    unbuilt = np.zeros(len(heads), np.int64)  # arcs that touch each word
    leftwards = np.zeros((2, len(heads)), np.int64)  # those of them that go left from it, by plane
    for word in range(1, len(heads)):
        if heads[word]:
            unbuilt[word] += 1
            unbuilt[heads[word]] += 1
            leftwards[planes[word], max(word, heads[word])] += 1

    actions = np.zeros(len(slots), np.int64)
    for time in range(len(slots)):
        observe(memory, config, steps, requires, slots[time], flags[time], legal[time])
        top, front, second, plane = slots[time, 0], slots[time, 1], slots[time, 2], config[PLANE]
        best = 0
        for action in range(len(steps)):
            if not legal[time, action]:
                continue
            first = steps[action, 0]
            if first == Elementary.SHIFT:
                priority = 1
            elif first == Elementary.SWITCH:
                priority = 2 * (leftwards[1 - plane, front] > 0)
            elif first == Elementary.REDUCE:
                # The top hides a word that the front needs, or it is a left dependent with all its arcs.
                priority = 3 * (leftwards[plane, front] > 0 or (heads[top] > top and not unbuilt[top]))
            else:
                left, right = (second, top) if first == Elementary.UNSHIFT else (top, front)
                head, word = (right, left) if Elementary.LEFT_ARC.value in steps[action] else (left, right)
                too_early = Elementary.REDUCE.value in steps[action] and unbuilt[word] > 1
                priority = 4 * (heads[word] == head and planes[word] == plane and not too_early)
                if priority:
                    unbuilt[word] -= 1
                    unbuilt[head] -= 1
                    leftwards[plane, right] -= 1
            if priority > best:
                best, actions[time] = priority, action
            if best == 4:
                break
        if not best:
            break
        apply(memory, config, steps, actions[time])
    return actions[:time].copy()
