"""Reading and writing CoNLL-U, and converting to and from the conllu package's types.

That package's own reader splits a form at two spaces and cuts a MISC value at its second `=`, so files are
read by `conllu_syntax` instead.
"""

from collections.abc import Callable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

from conllu import Metadata, Token, TokenList
from conllu.exceptions import ParseException
from conllu.parser import parse_id_value, parse_paired_list_value
from conllu.serializer import serialize_field

from ncneural.errors import InputError
from ncneural.treebank.conllu_syntax import COLUMNS, parse_block
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import open_input

_values = attrgetter(*COLUMNS)


def read_conllu(
    path: str | Path | None,
    *,
    encoding: str | None = None,
    require_trees: bool = False,
    on_invalid: Callable[[InputError], object] | None = None,
) -> Iterator[Sentence]:
    """Stream the sentences of a CoNLL-U or CoNLL-X file; None or `-` is standard input.

    `require_trees` also refuses cycles and several roots, but allows HEAD `_`. With `on_invalid`, a bad
    sentence is skipped and its error is passed there.
    """
    with open_input(path, encoding=encoding, input_format="conllu") as source:
        yield from source.sentences(require_trees=require_trees, on_invalid=on_invalid)


def format_conllu(sentence: Sentence) -> str:
    """The sentence's lines, and the blank line that ends it."""
    return "\n".join([*sentence.comments, *("\t".join(_values(row)) for row in sentence.rows), "\n"])


def to_token_list(sentence: Sentence) -> TokenList:
    """The sentence with the value types of `conllu.parse`. Of comments with one key, the last is kept."""
    metadata = Metadata()
    for comment in sentence.comments:
        key, _, value = comment[1:].partition("=")
        if key.strip() and value.strip():
            metadata[key.strip()] = value.strip()
        elif comment[1:].strip():
            metadata[comment[1:].strip()] = None
    return TokenList([_to_token(row) for row in sentence.rows], metadata)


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


def _to_token(row: Row) -> Token:
    return Token(
        id=int(row.id) if row.is_word else parse_id_value(row.id),
        form=row.form,
        lemma=row.lemma,
        upos=row.upos,
        xpos=None if row.xpos == "_" else row.xpos,
        feats=_to_dict(row.feats),
        head=int(row.head) if row.head.isdecimal() else None,
        deprel=row.deprel,
        deps=parse_paired_list_value(row.deps),
        misc=_to_dict(row.misc),
    )


def _to_dict(column: str) -> Any:
    """A dictionary; or the column as it stands where a dictionary would not write back the same."""
    if column == "_":
        return None
    pairs = dict(item.partition("=")[::2] for item in column.split("|"))
    return pairs if serialize_field(pairs) == column else column
