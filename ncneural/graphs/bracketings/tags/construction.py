"""The minimal automaton of a family's tag sequences within a depth, built level by level.

The encoding is that of Yli-Jyrä, "How to embed noncrossing trees in Universal Dependencies treebanks in a
low-complexity regular language". A state is a row that gives, for each suffix of its level, the state of the
level below to which that suffix leads; 0 if to none. Two states with the same future have the same row, so
the automaton comes out minimal, and the far larger set of stacks is never built.
"""

from functools import lru_cache
from itertools import product

import numpy as np
from jaxtyping import Int

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.tags.automaton import REJECT, TagAutomaton
from ncneural.graphs.bracketings.tags.levels import FORBIDDEN, GAP_STEP, Level, Levels, Word
from ncneural.graphs.bracketings.tags.tag import NO_EDGE, Tag
from ncneural.graphs.families.automaton import family_automaton
from ncneural.graphs.families.properties import EDGES

#: The most numbers in the rows of one level, and the most rows.
_MAX_CELLS, _MAX_ROWS = 100_000_000, 1_000_000
_MAX_DEPTH = 20

_Rows = Int[np.ndarray, "rows suffixes"]
_States = Int[np.ndarray, " rows"]


@lru_cache(maxsize=16)
def tag_automaton(properties: frozenset[str], depth: int, *, mark_roots: bool = False) -> TagAutomaton:
    """Accepts the tags of the graphs that have these properties and at most this weak depth."""
    if not 0 <= depth <= _MAX_DEPTH:
        raise UsageError(f"An automaton over tags needs a depth from 0 to {_MAX_DEPTH}, not {depth}.")
    family = family_automaton(properties)
    levels = Levels(family, mark_roots=mark_roots).within(depth)
    built = [_LevelStates(levels[0], height=0, first=1)]
    (start,) = built[0].number(np.array([levels[0].whole]) != FORBIDDEN)
    moves = []
    for height, level in enumerate(levels):
        states = built[height]
        after = states.explore()
        moves += [(states, word, False, after[word, step]) for word, step in after if step == GAP_STEP]
        if height < depth:
            above = _LevelStates(levels[height + 1], height + 1, states.stop)
            built.append(above)
            for word in dict.fromkeys(word for word, _ in after):
                # The extra column is that of FORBIDDEN.
                blocks = np.zeros((states.stop - states.first, family.size + 1), np.int32)
                for step in level.steps[1:]:
                    blocks[:, step] = after.get((word, step), 0)
                moves.append((states, word, True, above.number(blocks[:, above.level.whole])))
    return _assemble(built, moves, start)


class _LevelStates:
    """The distinct rows of one level, numbered from `first`."""

    def __init__(self, level: Level, height: int, first: int) -> None:
        self.level, self.height, self.first = level, height, first
        self._numbers: dict[bytes, int] = {}
        self._unexplored: list[_Rows] = []
        #: For each edge that can close the level, where each state goes with it.
        self.closed: dict[int, _States] = {}

    @property
    def stop(self) -> int:
        return self.first + len(self._numbers)

    def number(self, rows: _Rows) -> _States:
        """Each row's state, which may be new; 0 for a row that leads nowhere."""
        is_live = rows.any(axis=1)
        live = np.ascontiguousarray(rows[is_live], np.int32)
        known, numbers = len(self._numbers), self._numbers
        keys = live.view(f"V{4 * live.shape[1]}").ravel().tolist()
        found = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
        if len(numbers) > min(_MAX_ROWS, _MAX_CELLS // live.shape[1]):
            raise UsageError(
                f"This family's automaton over tags is too large at depth {self.height}. "
                f"Use a depth of {self.height - 1} or less."
            )
        distinct, places = np.unique(found, return_index=True)
        if len(numbers) > known:
            self._unexplored.append(live[places[distinct >= known]])
        states = np.zeros(len(rows), np.int32)
        states[is_live] = self.first + found
        return states

    def explore(self) -> dict[tuple[Word, int], _States]:
        """Finds the rest of the level's states. Returns where each goes with each word and step."""
        nothing = np.zeros(0, np.int32)
        after = {pair: [nothing] for pair in self.level.longer}
        closed = {edge: [nothing] for edge in self.level.ends}
        while self._unexplored:
            rows, self._unexplored = np.concatenate(self._unexplored), []
            for pair, longer in self.level.longer.items():
                after[pair].append(self.number(rows.take(longer, axis=1)))
            for edge, end in self.level.ends.items():
                closed[edge].append(rows[:, end].copy())
        self.closed = {edge: np.concatenate(parts) for edge, parts in closed.items()}
        return {pair: np.concatenate(parts) for pair, parts in after.items()}


def _assemble(
    built: list[_LevelStates], moves: list[tuple[_LevelStates, Word, bool, _States]], start: int
) -> TagAutomaton:
    """A tag closes a level or not, and then moves by its word, with a gap or by opening a level."""
    size = built[-1].stop
    moved = {(word, opens): np.zeros(size, np.int32) for _, word, opens, _ in moves}
    for states, word, opens, targets in moves:
        moved[word, opens][states.first : states.stop] = targets
    closed = {edge: np.zeros(size, np.int32) for edge in EDGES}
    for states in built[1:]:
        for edge, targets in states.closed.items():
            closed[edge][states.first : states.stop] = targets
    closed[NO_EDGE] = np.arange(size, dtype=np.int32)
    columns = {}
    for edge, (word, opens) in product(closed, moved):
        if (targets := moved[word, opens][closed[edge]]).any():
            tag = Tag(edge, word.to_left_end, word.to_right_end, opens, word.root)
            columns[tag] = np.where(targets, targets, REJECT)
    finals = np.zeros(size, bool)
    finals[1 : built[0].stop] = built[0].closed[NO_EDGE]
    tags = sorted(columns)
    return TagAutomaton.reachable(tags, np.stack([columns[tag] for tag in tags], axis=1), finals, start)
