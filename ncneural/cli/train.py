"""`ncneural train`"""

from pathlib import Path
from typing import Annotated

import typer

from ncneural.cli.messages import show_messages
from ncneural.cli.options import Encoding
from ncneural.errors import UsageError


def train(
    treebank: Annotated[Path, typer.Option(metavar="DIR", help="The folder of a UD treebank, as cloned.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the checkpoint to.")],
    config: Annotated[
        str,
        typer.Option(
            metavar="NAME_OR_FILE",
            help="A YAML file, or small, base, small-multilingual, base-multilingual, enhanced, two-planar.",
        ),
    ] = "small",
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last save in the output.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a model or run there.")] = False,
    encoding: Encoding = None,
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="KEY=VALUE", help="Overrides, such as epochs=10.")
    ] = None,
) -> None:
    """Train a parser and its segmenter on a treebank."""
    if resume and overwrite:
        raise UsageError("Give --resume to go on with a run, or --overwrite to start again, not both.")

    from ncneural.training.config import load_config

    checked = load_config(config, settings or ())  # A typo is reported before the slow imports.

    from ncneural.training import run

    show_messages()
    run.train(checked, treebank, output, resume=resume, overwrite=overwrite, encoding=encoding)
