"""Sentences to and from the conllu package's TokenLists."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from conllu import Metadata, Token, TokenList
from conllu.exceptions import ParseException
from conllu.parser import parse_id_value, parse_paired_list_value
from conllu.serializer import serialize_field

from ncneural.errors import InputError
from ncneural.ragged import cut
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.conllu_syntax import parse_block
from ncneural.treebank.sentence import COLUMNS, Sentence

_REMEMBERED = 2048
_to_id = lru_cache(maxsize=_REMEMBERED)(parse_id_value)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Tokens hold no cycles, yet making so many sets the collector searching every library's objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_collections()
def to_token_lists(batch: SentenceBatch) -> list[TokenList]:
    """The sentences with the value types of `conllu.parse`. Of comments with one key, the last is kept."""
    # Each word gets dictionaries and a list of its own, which the user may change.
    tokens = [
        Token(
            id=_to_id(number),
            form=form,
            lemma=lemma,
            upos=upos,
            xpos=None if xpos == "_" else xpos,
            feats=None if feats == "_" else _dict_maker(feats)(),
            head=_to_head(head),
            deprel=deprel,
            deps=None if deps == "_" else _list_maker(deps)(),
            misc=None if misc == "_" else _dict_maker(misc)(),
        )
        for number, form, lemma, upos, xpos, feats, head, deprel, deps, misc in zip(
            *map(np.ndarray.tolist, batch.rows), strict=True
        )
    ]
    sentences = cut(tokens, batch.row_starts[:-1], batch.row_starts[1:])
    return list(map(TokenList, sentences, map(_to_metadata, batch.comments)))


def from_token_list(tokens: TokenList) -> Sentence:
    """A checked sentence. A missing column becomes `_`, and a missing id the word's position."""
    lines = [f"# {key} = {value}" if value else f"# {key}" for key, value in tokens.metadata.items()]
    lines = [line.replace("\r", " ").replace("\n", " ") for line in lines]
    for position, token in enumerate(tokens, 1):
        if token.get("form") in (None, ""):
            raise InputError(f"Token {position} of the TokenList has no form. Give it one.")
        values = {"id": position, **token}
        try:
            line = "\t".join(serialize_field(values.get(column)) or "_" for column in COLUMNS)
        except (ParseException, TypeError, ValueError) as error:
            raise InputError(f"Token {position} of the TokenList cannot be CoNLL-U: {error}") from error
        if "\n" in line or "\r" in line:
            raise InputError(f"Token {position} of the TokenList holds a line break. Remove it.")
        lines.append(line)
    if not tokens:
        raise InputError("The TokenList has no words. Leave it out.")
    sentence = parse_block(list(enumerate(lines, 1)), "TokenList")
    sentence.source, sentence.line = "", 0
    return sentence


def _to_metadata(comments: list[str]) -> Metadata:
    metadata = Metadata()
    for comment in comments:
        key, _, value = comment[1:].partition("=")
        if (key := key.strip()) and (value := value.strip()):
            metadata[key] = value
        elif remark := comment[1:].strip():
            metadata[remark] = None
    return metadata


@lru_cache(maxsize=_REMEMBERED)
def _to_head(column: str) -> int | str | None:
    """The reader checks a word's HEAD, but not that of a range or an empty node."""
    if column == "_":
        return None
    return int(column) if column.isdecimal() and column == str(int(column[:9])) else column


@lru_cache(maxsize=_REMEMBERED)
def _dict_maker(column: str) -> Callable[[], Any]:
    """It gives a dictionary; or the column as it stands where a dictionary would not write back the same."""
    pairs = dict(item.partition("=")[::2] for item in column.split("|"))
    return pairs.copy if serialize_field(pairs) == column else column.__str__


@lru_cache(maxsize=_REMEMBERED)
def _list_maker(column: str) -> Callable[[], Any]:
    pairs = parse_paired_list_value(column)
    return pairs.copy if isinstance(pairs, list) else lambda: pairs
