"""The work on shares, with a model in this process."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, groupby
from typing import Any

import numpy as np

from ncneural.annotation.annotate import annotate
from ncneural.annotation.options import Options, make_options
from ncneural.decoding.limits import MAX_WORDS
from ncneural.features.language_names import AUTO
from ncneural.jobs.formats import CONVERTERS
from ncneural.jobs.languages import languages_of, warn_if_not_english
from ncneural.jobs.naming import Names, Report, give_names
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.segmenting import Segmented, segment_share
from ncneural.jobs.streaming import Part, ending_in, until_error
from ncneural.ragged import grouped_by, lengths_of, true_at
from ncneural.runtime.model import Model
from ncneural.runtime.polyglot import AnyModel, Polyglot, in_language
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.excerpts import Remainder
from ncneural.treebank.shares import Share


def annotation_options(model: AnyModel, options: ParseOptions) -> Options:
    """It checks the language too. For a `Polyglot` that is left to detect it, it only checks."""
    model, family, margin = in_language(model, options.language), options.family, options.margin
    needs_chart = options.max_depth not in ("default", None) or options.max_layers
    if isinstance(model, Model) and model.default_search and family is None and not needs_chart:
        family, margin = model.default_search[0], model.default_search[1] if margin is None else margin
    return make_options(
        model.settings,
        family=family,
        max_depth=options.max_depth,
        max_layers=options.max_layers,
        margin=margin,
        label_constraints=options.label_constraints,
        enhanced=options.enhanced,
        k_best=options.k_best,
        confidence=options.confidence,
        keep_heads=options.keep_heads,
    )


def _up_to_too_long(batch: SentenceBatch) -> list[SentenceBatch]:
    """A sentence that will be refused goes by itself, so that those before it are not lost."""
    too_long = true_at(lengths_of(batch.word_starts) > MAX_WORDS)
    if not len(too_long) or too_long[0] == 0:
        return [batch]
    return [batch.take(np.arange(too_long[0])), batch.take(too_long[:1])]


class LocalWorker:
    """Parses shares with these options, which it checks at once, and converts them as `CONVERTERS` names."""

    #: While one share is in Python's hands, another keeps the engine's threads busy.
    most_in_hand = 2

    def __init__(self, model: AnyModel, options: ParseOptions, output: str = "batches") -> None:
        self.model, self.options, self._output = in_language(model, options.language), options, output
        self._checked = annotation_options(self.model, options)
        self.words_at_once = model.engine.words_at_once
        # A k-best list multiplies a share's memory, so its parts are not held together.
        self.pool = ThreadPoolExecutor(2) if model.engine.is_threaded and options.k_best == 1 else None

    def parse(self, share: Share, taken: Remainder | None, name: Callable[[Report], Names]) -> Iterable[Part]:
        segmented = self.segment(share, taken)
        return self.finish(segmented, name(segmented.report))

    def segment(self, share: Share, taken: Remainder | None) -> Segmented:
        with self.model.engine.host_lock():
            return segment_share(self.model, share, self.options, taken)

    def finish(self, segmented: Segmented, names: Names) -> Iterator[Part]:
        """The parse is made as the parts are asked for, unless there is a `pool` to make it in."""
        if not self.pool:
            return self._parts(segmented, names)
        with self.model.engine.host_lock():
            return ending_in(*until_error(self._parts(segmented, names)))

    def _parts(self, segmented: Segmented, names: Names) -> Iterator[Part]:
        if batch := segmented.batch:
            give_names(batch, names)
            convert = CONVERTERS[self._output](self.options, names[0].sentences_before)
            for parsed in chain.from_iterable(map(self.annotate, _up_to_too_long(batch))):
                yield Part(convert(parsed), int(parsed.is_word.sum()))
        if segmented.error:
            raise segmented.error

    def annotate(self, batch: SentenceBatch) -> Iterator[SentenceBatch]:
        if isinstance(self.model, Polyglot):
            return self._by_language(self.model, batch)
        if self.options.language in (None, AUTO):
            warn_if_not_english(self.model, batch)
        return annotate(self.model, batch, self._checked)

    def _by_language(self, model: Polyglot, batch: SentenceBatch) -> Iterator[SentenceBatch]:
        def parse(code: Any, sentences: np.ndarray) -> Iterator[SentenceBatch]:
            own = model.of(code)
            return annotate(own, batch.take(sentences), annotation_options(own, self.options))

        codes = languages_of(batch)
        if self.options.k_best > 1:  # A sentence gives several, so they are parsed in their order.
            for code, run in groupby(range(len(codes)), codes.__getitem__):
                yield from parse(code, np.array(list(run)))
            return
        groups = grouped_by(codes)
        parts = [part for code, sentences in groups.items() for part in parse(code, sentences)]
        yield SentenceBatch.joined(parts).take(np.argsort(np.concatenate(list(groups.values()))))
