"""`ncneural evaluate`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ncneural.cli import scoring
from ncneural.cli.messages import show_messages
from ncneural.cli.options import (
    BatchSize,
    Device,
    Encoding,
    EngineName,
    Enhanced,
    FamilyName,
    LabelConstraints,
    Margin,
    MaxDepth,
    MaxLayers,
    ModelName,
    read_depth,
)
from ncneural.cli.scoring import Table
from ncneural.errors import UsageError

_BREAKDOWNS = {
    "by_relation": "Relation",
    "by_arc_length": "Arc length",
    "by_sentence_length": "Sentence length",
}


def evaluate(
    gold: scoring.Gold,
    predicted: Annotated[
        Path | None,
        typer.Argument(metavar="PREDICTED", help="A parse of the same text; - is standard input."),
    ] = None,
    model: ModelName = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="As for `parse`. [default: the start of GOLD's name]")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Parse GOLD's raw text, not its words.")] = False,
    family: FamilyName = None,
    max_depth: MaxDepth = None,
    max_layers: MaxLayers = None,
    margin: Margin = None,
    label_constraints: LabelConstraints = True,
    enhanced: Enhanced = False,
    device: Device = "auto",
    engine: EngineName = "auto",
    batch_size: BatchSize = None,
    breakdown: Annotated[
        bool, typer.Option("--breakdown", help="Add tables by relation, arc length and sentence length.")
    ] = False,
    as_json: scoring.AsJson = False,
    as_markdown: scoring.AsMarkdown = False,
    encoding: Encoding = None,
    allow_non_trees: scoring.AllowNonTrees = False,
) -> None:
    """Score a parse, or a model, against gold CoNLL-U."""
    from ncneural.evaluation.report import evaluation_report

    scoring.check_usage([gold, predicted], as_json=as_json, as_markdown=as_markdown)
    model_options = {
        "--model": model is not None,
        "--language": language is not None,
        "--raw": raw,
        "--family": family is not None,
        "--max-depth": max_depth is not None,
        "--max-layers": max_layers is not None,
        "--margin": margin is not None,
        "--no-label-constraints": not label_constraints,
        "--enhanced": enhanced,
        "--device": device != "auto",
        "--engine": engine != "auto",
        "--batch-size": batch_size is not None,
    }
    if predicted is not None and (given := [name for name, is_given in model_options.items() if is_given]):
        raise UsageError(f"{given[0]} is for parsing GOLD, but PREDICTED is already parsed. Give only one.")
    depth = read_depth(max_depth)

    gold_sentences = scoring.read_gold(gold, encoding=encoding, allow_non_trees=allow_non_trees)
    if predicted is not None:
        parsed = scoring.read_scored(predicted, encoding=encoding, allow_non_trees=allow_non_trees)
    else:
        from ncneural.checkpoint.locate import bundled_for, model_for
        from ncneural.features.language_names import code_of_file
        from ncneural.jobs.gold import parse_gold
        from ncneural.jobs.options import ParseOptions
        from ncneural.runtime.loading import load_model
        from ncneural.runtime.options import EngineOptions

        options = ParseOptions(
            language=language,
            family=family,
            max_depth=depth,
            max_layers=max_layers,
            margin=margin,
            label_constraints=label_constraints,
            enhanced=enhanced,
        )
        show_messages(options.notices())
        # The file's name is only a hint: a model that lacks that language is scored all the same.
        hint = None if language else code_of_file(gold.name)
        name = model_for(model, language) or bundled_for(hint or "")
        loaded = load_model(name, EngineOptions(device=device, engine=engine, batch_size=batch_size))
        if hint in loaded.languages:
            options = replace(options, language=hint)
        parsed = parse_gold(loaded, gold_sentences, options, raw=raw)
    report = evaluation_report(gold_sentences, parsed)
    scoring.print_report(report, _tables(report, breakdown), as_json=as_json, as_markdown=as_markdown)


def _tables(report: dict[str, Any], breakdown: bool) -> Iterator[Table]:
    yield Table(
        ["Metric", "Precision", "Recall", "F1", "Aligned accuracy"],
        [
            [name, row["precision"], row["recall"], row["f1"], row["aligned_accuracy"]]
            for name, row in report["metrics"].items()
            if row["gold"] or name not in ("ELAS", "EULAS")
        ],
    )
    yield Table(
        ["Exact match", "Sentences (%)"], [["Unlabelled", report["UEM"]], ["Labelled", report["LEM"]]]
    )
    yield _group_table("Labelled arcs", {"Non-projective": report["non_projective"]})
    if breakdown:
        for key, title in _BREAKDOWNS.items():
            yield _group_table(title, report[key])


def _group_table(title: str, groups: dict[str, dict[str, Any]]) -> Table:
    columns = ["Gold", "Predicted", "Precision", "Recall", "F1"]
    rows = [[name, *(group[column.lower()] for column in columns)] for name, group in groups.items()]
    return Table([title, *columns], rows)
