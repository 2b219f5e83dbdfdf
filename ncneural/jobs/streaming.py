"""Batches of sentences in, parsed batches out, in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from ncneural.annotation.annotate import annotate
from ncneural.features.language_names import AUTO
from ncneural.jobs.languages import languages_of, warn_if_not_english, with_languages
from ncneural.jobs.options import ParseOptions
from ncneural.ragged import grouped_by
from ncneural.runtime.polyglot import AnyModel, Polyglot, in_language
from ncneural.treebank.batch import SentenceBatch

_IN_FLIGHT = 2
_Parse = Callable[[SentenceBatch], Iterator[SentenceBatch]]


def _by_language(model: Polyglot, options: ParseOptions, batch: SentenceBatch) -> Iterator[SentenceBatch]:
    def parse(code: Any, sentences: np.ndarray) -> Iterator[SentenceBatch]:
        own = model.of(code)
        return annotate(own, batch.take(sentences), options.for_model(own))

    codes = languages_of(batch)
    if options.k_best > 1:  # A sentence gives several, so they are parsed in their order.
        for code, run in groupby(range(len(codes)), codes.__getitem__):
            yield from parse(code, np.array(list(run)))
        return
    groups = grouped_by(codes)
    parts = [part for code, sentences in groups.items() for part in parse(code, sentences)]
    yield SentenceBatch.joined(parts).take(np.argsort(np.concatenate(list(groups.values()))))


def batch_parser(model: AnyModel, options: ParseOptions) -> _Parse:
    """For batches that have been through `with_languages`."""
    checked = options.for_model(model)
    if isinstance(model, Polyglot):
        return partial(_by_language, model, options)

    def parse(batch: SentenceBatch) -> Iterator[SentenceBatch]:
        if options.language in (None, AUTO):
            warn_if_not_english(model, batch)
        return annotate(model, batch, checked)

    return parse


def _with_host_lock(model: AnyModel, parse: _Parse, batch: SentenceBatch) -> list[SentenceBatch]:
    with model.engine.host_lock():
        return list(parse(batch))


def parse_batches(
    model: AnyModel, batches: Iterable[SentenceBatch], options: ParseOptions
) -> Iterator[SentenceBatch]:
    """An empty batch says that the next may be long in coming, so nothing is held back for it.

    It comes out too, after all that preceded it.
    """
    model = in_language(model, options.language)
    batches, parse = with_languages(model, batches), batch_parser(model, options)
    # A k-best list multiplies a batch's memory, so its parts are not held together.
    if not model.engine.is_threaded or options.k_best > 1:
        for batch in batches:
            yield from parse(batch) if batch else [batch]
        return
    # While one batch is in Python's hands, another keeps the engine's threads busy.
    pending: deque[Future[list[SentenceBatch]]] = deque()
    with ThreadPoolExecutor(_IN_FLIGHT) as pool:
        while True:
            try:
                given = next(batches, None)
            except Exception:
                yield from (part for future in pending for part in future.result())
                raise
            if given:
                pending.append(pool.submit(_with_host_lock, model, parse, given))
            while len(pending) >= (_IN_FLIGHT if given else 1):
                yield from pending.popleft().result()
            if given is None:
                return
            if not given:
                yield given
