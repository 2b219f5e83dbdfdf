"""`ncneural train`"""

from pathlib import Path
from typing import Annotated

import typer

from ncneural.cli.messages import show_messages
from ncneural.cli.options import Encoding
from ncneural.errors import UsageError


def train(
    treebank: Annotated[
        list[Path],
        typer.Option(
            metavar="DIR",
            help="The folder of a UD treebank, as cloned; CODE=DIR names its language. May be repeated.",
        ),
    ],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the checkpoint to.")],
    config: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_FILE",
            help="A YAML file, or small, base, small-multilingual, base-multilingual, frozen, enhanced, "
            "two-planar. [default: small; with --init, the model's own settings]",
        ),
    ] = None,
    silver: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Model-labelled CoNLL-U to learn from too. May be repeated."),
    ] = None,
    init: Annotated[
        str | None, typer.Option(metavar="MODEL", help="A finished model to train further.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last save in the output.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a model or run there.")] = False,
    encoding: Encoding = None,
    settings: Annotated[
        list[str] | None, typer.Argument(metavar="KEY=VALUE", help="Overrides, such as epochs=10.")
    ] = None,
) -> None:
    """Train a parser and its segmenter on one or more treebanks."""
    if resume and overwrite:
        raise UsageError("Give --resume to go on with a run, or --overwrite to start again, not both.")

    from ncneural.training import run
    from ncneural.training.config import load_config
    from ncneural.training.warm_start.initial import read_initial

    if init is None:
        initial, checked = None, load_config("small" if config is None else config, settings or ())
    else:
        initial = read_initial(init)
        checked = load_config(config, settings or (), defaults=initial.defaults)
    show_messages()
    run.train(
        checked,
        treebank,
        output,
        silver=silver or (),
        initial=initial,
        resume=resume,
        overwrite=overwrite,
        encoding=encoding,
    )
