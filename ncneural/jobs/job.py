"""What `ncneural parse` does to its files, as a value that can be sent to a worker."""

import gc
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ncneural.jobs.documents import Document, group_size, read_group
from ncneural.jobs.formats import FORMATS
from ncneural.jobs.inputs import read_batches
from ncneural.jobs.naming import Naming, RunIds, file_names, identified, in_file, numbered
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.streaming import parse_batches
from ncneural.jobs.tables import format_by_name, read_tables
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.polyglot import AnyModel
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.records import Fields
from ncneural.treebank.source import Input, open_input

log = logging.getLogger(__name__)


class Part(NamedTuple):
    """A stretch of output as its format has converted it, and how many words it holds."""

    content: Any
    words: int


@contextmanager
def _few_collections() -> Iterator[None]:
    """Rows hold no cycles, yet making them sets the collector searching every library's objects."""
    before = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@dataclass(frozen=True, kw_only=True)
class Job:
    model: str | Path | None = None
    engine: EngineOptions = field(default_factory=EngineOptions)
    options: ParseOptions = field(default_factory=lambda: ParseOptions(input_format="auto"))
    #: Given if the inputs are tables.
    fields: Fields | None = None
    output_format: str = "conllu"
    encoding: str | None = None

    def load(self) -> AnyModel:
        """The model, with the options checked against it."""
        model = load_model(self.model, self.engine)
        self.options.for_model(model)
        return model

    def run(
        self,
        model: AnyModel,
        sources: Sequence[Path | None],
        target: Path | None,
        on_words: Callable[[int], object] = lambda words: None,
        naming: Naming | None = None,
    ) -> None:
        """Parses the sources into one target. None is standard input, or standard output."""
        naming = naming or Naming(file_names(sources))
        if self.fields:
            parts = self.parse_rows(model, self.read_rows(sources, naming, group_size(model)), naming.prefix)
        else:
            parts = self._parse(model, self._read_files(model, sources, naming))
        self.write(parts, target, on_words)

    def write(self, parts: Iterable[Part], target: Path | None, on_words: Callable[[int], object]) -> None:
        with _few_collections(), FORMATS[self.output_format].open(target, self.options) as write:
            for content, words in parts:
                write(content)
                on_words(words)

    def read_rows(
        self, sources: Sequence[Path | None], naming: Naming, characters: int
    ) -> Iterator[list[Document]]:
        if self.options.keep_heads:
            log.warning("--keep-heads does nothing, as a table holds raw text. Give CoNLL-U with heads.")
        return read_tables(
            sources,
            naming,
            input_format=self.options.input_format,
            fields=self.fields or Fields(),
            encoding=self.encoding,
            characters=characters,
        )

    def parse_rows(self, model: AnyModel, groups: Iterable[list[Document]], prefix: str) -> Iterator[Part]:
        """A sentence's id depends on its own row alone, so it is the same whoever parses that group."""
        batches = (batch for group in groups for batch in read_group(model, group, self.options, newdoc=True))
        return self._parse(
            model, identified(batches, lambda row: numbered(f"{prefix}{row.document}-"), newdoc=True)
        )

    def _read_files(
        self, model: AnyModel, sources: Sequence[Path | None], naming: Naming
    ) -> Iterator[SentenceBatch]:
        ids = RunIds(naming.prefix)
        for path, name in zip(sources, naming.files, strict=True):
            with open_input(path, encoding=self.encoding, input_format=self.options.input_format) as source:
                self._warn_of_mismatch(source)
                batches = read_batches(model, source, self.options, newdoc=naming.has_several_files)
                is_conllu = source.format == "conllu"
                batches = in_file(batches, name, is_conllu=is_conllu)
                batches = identified(batches, lambda origin: ids.new, newdoc=naming.has_several_files)
                if len(sources) > 1:
                    batches = ids.of_conllu(batches, name) if is_conllu else ids.of_text(batches)
                yield from batches

    def _warn_of_mismatch(self, source: Input) -> None:
        if source.format == "conllu":
            return
        if self.options.keep_heads:
            log.warning(
                "--keep-heads does nothing for %s, which is text. Give CoNLL-U with heads.", source.name
            )
        if self.options.input_format == "auto" and format_by_name(source.name):
            log.warning("%s is read as running text. If it is a table, give --text-field NAME.", source.name)

    def _parse(self, model: AnyModel, batches: Iterable[SentenceBatch]) -> Iterator[Part]:
        convert = FORMATS[self.output_format].converter(self.options)
        for parsed in filter(None, parse_batches(model, batches, self.options)):
            yield Part(convert(parsed), int(parsed.is_word.sum()))


def parse_file(job: Job, model: AnyModel, source: Path, target: Path, naming: Naming) -> int:
    """Returns the count of words."""
    counts: list[int] = []
    job.run(model, [source], target, counts.append, naming)
    return sum(counts)
