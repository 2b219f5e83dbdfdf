"""Easy-first parsing, after Goldberg and Elhadad, "An Efficient Algorithm for Easy-First Non-Directional
Dependency Parsing", as Example 5 of Gómez-Rodríguez and Nivre describes it.

The scorer says of each pair of neighbouring pending words whether to attach one to the other, or to wait.
The likeliest attachment of the whole sentence is made, and only the pairs around it are scored again.
"""

import random
from collections import Counter

import numpy as np

from ncneural.transitions import pairs
from ncneural.transitions.configuration import LENGTH, heads_of, initial
from ncneural.transitions.derivation import Derivation
from ncneural.transitions.pairs import ATTACH_LEFT, ATTACH_RIGHT, LEFT, RIGHT, WAIT
from ncneural.transitions.scoring import ActionScorer, log_probabilities
from ncneural.transitions.systems import System


def parse_easiest_first(
    system: System, memory: np.ndarray, registers: np.ndarray, score: ActionScorer
) -> None:
    """Build a tree in each initial configuration. Each call to the scorer adds one arc to every sentence."""
    lengths = registers[:, LENGTH]
    # A pair's entry in these arrays is at its sentence's start plus its right word.
    ends = np.cumsum(lengths + 1)
    starts = ends - lengths - 1
    ease = np.full((lengths + 1).sum(), -np.inf)
    best_action, left_word = np.zeros((2, len(ease)), dtype=np.int64)

    steps = pairs.with_unshift(system.steps)
    moves = np.array([np.arange(len(lengths)), np.ones_like(lengths), np.full_like(lengths, WAIT)])
    for pending_needed in range(2, lengths.max(initial=0) + 1):
        owners, slots, flags = _play(system, memory, registers, steps, moves)
        attachments = log_probabilities(score(owners, slots, flags), _all_legal(system, slots))[:, :WAIT]
        places = starts[owners] + slots[:, RIGHT]
        ease[places], best_action[places] = attachments.max(axis=1), attachments.argmax(axis=1)
        left_word[places] = slots[:, LEFT]

        live = np.flatnonzero(lengths >= pending_needed)
        chosen = pairs.easiest(ease, starts[live], ends[live])
        moves = np.array([live, chosen - starts[live], best_action[chosen]])
        # One of the two words goes. If the other still names a pair, that pair is about to be scored again.
        ease[chosen] = ease[starts[live] + left_word[chosen]] = -np.inf
    _play(system, memory, registers, steps, moves)


def derive_easiest_first(system: System, heads: list[int], lost_arcs: int) -> Derivation:
    """The rows that a search would score while it builds a projective tree, and the right action for each.

    An attachment is right if the arc is in the tree and its dependent has all its own dependents. If some
    are missing, the action is Left-Later or Right-Later, so that the scorer learns from that arc too.
    """
    memory, registers = initial([len(heads)])
    moves = [(0, 1, WAIT)]
    for word in _attachment_order(heads):
        head = heads[word - 1]
        moves.append((0, head, ATTACH_LEFT) if word < head else (0, word, ATTACH_RIGHT))
    _, slots, flags = _play(system, memory, registers, pairs.with_unshift(system.steps), np.array(moves).T)

    head_of = np.array([0, *heads])
    # A word takes its dependents from the inside out, so it has them all once it has the outermost.
    leftmost = {head: word for word, head in reversed(list(enumerate(heads, 1))) if word < head}
    rightmost = {head: word for word, head in enumerate(heads, 1) if word > head}
    outermost = np.array([(leftmost.get(word, 0), rightmost.get(word, 0)) for word in range(len(head_of))])
    actions = np.full(len(slots), WAIT)
    for now, later, dependent_slot, head_slot, its_dependents in (
        (ATTACH_LEFT, pairs.LEFT_LATER, LEFT, RIGHT, pairs.LEFT_DEPENDENTS),
        (ATTACH_RIGHT, pairs.RIGHT_LATER, RIGHT, LEFT, pairs.RIGHT_DEPENDENTS),
    ):
        words = slots[:, dependent_slot]
        complete = (slots[:, its_dependents : its_dependents + 2] == outermost[words]).all(axis=1)
        in_tree = head_of[words] == slots[:, head_slot]
        actions[in_tree] = np.where(complete[in_tree], now, later)
    built = heads_of(memory, registers[0]).tolist()
    return Derivation(slots, flags, _all_legal(system, slots), actions, built, lost_arcs)


def _attachment_order(heads: list[int]) -> list[int]:
    """The dependents, in a random order that is the same each time for a tree.

    The model chooses its own order when it parses, so training must show it many. Each arc is made some
    time after it becomes possible. Long arcs tend to wait longer, as they are seldom the easiest.
    """
    delay = random.Random(hash(tuple(heads))).random
    missing = Counter(heads)
    made_at: dict[int, float] = {}
    # When each word took its latest dependent on the left, and on the right.
    latest = [[0.0, 0.0] for _ in range(len(heads) + 1)]
    stack: list[int] = []
    for front in range(1, len(heads) + 1):
        stack.append(front)
        while len(stack) > 1:
            left, right = stack[-2:]
            word, head = (left, right) if heads[left - 1] == right else (right, left)
            if heads[word - 1] != head or missing[word]:
                break
            possible_at = max(*latest[word], latest[head][word > head])
            made_at[word] = latest[head][word > head] = possible_at + delay() * (right - left)
            missing[head] -= 1
            stack[-2:] = [head]
    return sorted(made_at, key=made_at.__getitem__)


def _play(
    system: System, memory: np.ndarray, registers: np.ndarray, steps: np.ndarray, moves: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make the moves. Returns the sentence, slots and flags of each pair that they change."""
    room = np.where(moves[2] == WAIT, registers[moves[0], LENGTH], pairs.CHANGED_PAIRS).sum()
    slots, flags, _ = system.blank_rows(room)
    owners = np.zeros(room, dtype=np.int64)
    count = pairs.attach_and_observe(memory, registers, steps, moves.copy(), owners, slots, flags)
    return owners[:count], slots[:count], flags[:count]


def _all_legal(system: System, slots: np.ndarray) -> np.ndarray:
    return np.ones((len(slots), system.num_actions), dtype=bool)
