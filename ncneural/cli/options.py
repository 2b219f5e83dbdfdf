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
MaxLayers = Annotated[
    int | None, typer.Option(metavar="T", help="The most arcs that may lie one above another.")
]
Margin = Annotated[
    float | None, typer.Option(metavar="X", help="With --family A,B: take B where it scores X more than A.")
]
LabelConstraints = Annotated[
    bool, typer.Option(help="Choose tags and relations that are valid UD together, if the model can.")
]
Enhanced = Annotated[
    bool, typer.Option("--enhanced", help="Fill DEPS with enhanced UD: shared arguments, ref, obl:in...")
]
ModelName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="A model's folder, a bundled one such as en-fast, or hf://owner/name. [default: en-ewt-small]",
    ),
]
LanguageName = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help="Such as de or German; auto detects it. With no --model, it also chooses one.",
    ),
]
EngineName = Annotated[
    Literal["auto", "onnx", "torch"],
    typer.Option(help="auto is onnx on the CPU, and torch on any other device."),
]
BatchSize = Annotated[
    int | None,
    typer.Option(
        metavar="WORDS", min=1, help="In one call of the network. [default: 384 with onnx, 8192 with torch]"
    ),
]
Device = Annotated[
    str, typer.Option(metavar="D", help="auto, cpu, cuda, cuda:1... The GPU path has never run on a GPU.")
]


def read_depth(text: str | None) -> int | Literal["default"] | None:
    if text is None:
        return "default"
    if text.lower() == "none":
        return None
    if not text.isdecimal():
        raise UsageError(f"--max-depth takes a whole number from 0, or none; not '{text}'.")
    return int(text)
