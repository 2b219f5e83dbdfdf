"""The oracle of the systems that build each arc as early as they can."""

from collections import defaultdict

import numpy as np

from ncneural.compiling import compiled
from ncneural.graphs.crossings.planarity import crossings_graph
from ncneural.transitions.configuration import (
    HEAD,
    LENGTH,
    PLANE,
    Elementary,
    apply,
    heads_of,
    initial,
    record,
)
from ncneural.transitions.derivation import Arc, Derivation
from ncneural.transitions.nearest import any_crossing
from ncneural.transitions.observation import observe
from ncneural.transitions.systems import System


def derive_left_to_right(system: System, length: int, arcs: list[Arc], lost_arcs: int) -> Derivation:
    """The derivation of arcs that the system can build, all together."""
    wanted = np.zeros((3, len(arcs)), dtype=np.int64)
    wanted[0], wanted[1] = [head for head, _ in arcs], [word for _, word in arcs]
    if system.planes == 2 and any_crossing(wanted[0], wanted[1], length):
        wanted[2] = _switch_averse_planes(arcs)
    memory, (config,) = initial([length])
    # Besides its arcs, a word costs at most a Shift, two Reduces and a Switch.
    slots, flags, legal = system.blank_rows(4 * length + len(arcs) + 1)
    actions = _follow(memory, config, system.steps, system.requires, wanted, slots, flags, legal)
    slots, flags, legal = (rows[: len(actions)].copy() for rows in (slots, flags, legal))
    return Derivation(slots, flags, legal, actions, heads_of(memory, config).tolist(), lost_arcs)


def _switch_averse_planes(arcs: list[Arc]) -> list[int]:
    """The plane of each arc.

    Arcs are visited in the order in which they are built. One that is still free takes the active plane,
    which fixes the colours of its component of the crossings graph.
    """
    neighbours = crossings_graph(arcs)
    ending_at = defaultdict(list)
    for index, arc in sorted(enumerate(arcs), key=lambda item: (max(item[1]), -min(item[1]))):
        ending_at[max(arc)].append(index)
    plane: dict[int, int] = {}
    active = 0
    for indices in ending_at.values():
        for index in indices:
            if index not in plane:
                plane[index], reached = active, [index]
                for one in reached:
                    fresh = [other for other in neighbours.get(one, ()) if other not in plane]
                    plane.update(dict.fromkeys(fresh, 1 - plane[one]))
                    reached += fresh
        if any(plane[index] != active for index in indices):
            active = 1 - active
    return [plane[index] for index in range(len(arcs))]


@compiled
def _is_wanted(
    wanted: np.ndarray, first_arc: np.ndarray, next_arc: np.ndarray, head: int, word: int, plane: int
) -> bool:
    arc = first_arc[word]
    while arc >= 0 and wanted[0, arc] != head:
        arc = next_arc[arc]
    return arc >= 0 and wanted[2, arc] == plane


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
    """Take the first of an arc, Reduce, Switch and Shift that is called for, until none is legal.

    `wanted` has a column for each arc: its head, its dependent and its plane.
    """
    size = config[LENGTH] + 1
    unbuilt = np.zeros(size, np.int64)  # arcs that touch each word
    leftwards = np.zeros((2, size), np.int64)  # those of them that go left from it, by plane
    # A linked list of each word's incoming arcs.
    first_arc, next_arc = np.zeros(size, np.int64) - 1, np.zeros(wanted.shape[1], np.int64)
    for arc in range(wanted.shape[1]):
        head, word = wanted[0, arc], wanted[1, arc]
        unbuilt[word] += 1
        unbuilt[head] += 1
        leftwards[wanted[2, arc], max(word, head)] += 1
        next_arc[arc], first_arc[word] = first_arc[word], arc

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
                complete = memory[record(memory, config, top), HEAD] > top and not unbuilt[top]
                priority = 3 * (leftwards[plane, front] > 0 or complete)
            else:
                left, right = (second, top) if first == Elementary.UNSHIFT else (top, front)
                head, word = (right, left) if Elementary.LEFT_ARC.value in steps[action] else (left, right)
                too_early = Elementary.REDUCE.value in steps[action] and unbuilt[word] > 1
                priority = 4 * (_is_wanted(wanted, first_arc, next_arc, head, word, plane) and not too_early)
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
