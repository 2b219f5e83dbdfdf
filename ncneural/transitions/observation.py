"""What a scorer sees of a configuration, and which actions are legal in it."""

from enum import IntFlag

import numpy as np

from ncneural.compiling import compiled
from ncneural.transitions import configuration as c
from ncneural.transitions.configuration import find, record

#: The words on show. A system with one stack leaves out the last two.
_SLOT_NAMES = (
    "top",
    "front",
    "second of the stack",
    "third of the stack",
    "second of the buffer",
    "rightmost dependent of the top",
    "leftmost dependent of the front",
    "last shifted word without a head",
    "top of the inactive stack",
    "second of the inactive stack",
)
NUM_SLOTS = len(_SLOT_NAMES)
_FACTS, _LAST_ACTIONS, NUM_DISTANCES = 14, 5, 6
NUM_FLAGS = _FACTS + _LAST_ACTIONS + NUM_DISTANCES


class Condition(IntFlag):
    """Sets of configurations to which a transition can be restricted."""

    TOP = 1  # The active stack is not empty.
    FRONT = 2  # The buffer is not empty.
    TWO_STACKED = 4
    TOP_HEADED = 8
    TOP_HEADLESS = 16
    FRONT_HEADLESS = 32
    UNCONNECTED = 64  # No path joins the top and the front.
    NOT_AFTER_SWITCH = 128
    NO_LEFT_ARC = 256  # No arc goes from the front to the top.
    NO_RIGHT_ARC = 512


# numba reads plain integers, but not flags.
_TOP, _FRONT, _TWO_STACKED, _TOP_HEADED, _TOP_HEADLESS, _FRONT_HEADLESS, *_OTHERS = map(int, Condition)
_UNCONNECTED, _NOT_AFTER_SWITCH, _NO_LEFT_ARC, _NO_RIGHT_ARC = _OTHERS


@compiled
def distance_bucket(distance: int) -> int:
    """0 to 5, for 1, 2, up to 4, up to 8, up to 16, and more."""
    bucket = 0
    while bucket < NUM_DISTANCES - 1 and distance > 1 << bucket:
        bucket += 1
    return bucket


@compiled
def observe(
    memory: np.ndarray,
    config: np.ndarray,
    steps: np.ndarray,
    requires: np.ndarray,
    slots: np.ndarray,
    flags: np.ndarray,
    legal: np.ndarray,
) -> None:
    """Fill one zeroed row each of `slots`, `flags` and `legal`. When no action is legal, parsing ends."""
    top, inactive, last = config[c.TOP], config[c.INACTIVE_TOP], config[c.LAST_ACTION]
    front = config[c.FRONT] if config[c.FRONT] <= config[c.LENGTH] else 0
    below, inactive_below = c.BELOW + config[c.PLANE], c.BELOW + 1 - config[c.PLANE]
    # Word 0 has a record of zeros, so a missing word needs no special case.
    top_node, front_node = record(memory, config, top), record(memory, config, front)
    second = memory[top_node, below]
    second_node = record(memory, config, second)
    third = memory[second_node, below]
    following = max(memory[front_node, c.NEXT], front + 1)
    top_head, front_head = memory[top_node, c.HEAD], memory[front_node, c.HEAD]
    connected = top > 0 and find(memory, config, top) == find(memory, config, front)
    # A word meets those on its right from the nearest to the farthest. So a Left-Arc is the top's latest
    # head, unless Unshift has let it take another; then there is one stack, and the top is the leftmost.
    left_arc = 0 < top_head == front or 0 < memory[front_node, c.LEFTMOST] == top
    right_arc = 0 < memory[top_node, c.RIGHTMOST] == front

    slots[0], slots[1], slots[2], slots[3] = top, front, second, third
    slots[4] = following if front and following <= config[c.LENGTH] else 0
    slots[5], slots[6] = memory[top_node, c.RIGHTMOST], memory[front_node, c.LEFTMOST]
    slots[7] = config[c.WAITING]

    flags[0], flags[1] = 0 < top_head < top, top_head > top
    flags[2], flags[3] = 0 < memory[second_node, c.HEAD] < second, memory[second_node, c.HEAD] > second
    flags[4] = memory[record(memory, config, third), c.HEAD] > 0
    flags[5], flags[6] = front_head > 0, connected
    flags[7], flags[8] = left_arc, right_arc
    flags[9] = 0 < top_head == second
    if len(slots) == NUM_SLOTS:
        inactive_node = record(memory, config, inactive)
        slots[8], slots[9] = inactive, memory[inactive_node, inactive_below]
        flags[10], flags[11] = memory[inactive_node, c.HEAD] > 0, inactive == top
        flags[12], flags[13] = memory[top_node, inactive_below] == c.POPPED, config[c.SWITCHED]
    if last >= 0:
        flags[_FACTS + last] = 1
    if top and front:
        flags[_FACTS + _LAST_ACTIONS + distance_bucket(front - top)] = 1

    holds = (
        _TOP * (top > 0)
        | _FRONT * (front > 0)
        | _TWO_STACKED * (second > 0)
        | (_TOP_HEADED if top_head else _TOP_HEADLESS)
        | _FRONT_HEADLESS * (front_head == 0)
        | _UNCONNECTED * (not connected)
        | _NOT_AFTER_SWITCH * (last < 0 or steps[last, 0] != c.Elementary.SWITCH)
        | _NO_LEFT_ARC * (not left_arc)
        | _NO_RIGHT_ARC * (not right_arc)
    )
    for action in range(len(requires)):
        legal[action] = requires[action] & holds == requires[action]


@compiled
def observe_all(
    memory: np.ndarray,
    registers: np.ndarray,
    steps: np.ndarray,
    requires: np.ndarray,
    slots: np.ndarray,
    flags: np.ndarray,
    legal: np.ndarray,
) -> None:
    for row in range(len(registers)):
        observe(memory, registers[row], steps, requires, slots[row], flags[row], legal[row])
