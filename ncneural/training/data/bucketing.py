"""Batches of examples of like length, and each process's share of them."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ncneural.training.data.examples import Example

T = TypeVar("T")


def bucket(
    examples: Sequence[Example], batch_size: int, random: np.random.Generator, *, by_words: bool = False
) -> list[list[Example]]:
    """Batches of up to `batch_size` pieces, or words, with their padding; in random order."""
    sizes = np.array([len(example.forms) if by_words else example.pieces.ids.size for example in examples])
    return [[examples[index] for index in batch] for batch in bucket_sizes(sizes, batch_size, random)]


def bucket_sizes(sizes: np.ndarray, batch_size: int, random: np.random.Generator) -> list[list[int]]:
    """The same for items of these sizes, by their indices."""
    batches: list[list[int]] = []
    longest = 0
    for index in np.argsort(sizes + 1.5 * random.random(len(sizes))):
        longest = max(longest, sizes[index])
        if not batches or longest * (len(batches[-1]) + 1) > batch_size:
            batches.append([])
            longest = sizes[index]
        batches[-1].append(index)
    return [batches[index] for index in random.permutation(len(batches))]


def share_out(batches: Sequence[T], *, rank: int, processes: int, start: int = 0) -> list[T]:
    """From batch `start` on. Every process must take as many steps, so the first few may be used twice."""
    return [batches[(index + rank) % len(batches)] for index in range(start, len(batches), processes)]
