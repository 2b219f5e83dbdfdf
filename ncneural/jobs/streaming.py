"""Batches of sentences in, parsed batches out, in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count

from ncneural.annotation.annotate import annotate
from ncneural.annotation.options import Options
from ncneural.errors import InputError
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import get_meta, set_meta

_IN_FLIGHT = 2


def _identified(batches: Iterable[SentenceBatch]) -> Iterator[SentenceBatch]:
    """Adds the two comments that UD requires, where they are missing."""
    numbers = count(1)
    for batch in batches:
        for index, (comments, number) in enumerate(zip(batch.comments, numbers, strict=False)):
            if get_meta(comments, "text") is None:
                set_meta(comments, "text", sentence_text(batch.sentence(index)))
            if get_meta(comments, "sent_id") is None:
                texts = (at for at, comment in enumerate(comments) if comment.startswith("# text ="))
                comments.insert(next(texts, 0), f"# sent_id = {number}")
        yield batch


def parse_batches(
    model: Model, batches: Iterable[SentenceBatch], options: Options
) -> Iterator[SentenceBatch]:
    """An empty batch says that the next may be long in coming, so nothing is held back for it."""
    batches = _identified(batches)
    # A k-best list multiplies a batch's memory, so its parts are not held together.
    if not model.engine.is_threaded or options.k_best > 1:
        for batch in batches:
            yield from annotate(model, batch, options)
        return
    # While one batch is in Python's hands, another keeps the engine's threads busy.
    pending: deque[Future[list[SentenceBatch]]] = deque()
    with ThreadPoolExecutor(_IN_FLIGHT) as pool:
        while True:
            try:
                given = next(batches, None)
            except InputError:
                yield from (part for future in pending for part in future.result())
                raise
            if given:
                pending.append(pool.submit(lambda batch: list(annotate(model, batch, options)), given))
            while len(pending) >= (_IN_FLIGHT if given else 1):
                yield from pending.popleft().result()
            if given is None:
                return
