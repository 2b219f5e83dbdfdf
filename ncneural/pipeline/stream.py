"""Batches of sentences in, parsed batches out, in order."""

from collections.abc import Iterable, Iterator
from itertools import count

from ncneural.pipeline.annotation import annotate
from ncneural.pipeline.model import Model
from ncneural.pipeline.options import Options
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Sentence


def _identify(sentence: Sentence, number: int) -> None:
    """Adds the two comments that UD requires, where they are missing."""
    if sentence.get_meta("text") is None:
        sentence.set_meta("text", sentence_text(sentence))
    if sentence.get_meta("sent_id") is None:
        texts = (at for at, comment in enumerate(sentence.comments) if comment.startswith("# text ="))
        sentence.comments.insert(next(texts, 0), f"# sent_id = {number}")


def parse_batches(
    model: Model, batches: Iterable[list[Sentence]], options: Options
) -> Iterator[list[Sentence]]:
    numbers = count(1)
    for batch in batches:
        for sentence in batch:
            _identify(sentence, next(numbers))
        # A k-best list multiplies the memory that a sentence takes.
        parts = 1 + (options.k_best - 1) // 4
        size = max(1, -(-len(batch) // parts))
        for start in range(0, len(batch), size):
            yield annotate(model, batch[start : start + size], options)
