"""The rows of CSV and JSON Lines files as documents. Reading them needs no model."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from pathlib import Path

from ncneural.jobs.documents import Document, grouped
from ncneural.jobs.naming import Naming, one_line
from ncneural.treebank.batch import Origin
from ncneural.treebank.csv_records import csv_records
from ncneural.treebank.records import PADDING, Fields, Record, json_records
from ncneural.treebank.source import Input, open_input

log = logging.getLogger(__name__)

_SUFFIXES = {".csv": "csv", ".tsv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl"}


def format_by_name(name: str | Path) -> str | None:
    """The table format that a file's name suggests."""
    return _SUFFIXES.get(Path(str(name).lower().removesuffix(".gz")).suffix)


def _records(source: Input, input_format: str, fields: Fields) -> Iterator[Record]:
    lines = source.lines_with_ends()
    chosen = format_by_name(source.name) if input_format == "auto" else input_format
    if chosen is None:
        top = [""]
        while not top[-1].strip(PADDING) and (line := next(lines, None)) is not None:
            top.append(line)
        chosen = "jsonl" if top[-1].lstrip(PADDING).startswith("{") else "csv"
        lines = chain(top[1:], lines)
    if chosen == "jsonl":
        return json_records(lines, source.name, fields)
    return csv_records(lines, source.name, fields, source.would_block)


def _documents(
    records: Iterable[Record], source: str, *, numbers: Iterator[int], prefix: str, has_ids: bool
) -> Iterator[Document]:
    """A row with no id is named by its number in its file. `numbers` runs on through all the files."""
    empty, nameless, row = _Tally(), _Tally(), 0
    for row, (line, text, name) in enumerate(records, 1):
        name = one_line(name)
        if not text.strip():
            empty.add(line)
        elif has_ids and not name:
            nameless.add(line)
        name = name or f"{prefix}{'row-' * has_ids}{row}"
        yield Document(text, Origin(source, line, next(numbers), name))
    if not row:
        log.warning("%s has no rows.", source)
    empty.report(source, "no text, and so no sentences")
    nameless.report(source, "no id, and so one made from the row's number")


class _Tally:
    """Rows that deserve one notice between them."""

    def __init__(self) -> None:
        self._count = self._first_line = 0

    def add(self, line: int) -> None:
        self._count, self._first_line = self._count + 1, self._first_line or line

    def report(self, source: str, what: str) -> None:
        if self._count:
            log.warning(
                "%s: %d row(s) have %s; the first is on line %d.", source, self._count, what, self._first_line
            )


def read_tables(
    paths: Sequence[Path | None],
    naming: Naming,
    *,
    input_format: str,
    fields: Fields,
    encoding: str | None,
    characters: int,
) -> Iterator[list[Document]]:
    """The rows in groups of about so many characters. An empty group comes before any wait for input."""
    numbers = count(1)
    for path, name in zip(paths, naming.files, strict=True):
        with open_input(path, encoding=encoding, input_format="text") as source:
            records = _records(source, input_format, fields)
            prefix = f"{name}:" if naming.has_several_files else ""
            documents = _documents(
                records, source.name, numbers=numbers, prefix=prefix, has_ids=bool(fields.id)
            )
            yield from grouped(documents, characters, source.would_block)
