"""The segmenter's input: the characters of some passages of text, with hashed features.

White space is no character, only a mark on the one before it, so tabs, wrapped lines and no-break spaces
all read alike. Checkpoints depend on the features.
"""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from zlib import crc32

import numpy as np
from jaxtyping import Bool, Int

from ncneural.features.graphemes import Graphemes, find_graphemes, read_grapheme
from ncneural.features.spelling import hash_all, plain
from ncneural.ragged import (
    Starts,
    Strings,
    cut,
    lengths_of,
    objects,
    owners,
    side_by_side,
    starts_of,
    true_at,
)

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

_LONGEST_WORD = 19
# Up to so many characters, plain Python finds the features sooner than arrays do.
_SHORT_TEXT = 200


@dataclass(frozen=True)
class Characters:
    #: The distinct characters, and each character's index among them.
    alphabet: Strings
    indices: Int[np.ndarray, " characters"]
    #: Start and end of each character in its passage.
    spans: Int[np.ndarray, "characters 2"]
    space_after: Bool[np.ndarray, " characters"]
    emoji: Bool[np.ndarray, " characters"]
    typographic: Bool[np.ndarray, " characters"]
    #: Where each passage starts.
    starts: Starts
    #: What `features` are made from, when they are first needed.
    graphemes: Graphemes
    buckets: int

    @cached_property
    def features(self) -> Int[np.ndarray, "characters features"]:
        return _features(self.graphemes, self.buckets)

    @cached_property
    def text(self) -> Strings:
        return self.alphabet[self.indices]

    @cached_property
    def ends_passage(self) -> Bool[np.ndarray, " characters"]:
        ends = np.zeros(len(self.indices) + 1, bool)
        ends[self.starts] = True
        return ends[1:]

    @cached_property
    def written(self) -> tuple[str, Int[np.ndarray, "characters 2"]]:
        """The text with single spaces, and a line break after each passage; and each character's span."""
        return self.joined(self.alphabet)

    @cached_property
    def line(self) -> tuple[str, Int[np.ndarray, " characters"]]:
        """For patterns: as `written`, with one plain code point a character; and each character's place."""
        letters = "".join(self.alphabet.tolist())
        if letters.isascii() and letters.isprintable() and len(letters) <= len(self.alphabet):
            line, spans = self.written
        else:
            line, spans = self.joined(objects((plain(character) or "?")[0] for character in self.alphabet))
        return line, spans[:, 0].copy()

    def respelled(self, spellings: Mapping[str, str]) -> "Characters":
        """With some characters read as others. No offset moves."""
        if spellings.keys().isdisjoint(self.alphabet.tolist()):
            return self
        kinds = [
            read_grapheme(spellings[one.text]) if one.text in spellings else one
            for one in self.graphemes.kinds
        ]
        alphabet = objects(kind.text for kind in kinds)
        return replace(self, alphabet=alphabet, graphemes=self.graphemes._replace(kinds=kinds))

    def joined(self, alphabet: Strings) -> tuple[str, np.ndarray]:
        """As `written`, with each distinct character spelled as given."""
        letters = alphabet.tolist()
        spaced = objects([letter + gap for letter in letters for gap in ("", " ", "\n")])
        gaps = self.space_after.astype(np.int64) + self.ends_passage
        sizes = np.fromiter(map(len, letters), np.int64)[self.indices]
        starts = starts_of(sizes + self.space_after)[:-1]
        return "".join(spaced[3 * self.indices + gaps].tolist()), side_by_side(starts, starts + sizes)


