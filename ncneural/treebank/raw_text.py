"""Running text rebuilt from a treebank's tokens."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise

from ncneural.treebank.sentence import Sentence

_NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)(\s|$)")
_OPENING = tuple("([{¿¡„“‘")
_CLOSING = re.compile(r"[.,;:!?…%)\]}’”،؛؟।]+|['’]\w{1,2}|n['’]t")
_UNSPACED = re.compile("[\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f]{2}")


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


def records_spacing(sentences: Iterable[Sentence]) -> bool:
    return any(one.get_meta("text") or not all(row.space_after for row in one.rows) for one in sentences)


def guess_spacing(sentence: Sentence) -> bool:
    """Adds SpaceAfter=No where print has no space: by marks, and in unspaced scripts. False if nowhere."""
    tokens, is_quoted, is_changed = [token for token, _ in sentence.tokens()], False, False
    for token, following in pairwise(tokens):
        is_quoted ^= token.form == '"'
        opens = token.form in _OPENING or (token.form == '"' and is_quoted)
        closes = _CLOSING.fullmatch(following.form) or (following.form == '"' and is_quoted)
        if opens or closes or _UNSPACED.fullmatch(token.form[-1] + following.form[0]):
            token.misc = "SpaceAfter=No" if token.misc == "_" else f"{token.misc}|SpaceAfter=No"
            is_changed = True
    return is_changed
