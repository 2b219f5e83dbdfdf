"""CoNLL-U with one bracket tag a word: HEAD becomes `_`, DEPREL holds the tag, and all else is kept.

A tag is the word's brackets, then `@label` if it is a root; `_` if it has neither. In coloured bracketing the
root has an arc from the wall instead, and the wall's own bracket, which is always `⟦`, is left out.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal
from urllib.parse import unquote

from ncneural.errors import InputError
from ncneural.graphs.bracketings import coloured, encoding
from ncneural.graphs.bracketings.symbols import (
    CLOSE_SUPER,
    OPEN_SUPER,
    Bracket,
    BracketError,
    Bracketing,
    escape,
    format_word,
    parse_word,
    to_string,
)
from ncneural.graphs.crossings.colouring import least_planes
from ncneural.graphs.crossings.planarity import Edge, crossings
from ncneural.treebank.charset import Line
from ncneural.treebank.conllu_syntax import parse_sentences
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import open_input

Scheme = Literal["weak", "strong", "coloured"]


def read_sentences(path: Path | None, encoding: str | None) -> Iterator[Sentence]:
    """The sentences of a CoNLL-U file, placed so that an error here can name the line of a word.

    Blank lines may stand among a sentence's comments, so its first line does not say where its rows are. Here
    `line` is counted back from the last row instead.
    """
    last_row = 0

    def noting_rows(lines: Iterator[Line]) -> Iterator[Line]:
        nonlocal last_row
        for line in lines:
            if any(map(str.isdigit, line[2])):  # a row has an ID, and the blank line after it has none
                last_row = line[0]
            yield line

    with open_input(path, encoding=encoding, input_format="conllu") as source:
        for sentence in filter(None, parse_sentences(noting_rows(source.lines()), source.name)):
            sentence.line = last_row + 1 - len(sentence.rows) - len(sentence.comments)
            yield sentence


def to_tags(sentence: Sentence, scheme: Scheme) -> Sentence:
    brackets = _encode(sentence, scheme)
    tags = []
    for word, own in zip(sentence.words, brackets[1:] if scheme == "coloured" else brackets, strict=True):
        root = f"@{escape(word.deprel)}" if word.head == "0" and scheme != "coloured" else ""
        tags.append(("_", format_word(own) + root or "_"))
    return _with_columns(sentence, tags)


def to_bracket_string(sentence: Sentence, scheme: Scheme) -> str:
    """The brackets with their directions and without labels; a coloured string starts with the wall."""
    return to_string([[bracket.unlabelled() for bracket in word] for word in _encode(sentence, scheme)])


def from_tags(sentence: Sentence) -> Sentence:
    """The inverse of `to_tags`. The tags themselves show which scheme wrote them."""
    try:
        columns = [("_", "_")] * len(sentence.words)
        for (head, dependent), label in _decode(sentence).items():
            if columns[dependent - 1][0] != "_":
                raise BracketError(dependent, "the tags give it two heads")
            if not dependent:
                raise BracketError(head, "the wall cannot have a head")
            if any(char in label for char in "\t\r\n"):
                raise BracketError(dependent, "its label holds a tab or a line break")
            columns[dependent - 1] = str(head), label or "_"
    except BracketError as error:
        word = max(error.word, 1)
        raise InputError(
            f"{_place(sentence, word)}: {error.cause}. "
            "Correct the tag in DEPREL, or write the tags again with `ncneural brackets`."
        ) from None
    return _with_columns(sentence, columns)


def _encode(sentence: Sentence, scheme: Scheme) -> Bracketing:
    words = sentence.words
    arcs = {}
    for index, (word, head) in enumerate(zip(words, sentence.heads, strict=True), 1):
        if head is None and word.deprel != "_":
            raise InputError(
                f"{_place(sentence, index)}: it has a DEPREL but no HEAD. "
                "Give it a head; or, if the file already holds tags, add --decode."
            )
        if head == index:
            raise InputError(f"{_place(sentence, index)}: it is its own head. Correct HEAD.")
        if head or (head == 0 and scheme == "coloured"):
            arcs[head, index] = word.deprel
    if scheme == "coloured":
        return coloured.encode(len(words), arcs)
    if not crossings(arcs):
        return encoding.encode(len(words), arcs, scheme)
    edges = sorted({(min(arc), max(arc)) for arc in arcs})
    plane = dict(zip(edges, least_planes(edges).assignment, strict=True))
    return encoding.encode(len(words), arcs, scheme, {arc: plane[min(arc), max(arc)] for arc in arcs})


def _decode(sentence: Sentence) -> dict[Edge, str]:
    words, roots = [], {}
    for index, word in enumerate(sentence.words, 1):
        if word.head != "_":
            raise InputError(
                f"{_place(sentence, index)}: it has a HEAD, so it holds no tag. Leave out --decode."
            )
        text, is_root, label = word.deprel.partition("@")
        words.append([] if text == "_" else parse_word(text, index))
        if is_root:
            roots[0, index] = unquote(label)
    shapes = [bracket.shape for word in words for bracket in word]
    if not roots and shapes.count(CLOSE_SUPER) > shapes.count(OPEN_SUPER):
        return coloured.decode([[Bracket(OPEN_SUPER)], *words])
    is_weak = OPEN_SUPER in shapes or CLOSE_SUPER in shapes
    return encoding.decode(words, "weak" if is_weak else "strong") | roots


def _with_columns(sentence: Sentence, columns: list[tuple[str, str]]) -> Sentence:
    pairs = iter(columns)
    rows = [
        Row(r.id, r.form, r.lemma, r.upos, r.xpos, r.feats, *next(pairs), r.deps, r.misc) if r.is_word else r
        for r in sentence.rows
    ]
    return replace(sentence, rows=rows)


def _place(sentence: Sentence, word: int) -> str:
    row = [index for index, row in enumerate(sentence.rows) if row.is_word][word - 1]
    line = sentence.line and sentence.line + len(sentence.comments) + row
    return f"{replace(sentence, line=line).where}, word {word}"
