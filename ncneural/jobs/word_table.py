"""Parsed sentences as a table with a row for each word: in arrays, as CSV and as Parquet."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ncneural.errors import MissingPackageError, UsageError
from ncneural.files import atomic_write
from ncneural.jobs.options import ParseOptions
from ncneural.ragged import Strings, mapped, objects, owners, ranges
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import get_meta

#: Columns of equal length. A missing text is None, and a missing number NaN.
Table: TypeAlias = dict[str, np.ndarray]

# Spreadsheets also take the full-width signs for the start of a formula.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_ROW_GROUP_WORDS = 100_000


def _column_types(options: ParseOptions) -> dict[str, type]:
    types: dict[str, type] = {"doc": str, "sentence": int, "id": int}
    types |= dict.fromkeys(("form", "lemma", "upos", "xpos", "feats"), str) | {"head": int}
    types |= dict.fromkeys(("deprel", "deps", "head_form", "head_lemma", "head_upos"), str)
    types |= {"start": int, "end": int}
    if options.confidence:
        types |= {"head_prob": float, "label_prob": float}
    if options.k_best > 1:
        types |= {"rank": int, "score": float}
    return types


def _offsets(batch: SentenceBatch) -> np.ndarray:
    """Of each word's token: the nearest row at or above it that has a span, if its sentence has any."""
    has_span = batch.spans[:, 0] >= 0
    tokens = np.maximum.accumulate(np.where(has_span, np.arange(len(has_span)), -1))
    is_known = (tokens >= batch.row_starts[owners(batch.row_starts)])[batch.is_word]
    spans = batch.spans[tokens[batch.is_word]]
    return spans if is_known.all() else np.where(is_known[:, None], spans, np.nan)


def _probability(key: str, misc: str) -> float:
    return float(f"|{misc}".partition(f"|{key}=")[2].partition("|")[0] or "nan")


class Tabulator:
    """Makes a table of each batch of one share, and counts each document's sentences through them all.

    `doc` is the document's name if `by_name`, and else its number. `before` sentences of the first document
    precede the share.
    """

    def __init__(self, options: ParseOptions, before: int, *, by_name: bool) -> None:
        self._options, self._by_name = options, by_name
        self._document: tuple[int, str] | None = None
        self._sentence = before

    def __call__(self, batch: SentenceBatch) -> Table:
        rows, starts = batch.rows, batch.word_starts
        sentences = owners(starts)
        heads = mapped(int, batch.words(rows.head)).astype(np.int64)
        table = {"id": ranges(1, np.diff(starts)), "head": heads, "deprel": batch.words(rows.deprel)}
        for name in ("form", "lemma", "upos"):
            table[name] = column = mapped(str, batch.words(getattr(rows, name)))  # Equal words share a str.
            table[f"head_{name}"] = of_head = column[starts[sentences] + heads - 1]
            of_head[heads == 0] = None
        for name in ("xpos", "feats", "deps"):
            table[name] = mapped(lambda cell: None if cell == "_" else cell, batch.words(getattr(rows, name)))
        table["start"], table["end"] = _offsets(batch).T
        if self._options.confidence:
            for name, key in (("head_prob", "HeadProb"), ("label_prob", "LabelProb")):
                table[name] = mapped(partial(_probability, key), batch.words(rows.misc)).astype(float)
        table |= {name: column[sentences] for name, column in self._of_sentences(batch).items()}
        return {name: table[name] for name in _column_types(self._options)}

    def _of_sentences(self, batch: SentenceBatch) -> Table:
        """The entries of a k-best list share a sentence's number."""
        table = {"sentence": np.empty(len(batch), np.int64), "rank": np.ones(len(batch), np.int64)}
        if self._options.k_best > 1:
            for key, kind in (("rank", np.int64), ("score", np.float64)):
                table[key] = objects(get_meta(own, key) for own in batch.comments).astype(kind)
        for index, (origin, rank) in enumerate(zip(batch.origins, table["rank"].tolist(), strict=True)):
            if self._document not in (None, (origin.document, origin.name)):
                self._sentence = 0
            self._document = origin.document, origin.name
            self._sentence += rank == 1
            table["sentence"][index] = self._sentence
        if self._by_name:
            return table | {"doc": objects(origin.name or "stdin" for origin in batch.origins)}
        return table | {"doc": np.array([origin.document for origin in batch.origins], np.int64)}


def joined_tables(tables: Iterable[Table], options: ParseOptions) -> Table:
    parts = [Tabulator(options, 0, by_name=False)(SentenceBatch.of([])), *tables]
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in _column_types(options)}


def csv_header(options: ParseOptions) -> str:
    """Without the byte-order mark, Excel would read the file in a code page."""
    return "\ufeff" + ",".join(_column_types(options)) + "\r\n"


def _text_cell(text: str | None) -> str:
    if text is None:
        return ""
    return '"' + "'" * bool(_FORMULA.match(text)) + text.replace('"', '""') + '"'


def _cells(column: np.ndarray) -> Strings:
    if column.dtype == object:
        return mapped(_text_cell, column)
    return mapped(lambda number: "" if number != number else str(number).removesuffix(".0"), column)


def format_csv(table: Table) -> str:
    """All text is quoted, so no other separator cuts it; and what would be a formula gets an apostrophe."""
    rows = zip(*(_cells(column).tolist() for column in table.values()), strict=True)
    return "\r\n".join([*map(",".join, rows), ""])


def import_pyarrow() -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise MissingPackageError(
            "Parquet needs pyarrow, which is not installed. Install the `parquet` extra of ncneural: "
            "`pip install '.[parquet]'` in its clone."
        ) from None
    return pyarrow


@contextmanager
def open_parquet(target: Path | None, options: ParseOptions) -> Iterator[Callable[[Table], None]]:
    """Gives a function that adds rows. At most one row group is held in memory."""
    arrow, is_standard = import_pyarrow(), target is None or str(target) == "-"
    if is_standard and sys.stdout.isatty():
        raise UsageError("Parquet is not text, and cannot be shown. Give -o FILE.parquet.")
    types = {str: arrow.string(), int: arrow.int64(), float: arrow.float64()}
    schema = arrow.schema({name: types[kind] for name, kind in _column_types(options).items()})
    held: list[Any] = []

    def write_group() -> None:
        if held:
            writer.write_table(arrow.Table.from_batches(held))
            held.clear()

    def add(table: Table) -> None:
        columns = [arrow.array(table[field.name], field.type, from_pandas=True) for field in schema]
        held.append(arrow.record_batch(columns, schema=schema))
        if sum(map(len, held)) >= _ROW_GROUP_WORDS:
            write_group()

    output = nullcontext(sys.stdout.buffer) if is_standard else atomic_write(target or "", binary=True)
    with output as stream, arrow.parquet.ParquetWriter(stream, schema) as writer:
        yield add
        write_group()
