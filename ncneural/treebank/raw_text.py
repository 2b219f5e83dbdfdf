"""Running text rebuilt from a treebank's tokens."""

import re
from collections.abc import Iterable

from ncneural.treebank.sentence import Sentence

_NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)(\s|$)")


def starts_paragraph(sentence: Sentence) -> bool:
    """Whether a `newpar` or `newdoc` comment stands before the sentence."""
    return any(_NEW_PARAGRAPH.match(comment) for comment in sentence.comments)


def sentence_text(sentence: Sentence) -> str:
    """The sentence's surface tokens, with a space wherever SpaceAfter=No does not forbid one."""
    return raw_text([sentence])


def raw_text(sentences: Iterable[Sentence]) -> str:
    """The sentences as running text, with a blank line between paragraphs and no space at either end."""
    parts: list[str] = []
    gap = ""
    for sentence in sentences:
        if parts and starts_paragraph(sentence):
            gap = "\n\n"
        for token, words in sentence.tokens():
            parts += gap, token.form
            # Some treebanks put a multiword token's SpaceAfter on its last word.
            gap = " " if token.space_after and words[-1].space_after else ""
    return "".join(parts)
