"""Where converted output goes. This needs none of the code that parses or converts."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ncneural.files import open_output
from ncneural.jobs.options import ParseOptions

log = logging.getLogger(__name__)

ENDINGS = {"conllu": ".conllu", "json": ".jsonl", "tree": ".txt", "csv": ".csv", "parquet": ".parquet"}
_NOT_WRITTEN = (".tsv", ".xlsx", ".xml", ".html", ".svg", ".pdf")
_BY_ENDING = {".json": "json", ".jsonl": "json", ".ndjson": "json", ".csv": "csv", ".parquet": "parquet"}


def format_for(output: Path | None, named: str | None = None) -> str:
    """The format that was named, or else the one that the output's name asks for. It can be written here."""
    suffix = "" if named else Path(str(output or "").lower().removesuffix(".gz")).suffix
    if suffix == ".json":
        log.info("%s will hold JSON Lines: one object a line, for each sentence.", output)
    elif suffix in _NOT_WRITTEN:
        log.warning("%s will hold CoNLL-U: there is no %s output. See --output-format.", output, suffix[1:])
    if (chosen := named or _BY_ENDING.get(suffix, "conllu")) == "parquet":
        from ncneural.jobs.word_table import import_pyarrow

        import_pyarrow()
    return chosen


@contextmanager
def open_writer(
    target: Path | None, output_format: str, options: ParseOptions
) -> Iterator[Callable[[Any], None]]:
    """Opens a file, or standard output for None, and gives the function that writes a part's content."""
    if output_format == "parquet":
        from ncneural.jobs.word_table import open_parquet

        with open_parquet(target, options) as add:
            yield add
        return

    def write(content: bytes) -> None:
        if hasattr(stream, "buffer"):
            stream.buffer.write(content)
        else:  # A caller has replaced standard output.
            stream.write(content.decode())
        stream.flush()

    with open_output(target) as stream:
        if output_format == "csv":
            from ncneural.jobs.word_table import csv_header

            write(csv_header(options).encode())
        yield write
