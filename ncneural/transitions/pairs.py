"""What the easy-first scorer sees of a pair of words, and how the parser moves between pairs.

The words that have no head yet are pending: they are the stack and then the buffer. Two neighbours among
them are a pair, which is named by its right word. Shift and Unshift make a pair the top and the front.
"""

import numpy as np

from ncneural.compiling import compiled
from ncneural.transitions import configuration as c
from ncneural.transitions.configuration import apply, record
from ncneural.transitions.observation import NUM_DISTANCES, distance_bucket

#: The rows of `steps`: the system's three actions, and then Unshift.
ATTACH_LEFT, ATTACH_RIGHT, WAIT, _UNSHIFT = range(4)
#: The slots: the pair, the two pending words on either side of it, and its words' outermost dependents.
LEFT, RIGHT, _BEFORE, _AFTER, _SECOND_BEFORE, _SECOND_AFTER = range(6)
#: The leftmost dependent of the word in that slot is in this one, and the rightmost in the next.
LEFT_DEPENDENTS, RIGHT_DEPENDENTS = 6, 8
NUM_SLOTS = 10
# The flags: on which sides the four middle words have dependents, and the three distances between them.
_FACTS = 8
NUM_FLAGS = _FACTS + 3 * NUM_DISTANCES
#: An attachment changes the rows of this many pairs at most: those whose slots span the removed word.
CHANGED_PAIRS = 5


def with_unshift(steps: np.ndarray) -> np.ndarray:
    return np.vstack([steps, np.eye(1, steps.shape[1], dtype=np.int64) * c.Elementary.UNSHIFT.value])


@compiled
def _after(memory: np.ndarray, config: np.ndarray, word: int) -> int:
    following = max(memory[record(memory, config, word), c.NEXT], word + 1)
    return following if word and following <= config[c.LENGTH] else 0


@compiled
def _observe(memory: np.ndarray, config: np.ndarray, slots: np.ndarray, flags: np.ndarray) -> None:
    """Fill one zeroed row each of `slots` and `flags`, for the top and the front."""
    left, right = config[c.TOP], config[c.FRONT]
    before, after = memory[record(memory, config, left), c.BELOW], _after(memory, config, right)
    slots[LEFT], slots[RIGHT], slots[_BEFORE], slots[_AFTER] = left, right, before, after
    slots[_SECOND_BEFORE] = memory[record(memory, config, before), c.BELOW]
    slots[_SECOND_AFTER] = _after(memory, config, after)
    for slot in range(4):
        node = record(memory, config, slots[slot])
        leftmost, rightmost = memory[node, c.LEFTMOST], memory[node, c.RIGHTMOST]
        flags[2 * slot], flags[2 * slot + 1] = leftmost > 0, rightmost > 0
        if slot <= RIGHT:
            slots[LEFT_DEPENDENTS + 2 * slot], slots[LEFT_DEPENDENTS + 2 * slot + 1] = leftmost, rightmost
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

    A move is a column: a sentence, a pair and an action. To wait at word 1 is to look at every pair.
    `owners` gets the sentence of each row.
    """
    shift, unshift = np.int64(WAIT), np.int64(_UNSHIFT)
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
            for _ in range(2 if action == ATTACH_LEFT else 1):
                if config[c.TOP]:
                    apply(memory, config, steps, unshift)
                else:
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
