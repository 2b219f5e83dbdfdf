"""The k best graphs, by beam search down a chart of best scores.

The chart says exactly how well each partial derivation can be completed, and different partial derivations
have different completions. So a beam of width k loses none of the k best.
"""

from typing import NamedTuple

import numpy as np

from ncneural.decoding.cpu.jit import inlined, kernel
from ncneural.decoding.cpu.layout import Chart, Rules
from ncneural.decoding.cpu.walk import SPLIT_BITS, Scratch, list_options, within_bounds, write_graph

# The columns of a hypothesis. It stands at an item over words _I.._I+_W; it came from slot _PARENT of the
# step before by _RULE. _WAITING is the latest join whose right part is still to derive, as step * k + slot.
_ITEM, _I, _W, _PARENT, _RULE, _WAITING = range(6)
_SLOT_SHIFT = 44


class Beam(NamedTuple):
    """Every step's hypotheses, the last step's losses against the best graph, and a heap of candidates."""

    steps: np.ndarray
    losses: np.ndarray
    heap_losses: np.ndarray
    heap_options: np.ndarray

    @classmethod
    def large_enough(cls, words: int, k: int) -> "Beam":
        return cls(np.empty((3 * words, k, 6), np.int32), np.empty(k), np.empty(k), np.empty(k, np.int64))


@inlined
def _replace_worst(losses: np.ndarray, options: np.ndarray, size: int, loss: float, option: int) -> None:
    """Put a candidate in place of the root of a heap that has the greatest loss on top."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and losses[child + 1] > losses[child]:
            child += 1
        if losses[child] <= loss:
            break
        losses[at], options[at] = losses[child], options[child]
        at = child
    losses[at], options[at] = loss, option


@kernel
def search_beam(table: Rules, chart: Chart, lane: int, n: int, scratch: Scratch, beam: Beam) -> int:
    """Fill the beam with the best derivations of a sentence that has some, best first; return how many."""
    steps, losses, heap_losses, heap_options = beam
    k, live = len(losses), 1
    steps[0, 0, _ITEM], steps[0, 0, _I], steps[0, 0, _W], steps[0, 0, _WAITING] = table.goal, 0, n - 1, -1
    losses[0] = 0.0
    # Every derivation takes as many steps: n - 2 joins and 2n - 3 terms.
    for step in range(3 * n - 5):
        for slot in range(k):
            heap_losses[slot] = np.inf
        for slot in range(live):
            item = np.intp(steps[step, slot, _ITEM])
            i, w = np.intp(steps[step, slot, _I]), np.intp(steps[step, slot, _W])
            best = chart.cells[item * chart.plane + chart.rows[w] + i * chart.size + lane]
            for option in range(list_options(table, chart, lane, item, i, w, scratch)):
                loss = losses[slot] + (best - scratch.values[option])
                if loss < heap_losses[0]:
                    _replace_worst(
                        heap_losses, heap_options, k, loss, slot << _SLOT_SHIFT | scratch.options[option]
                    )
        live = 0
        for slot in range(k - 1, -1, -1):
            losses[slot], option = heap_losses[0], heap_options[0]
            _replace_worst(heap_losses, heap_options, slot, heap_losses[slot], heap_options[slot])
            if losses[slot] < np.inf:
                live += 1
                _advance(table.rules, steps, step, slot, option)
    return live


@inlined
def _advance(rules: np.ndarray, steps: np.ndarray, step: int, slot: int, option: int) -> None:
    """Write the hypothesis of the next step that taking an option leads to."""
    k, parent = steps.shape[1], option >> _SLOT_SHIFT
    rule, split = (option & (1 << _SLOT_SHIFT) - 1) >> SPLIT_BITS, option & (1 << SPLIT_BITS) - 1
    old, new = steps[step, parent], steps[step + 1, slot]
    new[_ITEM], new[_I], new[_W], new[_WAITING] = rules[rule, 0], old[_I], old[_W], old[_WAITING]
    new[_PARENT], new[_RULE] = parent, rule
    if split:
        new[_W], new[_WAITING] = split, (step + 1) * k + slot
    elif old[_W] == 1 and old[_WAITING] >= 0:
        left = steps[old[_WAITING] // k, old[_WAITING] % k]
        whole = steps[old[_WAITING] // k - 1, left[_PARENT]]
        new[_ITEM], new[_I], new[_W] = rules[left[_RULE], 1], left[_I] + left[_W], whole[_W] - left[_W]
        new[_WAITING] = whole[_WAITING]


@kernel
def write_beam(
    table: Rules,
    n: int,
    found: int,
    scratch: Scratch,
    beam: Beam,
    graphs: np.ndarray,
    stride: int,
    bounds: tuple[int, int],
) -> bool:
    """Write the graphs that `search_beam` found, one after another; False if one is beyond the `bounds`."""
    terms = scratch.terms
    for rank in range(found):
        slot, count = rank, 2 * n - 3
        for step in range(3 * n - 5, 0, -1):
            rule, slot = beam.steps[step, slot, _RULE], beam.steps[step, slot, _PARENT]
            old = beam.steps[step - 1, slot]
            if old[_ITEM] >= table.first_part:
                count -= 1
                terms[count, 0], terms[count, 1] = old[_I], old[_I] + old[_W]
                terms[count, 2] = table.rules[rule, 1]
        if not within_bounds(terms, 2 * n - 3, scratch.stack, bounds):
            return False
        write_graph(terms, 2 * n - 3, graphs, rank * stride * stride, stride)
    return True