def _pairs(left: np.ndarray, right: np.ndarray, names: Strings) -> tuple[Strings, np.ndarray]:
    """The distinct pairs of indices into `names`, spelled out, and each pair's index among them."""
    found, indices = np.unique(left * len(names) + right, return_inverse=True)
    return names[found // len(names)] + names[found % len(names)], indices


def _word_hashes(spelled: Strings, indices: np.ndarray, is_first: np.ndarray, buckets: int) -> np.ndarray:
    """For each character, a hash of the stretch of letters and digits, or of other marks, that it is in."""
    is_alphanumeric = np.array([character[0].isalnum() for character in spelled])[indices]
    begins = is_first | (is_alphanumeric != np.roll(is_alphanumeric, 1))
    starts = np.append(true_at(begins), len(indices))
    places = starts_of(np.fromiter(map(len, spelled), np.int64)[indices])[starts]
    words = cut("".join(spelled[indices].tolist()), places[:-1], places[1:])
    lengths = lengths_of(starts)
    return (hash_all("word", words, buckets) * (lengths <= _LONGEST_WORD)).repeat(lengths)


def _hashed(buckets: int, *texts: str) -> bytes:
    return array("q", [1 + crc32(text.encode()) % (buckets - 1) for text in texts]).tobytes()


@lru_cache(maxsize=4096)
def _run_features(run: tuple[tuple[str, str], ...], buckets: int) -> bytes:
    """As `_features`, for the spelling and category of each character between two spaces."""
    spaced, words, rows = [" ", " ", *(spelled for spelled, _ in run), " "], [], list[bytes]()
    for _, group in groupby(spaced[2:-1], lambda spelled: spelled[0].isalnum()):
        size = len(word := list(group))
        words += [_hashed(buckets, f"word\t{''.join(word)}") if size <= _LONGEST_WORD else bytes(8)] * size
    for at, (own, category) in enumerate(run):
        last, following = spaced[at + 1], spaced[at + 3]
        kind = f"class\t{category} {at == 0} {at == len(run) - 1}"
        grams = f"0\t{last}{own}", f"1\t{own}{following}", f"2\t{spaced[at]}{last}{own}{following}"
        rows += _hashed(buckets, kind, f"character\t{own}", *grams), words[at]
    return b"".join(rows)


def _features(graphemes: Graphemes, buckets: int) -> Int[np.ndarray, "characters features"]:
    kinds, indices, _, is_last = graphemes
    if len(indices) <= _SHORT_TEXT:
        seen = [(kind.spelled, kind.category) for kind in kinds]
        text, stops = tuple([seen[at] for at in indices.tolist()]), (true_at(is_last) + 1).tolist()
        runs = [_run_features(text[start:stop], buckets) for start, stop in pairwise([0, *stops])]
        return np.frombuffer(bytearray().join(runs), np.int64).reshape(-1, FEATURES)
    is_first = np.roll(is_last, 1)
    flags = (False, True)
    classes = (f"{kind.category} {first} {last}" for kind in kinds for first in flags for last in flags)
    spelled = objects([*(kind.spelled for kind in kinds), " "])

    # Two spaces stand before each run, so that no n-gram reaches into another.
    places = np.arange(len(indices)) + 2 * is_first.cumsum()
    spaced = np.full(places.max(initial=0) + 2, len(kinds))
    spaced[places] = indices
    bigrams, pairs = _pairs(spaced[:-1], spaced[1:], spelled)
    fourgrams, fours = _pairs(pairs[places - 2], pairs[places], bigrams)
    columns = [
        hash_all("class", classes, buckets)[4 * indices + 2 * is_first + is_last],
        hash_all("character", spelled, buckets)[indices],
        hash_all("0", bigrams, buckets)[pairs[places - 1]],
        hash_all("1", bigrams, buckets)[pairs[places]],
        hash_all("2", fourgrams.tolist(), buckets)[fours],
        _word_hashes(spelled, indices, is_first, buckets),
    ]
    return np.stack(columns, axis=1)


def read_passages(texts: Sequence[str], buckets: int) -> Characters:
    graphemes = find_graphemes(" ".join(texts))
    kinds, indices, spans, space_after = graphemes
    offsets = starts_of([len(text) + 1 for text in texts])
    starts = spans[:, 0].searchsorted(offsets)
    return Characters(
        alphabet=objects(kind.text for kind in kinds),
        indices=indices,
        spans=spans - offsets[owners(starts), None],
        space_after=space_after,
        emoji=np.array([kind.emoji for kind in kinds])[indices],
        typographic=np.array([kind.typographic for kind in kinds])[indices],
        starts=starts,
        graphemes=graphemes,
        buckets=buckets,
    )
