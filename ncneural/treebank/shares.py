"""Groups excerpts into shares. A share is parsed as one batch, by whichever thread or process is free."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.excerpts import EXCERPT_WORDS, Cut, Excerpt


class Share(NamedTuple):
    #: At least one. Only the last may end in an open cut, and a file's excerpts share with no others.
    excerpts: list[Excerpt]
    #: The last excerpts before them in the same document, which help to tell their language.
    context: list[Excerpt]


def _context_after(share: Share) -> list[Excerpt]:
    context: list[Excerpt] = []
    words = 0
    for excerpt in reversed(share.context + share.excerpts):
        if excerpt.ends is Cut.EDGE or words >= EXCERPT_WORDS:
            break
        context.append(excerpt)
        words += excerpt.words
    return context[::-1]


def shares(excerpts: Iterable[Excerpt | Flush], words: int) -> Iterator[Share | Flush]:
    """Of about so many words each. What precedes a bad excerpt comes before its error."""
    share, held = Share([], []), 0
    try:
        for item in excerpts:
            if isinstance(item, Excerpt):
                share.excerpts.append(item)
                held += item.words
                ends_file = item.ends is Cut.EDGE and item.document.is_file
                if held < words and item.ends is not Cut.OPEN and not ends_file:
                    continue
            if share.excerpts:
                yield share
                share, held = Share([], _context_after(share)), 0
            if isinstance(item, Flush):
                yield item
    except Exception:
        if share.excerpts:
            yield share
        raise
    if share.excerpts:
        yield share
