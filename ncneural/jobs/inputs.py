"""The one reader: files, the rows of tables and a caller's texts, each as excerpts. It needs no model."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import TypeVar

from ncneural.errors import InputError
from ncneural.jobs.naming import Naming
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.tables import format_by_name, read_rows
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.excerpts import (
    EXCERPT_WORDS,
    LONGEST_PASSAGE,
    Content,
    Cut,
    Document,
    Excerpt,
    characters_a_word,
    cut_text,
)
from ncneural.treebank.records import Fields
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import Input, open_input

log = logging.getLogger(__name__)
T = TypeVar("T")


def batched(items: Iterable[T], size: Callable[[T], int], most: int) -> Iterator[list[T]]:
    """Each batch ends once it has `most`. The last one may be empty."""
    batch: list[T] = []
    held = 0
    for item in items:
        batch.append(item)
        held += size(item)
        if held >= most:
            yield batch
            batch, held = [], 0
    yield batch


def sentence_of(words: Sequence[str]) -> Sentence:
    sentence = Sentence([Row(str(number), word) for number, word in enumerate(words, 1)])
    sentence.set_meta("text", " ".join(words))
    return sentence


def read_content(document: Document, content: Content, options: ParseOptions) -> Iterable[Excerpt | Flush]:
    """For a document that is whole in memory. A text of the usual length is not cut."""
    if isinstance(content, str):
        if len(content) <= LONGEST_PASSAGE:
            return [Excerpt(document, content)]
        return cut_text(document, [content], LONGEST_PASSAGE, gaps=options.spaces)
    parts = list(batched(content, lambda sentence: len(sentence.rows), EXCERPT_WORDS))
    cuts = [Cut.EDGE, *[Cut.BREAK] * (len(parts) - 1), Cut.EDGE]
    return [Excerpt(document, part, starts=cuts[at], ends=cuts[at + 1]) for at, part in enumerate(parts)]


def read_contents(
    contents: Iterable[Content], options: ParseOptions, source: str = ""
) -> Iterator[Excerpt | Flush]:
    """They are numbered from 0. An error calls each `source`, formatted with its number from 1."""
    for number, content in enumerate(contents):
        document = Document(options.input_format, number, source.format(number + 1))
        yield from read_content(document, content, options)


def read_tables(
    paths: Sequence[Path | None], naming: Naming, options: ParseOptions, fields: Fields, encoding: str | None
) -> Iterator[Excerpt | Flush]:
    """The rows are numbered from 1, through all the files."""
    if options.keep_heads:
        log.warning("--keep-heads does nothing, as a table holds raw text. Give CoNLL-U with heads.")
    numbers = count(1)
    for path, name in zip(paths, naming.files, strict=True):
        with open_input(path, encoding=encoding, input_format="text") as source:
            prefix = f"{name}:" if naming.has_several_files else ""
            for row in read_rows(source, options.input_format, fields, prefix):
                if isinstance(row, Flush):
                    yield row
                else:
                    document = Document("text", next(numbers), source.name, row.line, row.id, is_marked=True)
                    yield from read_content(document, row.text, options)


def read_files(
    paths: Sequence[Path | None], naming: Naming, options: ParseOptions, encoding: str | None
) -> Iterator[Excerpt | Flush]:
    for path, name in zip(paths, naming.files, strict=True):
        with open_input(path, encoding=encoding, input_format=options.input_format) as source:
            _check_options(source, options)
            document = Document(
                source.format,
                source=source.name,
                name=name,
                is_marked=naming.has_several_files,
                is_file=True,
                is_guessed=source.is_guessed,
                is_one_of_several=len(paths) > 1,
            )
            size = EXCERPT_WORDS * characters_a_word(source.format)
            yield from cut_text(document, source.chunks(), size, gaps=options.spaces)


def _check_options(source: Input, options: ParseOptions) -> None:
    if source.format == "conllu":
        if options.offsets or options.spaces:
            raise InputError(
                f"{source.name} is CoNLL-U, but --offsets and --spaces need raw text. Drop them."
            )
        return
    if options.keep_heads:
        log.warning("--keep-heads does nothing for %s, which is text. Give CoNLL-U with heads.", source.name)
    if source.is_guessed and format_by_name(source.name):
        log.warning("%s is read as running text. If it is a table, give --text-field NAME.", source.name)
