"""The best valid tags of a padded batch, in torch. It stays on the scores' device and never reads a value.

A pass from the last word to the first gives the best score from each state to the end. The automaton is
deterministic, so a walk from the start state then needs no back pointers.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.bracket_tags.segments import segments
from ncneural.decoding.bracket_tags.tensor_heads import PADDING, heads_of_batch
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.limits import MAX_SCORE
from ncneural.decoding.tensor.batching import to_device
from ncneural.errors import InputError
from ncneural.graphs.bracketings.tags.automaton import REJECT, TagAutomaton

#: States are grouped by their number of transitions, padded to one of these or to the most that any has.
_WIDTHS = (4, 6, 8)
#: The most transitions times sentences in one step. A larger batch is searched in parts.
_STEP_BUDGET = 1 << 24


class TaggedTrees(NamedTuple):
    #: PADDING after a sentence's last word.
    tags: Int[Tensor, "batch n"]
    #: Words count from 1. The root word's head is 0, and so is that of padding.
    heads: Int[Tensor, "batch n"]


class _Tables(NamedTuple):
    """The automaton with its states in groups, and with a dead state in place of REJECT."""

    start: int
    table: Int[Tensor, "states tags"]
    finals: Bool[Tensor, " states"]
    #: The transitions of each group in turn, each group laid out as [width, states].
    tags: Int[Tensor, " transitions"]
    targets: Int[Tensor, " transitions"]
    shapes: list[tuple[int, int]]


@torch.no_grad()
def best_trees(
    tree_tags: TreeTags, scores: Float[Tensor, "batch n tags"], lengths: Int[Tensor, " batch"] | Sequence[int]
) -> TaggedTrees:
    """Each sentence's valid tags with the highest total score, and their heads.

    A score of -inf or NaN forbids a tag. If every tree has a forbidden tag, the result is still a tree.
    Lengths run from 1 to n, and the scores of padding are ignored.
    """
    lengths = torch.as_tensor(lengths)
    if scores.ndim != 3 or scores.shape[2] != len(tree_tags.tags) or not scores.shape[1]:
        raise InputError(
            f"Tag scores must have shape [batch, n >= 1, {len(tree_tags.tags)}], not {list(scores.shape)}."
        )
    batch, n, _ = scores.shape
    if lengths.shape != (batch,):
        raise InputError(f"lengths must have shape [{batch}], one a sentence, not {list(lengths.shape)}.")
    lengths = to_device(lengths, scores.device)
    is_word = torch.arange(n, device=scores.device) < lengths[:, None]
    # A fake tensor, which is of a subclass, must not outlive its mode in the cache.
    build = _tables if type(scores) is Tensor else _tables.__wrapped__
    tables = build(tree_tags.automaton(n), scores.device)
    scores = scores if scores.dtype == torch.float64 else scores.float()
    scores = scores.nan_to_num(-MAX_SCORE).clamp(-MAX_SCORE, MAX_SCORE)
    scores = scores - scores.amax(dim=2, keepdim=True)  # sums near 0 keep their precision
    size = max(1, _STEP_BUDGET // len(tables.targets))
    parts = zip(scores.split(size), is_word.split(size), strict=True)
    found = [_search(tables, *part) for part in parts] if batch else [is_word.long()]
    tags = torch.cat(found).masked_fill(~is_word, PADDING)
    return TaggedTrees(tags, heads_of_batch(tree_tags, tags))


def _search(
    tables: _Tables, scores: Float[Tensor, "batch n tags"], is_word: Bool[Tensor, "batch n"]
) -> Int[Tensor, "batch n"]:
    by_word = scores.permute(1, 2, 0).contiguous()
    batch, n = is_word.shape
    at_end = scores.new_zeros(len(tables.finals), batch).masked_fill(~tables.finals[:, None], -inf)

    def before(word: int, after: Float[Tensor, "states batch"]) -> Float[Tensor, "states batch"]:
        totals = after.index_select(0, tables.targets).add_(by_word[word].index_select(0, tables.tags))
        groups = totals.split([width * states for width, states in tables.shapes])
        best = [group.view(*shape, batch).amax(0) for group, shape in zip(groups, tables.shapes, strict=True)]
        return torch.where(is_word[:, word], torch.cat(best), at_end)

    runs = segments(n, at_end.numel())
    after_runs = [at_end]
    for run in reversed(runs[1:]):
        after = after_runs[-1]
        for word in reversed(run):
            after = before(word, after)
        after_runs.append(after)
    state, tags = tables.table.new_full((batch,), tables.start), []
    for run in runs:
        after_words = [after_runs.pop()]
        for word in reversed(run[1:]):
            after_words.append(before(word, after_words[-1]))
        for word in run:
            targets = tables.table.index_select(0, state).T.long()
            tags.append((by_word[word] + after_words.pop().gather(0, targets)).argmax(0))
            state = targets.gather(0, tags[-1][None])[0]
    return torch.stack(tags, dim=1)


@lru_cache(maxsize=16)
def _tables(automaton: TagAutomaton, device: torch.device) -> _Tables:
    table = np.pad(automaton.table, ((0, 1), (0, 0)), constant_values=REJECT)  # the dead state is number -1
    degrees = (table != REJECT).sum(axis=1)
    order = np.argsort(degrees, kind="stable")
    numbers = np.argsort(order).astype(np.int32)
    allowed_first = np.argsort(table[order] == REJECT, axis=1, kind="stable").astype(np.int32)
    table = numbers[table[order]]
    widths = [*(width for width in _WIDTHS if width < degrees.max()), int(degrees.max())]
    bounds = [0, *np.searchsorted(degrees[order], widths, side="right").tolist()]
    tags, targets = [], []
    for width, (first, stop) in zip(widths, pairwise(bounds), strict=True):
        tags.append(allowed_first[first:stop, :width].T)
        targets.append(np.take_along_axis(table[first:stop].T, tags[-1], axis=0))
    arrays = (table, np.append(automaton.finals, False)[order], *(_flat(parts) for parts in (tags, targets)))
    table_there, finals, tags_there, targets_there = (to_device(array, device) for array in arrays)
    return _Tables(int(numbers[0]), table_there, finals, tags_there, targets_there, [t.shape for t in tags])


def _flat(groups: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([group.ravel() for group in groups])
