"""`ncneural draw`: arc diagrams as SVG or HTML."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ncneural.cli.options import Encoding
from ncneural.errors import InputError, UsageError, did_you_mean

if TYPE_CHECKING:
    from ncneural.drawing.svg import Figure


def draw(
    file: Annotated[Path | None, typer.Argument(help="CoNLL-U. Default: standard input.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="OUT.svg or OUT.html. Default: SVG on standard output."),
    ] = None,
    gold: Annotated[Path | None, typer.Option(help="Mark where FILE differs from these trees.")] = None,
    sentence: Annotated[
        list[str] | None, typer.Option(help="Draw only this sent_id, or else this number. May be repeated.")
    ] = None,
    siblings_below: Annotated[
        bool, typer.Option("--siblings-below", help="Draw only superbracketed arcs above the words.")
    ] = False,
    deps: Annotated[
        bool, typer.Option("--deps", help="Draw the graph in DEPS, not the tree in HEAD.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Draw trees as SVG, or as one self-contained HTML page."""
    from ncneural.drawing.svg import to_html, to_svg
    from ncneural.files import open_output

    suffix = ".svg" if output is None or str(output) == "-" else output.suffix.lower()
    if suffix not in (".svg", ".html", ".htm"):
        raise UsageError(f"Cannot tell the format of {output}. End its name in .svg or .html.")
    if str(gold) == str(file or "-") == "-":
        raise UsageError("FILE and --gold cannot both be standard input. Name a file for one of them.")
    figures = _figures(file, gold, sentence or [], encoding, siblings_below=siblings_below, deps=deps)
    with open_output(output) as stream:
        if suffix == ".svg":
            stream.write(to_svg(list(figures), compared=gold is not None))
        else:
            stream.writelines(to_html(figures, compared=gold is not None))


def _figures(
    file: Path | None, gold: Path | None, wanted: list[str], encoding: str | None, **options: Any
) -> Iterator["Figure"]:
    from ncneural.drawing.diagram import lay_out
    from ncneural.treebank.conllu_io import read_conllu

    sentences = list(read_conllu(file, encoding=encoding))
    references = list(read_conllu(gold, encoding=encoding)) if gold else []
    source = file or "standard input"
    if not sentences:
        raise InputError(f"{source} holds no sentence. Give CoNLL-U, such as `ncneural parse` writes.")
    if gold and len(references) != len(sentences):
        raise InputError(
            f"{source} has {len(sentences)} sentences and {gold} has {len(references)}. "
            "Parse the gold file itself, so that both have the same sentences."
        )
    names = [sentence.get_meta("sent_id") or str(number) for number, sentence in enumerate(sentences, 1)]
    index = {str(at + 1): at for at in range(len(names))} | {name: at for at, name in enumerate(names)}
    if missing := [name for name in wanted if name not in index]:
        raise InputError(
            f"{source} has no sentence '{missing[0]}'.{did_you_mean(missing[0], names)} "
            f"Give a sent_id, or a number from 1 to {len(names)}."
        )
    for at in [index[name] for name in wanted] or range(len(names)):
        words = sentences[at].words
        text = sentences[at].get_meta("text") or " ".join(word.form for word in words)
        # The room under the words can serve only one purpose.
        is_free, has_graph = not (gold or options["siblings_below"]), all(w.deps != "_" for w in words)
        reference = references[at] if gold else None
        diagram = lay_out(sentences[at], reference, enhanced_below=is_free and has_graph, **options)
        yield f"{names[at]}: {text}", diagram
