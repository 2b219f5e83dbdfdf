"""Many documents that are each whole in memory, such as the rows of a table, read in shared batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby, islice, repeat
from typing import NamedTuple, TypeAlias, TypeVar

from ncneural.jobs.inputs import batched, batched_sentences, checked_line, read_lines, with_options
from ncneural.jobs.naming import identified
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.streaming import parse_batches
from ncneural.runtime.engine import CHARACTERS_A_WORD
from ncneural.runtime.polyglot import AnyModel, in_language
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.charset import split_lines
from ncneural.treebank.sentence import Sentence
from ncneural.treebank.spacing import Transcript

T = TypeVar("T")
#: Raw text, or sentences whose words are given.
Content: TypeAlias = str | list[Sentence]


class Document(NamedTuple):
    content: Content
    origin: Origin


def size(content: Content) -> int:
    """In characters, roughly. An empty text counts too, or a group of them would have no bound."""
    if isinstance(content, str):
        return 1 + len(content)
    return 1 + CHARACTERS_A_WORD * sum(len(sentence.rows) for sentence in content)


def group_size(model: AnyModel) -> int:
    """The characters that fill one of the model's batches."""
    return CHARACTERS_A_WORD * model.engine.words_at_once


def grouped(
    documents: Iterable[Document], characters: int, would_block: Callable[[], bool] = lambda: False
) -> Iterator[list[Document]]:
    """An empty group comes before any wait for input."""
    for group in batched(documents, lambda document: size(document.content), characters, would_block):
        if group:
            yield group
        if would_block():
            yield []


def _read_texts(
    model: AnyModel, documents: list[Document], options: ParseOptions, *, newdoc: bool
) -> Iterator[SentenceBatch]:
    texts = [str(document.content) for document in documents]
    if options.input_format in ("lines", "tokens"):
        lines = (
            checked_line(line, Origin(documents[number].origin.source, document=number))
            for number, text in enumerate(texts)
            for line in filter(None, split_lines(iter([text])))
        )
        batches = read_lines(model, lines, options.input_format, own=options.own_tokens)
    else:
        batches = segment_documents(model, ([text] for text in texts), own=options.own_tokens)
    are_cut = options.input_format == "tokens"
    for batch in with_options(
        model, batches, options, transcript=Transcript(texts, newdoc=newdoc), are_cut=are_cut
    ):
        batch.origins[:] = [documents[origin.document].origin for origin in batch.origins]
        yield batch


def _read_words(model: AnyModel, documents: list[Document], options: ParseOptions) -> Iterable[SentenceBatch]:
    sentences = (one for document in documents for one in document.content if isinstance(one, Sentence))
    origins = chain.from_iterable(repeat(document.origin, len(document.content)) for document in documents)
    batches = (
        replace(batch, origins=list(islice(origins, len(batch))))
        for batch in batched_sentences(model, sentences)
    )
    return with_options(model, batches, options, transcript=Transcript(), are_cut=True)


def read_group(
    model: AnyModel, group: Sequence[Document], options: ParseOptions, *, newdoc: bool = False
) -> Iterator[SentenceBatch]:
    """Each sentence has its document's origin. Only a group with no sentence gives an empty batch.

    `newdoc` says that the output will mark where each document starts.
    """
    model, is_empty = in_language(model, options.language), True
    for is_text, documents in groupby(group, lambda document: isinstance(document.content, str)):
        read = partial(_read_texts, newdoc=newdoc) if is_text else _read_words
        for batch in filter(None, read(model, list(documents), options)):
            is_empty = False
            yield batch
    if is_empty:
        yield SentenceBatch.of([])


def parse_documents(
    model: AnyModel,
    documents: Iterable[Document],
    options: ParseOptions,
    convert: Callable[[SentenceBatch], list[T]],
) -> Iterator[list[T]]:
    """The converted sentences of each document in turn. The documents' origins number them from 0."""
    read = 0

    def batches() -> Iterator[SentenceBatch]:
        nonlocal read
        try:
            for group in grouped(documents, group_size(model)):
                yield from read_group(model, group, options)
                read += len(group)
        except Exception:  # The documents before a bad one come before its error.
            yield SentenceBatch.of([])
            raise
        yield SentenceBatch.of([])

    done, sentences = 0, list[T]()
    for batch in parse_batches(model, identified(batches()), options):
        for origin, sentence in zip(batch.origins, convert(batch), strict=True):
            while done < origin.document:
                yield sentences
                done, sentences = done + 1, []
            sentences.append(sentence)
        while not batch and done < read:  # An empty batch is a flush: all that was read has come out.
            yield sentences
            done, sentences = done + 1, []
