"""Configurations, and the elementary transitions between them.

A configuration is a short row of registers, and a record for each word that holds its arcs, its place in
the stacks and the buffer, and its union-find link. The records are the leaves of an 8-way trie in a
`memory` that all configurations share. A write copies only the trie nodes above its record, so a beam
forks a configuration by copying the registers. A record keeps only the word's latest head, so the memory
also holds a linked list of all the arcs.
"""

from enum import IntEnum

import numpy as np

from ncneural.compiling import compiled


class Elementary(IntEnum):
    SHIFT = 1
    UNSHIFT = 2
    REDUCE = 3
    LEFT_ARC = 4
    RIGHT_ARC = 5
    SWITCH = 6


# Registers. Words count from 1, and 0 is no word; an empty buffer has FRONT = LENGTH + 1.
# WAITING is the last shifted word that has no head. SWITCHED lasts until the next Shift.
# Trie nodes from _OWNED up belong to this configuration alone, which may write them in place.
_NUM_REGISTERS = 12
LENGTH, TOP, INACTIVE_TOP, FRONT, PLANE, WAITING, LAST_ACTION, SWITCHED = range(8)
_TRIE, _HEIGHT, _OWNED, _LAST_ARC = range(8, _NUM_REGISTERS)
# Fields of a record, all 0 at first. BELOW + plane is the next word down that stack, or POPPED.
# NEXT is the next word of the buffer, if Unshift has changed it. _LINK is a parent, or minus a rank.
HEAD, LEFTMOST, RIGHTMOST, _LINK, NEXT, _WAITING_BEFORE, BELOW = range(7)
POPPED = -1
# Fields of a node in the list of arcs.
_ARC_HEAD, _ARC_DEPENDENT, _ARC_BEFORE = range(3)
# Node 0 of a memory is all zeros: the empty trie of any height. Node 1 counts the nodes in use.
_USED = (1, 0)


