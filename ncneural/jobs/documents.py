"""Many documents that are each whole in memory, parsed in shared batches and given back one by one."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ncneural.jobs.inputs import read_contents
from ncneural.jobs.naming import Namer
from ncneural.jobs.streaming import Stream, Workers, shares_for
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.excerpts import Content, Cut

T = TypeVar("T")


def parse_documents(
    workers: Workers,
    contents: Iterable[Content],
    convert: Callable[[SentenceBatch], list[T]],
    source: str = "",
) -> Iterator[list[T]]:
    """The converted sentences of each in turn. The workers must give batches. `source` is for errors."""
    done, sentences = 0, list[T]()
    shares = shares_for(workers, read_contents(contents, workers.options, source))
    for share, parts in Stream(Namer()).parse(workers, shares):
        for batch, _ in parts:
            for origin, sentence in zip(batch.origins, convert(batch), strict=True):
                while done < origin.document:
                    yield sentences
                    done, sentences = done + 1, []
                sentences.append(sentence)
        last = share.excerpts[-1]
        while done < last.document.number + (last.ends is Cut.EDGE):
            yield sentences
            done, sentences = done + 1, []
