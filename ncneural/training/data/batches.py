"""Each epoch's batches: examples of like length together, in an order that the seed and the epoch fix."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ncneural.features.characters import EXPAND, SENTENCE_END
from ncneural.segmentation.doubts import REACH
from ncneural.training.config import Config
from ncneural.training.data.examples import Example, ExampleMaker
from ncneural.training.data.running_text import RunningText

# Windows of running text, which teach the encoder to settle the segmenter's doubts, as a share of the words.
_WINDOW_SHARE = 0.12


def draw_windows(
    text: RunningText, doubts: np.ndarray, maker: ExampleMaker, random: np.random.Generator
) -> list[Example]:
    """Chosen by the segmenter's doubt and not by the answer, so the encoder's odds stay calibrated."""
    decisions = text.decisions[text.token_ends][:, [SENTENCE_END, EXPAND]]
    count = round(_WINDOW_SHARE * len(text.tokens) / (2 * REACH))
    windows = []
    for centre in random.choice(len(doubts), count, replace=False, p=doubts / doubts.sum()):
        before, after = random.integers(REACH - 3, REACH + 4, size=2)
        span = slice(max(0, centre + 1 - before), centre + 1 + after)
        windows.append(replace(maker.words(text.tokens[span]), boundaries=decisions[span]))
    return windows


def bucket(examples: Sequence[Example], config: Config, random: np.random.Generator) -> list[list[Example]]:
    """Batches of up to `batch_size` pieces with their padding, in random order."""
    sizes = np.array([example.pieces.ids.size for example in examples])
    batches: list[list[Example]] = [[]]
    longest = 0
    for index in np.argsort(sizes + 1.5 * random.random(len(sizes))):
        longest = max(longest, sizes[index])
        if batches[-1] and longest * (len(batches[-1]) + 1) > config.batch_size:
            batches.append([])
        batches[-1].append(examples[index])
    return [batches[index] for index in random.permutation(len(batches))]


def share_out(batches: list[list[Example]], *, rank: int, processes: int) -> list[list[Example]]:
    """Every process must take as many steps, so the first few batches may be used twice."""
    steps = -(-len(batches) // processes)
    return [batches[(step * processes + rank) % len(batches)] for step in range(steps)]
