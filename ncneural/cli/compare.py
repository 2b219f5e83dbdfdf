"""`ncneural compare`."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

import typer

from ncneural.cli import scoring
from ncneural.cli.options import Encoding
from ncneural.cli.scoring import Table


class _Metric(StrEnum):
    LAS = "LAS"
    UAS = "UAS"


def compare(
    gold: scoring.Gold,
    predicted: Annotated[list[Path], typer.Argument(metavar="PREDICTED", help="Parses of the same text.")],
    metric: Annotated[_Metric, typer.Option(case_sensitive=False, help="The score to test.")] = _Metric.LAS,
    samples: Annotated[int, typer.Option(min=100, max=1_000_000, help="Bootstrap samples.")] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="The bootstrap's random seed.")] = 0,
    as_json: scoring.AsJson = False,
    as_markdown: scoring.AsMarkdown = False,
    encoding: Encoding = None,
    allow_non_trees: scoring.AllowNonTrees = False,
) -> None:
    """Set several parses side by side, with significance tests."""
    from ncneural.evaluation.report import comparison_report

    scoring.check_usage([gold, *predicted], as_json=as_json, as_markdown=as_markdown)
    gold_sentences = scoring.read_gold(gold, encoding=encoding, allow_non_trees=allow_non_trees)
    systems = [
        (str(path), scoring.read_scored(path, encoding=encoding, allow_non_trees=allow_non_trees))
        for path in predicted
    ]
    report = comparison_report(gold_sentences, systems, metric=metric.value, samples=samples, seed=seed)
    scoring.print_report(report, _tables(report), as_json=as_json, as_markdown=as_markdown)


def _tables(report: dict[str, Any]) -> Iterator[Table]:
    metric, scores = report["metric"], ["Words", "UPOS", "UAS", "LAS", "CLAS", "LEM"]
    systems = report["systems"]
    yield Table(
        ["System", *scores, "NP precision", "NP recall", f"{metric}, 95% interval"],
        [
            [
                f"{number}. {system['name']}",
                *(system[name] for name in scores),
                system["non_projective"]["precision"],
                system["non_projective"]["recall"],
                "{:.2f} to {:.2f}".format(*system["interval"]),
            ]
            for number, system in enumerate(systems, 1)
        ],
    )
    if report["pairs"]:
        numbers = combinations(range(1, len(systems) + 1), 2)
        yield Table(
            ["A vs B", f"{metric}, B - A", "95% interval", "Only A right", "Only B right", "McNemar p"],
            [
                [
                    f"{first} vs {second}",
                    f"{pair['difference']:+.2f}",
                    "{:+.2f} to {:+.2f}".format(*pair["interval"]),
                    pair["only_first_right"],
                    pair["only_second_right"],
                    "<0.0001" if pair["mcnemar_p"] < 0.0001 else f"{pair['mcnemar_p']:.4f}",
                ]
                for (first, second), pair in zip(numbers, report["pairs"], strict=True)
            ],
        )
