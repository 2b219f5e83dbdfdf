"""Words to the encoder's subword pieces, in overlapping windows where a sentence is too long for one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat
from struct import Struct

import numpy as np
import regex
from jaxtyping import Int
from tokenizers import Tokenizer

from ncneural.features.characters import Characters
from ncneural.features.memory import WordMemory
from ncneural.features.spelling import CASES, as_read, letter_case, plain
from ncneural.features.tokenizer import WholeTokenizer, smallest_tokenizer
from ncneural.ragged import (
    Starts,
    cut,
    distinct,
    lengths_of,
    objects,
    owners,
    ranges,
    side_by_side,
    starts_of,
)

#: A piece's shape is 0 for a special token, else its word's letter case and whether it starts the word.
SHAPES = 1 + 2 * CASES
# The encoder reads the two ends of a longer word; the output always has all of it.
_MOST_PIECES = 16
_MOST_CHARACTERS = 96
_PIECE = Struct("qq")
# Running text is read in shorter windows than sentences, and with less overlap: it needs little context.
_TEXT_ROOM, _TEXT_OVERLAP = 126, 24
#: SentencePiece's mark of a space before a piece.
_SPACE = "▁"
_UNSPACED = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\u3000-\u303f]"
)


@dataclass(frozen=True, slots=True)
class Pieces:
    """One sentence as windows of equal length."""

    ids: Int[np.ndarray, "windows length"]
    shapes: Int[np.ndarray, "windows length"]
    #: Each word's first and last piece, as indices into the flattened windows.
    ends: Int[np.ndarray, "words 2"]


@dataclass(frozen=True, slots=True)
class PieceBatch:
    """The windows of many sentences, end to end."""

    ids: Int[np.ndarray, " pieces"]
    shapes: Int[np.ndarray, " pieces"]
    starts: Starts
    #: Each word's first and last piece.
    ends: Int[np.ndarray, "words 2"]


@dataclass(frozen=True, slots=True)
class TextPieces:
    """Passages of running text as pieces, end to end and with no special ones."""

    ids: Int[np.ndarray, " pieces"]
    #: Where each passage starts.
    starts: Starts
    #: The piece that each character is in.
    of_characters: Int[np.ndarray, " characters"]

    @property
    def places(self) -> Int[np.ndarray, " characters"]:
        """Each character's place in its piece: 1 for the first, plus 2 for the last."""
        changes = np.diff(self.of_characters, prepend=-1, append=-1) != 0
        return changes[:-1] + 2 * changes[1:]


def _packed(ids: list[int], shapes: Iterable[int]) -> bytes:
    """Bytes are quicker to join than arrays are."""
    return b"".join(map(_PIECE.pack, ids, shapes))


def _unpacked(packed: bytes) -> Int[np.ndarray, "2 pieces"]:
    return np.frombuffer(packed, np.int64).reshape(-1, 2).T.copy()


def _shortened(word: str) -> str:
    half = _MOST_CHARACTERS // 2
    return word if len(word) <= _MOST_CHARACTERS else word[:half] + word[-half:]


