"""The results of `evaluate` and `compare` as plain data, which is also their JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

from ncneural.evaluation.alignment import Alignment
from ncneural.evaluation.breakdown import Breakdown, Group
from ncneural.evaluation.metrics import Counts, count_metrics
from ncneural.evaluation.significance import Outcome, bootstrap, interval, mcnemar
from ncneural.treebank.sentence import Sentence


def evaluation_report(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, Any]:
    """Each metric's F1 at the top level, and under lower-case keys the counts and the breakdowns."""
    alignment = Alignment(gold, predicted)
    metrics, breakdown = count_metrics(alignment), Breakdown(alignment)
    groupings = {
        "by_relation": breakdown.by_relation(),
        "by_arc_length": breakdown.by_arc_length(),
        "by_sentence_length": breakdown.by_sentence_length(),
    }
    return {
        **_headlines(metrics, breakdown),
        "metrics": {
            name: {**_rates(counts), "aligned_accuracy": _rounded(counts.aligned_accuracy)}
            for name, counts in metrics.items()
        },
        **{key: {name: _rates(group) for name, group in groups.items()} for key, groups in groupings.items()},
    }


def comparison_report(
    gold: Sequence[Sentence],
    systems: Sequence[tuple[str, Sequence[Sentence]]],
    *,
    metric: str = "LAS",
    samples: int = 10_000,
    seed: int = 0,
) -> dict[str, Any]:
    """Each named system's scores, and every pair's difference in `metric` (UAS or LAS) with its tests."""
    rows, outcomes, scores = [], [], []
    for name, predicted in systems:
        alignment = Alignment(gold, predicted)
        metrics = count_metrics(alignment)
        rows.append({"name": name, **_headlines(metrics, Breakdown(alignment))})
        outcomes.append(Outcome.of(alignment, labelled=metric == "LAS"))
        scores.append(metrics[metric].f1)
    draws = bootstrap(outcomes, samples=samples, seed=seed)
    pairs = []
    for first, second in combinations(range(len(systems)), 2):
        only_first = int((outcomes[first].right & ~outcomes[second].right).sum())
        only_second = int((outcomes[second].right & ~outcomes[first].right).sum())
        pairs.append(
            {
                "first": systems[first][0],
                "second": systems[second][0],
                "difference": _rounded(scores[second] - scores[first]),
                "interval": list(map(_rounded, interval(draws[:, second] - draws[:, first]))),
                "only_first_right": only_first,
                "only_second_right": only_second,
                "mcnemar_p": mcnemar(only_first, only_second),
            }
        )
    return {
        "metric": metric,
        "samples": samples,
        "seed": seed,
        "systems": [
            {**row, "interval": list(map(_rounded, interval(draws[:, i])))} for i, row in enumerate(rows)
        ],
        "pairs": pairs,
    }


def _headlines(metrics: dict[str, Counts], breakdown: Breakdown) -> dict[str, Any]:
    return {
        **{name: _rounded(counts.f1) for name, counts in metrics.items()},
        "UEM": _rounded(breakdown.exact_match(labelled=False)),
        "LEM": _rounded(breakdown.exact_match(labelled=True)),
        "non_projective": _rates(breakdown.non_projective()),
    }


def _rates(counts: Counts | Group) -> dict[str, Any]:
    rates = {"precision": counts.precision, "recall": counts.recall, "f1": counts.f1}
    return {name: _rounded(rate) for name, rate in rates.items()} | asdict(counts)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2) + 0.0  # Adding zero turns -0.0 into 0.0.
