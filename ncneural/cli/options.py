"""The options that several commands share."""

from typing import Annotated, Literal

import typer

from ncneural.errors import UsageError

Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="For input that is not UTF-8, such as cp1252.")
]
FamilyName = Annotated[
    str | None,
    typer.Option(
        metavar="F", help="The search space (see `families`); A,B falls back to B. [default: the model's]"
    ),
]
MaxDepth = Annotated[
    str | None, typer.Option(metavar="D", help="The depth bound, or none. [default: the model's]")
]
Device = Annotated[str, typer.Option(metavar="D", help="auto, cpu, cuda, cuda:1...")]


def read_depth(text: str | None) -> int | Literal["default"] | None:
    if text is None:
        return "default"
    if text.lower() == "none":
        return None
    if not text.isdecimal():
        raise UsageError(f"--max-depth takes a whole number from 0, or none; not '{text}'.")
    return int(text)
