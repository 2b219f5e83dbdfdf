"""What `ncneural parse` does to its files, as a value that can be sent to a worker."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ncneural.jobs.inputs import read_files, read_tables
from ncneural.jobs.naming import FileNamer, Namer, Naming, file_names
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.outputs import open_writer
from ncneural.jobs.streaming import Part, Workers, parse_excerpts
from ncneural.runtime.options import EngineOptions
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.excerpts import Excerpt
from ncneural.treebank.records import Fields

if TYPE_CHECKING:
    from ncneural.jobs.parsing import LocalWorker

#: Called with the count of words in each part that is written.
OnWords = Callable[[int], object]


@contextmanager
def few_collections() -> Iterator[None]:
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

    def load(self) -> "LocalWorker":
        """Loads the model in this process, and only then the code that runs one."""
        from ncneural.jobs.parsing import LocalWorker
        from ncneural.runtime.loading import load_model

        return LocalWorker(load_model(self.model, self.engine), self.options, self.output_format)

    def run(
        self,
        workers: Workers,
        sources: Sequence[Path | None],
        target: Path | None,
        on_words: OnWords = lambda words: None,
        naming: Naming | None = None,
    ) -> int:
        """Parses the sources into one target, and counts the words. None is standard input or output."""
        naming = naming or Naming(file_names(sources))
        parts = parse_excerpts(workers, self.read(sources, naming), self.namer(naming))
        return self.write(parts, target, on_words)

    def read(self, sources: Sequence[Path | None], naming: Naming) -> Iterator[Excerpt | Flush]:
        if self.fields:
            return read_tables(sources, naming, self.options, self.fields, self.encoding)
        return read_files(sources, naming, self.options, self.encoding)

    def namer(self, naming: Naming) -> Namer:
        return Namer(naming.prefix, by_row=True) if self.fields else FileNamer(naming.prefix)

    def write(self, parts: Iterable[Part], target: Path | None, on_words: OnWords) -> int:
        total = 0
        with few_collections(), open_writer(target, self.output_format, self.options) as write:
            for content, words in parts:
                write(content)
                on_words(words)
                total += words
        return total
