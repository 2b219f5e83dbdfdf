"""Running text rebuilt from a treebank's tokens."""

import re
from collections.abc import Iterable
from itertools import accumulate

from ncneural.treebank.sentence import Sentence

_NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)(\s|$)")


def starts_paragraph(sentence: Sentence) -> bool:
    """Whether a `newpar` or `newdoc` comment stands before the sentence."""
    return any(_NEW_PARAGRAPH.match(comment) for comment in sentence.comments)


def sentence_text(sentence: Sentence) -> str:
    """The sentence's surface tokens, with a space wherever SpaceAfter=No does not forbid one."""
    return raw_text([sentence])


def _spaced_tokens(sentence: Sentence) -> list[tuple[str, bool]]:
    """Each token, and whether a space follows: by SpaceAfter, or without it by a `text` that fits."""
    # Some treebanks put a multiword token's SpaceAfter on its last word.
    tokens = [(token.form, token.space_after and words[-1].space_after) for token, words in sentence.tokens()]
    runs = (sentence.get_meta("text") or "").split()
    if runs and all(space for _, space in tokens) and "".join(runs) == "".join(form for form, _ in tokens):
        spaces, ends = set(accumulate(map(len, runs))), accumulate(len(form) for form, _ in tokens)
        return [(form, end in spaces) for (form, _), end in zip(tokens, ends, strict=True)]
    return tokens


def raw_text(sentences: Iterable[Sentence]) -> str:
    """The sentences as running text, with a blank line between paragraphs and no space at either end."""
    parts: list[str] = []
    gap = ""
    for sentence in sentences:
        if parts and starts_paragraph(sentence):
            gap = "\n\n"
        for form, space_after in _spaced_tokens(sentence):
            parts += gap, form
            gap = " " * space_after
    return "".join(parts)
