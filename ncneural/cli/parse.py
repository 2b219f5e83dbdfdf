"""`ncneural parse`"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from ncneural.cli.messages import show_messages
from ncneural.cli.options import (
    BatchSize,
    Device,
    Encoding,
    EngineName,
    Enhanced,
    FamilyName,
    LabelConstraints,
    LanguageName,
    Margin,
    MaxDepth,
    MaxLayers,
    ModelName,
    read_depth,
)
from ncneural.cli.progress import word_counter
from ncneural.errors import UsageError


def parse(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="With none, standard input.")
    ] = None,
    model: ModelName = None,
    language: LanguageName = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    input_format: Annotated[
        Literal["auto", "text", "lines", "tokens", "conllu", "csv", "jsonl"],
        typer.Option(
            help="Running text; a raw sentence a line; a sentence of split words a line; CoNLL-U; "
            "a table with a text in each row."
        ),
    ] = "auto",
    text_field: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table's field to parse. [default: text]")
    ] = None,
    id_field: Annotated[
        str | None, typer.Option(metavar="NAME", help="The field that names each row. [default: its number]")
    ] = None,
    output_format: Annotated[
        Literal["conllu", "json", "csv", "parquet", "tree"] | None,
        typer.Option(
            help="json is a line for each sentence; csv and parquet are a row for each word. "
            "[default: by the ending of -o, else conllu]"
        ),
    ] = None,
    encoding: Encoding = None,
    family: FamilyName = None,
    max_depth: MaxDepth = None,
    max_layers: MaxLayers = None,
    margin: Margin = None,
    label_constraints: LabelConstraints = True,
    enhanced: Enhanced = False,
    k_best: Annotated[int, typer.Option(metavar="K", help="Write the K best parses of each sentence.")] = 1,
    confidence: Annotated[
        bool, typer.Option("--confidence", help="Add HeadProb and LabelProb to MISC.")
    ] = False,
    keep_heads: Annotated[
        bool,
        typer.Option("--keep-heads", help="Keep the heads and labels of CoNLL-U input; fill in the rest."),
    ] = False,
    offsets: Annotated[
        bool, typer.Option("--offsets", help="Add each token's place in the text to MISC, as TokenRange.")
    ] = False,
    spaces: Annotated[
        bool, typer.Option("--spaces", help="Add the exact white space to MISC, as SpacesAfter and the like.")
    ] = False,
    expand_tokens: Annotated[
        bool, typer.Option("--expand-tokens", help="Split multiword tokens in tokens or conllu input.")
    ] = False,
    abbreviations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="One a line. Each keeps its full stop, and ends no sentence."),
    ] = None,
    keep_tokens: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One a line. Each is one token, such as C++.")
    ] = None,
    device: Device = "auto",
    engine: EngineName = "auto",
    batch_size: BatchSize = None,
    precision: Annotated[
        Literal["auto", "int8", "fp32"], typer.Option(help="auto is int8 on the CPU.")
    ] = "auto",
    threads: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Cores to use; a large input gets a process for each. [default: all]"
        ),
    ] = None,
    output_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write one output for each FILE; skip those up to date."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Share the input among N local Dask workers.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Share it on a running Dask cluster.")
    ] = None,
) -> None:
    """Parse text, the rows of a table, or the words of a CoNLL-U file."""
    depth = read_depth(max_depth)
    is_table = input_format in ("csv", "jsonl") or text_field is not None or id_field is not None
    if is_table and input_format not in ("auto", "csv", "jsonl"):
        raise UsageError(f"--text-field and --id-field are for csv and jsonl input, not {input_format}.")
    if output_dir is not None and (output or not files or Path("-") in files):
        raise UsageError("--output-dir needs named files, and does not go with --output.")
    if workers and scheduler:
        raise UsageError("Give --workers or --scheduler, not both.")

    from ncneural.jobs.cluster import open_cluster
    from ncneural.jobs.job import Job
    from ncneural.jobs.many_files import parse_corpus
    from ncneural.jobs.options import ParseOptions
    from ncneural.jobs.outputs import format_for
    from ncneural.jobs.scaling import parse_here
    from ncneural.jobs.short_input import for_sources
    from ncneural.runtime.options import EngineOptions
    from ncneural.treebank.records import Fields

    options = ParseOptions(
        input_format=input_format,
        language=language,
        family=family,
        max_depth=depth,
        max_layers=max_layers,
        margin=margin,
        label_constraints=label_constraints,
        enhanced=enhanced,
        k_best=k_best,
        confidence=confidence,
        keep_heads=keep_heads,
        offsets=offsets,
        spaces=spaces,
        expand_tokens=expand_tokens,
        abbreviations=abbreviations,
        keep_tokens=keep_tokens,
    )
    show_messages(options.notices())
    sources: Sequence[Path | None] = files or [None]
    engine_options = EngineOptions(
        device=device, engine=engine, precision=precision, threads=threads, batch_size=batch_size
    )
    if model is None and language is not None:
        # Only here, since a process that shares out the work has no other use for this slow import.
        from ncneural.checkpoint.locate import model_for

        model = model_for(None, language)
    job = Job(
        model=model,
        engine=engine_options if scheduler else for_sources(engine_options, sources),
        options=options,
        fields=Fields(text_field or "text", id_field) if is_table else None,
        output_format=format_for(output, output_format),
        encoding=encoding,
    )
    counter = word_counter(wanted=bool(output or output_dir) or not sys.stdout.isatty())
    if files and output_dir is not None:
        with counter as count:
            parse_corpus(job, files, output_dir, workers=workers, scheduler=scheduler, on_words=count)
    elif workers or scheduler:
        with open_cluster(job, workers=workers, scheduler=scheduler) as cluster, counter as count:
            job.run(cluster, sources, output, count)
    else:
        with counter as count:
            parse_here(job, sources, output, count)