class PieceReader:
    """Splits each word by itself, so that a word's pieces never depend on its neighbours.

    With `as_in_text`, punctuation and the words of scripts without spaces get no space before them. A frozen
    encoder cannot learn to overlook one.
    """

    def __init__(self, tokenizer_json: str, *, window: int, as_in_text: bool = False) -> None:
        self._tokenizer = (smallest_tokenizer if as_in_text else WholeTokenizer)(tokenizer_json)
        special = self._tokenizer.special
        self._special, self._memory = set(special), WordMemory[bytes]()
        probe = self._tokenizer.covering(["a"])[0].encode("a")
        inside = [index for index, is_special in enumerate(probe.special_tokens_mask) if not is_special]
        self._before, self._after = probe.ids[: inside[0]], probe.ids[inside[-1] + 1 :]
        self._room = window - len(self._before) - len(self._after)
        unknown = [index for index in sorted(special) if "unk" in special[index].lower()]
        self.unknown = unknown[0] if unknown else probe.ids[inside[0]]
        self._space = self._tokenizer.id_of(_SPACE) if as_in_text else None

    def read(self, words: Sequence[str]) -> Pieces:
        batch = self.read_batch(words, np.arange(len(words)), starts_of([len(words)]))
        windows = len(batch.starts) - 1
        return Pieces(batch.ids.reshape(windows, -1), batch.shapes.reshape(windows, -1), batch.ends)

    def read_each(self, sentences: Sequence[Sequence[str]]) -> list[Pieces]:
        """As `read` does, but several times as fast for many sentences."""
        if not sentences:
            return []
        starts = starts_of(list(map(len, sentences)))
        batch = self.read_batch(*distinct([word for words in sentences for word in words]), starts)
        first_windows = batch.starts.searchsorted(batch.ends[starts[:-1], 0], side="right") - 1
        windows = [*first_windows.tolist(), len(batch.starts) - 1]
        each = []
        for (first, last), (start, stop) in zip(pairwise(windows), pairwise(starts.tolist()), strict=True):
            own = slice(batch.starts[first], batch.starts[last])
            ids, shapes = (values[own].reshape(last - first, -1) for values in (batch.ids, batch.shapes))
            each.append(Pieces(ids, shapes, batch.ends[start:stop] - own.start))
        return each

    def read_batch(
        self, forms: Sequence[str], words: Int[np.ndarray, " words"], starts: Starts
    ) -> PieceBatch:
        """`words` index the distinct `forms`, and `starts` divides them into sentences."""
        split = self._memory.recall(forms, self._split)
        each = list(map(split.__getitem__, words.tolist()))
        word_starts = starts_of(np.fromiter(map(len, each), np.int64, len(each)) // _PIECE.size)
        ends, piece_starts = side_by_side(word_starts[:-1], word_starts[1:] - 1), word_starts[starts]
        if np.maximum.reduce(lengths_of(piece_starts), initial=0) > self._room:
            windows = _windows(piece_starts, self._room, step=self._room * 2 // 3)
            ids, shapes = _unpacked(b"".join(each))
            return self._framed(ids, shapes, ends, *windows)
        before, after = _packed(self._before, repeat(0)), _packed(self._after, repeat(0))
        sentences = map(b"".join, cut(each, starts[:-1], starts[1:]))
        ids, shapes = _unpacked(before + (after + before).join(sentences) + after)
        frame = len(self._before) + len(self._after)
        ends += (len(self._before) + frame * owners(starts))[:, None]
        return PieceBatch(ids, shapes, piece_starts + frame * np.arange(len(starts)), ends)

    def read_text(self, characters: Characters) -> TextPieces:
        text, spans = characters.joined(objects(plain(one) or "?" for one in characters.alphabet))
        bounds = np.append(spans[:, 0], len(text))[characters.starts]
        passages, ids, places = list(cut(text, bounds[:-1], bounds[1:])), [], []
        tokenizer, true_ids = self._tokenizer.covering(passages)
        for passage, offset in zip(passages, bounds.tolist(), strict=False):
            found = tokenizer.encode(passage, add_special_tokens=False)
            ids.append(np.array(_renumbered(found.ids, true_ids) or [self.unknown] * bool(passage), np.int64))
            firsts = [0, *(first for first, _ in found.offsets[1:])][: len(ids[-1])]
            places.append(offset + np.maximum.accumulate(np.array(firsts, np.int64)))
        of_characters = np.concatenate(places).searchsorted(spans[:, 0], side="right") - 1
        return TextPieces(np.concatenate(ids), starts_of(list(map(len, ids))), of_characters)

    def text_windows(
        self, ids: Int[np.ndarray, " pieces"], firsts: np.ndarray, stops: np.ndarray
    ) -> PieceBatch:
        """Windows over these stretches of the pieces. Its `ends` have one column, and a row a piece."""
        ids, room = ids[ranges(firsts, stops - firsts)], min(self._room, _TEXT_ROOM)
        starts = np.unique(starts_of(stops - firsts))
        windows = _windows(starts, room, step=max(room // 2, room - _TEXT_OVERLAP))
        return self._framed(ids, np.zeros_like(ids), np.arange(len(ids))[:, None], *windows)

    def _framed(
        self,
        inner_ids: np.ndarray,
        inner_shapes: np.ndarray,
        ends: np.ndarray,
        firsts: np.ndarray,
        sizes: np.ndarray,
        homes: np.ndarray,
    ) -> PieceBatch:
        """The pieces in their `_windows`, each between the tokenizer's special pieces."""
        lead, tail = len(self._before), len(self._after)
        window_starts = starts_of(lead + sizes + tail)
        ids, shapes = np.zeros((2, window_starts[-1]), np.int64)
        ids[window_starts[:-1, None] + np.arange(lead)] = self._before
        ids[window_starts[1:, None] + np.arange(-tail, 0)] = self._after
        inside, sources = ranges(window_starts[:-1] + lead, sizes), ranges(firsts, sizes)
        ids[inside], shapes[inside] = inner_ids[sources], inner_shapes[sources]
        home = homes.searchsorted(ends, side="right") - 1
        return PieceBatch(ids, shapes, window_starts, window_starts[home] + lead + ends - firsts[home])

    def _split(self, forms: Sequence[str]) -> Iterator[bytes]:
        """Each form's pieces, `_packed`: at least one, and at most _MOST_PIECES."""
        words = list(map(_shortened, map(as_read, forms)))
        # Byte-level BPE marks the start of a word by its space; other tokenizers drop the space.
        spaced = [f" {word}" for word in words]
        tokenizer, true_ids = self._tokenizer.covering(chain(spaced, filter(_UNSPACED.match, words)))
        found = tokenizer.encode(spaced, is_pretokenized=True, add_special_tokens=False)
        each, half = [list[int]() for _ in words], _MOST_PIECES // 2
        for number, piece in zip(found.word_ids, _renumbered(found.ids, true_ids), strict=True):
            each[number or 0].append(piece)
        for word, ids in zip(words, each, strict=True):
            if self._space is not None:
                is_unspaced = _UNSPACED.match(word)
                ids = (
                    _renumbered(_unspaced(tokenizer, word), true_ids)
                    if is_unspaced
                    else self._mark_unspaced(word, ids)
                )
            ids = [self.unknown if piece in self._special else piece for piece in ids] or [self.unknown]
            del ids[half:-half]
            yield _packed(ids, chain([shape := 1 + 2 * letter_case(word)], repeat(shape + 1)))

    def _mark_unspaced(self, word: str, pieces: list[int]) -> list[int]:
        """Punctuation loses a first piece that is only a space."""
        has_space = len(pieces) > 1 and pieces[0] == self._space
        return pieces[1:] if has_space and not word[0].isalnum() else pieces


def _unspaced(tokenizer: Tokenizer, word: str) -> list[int]:
    """The word's pieces with no space before the first."""
    bare = tokenizer.normalizer.normalize_str(word) if tokenizer.normalizer else word
    return [piece.id for piece in tokenizer.model.tokenize(bare.replace(" ", _SPACE))]


def _renumbered(ids: list[int], true_ids: Sequence[int] | None) -> list[int]:
    return ids if true_ids is None else [true_ids[one] for one in ids]


def _windows(starts: Starts, room: int, *, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For sequences of pieces: each window's first piece, its size, and the first piece read from it.

    Windows start at most `step` apart, and a piece is read in the one where it is most central.
    """
    counts = lengths_of(starts)
    excess = np.maximum(counts - room, 0)
    windows = 1 + -(-excess // max(1, step))
    sentence, number = owners(starts_of(windows)), ranges(0, windows)
    steps = excess / np.maximum(windows - 1, 1)
    firsts = starts[sentence] + (number * steps[sentence]).round().astype(np.int64)
    homes = np.where(number > 0, (np.roll(firsts, 1) + firsts + room) // 2, firsts)
    return firsts, np.minimum(counts, room)[sentence], homes
