"""The oracle of `dag-arc-standard`, by dynamic programming over its derivations.

A word under an arc must first be removed, by its last arc, and the parser can go back left only by
Right-Reduce or Right-Attach. So the choice of an action depends on arcs far ahead.

An item (end, i, j) starts with word i at the front, and removes all the words between i and j. It ends
_FORWARD, with i on top and j at the front, or _BACK, with i at the front again. Words 0 and n+1 are walls.
The words that stay to the end count as left dependents of the right wall.
"""

import numpy as np

from ncneural.compiling import compiled
from ncneural.transitions.configuration import apply, arcs_of, heads_of, initial
from ncneural.transitions.derivation import Arc, Derivation
from ncneural.transitions.observation import observe
from ncneural.transitions.systems import System

_FORWARD, _BACK = range(2)
_Item = tuple[int, int, int]
#: Breaks ties in favour of removing a word early, so that a tree is derived as in `arc-standard`.
_ATTACH_COST = 1e-9


def derive_bottom_up(system: System, length: int, arcs: list[Arc]) -> Derivation:
    """The derivation that builds the most of the arcs, and adds the fewest others to do so."""
    actions = np.array([system.action_names.index(name) for name in _best_actions(length, arcs)], np.int64)
    memory, (config,) = initial([length])
    slots, flags, legal = system.blank_rows(len(actions))
    for time, action in enumerate(actions):
        observe(memory, config, system.steps, system.requires, slots[time], flags[time], legal[time])
        apply(memory, config, system.steps, action)
    lost = len(set(arcs).difference(arcs_of(memory, config)))
    return Derivation(slots, flags, legal, actions, heads_of(memory, config).tolist(), lost)


def _gains(length: int, arcs: list[Arc]) -> np.ndarray:
    """[head, dependent]. All the false arcs together cost less than one true arc gains."""
    gains = np.full((length + 2, length + 2), -0.5 / (length + 1))
    true = np.zeros(gains.shape, dtype=bool)
    for head, word in arcs:
        true[head, word] = True
    for head, word in arcs:  # Of the false heads, a word prefers its head's head.
        gains[true[:, head], word] = -0.4 / (length + 1)
    gains[true], gains[-1] = 1, 0
    gains[0] = gains[:, 0] = gains[:, -1] = -np.inf
    return gains


@compiled
def _fill(reduce: np.ndarray, attach: np.ndarray, best: np.ndarray, last: np.ndarray) -> None:
    """Each item's best gain, and the word k that it removes last; or 0, for _BACK and then Shift."""
    for width in range(2, len(reduce)):
        for i in range(len(reduce) - width):
            j = i + width
            best[_FORWARD, i, j] = best[_BACK, i, j] = -np.inf
            for k in range(i + 1, j):
                left, right = best[_FORWARD, i, k], best[_FORWARD, k, j]
                returned = max(best[_BACK, k, j], right + attach[k, j])
                by_right_reduce = left + max(0.0, attach[k, i]) + returned + reduce[i, k]
                if by_right_reduce > best[_BACK, i, j]:
                    best[_BACK, i, j], last[_BACK, i, j] = by_right_reduce, k
                attached = max(0.0, attach[i, k], attach[k, i]) + max(0.0, attach[k, j])
                by_left_reduce = left + right + attached + reduce[j, k]
                if by_left_reduce > best[_FORWARD, i, j]:
                    best[_FORWARD, i, j], last[_FORWARD, i, j] = by_left_reduce, k
            if best[_BACK, i, j] >= best[_FORWARD, i, j]:
                best[_FORWARD, i, j], last[_FORWARD, i, j] = best[_BACK, i, j], 0


def _best_actions(length: int, arcs: list[Arc]) -> list[str]:
    reduce = _gains(length, arcs)
    attach = reduce - _ATTACH_COST
    best, last = np.zeros((2, *reduce.shape)), np.zeros((2, *reduce.shape), dtype=np.int64)
    _fill(reduce, attach, best, last)

    def parts(end: int, i: int, j: int) -> list[_Item | str]:
        if not (k := int(last[end, i, j])):
            return [(_BACK, i, j), "Shift"] if end == _FORWARD else []
        found: list[_Item | str] = [(_FORWARD, i, k)]
        if attach[k, i] > 0:
            found.append("Left-Attach")
        if end == _BACK:
            if best[_BACK, k, j] >= best[_FORWARD, k, j] + attach[k, j]:
                return [*found, (_BACK, k, j), "Right-Reduce"]
            return [*found, (_FORWARD, k, j), "Right-Attach", "Right-Reduce"]
        if attach[i, k] > 0 > attach[k, i]:
            found += ["Right-Attach", "Shift"]
        found.append((_FORWARD, k, j))
        if attach[k, j] > 0:
            found += ["Right-Attach", "Shift"]
        return [*found, "Left-Reduce"] if j <= length else found

    actions = []
    pending: list[_Item | str] = [(_FORWARD, 0, length + 1)]
    while pending:
        if isinstance(part := pending.pop(), str):
            actions.append(part)
        else:
            pending += reversed(parts(*part))
    return actions[1:]  # The first would shift the left wall.
