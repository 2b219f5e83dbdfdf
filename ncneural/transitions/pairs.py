"""What the easy-first scorer sees of a pair of words, and how the parser moves between pairs.

The words that have no head yet are pending: they are the stack and then the buffer. Two neighbours among
them are a pair, which is named by its right word. Shift and Unshift make a pair the top and the front.
"""

from typing import Any

import numpy as np

from ncneural.compiling import compiled
from ncneural.transitions import configuration as c
from ncneural.transitions.configuration import apply, record
from ncneural.transitions.observation import NUM_DISTANCES, distance_bucket

#: The rows of `steps`: the system's actions, and then Unshift. The three ways to wait are all Shift.
ATTACH_LEFT, ATTACH_RIGHT, WAIT, LEFT_LATER, RIGHT_LATER, _UNSHIFT = range(6)
#: The slots: the pair, the pending word on either side of it, and its words' outermost dependents.
LEFT, RIGHT, _BEFORE, _AFTER = range(4)
#: The leftmost dependent of the left or right word is in this slot, and the rightmost in the next.
LEFT_DEPENDENTS, RIGHT_DEPENDENTS = 4, 6
NUM_SLOTS = 8
# The flags: which of those four dependents exist, and the three distances between the pending words.
_FACTS = 4
NUM_FLAGS = _FACTS + 3 * NUM_DISTANCES
#: An attachment changes the rows of this many pairs at most: those whose slots span the removed word.
CHANGED_PAIRS = 3


def with_unshift(steps: np.ndarray) -> np.ndarray:
    return np.vstack([steps, np.eye(1, steps.shape[1], dtype=np.int64) * c.Elementary.UNSHIFT.value])


@compiled
def _observe(memory: np.ndarray, config: np.ndarray, slots: np.ndarray, flags: np.ndarray) -> None:
    """Fill one zeroed row each of `slots` and `flags`, for the top and the front."""
    left, right = config[c.TOP], config[c.FRONT]
    left_node, right_node = record(memory, config, left), record(memory, config, right)
    before, after = memory[left_node, c.BELOW], max(memory[right_node, c.NEXT], right + 1)
    if after > config[c.LENGTH]:
        after = 0
    slots[LEFT], slots[RIGHT], slots[_BEFORE], slots[_AFTER] = left, right, before, after
    for slot, node in ((LEFT_DEPENDENTS, left_node), (RIGHT_DEPENDENTS, right_node)):
        slots[slot], slots[slot + 1] = memory[node, c.LEFTMOST], memory[node, c.RIGHTMOST]
    for fact in range(_FACTS):
        flags[fact] = slots[LEFT_DEPENDENTS + fact] > 0
    flags[_FACTS + distance_bucket(right - left)] = 1
    if before:
        flags[_FACTS + NUM_DISTANCES + distance_bucket(left - before)] = 1
    if after:
        flags[_FACTS + 2 * NUM_DISTANCES + distance_bucket(after - right)] = 1


@compiled
def attach_and_observe(
    memory: np.ndarray,
    registers: np.ndarray,
    steps: np.ndarray,
    moves: np.ndarray,
    owners: np.ndarray,
    slots: np.ndarray,
    flags: np.ndarray,
) -> int:
    """Make the moves in order, and fill a row for each pair that a move changes. Returns the rows filled.

    A move is a column: a sentence, a pair and an action. A sentence's first move is to wait at word 1,
    which looks at every pair. `owners` gets the sentence of each row.
    """
    # Given plain constants, numba could compile `apply` again for each.
    shift: Any = np.int64(WAIT)
    unshift: Any = np.int64(_UNSHIFT)
    row = 0
    for move in range(moves.shape[1]):
        sentence, right, action = moves[0, move], moves[1, move], moves[2, move]
        config = registers[sentence]
        while config[c.FRONT] != right:
            apply(memory, config, steps, shift if config[c.FRONT] < right else unshift)
        count = config[c.LENGTH]
        if action != WAIT:
            # Either attachment leaves the head at the front, so the gap is just before it or just after.
            apply(memory, config, steps, action)
            count = CHANGED_PAIRS
            if action == ATTACH_LEFT and config[c.TOP]:
                apply(memory, config, steps, unshift)
            elif action == ATTACH_LEFT:
                count -= 1
        while count and config[c.FRONT] <= config[c.LENGTH]:
            if config[c.TOP]:
                owners[row] = sentence
                _observe(memory, config, slots[row], flags[row])
                row += 1
            apply(memory, config, steps, shift)
            count -= 1
    return row


@compiled
def easiest(ease: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The place of the first maximum in each stretch."""
    best = starts.copy()
    for index in range(len(starts)):
        for place in range(starts[index], ends[index]):
            if ease[place] > ease[best[index]]:
                best[index] = place
    return best