def initial(lengths: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """A memory, and the registers of each sentence's initial configuration."""
    registers = np.zeros((len(lengths), _NUM_REGISTERS), dtype=np.int64)
    registers[:, LENGTH] = lengths
    registers[:, _HEIGHT] = [((length + 1).bit_length() + 2) // 3 for length in lengths]
    registers[:, [FRONT, LAST_ACTION, _OWNED]] = 1, -1, 2
    # Enough for configurations that are never forked: two trie nodes a word, and the eight arcs a word
    # that two planes can hold.
    memory = np.zeros((2 + 10 * sum(lengths) + 16 * len(lengths), 8), dtype=np.int32)
    memory[_USED] = 2
    return memory, registers


def with_room_to_fork(memory: np.ndarray, registers: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The memory, grown if need be. An elementary transition writes four records and one arc at most."""
    needed = int(memory[_USED]) + steps.shape[1] * int((4 * (registers[:, _HEIGHT] + 1) + 1).sum())
    if needed <= len(memory):
        return memory
    grown = np.empty((2 * needed, 8), dtype=np.int32)
    grown[: len(memory)] = memory
    return grown


@compiled
def record(memory: np.ndarray, config: np.ndarray, word: int) -> int:
    """The node that holds the word's record, for reading."""
    node = config[_TRIE]
    for level in range(config[_HEIGHT] - 1, -1, -1):
        node = memory[node, (word >> 3 * level) & 7]
    return node


@compiled
def _own(memory: np.ndarray, config: np.ndarray, node: int) -> int:
    if node >= config[_OWNED]:
        return node
    copy = memory[_USED]
    memory[_USED] += 1
    for field in range(8):
        memory[copy, field] = memory[node, field]
    return copy


@compiled
def _writable(memory: np.ndarray, config: np.ndarray, word: int) -> int:
    node = config[_TRIE] = _own(memory, config, config[_TRIE])
    for level in range(config[_HEIGHT] - 1, -1, -1):
        branch = (word >> 3 * level) & 7
        memory[node, branch] = _own(memory, config, memory[node, branch])
        node = memory[node, branch]
    return node


@compiled
def find(memory: np.ndarray, config: np.ndarray, word: int) -> int:
    """The representative of the word's connected component."""
    while True:
        link = memory[record(memory, config, word), _LINK]
        if link <= 0:
            return word
        word = link


@compiled
def _add_arc(memory: np.ndarray, config: np.ndarray, head: int, dependent: int) -> None:
    arc = memory[_USED]
    memory[_USED] += 1
    memory[arc, _ARC_HEAD], memory[arc, _ARC_DEPENDENT] = head, dependent
    memory[arc, _ARC_BEFORE], config[_LAST_ARC] = config[_LAST_ARC], arc
    memory[_writable(memory, config, dependent), HEAD] = head
    node = _writable(memory, config, head)
    if dependent > head:
        memory[node, RIGHTMOST] = dependent
    elif not 0 < memory[node, LEFTMOST] < dependent:
        memory[node, LEFTMOST] = dependent
    while memory[record(memory, config, config[WAITING]), HEAD]:
        config[WAITING] = memory[record(memory, config, config[WAITING]), _WAITING_BEFORE]
    # Union by rank.
    one, two = find(memory, config, head), find(memory, config, dependent)
    if one == two:
        return
    one_node, two_node = _writable(memory, config, one), _writable(memory, config, two)
    if memory[one_node, _LINK] > memory[two_node, _LINK]:
        memory[one_node, _LINK] = two
    else:
        memory[one_node, _LINK] = min(memory[one_node, _LINK], memory[two_node, _LINK] - 1)
        memory[two_node, _LINK] = one


@compiled
def apply(memory: np.ndarray, config: np.ndarray, steps: np.ndarray, action: int) -> None:
    """Apply a legal action in place."""
    config[LAST_ACTION] = action
    for index in range(steps.shape[1]):
        step, top, front, plane = steps[action, index], config[TOP], config[FRONT], config[PLANE]
        if step == Elementary.SHIFT:
            node = _writable(memory, config, front)
            memory[node, BELOW + plane], memory[node, BELOW + 1 - plane] = top, config[INACTIVE_TOP]
            config[TOP] = config[INACTIVE_TOP] = front
            config[FRONT], config[SWITCHED] = max(memory[node, NEXT], front + 1), 0
            if not memory[node, HEAD] and front > config[WAITING]:
                memory[node, _WAITING_BEFORE], config[WAITING] = config[WAITING], front
        elif step == Elementary.UNSHIFT:  # Only systems with one stack have it.
            node = _writable(memory, config, top)
            config[TOP], config[FRONT], memory[node, NEXT] = memory[node, BELOW + plane], top, front
        elif step == Elementary.REDUCE:
            node = _writable(memory, config, top)
            config[TOP], memory[node, BELOW + plane] = memory[node, BELOW + plane], POPPED
        elif step == Elementary.LEFT_ARC:
            _add_arc(memory, config, front, top)
        elif step == Elementary.RIGHT_ARC:
            _add_arc(memory, config, top, front)
        elif step == Elementary.SWITCH:
            config[TOP], config[INACTIVE_TOP] = config[INACTIVE_TOP], top
            config[PLANE], config[SWITCHED] = 1 - plane, 1


@compiled
def advance(
    memory: np.ndarray, registers: np.ndarray, steps: np.ndarray, actions: np.ndarray, fork: bool
) -> None:
    """Apply one action to each configuration. With `fork`, they may share their records."""
    for row in range(len(registers)):
        if fork:
            registers[row, _OWNED] = memory[_USED]
        apply(memory, registers[row], steps, actions[row])


@compiled
def heads_of(memory: np.ndarray, config: np.ndarray) -> np.ndarray:
    heads = np.empty(config[LENGTH], np.int64)
    for index in range(len(heads)):
        heads[index] = memory[record(memory, config, index + 1), HEAD]
    return heads


@compiled
def arcs_of(memory: np.ndarray, config: np.ndarray) -> list[tuple[int, int]]:
    """The (head, dependent) arcs, the latest first."""
    arcs = []
    arc = config[_LAST_ARC]
    while arc:
        arcs.append((memory[arc, _ARC_HEAD], memory[arc, _ARC_DEPENDENT]))
        arc = memory[arc, _ARC_BEFORE]
    return arcs
