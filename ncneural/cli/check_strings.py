"""`ncneural brackets --check`: a verdict on each bracket string."""

from collections.abc import Iterator
from pathlib import Path

from ncneural.errors import InputError
from ncneural.graphs.bracketings import coloured
from ncneural.graphs.bracketings.axioms.intersection import broken_axiom
from ncneural.graphs.bracketings.contraction import contraction_test
from ncneural.graphs.bracketings.encoding import Scheme
from ncneural.graphs.bracketings.stack_machine import bracket_automaton
from ncneural.graphs.bracketings.symbols import BracketError, from_string
from ncneural.treebank.source import open_input


def check_strings(
    file: Path | None,
    encoding: str | None,
    scheme: Scheme,
    depth: int | None,
    bounds: coloured.Measures | None,
    *,
    is_coloured: bool,
) -> Iterator[str]:
    """A line of three columns for each line read. With `bounds`, the axioms of coloured bracketing decide."""
    automaton = None if depth is None else bracket_automaton(scheme, depth)
    with open_input(file, encoding=encoding) as source:
        if source.format == "conllu":
            raise InputError(
                f"{source.name} is CoNLL-U, and --check reads strings. Write them with --strings."
            )
        for _, _, line in source.lines():
            string = "".join(line.split())
            try:
                nodes = from_string(string, first=0 if is_coloured else 1)
                if bounds and (breach := broken_axiom(nodes, bounds)):
                    yield f"rejected\t{breach.axiom}\tword {breach.word}: {breach.cause}\n"
                    continue
                if is_coloured:
                    coloured.decode(nodes)
                layers, cause = contraction_test(nodes, scheme)
            except BracketError as error:
                yield f"rejected\tmalformed\t{error}\n"
                continue
            verdict = "accepted" if automaton is None or automaton.accepts(string) else "rejected"
            yield (
                f"{verdict}\tno tree\t{cause}\n" if layers is None else f"{verdict}\ttree\tlayers: {layers}\n"
            )
