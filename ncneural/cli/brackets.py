"""`ncneural brackets`: trees to bracket tags and back, and the automata of bracket strings."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ncneural.cli.automata import AutomatonFormat, describe, describe_tags
from ncneural.cli.options import Encoding
from ncneural.errors import UsageError

if TYPE_CHECKING:
    from ncneural.graphs.bracketings.coloured import Measures
    from ncneural.graphs.bracketings.encoding import Scheme


class _SchemeName(StrEnum):
    weak = "weak"
    strong = "strong"
    coloured = "coloured"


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
        AutomatonFormat | None,
        typer.Option(help="Write the minimal automaton: its size, AT&T text or Graphviz."),
    ] = None,
    max_depth: Annotated[
        int | None, typer.Option(min=0, help="The depth, for --automaton and --check.")
    ] = None,
    words: Annotated[int | None, typer.Option(min=1, help="Limit --automaton to strings of N words.")] = None,
    undirected: Annotated[
        bool, typer.Option("--undirected", help="Leave arrows out of --automaton.")
    ] = False,
    family: Annotated[
        str | None, typer.Option(metavar="F", help="Make --automaton read one tag a word, for this family.")
    ] = None,
    mark_roots: Annotated[
        bool, typer.Option("--mark-roots", help="With --family: a word with no head has @ in its tag.")
    ] = False,
    bounds: Annotated[
        str | None,
        typer.Option(
            metavar="D,C,T",
            help="Embracement depth, colours and non-projectivity depth, for --scheme coloured.",
        ),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Turn trees into one bracket tag a word and back; check bracket strings; export their automata."""
    from ncneural.cli.check_strings import check_strings
    from ncneural.files import open_output
    from ncneural.graphs.bracketings.axioms.constraint import read_bounds

    if sum((decode, strings, check, automaton is not None)) > 1:
        raise UsageError("Give only one of --decode, --strings, --check and --automaton.")
    if automaton is None and (words is not None or undirected or family is not None):
        raise UsageError("--words, --undirected and --family describe an automaton. Add --automaton.")
    if max_depth is not None and not (automaton or check):
        raise UsageError("--max-depth applies to --automaton and --check. Leave it out to encode any tree.")
    if automaton and file is not None:
        raise UsageError("--automaton reads no FILE. To name its output, use -o.")
    if mark_roots and family is None:
        raise UsageError("--mark-roots applies to an automaton over tags. Add --automaton and --family.")
    if family is not None and (scheme is not _SchemeName.weak or undirected):
        raise UsageError(
            "--family has weak brackets and its own arrows. Leave out --scheme and --undirected."
        )
    is_coloured = scheme is _SchemeName.coloured
    if is_coloured and (max_depth is not None or undirected or (automaton and bounds is None)):
        raise UsageError(
            "Coloured bracketing takes --bounds D,C,T, and neither --max-depth nor --undirected."
        )
    if bounds is not None and not (is_coloured and (automaton or check)):
        raise UsageError("--bounds applies to --automaton and --check, with --scheme coloured.")
    limits = None if bounds is None else read_bounds(bounds)
    base: Scheme = "strong" if scheme is _SchemeName.strong else "weak"
    if automaton and limits:
        pieces = _coloured_automaton(automaton, limits, words)
    elif automaton:
        if max_depth is None:
            raise UsageError("--automaton needs --max-depth.")
        if family is None:
            pieces = _bracket_automaton(automaton, base, max_depth, words, undirected=undirected)
        else:
            pieces = _tag_automaton(automaton, family, max_depth, words, mark_roots=mark_roots)
    elif check:
        pieces = check_strings(file, encoding, base, max_depth, limits, is_coloured=is_coloured)
    else:
        pieces = _convert(file, encoding, scheme, decode=decode, strings=strings)
    with open_output(output) as stream:
        stream.writelines(pieces)


def _convert(
    file: Path | None, encoding: str | None, scheme: _SchemeName, *, decode: bool, strings: bool
) -> Iterator[str]:
    from ncneural.treebank.bracket_tags import from_tags, read_sentences, to_bracket_string, to_tags
    from ncneural.treebank.conllu_io import format_conllu

    for sentence in read_sentences(file, encoding):
        if strings:
            yield to_bracket_string(sentence, scheme.value) + "\n"
        else:
            yield format_conllu(from_tags(sentence) if decode else to_tags(sentence, scheme.value))


def _bracket_automaton(
    form: AutomatonFormat, scheme: "Scheme", depth: int, words: int | None, *, undirected: bool
) -> Iterator[str]:
    from ncneural.graphs.bracketings.stack_machine import bracket_automaton

    return describe(bracket_automaton(scheme, depth, directed=not undirected, words=words), form, words)


def _tag_automaton(
    form: AutomatonFormat, name: str, depth: int, words: int | None, *, mark_roots: bool
) -> Iterator[str]:
    from ncneural.graphs.bracketings.tags.construction import tag_automaton
    from ncneural.graphs.families.family import Family, properties_of

    if (properties := properties_of(Family(name))) is None:
        raise UsageError(f"'{name}' allows crossing arcs, and tags do not. Choose a noncrossing family.")
    if words is None:
        return describe_tags(tag_automaton(properties, depth, mark_roots=mark_roots), form, None)
    automaton = tag_automaton(properties, min(depth, words // 2), mark_roots=mark_roots)  # no graph is deeper
    return describe_tags(automaton.restricted(words), form, words)


def _coloured_automaton(form: AutomatonFormat, bounds: "Measures", words: int | None) -> Iterator[str]:
    from ncneural.graphs.bracketings.axioms.intersection import coloured_automaton

    automaton = coloured_automaton(bounds)
    if words is None:
        return describe(automaton, form)
    return describe(automaton.restricted(words + 1), form, words + 1)  # the wall is a node too
