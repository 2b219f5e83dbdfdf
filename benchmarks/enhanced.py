"""Enhanced dependencies and crossing arcs of English models: their accuracy, and the time that they take.

    python benchmarks/enhanced.py UD [--model NAME]... [--split dev|test] [--only graphs|time|crossing]

Graphs are scored from the raw text of English-EWT. An added arc is one in DEPS whose head is not the word's
HEAD, on either side, and it is right with the right head and the whole relation.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
from common import EWT, argument_parser, describe_cpu, print_table, read_split

import ncneural
from ncneural.annotation.enhancer import REFERENT, enhancer_of
from ncneural.evaluation.alignment import Alignment, Side
from ncneural.evaluation.metrics import Counts
from ncneural.evaluation.report import evaluation_report
from ncneural.features.tree_paths import LabelledTrees, Pairs, universal
from ncneural.jobs.gold import parse_treebank
from ncneural.ragged import objects
from ncneural.runtime.loading import load_model
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Sentence

UNSHARED = ("root", "conj", "parataxis", "discourse", "dep", "list", "vocative", "punct")
CROSSING = "noncrossing-tree,2-planar-tree"
RUNS = 5


def rule_arcs(trees: LabelledTrees) -> dict[tuple[int, int], tuple[int, str]]:
    """The top and the relation of each (dependent, head) that the rules of UD's guidelines add."""
    heads, relations = trees.heads.tolist(), trees.relations.tolist()
    under: list[dict[str, int]] = [{} for _ in heads]
    for word, head in enumerate(heads):
        under[head].setdefault(universal(relations[word]), word)
        under[head].setdefault(relations[word], word)
    arcs, subjects = {}, {word: its["nsubj"] for word, its in enumerate(under) if "nsubj" in its}
    for word, (head, relation) in enumerate(zip(heads, relations, strict=True)):
        subject = "nsubj:pass" if "aux:pass" in under[word] else "nsubj"
        if relation == "conj" and relations[head] not in UNSHARED:
            arcs[word, heads[head]] = heads[head], relations[head]
        if relation == "conj" and word not in subjects and head in subjects and "expl" not in under[word]:
            subjects[word] = subjects[head]
            arcs[subjects[word], word] = head, subject
        controller = under[head].get("iobj", under[head].get("obj", subjects.get(head)))
        if relation == "xcomp" and controller is not None and controller != word:
            subjects[word] = controller
            arcs[controller, word] = head, "nsubj:xsubj"
        if "PronType=Rel" in trees.feats[word] and relations[head] == "acl:relcl":
            arcs[word, heads[head]] = heads[head], REFERENT
            arcs[heads[head], head] = heads[head], "obl" if relation == "advmod" else relation
    return {(word, head): arc for (word, head), arc in arcs.items() if head not in (word, heads[word])}


def with_arcs(model: Model, parsed: list[Sentence], *, rules: bool) -> list[Sentence]:
    """The same trees and the same endings of relations, with the rules' arcs added or with none."""
    trees = LabelledTrees.of(batch := SentenceBatch.of(parsed))
    arcs = rule_arcs(trees) if rules else {}
    ends = np.array([(*ends, top, 0) for ends, (top, _) in arcs.items()], np.int64).reshape(-1, 4)
    relations = objects(relation for _, relation in arcs.values())
    batch.rows.deps[batch.is_word] = enhancer_of(model).deps(trees, Pairs(*ends.T), relations)
    return batch.sentences()


def added_arcs(side: Side) -> set[tuple[int, int, str]]:
    return {
        (word, words[head - 1], relation)
        for words in side.ranges
        for word in words
        for head, relation in side.words[word].enhanced_arcs
        if head and words[head - 1] != side.heads[word]
    }


