"""`ncneural contract`: the contraction parser, on a matrix of arc scores or on a number of words."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ncneural.cli.automata import AutomatonFormat, describe
from ncneural.cli.options import Encoding
from ncneural.errors import InputError, UsageError

if TYPE_CHECKING:
    import numpy as np

    from ncneural.graphs.bracketings.cascade.forest import Forest

#: The cascade keeps two square matrices a layer, and counts with Python's integers.
_MAX_WORDS = 100


def contract(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="Arc scores: a line for each word, a column for each head from 0. Default: standard input."
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: standard output.")] = None,
    family: Annotated[
        str, typer.Option(metavar="F", help="noncrossing-tree, projective-tree or undirected-tree.")
    ] = "noncrossing-tree",
    max_layers: Annotated[
        int | None, typer.Option(min=0, metavar="T", help="The layers of contractions. Default: no bound.")
    ] = None,
    words: Annotated[
        int | None, typer.Option(min=1, max=_MAX_WORDS, help="Read no scores: count the trees of N words.")
    ] = None,
    forest: Annotated[bool, typer.Option("--forest", help="Write the packed forest, a rule a line.")] = False,
    automaton: Annotated[
        AutomatonFormat | None, typer.Option(help="Write the layers composed into one automaton.")
    ] = None,
    types: Annotated[
        int | None, typer.Option(min=1, help="The types of bracket in --automaton. Default: 1.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Parse by a cascade of contractions: the best tree, the packed forest and their sizes."""
    from ncneural.files import open_output
    from ncneural.graphs.bracketings.cascade.automata import has_minor_automaton

    if automaton:
        if max_layers is None or file or words or forest:
            raise UsageError("--automaton needs --max-layers, and takes no FILE, --words or --forest.")
        pieces = describe(has_minor_automaton(max_layers, types or 1), automaton)
    elif types:
        raise UsageError("--types describes an automaton. Add --automaton.")
    elif file and words:
        raise UsageError("Give a FILE of scores or --words, not both.")
    else:
        pieces = _parse(file, encoding, words, family, max_layers, forest=forest)
    with open_output(output) as stream:
        stream.writelines(pieces)


def _parse(
    file: Path | None,
    encoding: str | None,
    words: int | None,
    family: str,
    layers: int | None,
    *,
    forest: bool,
) -> Iterator[str]:
    import numpy as np

    from ncneural.graphs.bracketings.cascade.automata import parses_states, projection
    from ncneural.graphs.bracketings.cascade.forest import Forest
    from ncneural.graphs.bracketings.cascade.lattice import word_lattice
    from ncneural.graphs.bracketings.cascade.layers import COUNT, Cascade
    from ncneural.graphs.families.family import Family

    scores = np.zeros((words + 1, words + 1)) if words else _read_scores(file, encoding)
    n = len(scores) - 1
    lattice, layers = word_lattice(family, n), n - 1 if layers is None else layers
    cascade = Cascade(scores, lattice, layers)
    arcs = Forest(cascade).best()
    if arcs is None and not words:
        raise InputError(
            f"The scores allow no {Family(family)} within {layers} layers. "
            "Raise --max-layers, or forbid fewer arcs with -inf."
        )
    if forest:
        yield from _rules(Forest(cascade))
        return
    yield f"trees\t{Cascade(scores, lattice, layers, COUNT).total()}\n"
    if words:
        left = projection(cascade)
        yield f"projection states\t{len(left)}\nprojection transitions\t{left.count_transitions()}\n"
        if Family(family) == Family("undirected-tree") and arcs:
            yield f"states of one automaton\t{parses_states(n, layers)}\n"
    else:
        yield f"best score\t{cascade.total():.10g}\nbest tree\t{_spell(arcs or ())}\n"


def _rules(forest: "Forest") -> Iterator[str]:
    for item, way in forest.rules():
        parts = " ".join(map(forest.name, way.parts))
        yield f"{forest.name(item)}\t{parts or '_'}\t{_spell(way.arcs) or '_'}\t{way.score:.10g}\n"


def _spell(arcs: Iterable[tuple[int, int]]) -> str:
    return " ".join(f"{head}>{dependent}" for head, dependent in arcs)


def _read_scores(file: Path | None, encoding: str | None) -> "np.ndarray":
    """In the decoder's layout. Its row 0, which is ignored, may be in the file or not."""
    import numpy as np

    from ncneural.decoding.limits import MAX_SCORE
    from ncneural.treebank.source import open_input

    rows: list[list[float]] = []
    with open_input(file, encoding=encoding, input_format="lines") as source:
        for number, _, line in source.lines():
            if not (fields := line.partition("#")[0].replace(",", " ").split()):
                continue
            place = f"{source.name}, line {number}"
            try:
                rows.append([float(field) for field in fields])
            except ValueError:
                raise InputError(
                    f"{place}: {line[:40]!r} is not a row of numbers. Give arc scores."
                ) from None
            if not all(abs(score) < MAX_SCORE or score == -np.inf for score in rows[-1]):
                raise InputError(f"{place}: a score is NaN or too large. To forbid an arc, write -inf.")
            if len(fields) != len(rows[0]):
                raise InputError(f"{place}: {len(fields)} scores, where the first row has {len(rows[0])}.")
    n = len(rows[0]) - 1 if rows else 0
    if not 1 <= n <= _MAX_WORDS or len(rows) not in (n, n + 1):
        raise InputError(
            f"{source.name} has {len(rows)} rows of {n + bool(rows)} scores. "
            f"For n words, from 1 to {_MAX_WORDS}, give n rows of n + 1: "
            "the word's score as the root, then with each word as its head."
        )
    return np.array([[0.0] * (n + 1), *rows[-n:]])
