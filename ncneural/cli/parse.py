"""`ncneural parse`"""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ncneural.cli.messages import show_messages
from ncneural.cli.options import Device, Encoding, FamilyName, MaxDepth, read_depth
from ncneural.cli.progress import word_counter
from ncneural.errors import UsageError


def parse(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="With none, standard input.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A checkpoint. [default: the bundled English model]")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    input_format: Annotated[
        Literal["auto", "text", "lines", "tokens", "conllu"],
        typer.Option(help="Running text; a raw sentence a line; a sentence of split words a line; CoNLL-U."),
    ] = "auto",
    output_format: Annotated[
        Literal["conllu", "json", "tree"], typer.Option(help="json is one line a sentence, with offsets.")
    ] = "conllu",
    encoding: Encoding = None,
    family: FamilyName = None,
    max_depth: MaxDepth = None,
    k_best: Annotated[int, typer.Option(metavar="K", help="Write the K best parses of each sentence.")] = 1,
    confidence: Annotated[
        bool, typer.Option("--confidence", help="Add HeadProb and LabelProb to MISC.")
    ] = False,
    keep_heads: Annotated[
        bool,
        typer.Option("--keep-heads", help="Keep the heads and labels of CoNLL-U input; fill in the rest."),
    ] = False,
    device: Device = "auto",
    engine: Annotated[
        Literal["auto", "onnx", "torch"],
        typer.Option(help="auto is onnx on the CPU, and torch on any other device."),
    ] = "auto",
    batch_size: Annotated[
        int | None,
        typer.Option(
            metavar="WORDS",
            min=1,
            help="In one call of the network. [default: 384 with onnx, 8192 with torch]",
        ),
    ] = None,
    precision: Annotated[
        Literal["auto", "int8", "fp32"], typer.Option(help="auto is int8 on the CPU.")
    ] = "auto",
    threads: Annotated[int | None, typer.Option(metavar="N", min=1, help="[default: every core]")] = None,
    output_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write one output for each FILE; skip those it has.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Share the files among N local Dask workers.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Share the files on a running Dask cluster.")
    ] = None,
) -> None:
    """Parse text, or the words of a CoNLL-U file."""
    if output_dir is None and (workers or scheduler):
        raise UsageError("--workers and --scheduler share out files, and need --output-dir.")
    if output_dir is not None and (output or not files or Path("-") in files):
        raise UsageError("--output-dir needs named files, and does not go with --output.")
    if workers and scheduler:
        raise UsageError("Give --workers or --scheduler, not both.")

    from ncneural.jobs.job import Job
    from ncneural.jobs.many_files import parse_corpus
    from ncneural.runtime.loading import EngineOptions

    show_messages()
    job = Job(
        model=model,
        engine=EngineOptions(
            device=device, engine=engine, precision=precision, threads=threads, batch_size=batch_size
        ),
        family=family,
        max_depth=read_depth(max_depth),
        k_best=k_best,
        confidence=confidence,
        keep_heads=keep_heads,
        input_format=input_format,
        output_format=output_format,
        encoding=encoding,
    )
    if files and output_dir is not None:
        with word_counter(wanted=True) as count:
            parse_corpus(job, files, output_dir, workers=workers, scheduler=scheduler, on_words=count)
        return
    loaded = job.load()
    with word_counter(wanted=output is not None or not sys.stdout.isatty()) as count:
        job.run(loaded, files or [None], output, count)