def added_counts(gold: list[Sentence], parsed: list[Sentence]) -> Counts:
    alignment = Alignment(gold, parsed)
    wanted, found, to_gold = added_arcs(alignment.gold), added_arcs(alignment.predicted), alignment.to_gold
    right = sum((to_gold.get(word), to_gold.get(head), name) in wanted for word, head, name in found)
    return Counts(right, len(wanted), len(found))


def graph_rows(name: str, gold: list[Sentence]) -> Iterator[list[object]]:
    model = load_model(name)
    assert isinstance(model, Model)
    parsed = parse_treebank(model, gold, raw=True, enhanced=True)
    ways = {
        "The enhancer": parsed,
        "Rules": with_arcs(model, parsed, rules=True),
        "None": with_arcs(model, parsed, rules=False),
    }
    for way, sentences in ways.items():
        report, added = evaluation_report(gold, sentences), added_counts(gold, sentences)
        yield [
            name,
            way,
            report["LAS"],
            report["ELAS"],
            report["EULAS"],
            added.precision,
            added.recall,
            added.f1,
        ]


def time_row(name: str, text: str) -> list[object]:
    parser = ncneural.load(name, threads=1)

    def seconds(enhanced: bool) -> float:
        start = time.process_time()
        parser.parse(text, enhanced=enhanced)
        return time.process_time() - start

    seconds(True)
    return [name, median(seconds(True) / seconds(False) for _ in range(RUNS))]


def crossing_row(name: str, treebank: str, gold: list[Sentence]) -> list[object]:
    parsed = parse_treebank(load_model(name), gold, family=CROSSING, margin=1)
    report = evaluation_report(gold, parsed)
    arcs = report["non_projective"]
    return [
        name,
        treebank,
        report["LAS"],
        *(arcs[key] for key in ("gold", "predicted", "precision", "recall")),
    ]


def written_row(name: str) -> list[object]:
    """How many of each kind of sentence in `crossing_english.txt` get their crossing arc right."""
    parser, text = ncneural.load(name), Path(__file__).with_name("crossing_english.txt").read_text()

    def is_right(line: str) -> bool:
        forms, _, wanted = zip(*(word.partition(">") for word in line.split()), strict=True)
        (words,) = parser.parse([list(forms)], family=CROSSING, margin=1)
        found = (f"{forms[word['head'] - 1]}:{universal(word['deprel'])}" for word in words)
        return all(arc in ("", ours) for arc, ours in zip(wanted, found, strict=True))

    kinds = [block.splitlines()[1:] for block in text.split("\n\n")[1:]]
    return [name, *(f"{sum(map(is_right, lines))} of {len(lines)}" for lines in kinds)]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--model", action="append", help="by default, both bundled English models")
    parser.add_argument("--split", choices=["dev", "test"], default="dev")
    parser.add_argument("--only", choices=["graphs", "time", "crossing"])
    arguments = parser.parse_args()
    names, gold = (
        arguments.model or ["en-ewt-small", "en-fast"],
        read_split(arguments.ud / EWT, arguments.split),
    )
    if arguments.only in (None, "graphs"):
        header = ["model", "added arcs", "LAS", "ELAS", "EULAS", "precision", "recall", "F1"]
        print_table("Enhanced graphs", header, (row for name in names for row in graph_rows(name, gold)))
    if arguments.only in (None, "time"):
        rows = (time_row(name, raw_text(gold)) for name in names)
        print_table(f"CPU time on one thread: {describe_cpu()}", ["model", "with over without"], rows)
    if arguments.only in (None, "crossing"):
        dev = {name: read_split(arguments.ud / name, "dev") for name in (EWT, "UD_English-GUM-open")}
        header = ["model", "dev set", "LAS", "gold", "predicted", "precision", "recall"]
        rows = (crossing_row(name, *treebank) for name in names for treebank in dev.items())
        print_table("Non-projective arcs, with gold words", header, rows)
        header = ["model", "long-distance questions", "stranded prepositions", "extraposed clauses"]
        print_table("Written sentences", header, map(written_row, names))


if __name__ == "__main__":
    main()
