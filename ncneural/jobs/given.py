"""What a Python caller gives to parse, checked."""

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from conllu import TokenList

from ncneural.errors import InputError, UsageError
from ncneural.jobs.inputs import sentence_of
from ncneural.jobs.options import ParseOptions
from ncneural.treebank.excerpts import Content
from ncneural.treebank.sentence import Sentence
from ncneural.treebank.token_lists import from_token_list

#: Raw text, or sentences as lists of words or as TokenLists.
Text: TypeAlias = str | Iterable[Sequence[str] | TokenList]

_INPUT_FORMATS = ("text", "lines", "tokens")
_NO_WORD = re.compile(r"[\t\r\n]|^\s*$")


def check_options(options: ParseOptions) -> None:
    if options.input_format not in _INPUT_FORMATS:
        raise UsageError(
            f"Unknown input format '{options.input_format}'. Use one of {', '.join(_INPUT_FORMATS)}."
        )
    for notice in options.notices():
        warnings.warn(notice, stacklevel=3)


def _given_sentence(words: Sequence[str] | TokenList, number: int) -> Sentence:
    if isinstance(words, str) or not isinstance(words, Iterable):
        raise InputError(
            f"Sentence {number} is of type {type(words).__name__}, not a list of words. "
            "Give raw text as one string, many texts to `pipe`, or each sentence as a list of its words."
        )
    if not (words := words if isinstance(words, TokenList) else list(words)):
        raise InputError(f"Sentence {number} has no words. Leave it out.")
    if isinstance(words, TokenList):
        return from_token_list(words)
    for word in words:
        if not isinstance(word, str) or _NO_WORD.search(word):
            raise InputError(f"Sentence {number} holds {word!r}: a word is text, with no tab or line break.")
    return sentence_of(words)


def checked_text(text: Text, options: ParseOptions) -> Content:
    if isinstance(text, str):
        if options.keep_heads:
            warnings.warn("keep_heads does nothing for raw text: give TokenLists with heads.", stacklevel=3)
        return text
    if isinstance(text, bytes | TokenList) or not isinstance(text, Iterable):
        way_out = ' For a missing value, give "".' if text is None or isinstance(text, float) else ""
        raise InputError(
            f"Cannot parse a {type(text).__name__}. Give a str, or a list of sentences.{way_out}"
        )
    sentences = [_given_sentence(words, number) for number, words in enumerate(text, 1)]
    if sentences and (options.offsets or options.spaces):
        raise UsageError("offsets and spaces need raw text, not given words. Drop them, or give a str.")
    return sentences
