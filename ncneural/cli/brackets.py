"""`ncneural brackets`: trees to bracket tags and back, and the automata of bracket strings."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ncneural.cli.options import Encoding
from ncneural.errors import InputError, UsageError

if TYPE_CHECKING:
    from ncneural.graphs.bracketings.encoding import Scheme


class _SchemeName(StrEnum):
    weak = "weak"
    strong = "strong"
    coloured = "coloured"


class _AutomatonFormat(StrEnum):
    size = "size"
    att = "att"
    dot = "dot"


def brackets(
    file: Annotated[Path | None, typer.Argument(help="CoNLL-U. Default: standard input.")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: standard output.")] = None,
    scheme: Annotated[_SchemeName, typer.Option(help="The bracketing.")] = _SchemeName.weak,
    decode: Annotated[bool, typer.Option("--decode", help="Turn tags back into HEAD and DEPREL.")] = False,
    strings: Annotated[
        bool, typer.Option("--strings", help="Write one unlabelled string a sentence.")
    ] = False,
    check: Annotated[
        bool,
        typer.Option("--check", help="Read one string a line; say if it is accepted and if it is a tree."),
    ] = False,
    automaton: Annotated[
        _AutomatonFormat | None,
        typer.Option(help="Write the minimal automaton: its size, AT&T text or Graphviz."),
    ] = None,
    max_depth: Annotated[
        int | None, typer.Option(min=0, help="The depth, for --automaton and --check.")
    ] = None,
    words: Annotated[int | None, typer.Option(min=1, help="Limit --automaton to strings of N words.")] = None,
    undirected: Annotated[
        bool, typer.Option("--undirected", help="Leave arrows out of --automaton.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Turn trees into one bracket tag a word and back; check bracket strings; export their automata."""
    from ncneural.files import open_output

    if sum((decode, strings, check, automaton is not None)) > 1:
        raise UsageError("Give only one of --decode, --strings, --check and --automaton.")
    if automaton is None and (words is not None or undirected):
        raise UsageError("--words and --undirected describe an automaton. Add --automaton.")
    if max_depth is not None and not (automaton or check):
        raise UsageError("--max-depth applies to --automaton and --check. Leave it out to encode any tree.")
    if scheme is _SchemeName.coloured and (automaton or max_depth is not None):
        raise UsageError("Coloured bracketing has no automaton here. Use --scheme weak or strong.")
    base: Scheme = "strong" if scheme is _SchemeName.strong else "weak"
    if automaton:
        if file is not None or max_depth is None:
            raise UsageError("--automaton needs --max-depth and reads no FILE. To name its output, use -o.")
        pieces = _describe(automaton, base, max_depth, words, undirected)
    elif check:
        pieces = _check(file, encoding, base, max_depth, is_coloured=scheme is _SchemeName.coloured)
    else:
        pieces = _convert(file, encoding, scheme, decode=decode, strings=strings)
    with open_output(output) as stream:
        stream.writelines(pieces)


def _convert(
    file: Path | None, encoding: str | None, scheme: _SchemeName, *, decode: bool, strings: bool
) -> Iterator[str]:
    from ncneural.treebank.bracket_tags import from_tags, to_bracket_string, to_tags
    from ncneural.treebank.conllu_io import format_conllu, read_conllu

    for sentence in read_conllu(file, encoding=encoding):
        if strings:
            yield to_bracket_string(sentence, scheme.value) + "\n"
        else:
            yield format_conllu(from_tags(sentence) if decode else to_tags(sentence, scheme.value))


def _describe(
    form: _AutomatonFormat, scheme: "Scheme", depth: int, words: int | None, undirected: bool
) -> Iterator[str]:
    from decimal import Decimal

    from ncneural.graphs.bracketings.stack_machine import bracket_automaton

    automaton = bracket_automaton(scheme, depth, directed=not undirected, words=words)
    if form is _AutomatonFormat.size:
        yield f"states\t{len(automaton)}\ntransitions\t{sum(map(len, automaton.transitions))}\n"
        if words is not None:  # str() refuses an int of over 4,300 digits; Decimal does not.
            yield f"strings\t{Decimal(automaton.count(words))}\n"
    else:
        yield automaton.to_att() if form is _AutomatonFormat.att else automaton.to_dot()


def _check(
    file: Path | None, encoding: str | None, scheme: "Scheme", depth: int | None, *, is_coloured: bool
) -> Iterator[str]:
    from ncneural.graphs.bracketings import coloured
    from ncneural.graphs.bracketings.contraction import contraction_test
    from ncneural.graphs.bracketings.stack_machine import bracket_automaton
    from ncneural.graphs.bracketings.symbols import BracketError, from_string
    from ncneural.treebank.source import open_input

    automaton = None if depth is None else bracket_automaton(scheme, depth)
    with open_input(file, encoding=encoding) as source:
        if source.format == "conllu":
            raise InputError(
                f"{source.name} is CoNLL-U, and --check reads strings. Write them with --strings."
            )
        for _, _, line in source.lines():
            string = "".join(line.split())
            try:
                if is_coloured:
                    coloured.decode(from_string(string))
                layers, cause = contraction_test(from_string(string), scheme)
            except BracketError as error:
                yield f"rejected\tmalformed\t{error}\n"
                continue
            verdict = "accepted" if automaton is None or automaton.accepts(string) else "rejected"
            yield (
                f"{verdict}\tno tree\t{cause}\n" if layers is None else f"{verdict}\ttree\tlayers: {layers}\n"
            )
