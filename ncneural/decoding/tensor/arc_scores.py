"""Arc scores that stay on a torch device, and their back end: only graphs and their scores leave it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from math import inf

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.backend import GroupSize, Task
from ncneural.decoding.checks import mark_within
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import MAX_SCORE, longest_arc
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.batching import group_size, to_device, to_host
from ncneural.decoding.tensor.queries import TorchQueries
from ncneural.errors import InputError
from ncneural.graphs.families.rules import RuleTable, rule_table


class TorchBackend:
    """For tensors on any device. `batch_size` is the most words in an unbounded chart, padding included."""

    def __init__(self, batch_size: int) -> None:
        self._batch_size = batch_size

    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        """Settles none: one more wait for the device would cost more than a smaller chart saves."""
        return np.arange(len(marks.lengths))

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        found = self._run(task, k, partial(TorchQueries(task.space).best, k=k))
        return mark_within(found._replace(scores=to_host(found.scores)).read_graphs(k), within, k, marks)

    def marginals(self, task: Task) -> FlatScores:
        return self._run(task, 1, lambda *batch: TorchQueries(task.space).marginals(*batch)[1])

    def _run(self, task: Task, k: int, query: Callable[[Tensor, Tensor], Tensor]) -> FlatScores:
        """What a query makes of padded scores and their lengths: k matrices a sentence."""

        def size(table: RuleTable, words: int) -> GroupSize:
            # A bound multiplies the chart's items, and the batch shrinks to match.
            growth = len(table.terms) / len(rule_table(task.space.properties).terms)
            return group_size(words, int(self._batch_size / max(growth, k)))

        groups = [group for group, _ in task.exact_groups(size)]
        answers = [query(*task.scores.padded(group)).flatten() for group in groups]
        return FlatScores.of_groups(torch.cat(answers), groups, task.scores.lengths)


class DeviceArcScores(ArcScores):
    """The host takes the families with crossing arcs, and sentences too long for the exact chart."""

    @cached_property
    def _copy_on_host(self) -> FlatScores:
        return self.flat._replace(scores=to_host(self.flat.scores))

    def on_host(self) -> FlatScores:
        return self._copy_on_host

    def forbidding(self, cells: np.ndarray) -> ArcScores:
        return self._with(self.flat.scores.index_fill(0, to_device(cells, self.flat.scores.device), -inf))

    def _read(self, flat: FlatScores, cells: np.ndarray) -> np.ndarray:
        return to_host(flat.scores[to_device(cells, flat.scores.device)])

    @cached_property
    def _are_numbers(self) -> bool:
        """If not, the host says which is wrong."""
        return bool(to_host((self.flat.scores < MAX_SCORE).all()))

    def _places(self, space: Space, sentences: np.ndarray) -> Iterator[tuple[ArcScores, np.ndarray]]:
        def fits(n: int) -> bool:
            with suppress(InputError):
                return space.has_chart and self._are_numbers and longest_arc(n, space) == n - 1
            return False

        lengths, indices = np.unique(self.flat.lengths[sentences], return_inverse=True)
        stays = np.array(list(map(fits, lengths.tolist())), bool)[indices]
        if not stays.all():
            yield from ArcScores(self.on_host())._places(space, sentences[~stays])
        if stays.any():
            yield self, sentences[stays]
