"""Whether a treebank is English, so that the rules for English apply to no other language."""

from collections import Counter
from collections.abc import Iterable

from ncneural.treebank.sentence import Sentence

# Common in every genre of English, and rare in its neighbours: `of`, `in`, `is` and `was` are Dutch too.
COMMON = ("the", "and", "to", "that", "you", "with", "this", "it", "have", "are", "not", "they", "what")
_LEAST_SHARE, _LEAST_KINDS = 0.03, 3


def is_english(sentences: Iterable[Sentence]) -> bool:
    """The commonest of the words is not counted: one alone may be common elsewhere, as `to` is in Czech."""
    counts = Counter(word.form.lower() for sentence in sentences for word in sentence.words)
    found = sorted((counts[word] for word in COMMON if counts[word]), reverse=True)
    return len(found) >= _LEAST_KINDS and sum(found[1:]) >= _LEAST_SHARE * counts.total()
