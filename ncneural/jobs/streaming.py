"""Batches of sentences in, parsed batches out, in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count

from ncneural.annotation.annotate import annotate
from ncneural.annotation.options import Options
from ncneural.errors import InputError
from ncneural.runtime.model import Model
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Sentence

_IN_FLIGHT = 2


def _identify(sentence: Sentence, number: int) -> None:
    """Adds the two comments that UD requires, where they are missing."""
    if sentence.get_meta("text") is None:
        sentence.set_meta("text", sentence_text(sentence))
    if sentence.get_meta("sent_id") is None:
        texts = (at for at, comment in enumerate(sentence.comments) if comment.startswith("# text ="))
        sentence.comments.insert(next(texts, 0), f"# sent_id = {number}")


def _parts(batches: Iterable[list[Sentence]], k_best: int) -> Iterator[list[Sentence]]:
    """Numbers the sentences, and cuts batches smaller where a k-best list would multiply their memory."""
    numbers = count(1)
    for batch in batches:
        for sentence in batch:
            _identify(sentence, next(numbers))
        size = max(1, -(-len(batch) // (1 + (k_best - 1) // 4)))
        yield from (batch[start : start + size] for start in range(0, len(batch) or 1, size))


def parse_batches(
    model: Model, batches: Iterable[list[Sentence]], options: Options
) -> Iterator[list[Sentence]]:
    """An empty batch says that the next may be long in coming, so nothing is held back for it."""
    parts = _parts(batches, options.k_best)
    if not model.engine.is_threaded:
        yield from (annotate(model, part, options) for part in parts)
        return
    # While one batch is in Python's hands, another keeps the engine's threads busy.
    pending: deque[Future[list[Sentence]]] = deque()
    with ThreadPoolExecutor(_IN_FLIGHT) as pool:
        while True:
            try:
                part = next(parts, None)
            except InputError:
                yield from (future.result() for future in pending)
                raise
            if part:
                pending.append(pool.submit(annotate, model, part, options))
            while len(pending) >= (_IN_FLIGHT if part else 1):
                yield pending.popleft().result()
            if part is None:
                return
