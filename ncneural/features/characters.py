"""The segmenter's input: a text's characters, as a reader counts them, with hashed features.

A character is a grapheme cluster in composed form. White space is no character, only a mark on the one
before it, so tabs, wrapped lines and no-break spaces all read alike. Checkpoints depend on the features.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, groupby, repeat
from operator import add
from typing import NamedTuple

import numpy as np
import regex
from jaxtyping import Bool, Int

from ncneural.features.spelling import bucket, is_invisible, plain

FEATURES = 6
#: Features from this column on spell out the text; those before it give only the class and the spacing.
FIRST_LEXICAL = 1
DILATIONS = (1, 2, 4, 8, 16)
#: So many blank positions between two passages keep either from seeing the other.
GAP = max(DILATIONS)

#: The segmenter's decisions about each character.
TOKEN_END, WORD_END, SENTENCE_END, EXPAND = range(4)
#: The log-odds that a rule gives its decision.
CERTAIN = 100.0

# In scripts without spaces a line may be wrapped anywhere, so one line break there is no space.
_UNSPACED = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f]"
_RUN = re.compile(rf"\S+(?:(?<={_UNSPACED})(?:\r\n|\r|\n)(?={_UNSPACED})\S+)*")
_GRAPHEME = regex.compile(r"\X")
_EMOJI = regex.compile(r"\p{Emoji_Presentation}|\p{Extended_Pictographic}\ufe0f|\p{Regional_Indicator}")
_LONGEST_CACHED = 40


@dataclass(frozen=True, slots=True)
class Characters:
    text: list[str]
    features: Int[np.ndarray, "characters features"]
    #: Start and end of each character in the text that was read.
    spans: Int[np.ndarray, "characters 2"]
    space_after: Bool[np.ndarray, " characters"]
    emoji: Bool[np.ndarray, " characters"]
    typographic: Bool[np.ndarray, " characters"]

    def as_line(self) -> tuple[str, Int[np.ndarray, " characters"]]:
        """For patterns: one plain code point a character, single spaces, and each character's place."""
        spaces, line = self.space_after, "".join(self.text)
        if len(line) != len(spaces) or not line.isascii():
            line = "".join([(plain(character) or "?")[0] for character in self.text])
        stops = (np.flatnonzero(spaces) + 1).tolist()
        runs = [line[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]
        return " ".join(runs), np.arange(len(spaces)) + np.cumsum(spaces) - spaces


def is_typographic(character: str) -> bool:
    """Punctuation and symbols beyond ASCII, such as — « €, of which a treebank may show few or none."""
    seen = plain(character)[:1]
    return not seen.isascii() and unicodedata.category(seen).startswith(("P", "Sc", "Sm", "So"))


def _graphemes(run: str) -> list[str]:
    """An invisible character goes with its neighbour: it is kept, but decides nothing."""
    if run.isascii() and run.isprintable():
        return list(run)
    found: list[str] = []
    for grapheme in _GRAPHEME.findall(run):
        if found and (is_invisible(grapheme[0]) or not plain(found[-1][:8])):
            found[-1] += grapheme
        else:
            found.append(grapheme)
    return found


class _Character(NamedTuple):
    text: str
    #: As the features spell it: plain, and in lower case.
    spelled: str
    category: str
    emoji: bool
    typographic: bool


def _read_grapheme(raw: str) -> _Character:
    seen = plain(raw) or "\ufffd"
    text = unicodedata.normalize("NFC", raw.replace("\r", "").replace("\n", ""))
    emoji = _EMOJI.match(raw) is not None
    return _Character(text, seen.lower(), unicodedata.category(seen[0]), emoji, is_typographic(raw))


_read_code_point = lru_cache(maxsize=1 << 13)(_read_grapheme)


def _read_run(run: str, buckets: int) -> tuple[Sequence[str], np.ndarray]:
    """The characters of a run without spaces, and for each: features, start, end and three flags."""
    raw = _graphemes(run)
    read = map(_read_code_point if len(raw) == len(run) else _read_grapheme, raw)
    text, spelled, categories, emoji, typographic = zip(*read, strict=True)
    words = []
    for _, group in groupby(spelled, key=lambda character: character[0].isalnum()):
        letters = list(group)
        words += [bucket("word", "".join(letters), buckets) if len(letters) < 20 else 0] * len(letters)
    padded = [" ", " ", *spelled, " "]
    pairs = list(map(add, padded, padded[1:]))
    ends = list(accumulate(map(len, raw)))
    last = [end == len(run) for end in ends]
    kinds = [f"{category} {index == 0} {last[index]}" for index, category in enumerate(categories)]
    grams = {"0": pairs[1:-1], "1": pairs[2:], "2": list(map(add, pairs, pairs[2:]))}
    features = [
        list(map(bucket, repeat(name), values, repeat(buckets)))
        for name, values in {"class": kinds, "character": spelled, **grams}.items()
    ]
    columns = [*features, words, [0, *ends[:-1]], ends, last, emoji, typographic]
    return text, np.array(columns, dtype=np.int32).T


_read_short_run = lru_cache(maxsize=1 << 15)(_read_run)


def read_characters(text: str, buckets: int) -> Characters:
    characters: list[str] = []
    tables, starts = [np.zeros((0, FEATURES + 5), dtype=np.int32)], [0]
    for match in _RUN.finditer(text):
        run = match[0]
        run_text, table = (_read_short_run if len(run) <= _LONGEST_CACHED else _read_run)(run, buckets)
        characters += run_text
        tables.append(table)
        starts.append(match.start())
    table = np.concatenate(tables, dtype=np.int64)
    spans = table[:, FEATURES : FEATURES + 2] + np.repeat(starts, [len(t) for t in tables])[:, None]
    return Characters(characters, table[:, :FEATURES], spans, *(table[:, -3:] > 0).T)
