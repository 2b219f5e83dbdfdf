"""The graph parser under each tree search space, beside the transition parsers and the bracket tagger.

    python benchmarks/parsers.py UD_FOLDER [--only TREEBANK] [KEY=VALUE]...

It trains eight models. Stop it at any time: run again, it goes on from its last save.
"""

import argparse
import time
from collections.abc import Iterator

from common import EWT, count_words, describe_cpu, print_table
from runs import HUNGARIAN, LATIN, read_arguments, scoring_split, trained

from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.evaluation.report import comparison_report
from ncneural.features.parser_kind import parser_kind
from ncneural.jobs.gold import parse_treebank
from ncneural.ragged import cut
from ncneural.runtime.loading import load_model
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Sentence

SPACES = ("noncrossing-tree", "projective-tree", "2-planar-tree", "any-tree")
#: The ways to decode the graph parser's scores.
SEARCHES: dict[str, dict[str, object]] = {f"graph, `{name}`": {"family": name} for name in SPACES} | {
    f"graph, `noncrossing-tree,any-tree`, margin {margin}": {
        "family": "noncrossing-tree,any-tree",
        "margin": margin,
    }
    for margin in (0.5, 1, 2)
}
#: Each model's name and settings.
BASELINE: dict[str, tuple[str, ...]] = {"graph": (), "`two-planar`": ("parser=two-planar",)}
ALL = BASELINE | {f"`{name}`": (f"parser={name}",) for name in ("easy-first", "bracket-tagger")}
MODELS = {EWT: ALL, HUNGARIAN: BASELINE, LATIN: BASELINE}


def invalid_share(model: Model, tags: TreeTags, gold: list[Sentence]) -> float:
    batch = SentenceBatch.of(gold)
    words = model.embed(batch.words(batch.rows.form), batch.word_starts)
    best = model.engine.fetch(words.bracket_scores()).argmax(axis=1).tolist()
    return 1 - sum(map(tags.accepts, cut(best, words.starts[:-1], words.starts[1:]))) / len(gold)


def parses(
    arguments: argparse.Namespace, treebank: str, gold: list[Sentence]
) -> Iterator[tuple[str, list[Sentence], float]]:
    """Each system's name, its output and its words a second."""
    for name, settings in MODELS[treebank].items():
        model = load_model(trained(arguments, treebank, settings))
        for title, options in ({name: {}} if settings else SEARCHES).items():
            parse_treebank(model, gold[:30], **options)  # Loads the kernels.
            start = time.perf_counter()
            parsed = parse_treebank(model, gold, **options)
            yield title, parsed, count_words(gold) / (time.perf_counter() - start)
        if tags := parser_kind(model.settings).bracket_tags:
            share = invalid_share(model, tags, gold)
            print(f"\n{treebank}: each word's best tag gives no tree in {share:.1%} of the sentences.")


def compare(arguments: argparse.Namespace, treebank: str) -> None:
    split, gold = scoring_split(arguments, treebank)
    names, outputs, rates = zip(*parses(arguments, treebank, gold), strict=True)
    report = comparison_report(gold, list(zip(names, outputs, strict=True)))
    gains = {
        pair["second"]: "{:+.2f} ({:+.2f} to {:+.2f})".format(pair["difference"], *pair["interval"])
        for pair in report["pairs"]
        if pair["first"] == names[0]
    }
    print_table(
        f"{treebank.removeprefix('UD_')} {split}",
        ["parser", "UAS", "LAS", "LAS against the first row", "NP precision", "NP recall", "words/s"],
        (
            [
                *(row["name"], row["UAS"], row["LAS"], gains.get(row["name"])),
                *(row["non_projective"]["precision"], row["non_projective"]["recall"]),
                f"{round(rate, -1):,.0f}",
            ]
            for row, rate in zip(report["systems"], rates, strict=True)
        ),
    )


def main() -> None:
    arguments = read_arguments(__doc__, MODELS)
    print(describe_cpu())
    for treebank in [arguments.only] if arguments.only else MODELS:
        compare(arguments, treebank)


if __name__ == "__main__":
    main()
