"""The rows of CSV and JSON Lines files as records with names."""

import logging
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ncneural.jobs.naming import one_line
from ncneural.treebank.byte_reader import Flush, without_flushes
from ncneural.treebank.charset import split_lines_with_ends
from ncneural.treebank.csv_records import csv_records
from ncneural.treebank.records import PADDING, Fields, Record, json_records
from ncneural.treebank.source import Input

log = logging.getLogger(__name__)

_SUFFIXES = {".csv": "csv", ".tsv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl"}


def format_by_name(name: str | Path) -> str | None:
    """The table format that a file's name suggests."""
    return _SUFFIXES.get(Path(str(name).lower().removesuffix(".gz")).suffix)


def _records(source: Input, input_format: str, fields: Fields) -> Iterator[Record | Flush]:
    lines = split_lines_with_ends(source.chunks())
    chosen = format_by_name(source.name) if input_format == "auto" else input_format
    if chosen is None:
        top = [""]
        while not top[-1].strip(PADDING) and (line := next(without_flushes(lines), None)) is not None:
            top.append(line)
        chosen = "jsonl" if top[-1].lstrip(PADDING).startswith("{") else "csv"
        lines = chain(top[1:], lines)
    if chosen == "jsonl":
        return json_records(lines, source.name, fields)
    return csv_records(lines, source.name, fields)


def read_rows(source: Input, input_format: str, fields: Fields, prefix: str) -> Iterator[Record | Flush]:
    """A row with no id is named by the prefix and its number."""
    empty, nameless, row, has_ids = _Tally(), _Tally(), 0, bool(fields.id)
    for record in _records(source, input_format, fields):
        if isinstance(record, Flush):
            yield record
            continue
        row, line, text, name = row + 1, record.line, record.text, one_line(record.id)
        if not text.strip():
            empty.add(line)
        elif has_ids and not name:
            nameless.add(line)
        yield Record(line, text, name or f"{prefix}{'row-' * has_ids}{row}")
    if not row:
        log.warning("%s has no rows.", source.name)
    empty.report(source.name, "no text, and so no sentences")
    nameless.report(source.name, "no id, and so one made from the row's number")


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
