"""What each epoch trains on, in an order that the seed fixes, so that a run can go on from any step.

An epoch is a series of blocks. Only one block's silver sentences are in memory at a time.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from jaxtyping import Int

from ncneural.checkpoint.folder import ModelSpec
from ncneural.training.data.bucketing import bucket, share_out
from ncneural.training.data.collate import collate
from ncneural.training.data.examples import Example, ExampleMaker
from ncneural.training.data.targets import Target, silver_targets
from ncneural.training.data.tensors import EncoderInputs, Movable, TrainingBatch
from ncneural.training.plan import Plan

_PASSAGES_IN_A_BLOCK = 100


@dataclass(frozen=True)
class Position:
    """Where training stands: the epochs, the blocks of this epoch and the batches of this block done."""

    epoch: int = 0
    block: int = 0
    batch: int = 0


@dataclass(frozen=True)
class Step(Movable):
    batch: TrainingBatch
    #: For dropout.
    seed: int
    #: The share of the epoch that is done half-way through this step.
    share: float
    after: Position


@dataclass(frozen=True)
class _Block:
    gold: Sequence[Example]
    passages: Sequence[int]


class Epochs:
    def __init__(self, plan: Plan, spec: ModelSpec, targets: Sequence[Target], *, batch_size: int) -> None:
        self._plan, self._config, self._batch_size = plan, plan.config, batch_size
        self._unknown = spec.pieces.unknown
        self.maker = ExampleMaker(spec.labels, spec.pieces)
        self._gold: list[Example] = []
        for treebank in plan.treebanks:
            start = len(self._gold)
            self._gold += self.maker.sentences(treebank.train, targets[start : start + len(treebank.train)])

    def steps(
        self,
        start: Position,
        *,
        rank: int = 0,
        processes: int = 1,
        draw_windows: Callable[[np.random.Generator], list[Example]] | None = None,
    ) -> Iterator[Step]:
        """This process's steps, from `start` to the end of its epoch."""
        seed, epoch = self._config.seed, start.epoch
        random = np.random.default_rng([seed, epoch])
        gold = self._some_lower_cased(self._gold, random) + (draw_windows(random) if draw_windows else [])
        blocks = self._blocks(gold, epoch, random)
        edges = self._edges(blocks, len(gold))
        for number in range(start.block, len(blocks)):
            batches = self._batches(blocks[number], np.random.default_rng([seed, epoch, number + 1]))
            done = start.batch if number == start.block else 0
            for examples in share_out(batches, rank=rank, processes=processes, start=done):
                middle = (done + min(done + processes, len(batches))) / 2 / len(batches)
                done += processes
                noise = np.random.default_rng([seed, epoch, number + 1, done, rank])
                yield Step(
                    batch=self._with_dropped_pieces(collate(examples), noise),
                    seed=int(noise.integers(2**32)),
                    share=edges[number] + middle * (edges[number + 1] - edges[number]),
                    after=Position(epoch, number, done),
                )

    def _passages(self, epoch: int) -> Int[np.ndarray, " passages"]:
        """Each epoch goes on through the shuffled passages from where the last one stopped."""
        plan = self._plan
        if plan.silver is None or epoch >= plan.silver_epochs:
            return np.zeros(0, dtype=np.int64)
        count = math.ceil(plan.silver.passages * plan.silver_share)
        order = np.random.default_rng(self._config.seed).permutation(plan.silver.passages)
        return order.take(range(epoch * count, (epoch + 1) * count), mode="wrap")

    def _blocks(self, gold: list[Example], epoch: int, random: np.random.Generator) -> list[_Block]:
        passages = self._passages(epoch)
        if not len(passages):
            return [_Block(gold, [])]
        count = math.ceil(len(passages) / _PASSAGES_IN_A_BLOCK)
        parts = [part.tolist() for part in np.array_split(passages, count)]
        if epoch == self._plan.epochs - 1 and self._config.gold_last:  # No epoch of gold alone will follow.
            return [*(_Block([], part) for part in parts), _Block(gold, [])]
        shuffled = [gold[index] for index in random.permutation(len(gold))]
        return [_Block(shuffled[number::count], part) for number, part in enumerate(parts)]

    def _edges(self, blocks: list[_Block], gold: int) -> list[float]:
        """The share of the epoch's words before each block, and then 1."""
        silver = self._plan.silver
        in_example = self._plan.words / gold
        in_passage = silver.words / silver.passages if silver else 0
        words = [len(block.gold) * in_example + len(block.passages) * in_passage for block in blocks]
        return (np.cumsum([0, *words]) / sum(words)).tolist()

    def _batches(self, block: _Block, random: np.random.Generator) -> list[list[Example]]:
        examples = list(block.gold)
        for number in block.passages:
            assert self._plan.silver is not None
            sentences = self._plan.silver.passage(number)
            targets = silver_targets(sentences, self._config)
            silver = self.maker.sentences(sentences, targets, weight=self._config.silver_weight)
            examples += self._some_lower_cased(silver, random)
        return bucket(examples, self._batch_size, random, by_words=self._config.light)

    def _some_lower_cased(self, examples: list[Example], random: np.random.Generator) -> list[Example]:
        lowered = random.random(len(examples)) < self._config.lower_case
        return [
            self.maker.lower_cased(example) if lower else example
            for example, lower in zip(examples, lowered, strict=True)
        ]

    def _with_dropped_pieces(self, batch: TrainingBatch, random: np.random.Generator) -> TrainingBatch:
        inputs = batch.inputs
        assert isinstance(inputs, EncoderInputs)
        dropped = torch.from_numpy(random.random(inputs.ids.shape) < self._config.piece_dropout)
        ids = inputs.ids.masked_fill(dropped & (inputs.shapes > 0), self._unknown)
        return replace(batch, inputs=replace(inputs, ids=ids))
