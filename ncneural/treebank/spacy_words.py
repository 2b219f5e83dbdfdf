"""Parsed sentences as the tokens of a spaCy Doc, which must spell its text exactly. It imports no spaCy."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ncneural.treebank.sentence import Row, Sentence


class Word(NamedTuple):
    """A slice of the text, with spaCy's names for its annotation."""

    start: int
    end: int
    lemma: str
    pos: str
    tag: str
    morph: str
    dep: str
    #: Where its head starts. A root is its own head.
    head: int
    #: The same for each head in DEPS, with its relation.
    enhanced: tuple[tuple[int, str], ...] = ()


def _cuts(token: str, words: Sequence[Row]) -> list[int] | None:
    """Where each word starts in the token as it was typed, if the words spell it."""
    cuts, spelled = [0], ""
    for word in words[:-1]:
        spelled += word.form
        ends = [at for at in range(cuts[-1] + 1, len(token)) if _composed(token[:at]) == spelled]
        if not ends:
            return None
        cuts.append(ends[0])
    return cuts if len(words) == 1 or _composed(token[cuts[-1] :]) == words[-1].form else None


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _depth(word: Row, words: Sequence[Row]) -> int:
    depth = 0
    while word.head != "0":
        word, depth = words[int(word.head) - 1], depth + 1
    return depth


def _sentence_words(text: str, sentence: Sentence) -> Iterator[Word]:
    """A token that its words do not spell, as `du` for `de le`, stays whole, with its top word's tags."""
    words = sentence.words
    slices: list[tuple[int, int, list[Row]]] = []
    for (_, rows), (start, end) in zip(sentence.tokens(), sentence.offsets or (), strict=True):
        if cuts := _cuts(text[start:end], rows):
            starts = [start + cut for cut in cuts]
            slices += zip(starts, [*starts[1:], end], ([row] for row in rows), strict=True)
        else:
            slices.append((start, end, rows))
    start_of = {row.id: start for start, _, rows in slices for row in rows}
    for start, end, rows in slices:
        top = rows[0] if len(rows) == 1 else min(rows, key=lambda row: _depth(row, words))
        lemma = " ".join(row.lemma for row in rows if row.lemma != "_" or row.form == "_")
        pos, tag, morph = ("" if value == "_" else value for value in (top.upos, top.xpos, top.feats))
        dep = "ROOT" if top.head == "0" else top.deprel
        arcs = [(start_of.get(str(h), start), name if h else "ROOT") for h, name in top.enhanced_arcs]
        enhanced = tuple(arc for arc in arcs if arc[0] != start or arc[1] == "ROOT")
        yield Word(start, end, lemma, pos, tag, morph, dep, start_of.get(top.head, start), enhanced)


def _white_space(text: str, start: int, end: int, head: int) -> Word:
    return Word(start, end, text[start:end], "SPACE", "_SP", "", "ROOT" if head == start else "dep", head)


def spacy_words(text: str, sentences: Sequence[Sentence]) -> list[Word]:
    """Only single spaces are left between them: other white space is a token under the word before it."""
    words = [word for sentence in sentences for word in _sentence_words(text, sentence)]
    starts = [*(word.start for word in words), len(text)]
    found = [_white_space(text, 0, starts[0], starts[0] if words else 0)] if starts[0] else []
    for word, following in zip(words, starts[1:], strict=True):
        found.append(word)
        if (gap := word.end + text.startswith(" ", word.end)) < following:
            found.append(_white_space(text, gap, following, word.start))
    return found
