"""Whether one parser beats another by more than chance: McNemar's test and the paired bootstrap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncneural.evaluation.alignment import Alignment
from ncneural.evaluation.metrics import Attachments


@dataclass(frozen=True)
class Outcome:
    """One prediction's attachments, in terms of the gold data so that predictions can be paired."""

    #: Whether each gold word is attached rightly.
    right: NDArray[np.bool_]
    #: For each gold sentence, the numerator and the denominator of F1.
    terms: NDArray[np.float64]

    @classmethod
    def of(cls, alignment: Alignment, *, labelled: bool) -> "Outcome":
        gold, scored = alignment.gold, Attachments(alignment)
        right = np.zeros(len(gold.words), dtype=bool)
        right[[g for g, _ in (scored.labelled if labelled else scored.unlabelled)]] = True
        count = len(gold.ranges)
        home = np.repeat(np.arange(count), [len(words) for words in gold.ranges])
        # A predicted word belongs to the gold sentence in which it starts.
        starts = [alignment.predicted.spans[p][0] for p in scored.predicted]
        predicted_home = (
            np.searchsorted([start for start, _ in gold.sentence_spans], starts, side="right") - 1
        )
        words = np.bincount(np.concatenate([home[scored.gold], predicted_home]), minlength=count)
        return cls(right, np.stack([2.0 * np.bincount(home[right], minlength=count), words], axis=1))


def mcnemar(only_first: int, only_second: int) -> float:
    """The exact two-sided p-value, from the numbers of words that only one of two parsers gets right."""
    n = only_first + only_second
    log_all = math.lgamma(n + 1) - n * math.log(2)
    tail = math.fsum(
        math.exp(log_all - math.lgamma(k + 1) - math.lgamma(n - k + 1))
        for k in range(min(only_first, only_second) + 1)
    )
    return min(1.0, 2 * tail)


def bootstrap(outcomes: Sequence[Outcome], *, samples: int, seed: int) -> NDArray[np.float64]:
    """F1 in percent, as [samples, outcomes], over gold sentences drawn with replacement.

    All outcomes share each draw, so the differences between columns are those of the paired bootstrap.
    """
    terms = np.concatenate([outcome.terms for outcome in outcomes], axis=1)
    random, count = np.random.default_rng(seed), len(terms)
    sums = np.stack(
        [np.bincount(random.integers(count, size=count), minlength=count) @ terms for _ in range(samples)]
    )
    return 100 * sums[:, ::2] / np.maximum(sums[:, 1::2], 1)


def interval(draws: NDArray[np.float64]) -> tuple[float, float]:
    """The range that holds the middle 95% of the draws."""
    low, high = np.percentile(draws, [2.5, 97.5])
    return float(low), float(high)
