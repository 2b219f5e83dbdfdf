"""What `ncneural parse` does to its files, as a value that can be sent to a worker."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ncneural.annotation.options import Depth, Options, make_options
from ncneural.files import open_output
from ncneural.jobs.formats import FORMATS
from ncneural.jobs.inputs import read_batches
from ncneural.jobs.streaming import parse_batches
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.source import open_input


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
    model: Path | None = None
    engine: EngineOptions = field(default_factory=EngineOptions)
    family: str | None = None
    max_depth: Depth = "default"
    k_best: int = 1
    confidence: bool = False
    keep_heads: bool = False
    input_format: str = "auto"
    output_format: str = "conllu"
    encoding: str | None = None

    def load(self) -> Model:
        """The model, with the options checked against it."""
        model = load_model(self.model, self.engine)
        self._options(model)
        return model

    def _options(self, model: Model) -> Options:
        return make_options(
            model.settings,
            family=self.family,
            max_depth=self.max_depth,
            k_best=self.k_best,
            confidence=self.confidence,
            keep_heads=self.keep_heads,
        )

    def run(
        self,
        model: Model,
        sources: Sequence[Path | None],
        target: Path | None,
        on_words: Callable[[int], object] = lambda words: None,
    ) -> None:
        """Parses the sources into one target. None is standard input, or standard output."""

        def batches() -> Iterator[SentenceBatch]:
            for path in sources:
                with open_input(path, encoding=self.encoding, input_format=self.input_format) as source:
                    yield from read_batches(model, source)

        write = FORMATS[self.output_format][0]
        with _few_collections(), open_output(target) as stream:
            for parsed in parse_batches(model, batches(), self._options(model)):
                stream.write(write(parsed))
                stream.flush()
                on_words(int(parsed.is_word.sum()))
