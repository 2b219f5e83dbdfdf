"""Batches of sentences in, parsed batches out, in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from ncneural.annotation.annotate import annotate
from ncneural.annotation.options import Options
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch

_IN_FLIGHT = 2


def _in_turn(model: Model, batch: SentenceBatch, options: Options) -> list[SentenceBatch]:
    with model.engine.turn():
        return list(annotate(model, batch, options))


def parse_batches(
    model: Model, batches: Iterable[SentenceBatch], options: Options
) -> Iterator[SentenceBatch]:
    """An empty batch says that the next may be long in coming, so nothing is held back for it.

    It comes out too, after all that preceded it.
    """
    batches = iter(batches)
    # A k-best list multiplies a batch's memory, so its parts are not held together.
    if not model.engine.is_threaded or options.k_best > 1:
        for batch in batches:
            yield from annotate(model, batch, options) if batch else [batch]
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
                pending.append(pool.submit(_in_turn, model, given, options))
            while len(pending) >= (_IN_FLIGHT if given else 1):
                yield from pending.popleft().result()
            if given is None:
                return
            if not given:
                yield given
