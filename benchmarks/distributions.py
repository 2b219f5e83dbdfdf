"""What the distribution over graphs is good for, on English-EWT dev with gold words.

    python benchmarks/distributions.py UD_FOLDER [--only losses|enhanced] [KEY=VALUE]...

It trains four models, one of which it shares with parsers.py, and resumes as that does.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from common import EWT, count_words, print_table
from runs import read_arguments, scoring_split, trained

from ncneural import Family
from ncneural.checkpoint.locate import bundled_names
from ncneural.evaluation.confidence import calibration_error
from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import load_model
from ncneural.runtime.model import Model
from ncneural.training.data.targets import enhanced_graph
from ncneural.treebank.sentence import Sentence

RANKS = (1, 5, 10)
SURE = 0.99


def right_heads(gold: Sentence, parsed: Sentence) -> list[bool]:
    return [ours == theirs for ours, theirs in zip(parsed.heads, gold.heads, strict=True)]


def oracle_uas(model: Model, gold: list[Sentence]) -> list[float]:
    """For each k of RANKS, the UAS of the most accurate of each sentence's k best trees."""
    lists: list[list[int]] = []
    for parsed in parse_treebank(model, gold, k_best=max(RANKS)):
        if parsed.get_meta("rank") == "1":
            lists.append([])
        lists[-1].append(sum(right_heads(gold[len(lists) - 1], parsed)))
    return [100 * sum(max(counts[:k]) for counts in lists) / count_words(gold) for k in RANKS]


def confidence_quality(gold: list[Sentence], parsed: list[Sentence]) -> list[object]:
    """The area under the ROC curve, the calibration error, the share of sure words and their UAS."""
    right = np.concatenate([right_heads(*pair) for pair in zip(gold, parsed, strict=True)])
    stated = np.array([word.get_misc("HeadProb") for sentence in parsed for word in sentence.words], float)
    wrong = np.sort(stated[~right])
    beaten = sum(np.searchsorted(wrong, stated[right], side).mean() for side in ("left", "right")) / 2
    error = calibration_error(stated, right)
    sure = stated >= SURE
    return [f"{beaten / len(wrong):.3f}", error, 100 * sure.mean(), 100 * right[sure].mean()]


def tree_row(name: str, model: Model, gold: list[Sentence]) -> list[object]:
    parsed = parse_treebank(model, gold, confidence=True)
    las = evaluation_report(gold, parsed)["LAS"]
    return [name, las, *oracle_uas(model, gold), *confidence_quality(gold, parsed)]


def share_held(family: str, gold: list[Sentence]) -> float:
    graphs = ((len(one.words), [arc for arc in enhanced_graph(one) or () if arc[0]]) for one in gold)
    return 100 * sum(Family(family).contains(*graph) for graph in graphs) / len(gold)


def graph_rows(model: Model, baseline: Model, gold: list[Sentence]) -> Iterator[list[object]]:
    def row(name: str, family: str | None, parsed: list[Sentence]) -> list[object]:
        report = evaluation_report(gold, parsed)
        return [name, report["ELAS"], report["EULAS"], share_held(family, gold) if family else None]

    for family in ("digraph", "dag", "connected-dag"):
        parsed = parse_treebank(model, gold, family=family)
        yield row(f"`{family}`", family, parsed)
    copies = [
        replace(one, rows=[replace(r, deps=f"{r.head}:{r.deprel}") if r.is_word else r for r in one.rows])
        for one in parsed
    ]
    yield row("A copy of the predicted basic tree", "noncrossing-tree", copies)
    yield row("`parser=two-planar`", None, parse_treebank(baseline, gold))


def losses(arguments: argparse.Namespace, gold: list[Sentence]) -> None:
    folders = {
        "`loss=head`": trained(arguments, EWT, []),
        "`loss=crf`": trained(arguments, EWT, ["loss=crf"]),
    } | {f"`{name}`": name for name in bundled_names() if name.startswith("en-")}
    oracles = [f"oracle UAS, {k} best" for k in RANKS]
    confidence = ["AUROC", "calibration error", f"words at {SURE} or more, %", "their UAS"]
    print_table(
        "Losses, k-best lists and confidence",
        ["model", "LAS", *oracles, *confidence],
        (tree_row(name, load_model(folder), gold) for name, folder in folders.items()),
    )


def enhanced(arguments: argparse.Namespace, gold: list[Sentence]) -> None:
    model, baseline = (
        load_model(trained(arguments, EWT, ["enhanced=true", "enhancer=false", setting]))
        for setting in ("family=connected-dag", "parser=two-planar")
    )
    print_table(
        "Enhanced dependencies",
        ["DEPS", "ELAS", "EULAS", "gold graphs held, %"],
        graph_rows(model, baseline, gold),
    )


def main() -> None:
    tables = {"losses": losses, "enhanced": enhanced}
    arguments = read_arguments(__doc__, tables)
    _, gold = scoring_split(arguments, EWT)
    for name in [arguments.only] if arguments.only else tables:
        tables[name](arguments, gold)


if __name__ == "__main__":
    main()
