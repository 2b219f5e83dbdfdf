"""The user's own abbreviations and unsplittable tokens, which overrule the segmenter and every rule."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from jaxtyping import Float

from ncneural.errors import InputError, UsageError
from ncneural.features.characters import (
    CERTAIN,
    EXPAND,
    SENTENCE_END,
    TOKEN_END,
    WORD_END,
    Characters,
    read_passages,
)
from ncneural.features.graphemes import UNSPACED
from ncneural.features.spelling import plain
from ncneural.treebank.source import open_input

#: The entries themselves, or the path of a file that has one on each line.
Entries: TypeAlias = Iterable[str] | str | os.PathLike[str] | None

# An entry starts and ends where these do, so `cat` is not found in `concatenate`.
_PIECE = re.compile(rf"(?:(?!{UNSPACED})\w)+|\S")
# A long paragraph is read in stretches that overlap by more than this.
_LONGEST_ENTRY = 200


class OwnTokens(NamedTuple):
    #: Each ends in a full stop.
    abbreviations: tuple[str, ...] = ()
    keep_tokens: tuple[str, ...] = ()


NONE = OwnTokens()


def _lines(path: str | os.PathLike[str], option: str) -> list[str]:
    if not os.path.exists(path):
        raise InputError(
            f"{option}: there is no file '{path}'. Name one with an entry a line, or in Python a list."
        )
    with open_input(os.path.abspath(path), input_format="text") as source:
        return [text for _, _, text in source.lines() if not text.startswith("# ")]


def read_entries(given: Entries, option: str) -> tuple[str, ...]:
    """Checked, and without blank or repeated ones."""
    if given is None:
        return ()
    if isinstance(given, str | os.PathLike):
        given = _lines(given, option)
    if isinstance(given, bytes) or not isinstance(given, Iterable):
        raise UsageError(
            f"{option} is of type {type(given).__name__}. Give a list of strings, or a file's path."
        )
    entries: dict[str, None] = {}
    for entry in given:
        if not isinstance(entry, str) or len(entry) > _LONGEST_ENTRY:
            raise UsageError(
                f"{option} holds {entry!r:.40}. An entry is text of at most {_LONGEST_ENTRY} characters."
            )
        entries[" ".join(entry.split())] = None
    return tuple(filter(None, entries))


def with_full_stops(abbreviations: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(entry.removesuffix(".") + "." for entry in abbreviations if entry != ".")


@lru_cache(maxsize=4)
def _index(own: OwnTokens) -> tuple[dict[str, bool], dict[str, list[int]]]:
    """Whether each entry is an abbreviation; and for each first piece, the lengths, longest first."""
    entries: dict[str, bool] = {}
    for is_abbreviation, given in ((False, own.keep_tokens), (True, own.abbreviations)):
        spellings = [spelling for entry in given for spelling in (entry, entry[0].upper() + entry[1:])]
        line, _ = read_passages(list(filter(plain, spellings)), buckets=2).line
        entries |= dict.fromkeys(filter(None, line.split("\n")), is_abbreviation)
    lengths: defaultdict[str, set[int]] = defaultdict(set)
    for entry in entries:
        lengths[_PIECE.findall(entry)[0]].add(len(entry))
    return entries, {piece: sorted(its, reverse=True) for piece, its in lengths.items()}


def _matches(own: OwnTokens, line: str) -> Iterator[tuple[int, int, bool]]:
    entries, lengths = _index(own)
    pieces = list(_PIECE.finditer(line))
    ends, done = {piece.end() for piece in pieces}, 0
    for piece in pieces:
        start = piece.start()
        for length in lengths.get(piece[0], ()) if start >= done else ():
            if start + length in ends and (text := line[start : start + length]) in entries:
                yield start, (done := start + length), entries[text]
                break


def mark_own_tokens(
    own: OwnTokens, characters: Characters, odds: Float[np.ndarray, "characters 4"]
) -> list[int]:
    """Revises the log-odds in place, and gives the characters after which no later rule may cut."""
    if own == NONE:
        return []
    line, places = characters.line
    inner: list[int] = []
    for start, stop, is_abbreviation in _matches(own, line):
        first, last = places.searchsorted([start, stop - 1]).tolist()
        for edge in (first - 1, last):
            # A clitic stays in its multiword token, as in `COVID-19's`.
            odds[edge, WORD_END if odds[edge, WORD_END] > 0 >= odds[edge, TOKEN_END] else TOKEN_END] = CERTAIN
        odds[last, EXPAND] = odds[first : last + is_abbreviation, SENTENCE_END] = -CERTAIN
        inner += range(first, last)
    return inner
