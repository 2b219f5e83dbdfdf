"""What `evaluate` and `compare` share: their options, reading the files, and printing the tables."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ncneural.errors import InputError, UsageError
from ncneural.treebank.sentence import Sentence

Gold = Annotated[Path, typer.Argument(metavar="GOLD", help="The gold CoNLL-U file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsMarkdown = Annotated[bool, typer.Option("--markdown", help="Print Markdown tables.")]
AllowNonTrees = Annotated[
    bool, typer.Option("--allow-non-trees", help="Score sentences with several roots or a cycle too.")
]


@dataclass(frozen=True)
class Table:
    """Cells are text, counts, percentages, or None where a rate is undefined."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]


def check_usage(paths: Iterable[Path | None], *, as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise UsageError("Give --json or --markdown, not both.")
    if [str(path) for path in paths].count("-") > 1:
        raise UsageError("Only one file can be standard input. Name the others.")


def read_scored(path: Path, *, encoding: str | None, allow_non_trees: bool) -> list[Sentence]:
    from ncneural.treebank.conllu_syntax import NotATreeError
    from ncneural.treebank.source import open_input

    with open_input(path, encoding=encoding, input_format="conllu") as source:
        try:
            sentences = list(source.sentences(require_trees=not allow_non_trees))
        except NotATreeError as error:
            raise InputError(f"{error} Or score it as it is, with --allow-non-trees.") from None
    if not sentences:
        raise InputError(f"{source.name} holds no sentences, so there is nothing to score.")
    return sentences


def read_gold(path: Path, *, encoding: str | None, allow_non_trees: bool) -> list[Sentence]:
    """`read_scored`, with a note on standard error if some words cannot be scored."""
    gold = read_scored(path, encoding=encoding, allow_non_trees=allow_non_trees)
    heads = [word.head for sentence in gold for word in sentence.words]
    if unknown := heads.count("_"):
        note = f"Note: attachment scores leave out the {unknown} of {len(heads)} gold words with HEAD _."
        typer.echo(note, err=True)
    return gold


def print_report(
    report: dict[str, Any], tables: Iterable[Table], *, as_json: bool, as_markdown: bool
) -> None:
    if as_json:
        print(json.dumps(report, indent=2, ensure_ascii=False))
    else:
        print("\n\n".join(_format_table(table, as_markdown) for table in tables))


def _format_table(table: Table, markdown: bool) -> str:
    """Padded by hand: a table laid out to the terminal's width would cut file names and figures short."""
    from rich.cells import cell_len

    rows = [[_format_cell(cell, markdown) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + (":" if markdown and i else "-") for i, width in enumerate(widths)])
    lines = []
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]
        lines.append(f"| {' | '.join(cells)} |" if markdown else "  ".join(cells))
    return "\n".join(lines)


def _format_cell(cell: str | int | float | None, markdown: bool) -> str:
    text = "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else str(cell)
    return text.replace("|", r"\|") if markdown else text
