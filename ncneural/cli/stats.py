"""`ncneural stats`: what each class of trees and each depth covers of a treebank."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ncneural.cli.options import Encoding
from ncneural.errors import InputError


def stats(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="CoNLL-U files, or folders to count as one treebank each. Default: standard input."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write counts and histograms as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the coverage curves to a PNG, SVG or PDF file.")
    ] = None,
    family: Annotated[
        list[str] | None, typer.Option(help="Add the UAS ceiling of this family. May be repeated.")
    ] = None,
    max_depth: Annotated[
        list[int] | None, typer.Option(min=1, help="Add the UAS ceiling at this weak depth. May be repeated.")
    ] = None,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="D,C,T",
            help="Count the trees within this embracement depth, colours and non-projectivity depth. "
            "May be repeated.",
        ),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Count the projective, noncrossing and multiplanar trees of treebanks, and their coverage by depth."""
    from ncneural.graphs.bracketings.axioms.constraint import read_bounds
    from ncneural.statistics import report
    from ncneural.statistics.coverage import statistics, tree_heads
    from ncneural.treebank.conllu_io import read_conllu

    limits = [read_bounds(text) for text in bounds or ()]
    if plot:
        report.check_plot(plot)
    ceilings = []
    if family or max_depth:
        from ncneural.decoding.ceiling import Ceiling

        depths: list[int | None] = [*max_depth] if max_depth else [None]
        ceilings = [Ceiling(name, depth) for name in family or ["noncrossing-tree"] for depth in depths]
    results = {}
    for name, path in _named(files or [Path("-")]).items():
        trees = [
            tree_heads(sentence)
            for file in _members(path)
            for sentence in read_conllu(file, encoding=encoding, require_trees=True)
        ]
        results[name] = statistics(trees, limits)
        if ceilings:
            results[name]["ceilings"] = [ceiling.measure(trees) for ceiling in ceilings]
    if plot:
        report.plot(results, plot)
    if as_json:
        print(json.dumps(results, indent=2, ensure_ascii=False))
    else:
        report.print_table(results)


def _named(paths: list[Path]) -> dict[str, Path]:
    """Each path under its last part, or whole where two share that."""
    paths = list(dict.fromkeys(paths))
    names = [path.name for path in paths]
    return {path.name if path.name and names.count(path.name) == 1 else str(path): path for path in paths}


def _members(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted([*path.glob("*.conllu"), *path.glob("*.conllu.gz")]):
        return files
    raise InputError(f"{path} holds no .conllu file. Name a treebank's folder, or its files.")
