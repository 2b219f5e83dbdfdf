"""`ncneural families`: the search spaces, with their properties and sizes."""

from typing import Annotated

import typer

from ncneural.errors import UsageError


def families(
    words: Annotated[int, typer.Option(min=1, max=100, help="Count the graphs over this many words.")] = 5,
    max_depth: Annotated[
        int | None, typer.Option(min=0, help="Count only the graphs within this weak-bracket depth.")
    ] = None,
    max_layers: Annotated[
        int | None, typer.Option(min=0, help="Count only the graphs within this strong-bracket depth.")
    ] = None,
) -> None:
    """List the families of graphs that the decoder can search, with their properties and counts."""
    from ncneural.graphs.families.family import Family
    from ncneural.graphs.families.names import NAMES, OUTSIDE_LATTICE, lattice
    from ncneural.graphs.families.properties import PROPERTIES

    def count(name: str) -> str:
        try:
            return f"{Family(name).count(words, max_depth, max_layers=max_layers):,}"
        except UsageError:
            return "-"

    rows = [("family", f"graphs over {words} word{'s' * (words > 1)}", "properties")]
    rows += [(name, count(name), "+".join(defining) or "(none)") for name, defining in lattice().values()]
    rows += [(name, count(name), meaning) for name, meaning in OUTSIDE_LATTICE.items()]
    name_width, count_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    for name, number, properties in rows:
        print(f"{name:{name_width}}  {number:>{count_width}}  {properties}")

    print("\nOther names")
    for alias in NAMES:
        if (name := Family(alias).name) != alias:
            print(f"  {alias} = {name}")
    print("\nProperties, to join with '+'")
    for name, meaning in PROPERTIES.items():
        print(f"  {name:13}{meaning}")
