"""Cuts a document's text, with no model, into excerpts that can each be read apart from the others.

The cuts depend on the text alone, and not on the chunks in which it arrives, unless a `Flush` asks for one.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from ncneural.errors import InputError
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.conllu_syntax import SENTENCE_END, columns_after
from ncneural.treebank.sentence import Sentence

#: Raw text, or sentences whose words are given.
Content: TypeAlias = str | list[Sentence]

#: A file is cut into excerpts of about so many words, of which each model takes as many as suit it.
EXCERPT_WORDS = 400
#: A paragraph is read in stretches of about this many characters, which also bounds a token.
LONGEST_PASSAGE = 1 << 16
PARAGRAPH_BREAK = re.compile(r"(?:\r\n|\r(?!\n)|\n)[^\S\r\n]*[\r\n]|[\f\u2029]")
_LINE_END = re.compile(r"\r\n|\r|\n")
_BREAKS = {"text": PARAGRAPH_BREAK, "lines": _LINE_END, "tokens": _LINE_END, "conllu": SENTENCE_END}
# Between two lines that are too wide to be wraps: a stop after no short word, and the start of a sentence.
_SURE_END = re.compile(
    r"[.?!。？！](?<=[^\r\n]{121})(?<=[^\W\d_A-Z]{5}.|.{5}[。？！])[\"”’»]?(?:\r\n|\r|\n)"
    r"(?=[\"“‘«]?(?P<letter>[^\W\d_])[^\r\n]{120})"
)
_VISIBLE = re.compile(r"[^\s\ufeff]")


def characters_a_word(input_format: str) -> int:
    return 40 if input_format == "conllu" else 5


class Cut(Enum):
    """What lies at one end of an excerpt."""

    #: The start or the end of the document.
    EDGE = auto()
    #: A blank line; or any line end, where each line is a sentence.
    BREAK = auto()
    #: The sure end of a sentence, inside a very long paragraph.
    SENTENCE = auto()
    #: Any place in such a paragraph. What follows needs the `Remainder` of what precedes.
    OPEN = auto()


class Document(NamedTuple):
    """A file, a table's row or a caller's text: all but its content."""

    #: How its text is read: as `text`, `lines`, `tokens` or `conllu`.
    format: str = "text"
    number: int = 0
    #: With `line`, its place for an error message.
    source: str = ""
    line: int = 0
    #: What the output calls it.
    name: str = ""
    #: Whether the output marks its start with `newdoc`.
    is_marked: bool = False
    is_file: bool = False
    #: Whether its format was detected, and so may be wrong.
    is_guessed: bool = False
    #: Whether other files go to the same output.
    is_one_of_several: bool = False


class Excerpt(NamedTuple):
    document: Document
    content: Content
    #: Of its first character, in the document.
    offset: int = 0
    line: int = 1
    starts: Cut = Cut.EDGE
    ends: Cut = Cut.EDGE
    #: The white space between it and the next token, if that was asked for.
    gap: str = ""
    #: The names in the CoNLL-U Plus header that precedes it.
    columns: tuple[str, ...] = ()

    @property
    def words(self) -> int:
        """Roughly. An empty one counts too, or a share of them would have no bound."""
        if isinstance(self.content, str):
            return 1 + len(self.content) // characters_a_word(self.document.format)
        return max(1, sum(len(sentence.rows) for sentence in self.content))


class Remainder(NamedTuple):
    """The end of an excerpt with an open cut, which is read again with the next."""

    text: str
    offset: int
    #: Where the first token starts that is in no sentence yet. What precedes it is only context.
    resume: int
    #: Whether its paragraph has given a sentence already.
    continues: bool


def _last_break(breaks: re.Pattern[str], text: str, start: int, stop: int) -> int:
    """Where it ends, or 0 if there is none."""
    return next((match.end() for match in deque(breaks.finditer(text, start, stop), maxlen=1)), 0)


class _Cutter:
    """Holds the text that has arrived and is in no excerpt yet."""

    def __init__(self, document: Document, size: int, *, gaps: bool) -> None:
        self._size, self._gaps, self._breaks = size, gaps, _BREAKS[document.format]
        self._text, self._start = "", 0
        self._arrived: list[str] = []
        #: The characters that must yet arrive before a new search for a cut.
        self._lacking = 0
        self._last = Excerpt(document, "")

    def add(self, chunk: str) -> Iterator[Excerpt]:
        self._arrived.append(chunk)
        self._lacking -= len(chunk)
        if self._lacking <= 0:
            yield from self._full_excerpts()

    def flush(self, *, is_final: bool) -> Iterator[Excerpt]:
        """All up to the last break. `is_final` says that no more text will come to end its gap."""
        yield from self._full_excerpts()
        stop = len(self._text) if is_final else self._stop()
        if end := _last_break(self._breaks, self._text, self._first(), stop):
            yield self._excerpt(end, Cut.BREAK)

    def finish(self) -> Iterator[Excerpt]:
        yield from self._full_excerpts()
        yield self._excerpt(len(self._text), Cut.EDGE)

    def _full_excerpts(self) -> Iterator[Excerpt]:
        self._text, self._start = "".join([self._text[self._start :], *self._arrived]), 0
        self._arrived.clear()
        stop = self._stop()
        while cut := self._next_cut(stop):
            yield self._excerpt(*cut)
        # A line or a sentence may be of any length. To search it anew for each chunk would be quadratic.
        self._lacking = len(self._text) - self._start - self._size - LONGEST_PASSAGE

    def _first(self) -> int:
        """No cut comes before this. With gaps, each excerpt needs a token to hold them."""
        return self._next_visible(self._start) if self._gaps else self._start

    def _stop(self) -> int:
        """No cut comes after this. A gap is known only when the token after it has come."""
        return len(self._text.replace("\ufeff", " ").rstrip()) if self._gaps else len(self._text)

    def _next_visible(self, start: int) -> int:
        return match.start() if (match := _VISIBLE.search(self._text, start)) else len(self._text)

    def _next_cut(self, stop: int) -> tuple[int, Cut] | None:
        """None if it takes more text to tell."""
        text, first = self._text, self._first()
        farthest = first + self._size + LONGEST_PASSAGE if self._breaks is PARAGRAPH_BREAK else stop
        if match := self._breaks.search(text, first + self._size, min(farthest, stop)):
            return (match.end(), Cut.BREAK) if match.end() < stop else None  # CR may be half of CRLF.
        if farthest >= stop:
            return None
        if end := _last_break(self._breaks, text, first, farthest):
            return end, Cut.BREAK
        for match in _SURE_END.finditer(text, first + LONGEST_PASSAGE // 2, farthest):
            if not match["letter"].islower():
                return match.end(), Cut.SENTENCE
        return first + LONGEST_PASSAGE, Cut.OPEN

    def _excerpt(self, end: int, cut: Cut) -> Excerpt:
        last, text = self._last, self._text[self._start : end]
        before, columns, self._start = str(last.content), last.columns, end
        line = last.line
        if self._breaks is not PARAGRAPH_BREAK:
            line += before.count("\n")
            if "\r" in before:
                line += before.count("\r") - (before + text[:1]).count("\r\n")
        if self._breaks is SENTENCE_END:
            columns = columns_after(before, columns)
        gap = self._text[end : self._next_visible(end)] if self._gaps else ""
        offset = last.offset + len(before)
        self._last = Excerpt(last.document, text, offset, line, last.ends, cut, gap, columns)
        return self._last


def cut_text(
    document: Document, chunks: Iterable[str | Flush], size: int, *, gaps: bool = False
) -> Iterator[Excerpt | Flush]:
    """Each excerpt ends at the first break after `size` characters. The last one may be empty."""
    cutter = _Cutter(document, size, gaps=gaps)
    try:
        for chunk in chunks:
            if isinstance(chunk, Flush):
                yield from cutter.flush(is_final=False)
                yield chunk
            else:
                yield from cutter.add(chunk)
    except InputError:  # What precedes a bad byte comes before its error.
        yield from cutter.flush(is_final=True)
        raise
    yield from cutter.finish()
