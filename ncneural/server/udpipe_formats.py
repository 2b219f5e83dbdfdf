"""The formats of UDPipe's `input` and `output`, besides CoNLL-U."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial

from ncneural.jobs.inputs import sentence_of
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.raw_text import sentence_text, starts_paragraph
from ncneural.treebank.sentence import Row, Sentence

#: For each sentence: what stands before it unless it is the first, and the sentence itself.
Writer = Callable[[SentenceBatch], list[tuple[str, str]]]

OUTPUT_OPTIONS = {
    "conllu": ("v2",),
    "horizontal": ("paragraphs",),
    "vertical": ("paragraphs",),
    "plaintext": ("normalized_spaces",),
}
_NO_BREAK_SPACE = "\xa0"
_ESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


def _lines(data: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", data.removeprefix("\ufeff"))


def _sentences(blocks: Iterator[list[str]]) -> list[Sentence]:
    """A block with no words ends a paragraph."""
    sentences, opens = list[Sentence](), True
    for words in blocks:
        if words:
            sentences.append(sentence := sentence_of(words))
            sentence.comments[:0] = ["# newdoc"] * (len(sentences) == 1) + ["# newpar"] * opens
        opens = not words
    return sentences


def read_horizontal(data: str) -> list[Sentence]:
    """A sentence a line. A no-break space stands for a space within a word."""

    def words(line: str) -> list[str]:
        spelled = (word.replace(_NO_BREAK_SPACE, " ").strip() for word in re.split("[ \t]+", line))
        return list(filter(None, spelled))

    return _sentences(map(words, _lines(data)))


def read_vertical(data: str) -> list[Sentence]:
    """A word a line, up to any tab, and a blank line after each sentence."""

    def blocks() -> Iterator[list[str]]:
        words: list[str] = []
        for line in _lines(data):
            if word := line.strip().partition("\t")[0].strip():
                words.append(word)
            else:
                yield words
                words = []
        yield words

    return _sentences(blocks())


def _horizontal(sentence: Sentence) -> str:
    return " ".join(word.form.replace(" ", _NO_BREAK_SPACE) for word in sentence.words) + "\n"


def _vertical(sentence: Sentence) -> str:
    return "".join(f"{word.form}\n" for word in sentence.words) + "\n"


def _normalised(sentence: Sentence) -> str:
    return sentence_text(sentence) + "\n"


def _spaces(token: Row, key: str, otherwise: str) -> str:
    if (value := token.get_misc(key)) is None:
        return otherwise
    return re.sub(r"\\(.)", lambda match: _ESCAPED.get(match[1], match[0]), value)


def _exact(sentence: Sentence) -> str:
    """The text as it was typed, as far as MISC records it."""
    return "".join(
        _spaces(token, "SpacesBefore", "")
        + _spaces(token, "SpacesInToken", token.form)
        + _spaces(token, "SpacesAfter", " " * token.space_after)
        for token, _ in sentence.tokens()
    )


def _write(spell: Callable[[Sentence], str], paragraphs: bool, batch: SentenceBatch) -> list[tuple[str, str]]:
    return [("\n" * (paragraphs and starts_paragraph(one)), spell(one)) for one in batch.sentences()]


@cache
def _writer(spell: Callable[[Sentence], str], paragraphs: bool) -> Writer:
    """The same object each time, since only requests with equal writers share a batch."""
    return partial(_write, spell, paragraphs)


def writer(name: str, options: set[str]) -> Writer:
    if "normalized_spaces" in options:
        return _writer(_normalised, True)
    spell = {"conllu": format_conllu, "horizontal": _horizontal, "vertical": _vertical, "plaintext": _exact}
    return _writer(spell[name], "paragraphs" in options)


def join(sentences: list[tuple[str, str]], write: Writer, *, is_raw: bool) -> str:
    """As in UDPipe, the CoNLL-U of raw text starts a document."""
    opening = "# newdoc\n" if sentences and is_raw and write is _writer(format_conllu, False) else ""
    return opening + "".join([part for pair in sentences for part in pair][1:])
