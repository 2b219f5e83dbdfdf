"""Sentences to and from the conllu package's TokenLists."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from conllu import Metadata, Token, TokenList
from conllu.exceptions import ParseException
from conllu.parser import parse_id_value, parse_paired_list_value
from conllu.serializer import serialize_field

from ncneural.errors import InputError
from ncneural.ragged import Strings, cut, mapped
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.conllu_syntax import parse_block
from ncneural.treebank.sentence import COLUMNS, Sentence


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
    rows = batch.rows
    values = zip(
        mapped(parse_id_value, rows.id).tolist(),
        rows.form.tolist(),
        rows.lemma.tolist(),
        rows.upos.tolist(),
        mapped(lambda xpos: None if xpos == "_" else xpos, rows.xpos).tolist(),
        _containers(_to_dict, rows.feats),
        mapped(_to_head, rows.head).tolist(),
        rows.deprel.tolist(),
        _containers(parse_paired_list_value, rows.deps),
        _containers(_to_dict, rows.misc),
        strict=True,
    )
    tokens = list(map(Token, map(zip, repeat(COLUMNS), values)))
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


def _containers(read: Callable[[str], Any], column: Strings) -> list[Any]:
    """Each word gets a dictionary or list of its own, which the user may change."""
    return [
        value if value is None or type(value) is str else value.copy()
        for value in mapped(read, column).tolist()
    ]


def _to_metadata(comments: list[str]) -> Metadata:
    metadata = Metadata()
    for comment in comments:
        key, _, value = comment[1:].partition("=")
        if (key := key.strip()) and (value := value.strip()):
            metadata[key] = value
        elif remark := comment[1:].strip():
            metadata[remark] = None
    return metadata


def _to_head(column: str) -> int | str | None:
    """The reader checks a word's HEAD, but not that of a range or an empty node."""
    if column == "_":
        return None
    return int(column) if column.isdecimal() and column == str(int(column[:9])) else column


def _to_dict(column: str) -> Any:
    """A dictionary; or the column as it stands where a dictionary would not write back the same."""
    if column == "_":
        return None
    pairs = dict(item.partition("=")[::2] for item in column.split("|"))
    return pairs if serialize_field(pairs) == column else column
