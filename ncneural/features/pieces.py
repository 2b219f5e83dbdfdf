"""Words to the encoder's subword pieces, in overlapping windows where a sentence is too long for one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from jaxtyping import Int
from tokenizers import Tokenizer

from ncneural.features.spelling import CASES, letter_case, plain

#: A piece's shape is 0 for a special token, else its word's letter case and whether it starts the word.
SHAPES = 1 + 2 * CASES
# The encoder reads the two ends of a longer word; the output always has all of it.
_MOST_PIECES = 16
_MOST_CHARACTERS = 96


@dataclass(frozen=True, slots=True)
class Pieces:
    """One sentence as windows of equal length."""

    ids: Int[np.ndarray, "windows length"]
    shapes: Int[np.ndarray, "windows length"]
    #: Each word's first and last piece, as indices into the flattened windows.
    ends: Int[np.ndarray, "words 2"]


class PieceReader:
    """Splits each word by itself, so that a word's pieces never depend on its neighbours."""

    def __init__(self, tokenizer_json: str, *, window: int) -> None:
        self._tokenizer = Tokenizer.from_str(tokenizer_json)
        self._tokenizer.no_padding()
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # A word that spells `[SEP]` is just a word.
        added = self._tokenizer.get_added_tokens_decoder()
        self._special = {index for index, token in added.items() if token.special}
        probe = self._tokenizer.encode("a")
        inside = [index for index, special in enumerate(probe.special_tokens_mask) if not special]
        self._before, self._after = probe.ids[: inside[0]], probe.ids[inside[-1] + 1 :]
        self._room = window - len(self._before) - len(self._after)
        unknown = [index for index in sorted(self._special) if "unk" in added[index].content.lower()]
        self.unknown = unknown[0] if unknown else probe.ids[inside[0]]
        self._split = lru_cache(maxsize=1 << 15)(self._split_word)

    def _split_word(self, form: str) -> tuple[list[int], list[int]]:
        word = plain(form)
        if len(word) > _MOST_CHARACTERS:
            word = word[: _MOST_CHARACTERS // 2] + word[-_MOST_CHARACTERS // 2 :]
        # Byte-level BPE marks the start of a word by its space; other tokenizers drop the space.
        ids = self._tokenizer.encode(f" {word}", add_special_tokens=False).ids
        ids = [self.unknown if index in self._special else index for index in ids] or [self.unknown]
        if len(ids) > _MOST_PIECES:
            ids = ids[: _MOST_PIECES // 2] + ids[-_MOST_PIECES // 2 :]
        shape = 1 + 2 * letter_case(word)
        return ids, [shape] + [shape + 1] * (len(ids) - 1)

    def read(self, words: Sequence[str]) -> Pieces:
        ids, shapes = list(self._before), [0] * len(self._before)
        ends = []
        for word in words:
            word_ids, word_shapes = self._split(word)
            ends.append((len(ids), len(ids) + len(word_ids) - 1))
            ids += word_ids
            shapes += word_shapes
        whole = Pieces(
            np.array([ids + self._after]), np.array([shapes + [0] * len(self._after)]), np.array(ends)
        )
        count = len(ids) - len(self._before)
        return whole if count <= self._room else self._in_windows(whole, count)

    def _in_windows(self, whole: Pieces, count: int) -> Pieces:
        """Windows overlap by a third or more, and a piece is read in the one where it is most central."""
        room, lead = self._room, len(self._before)
        windows = 1 + -(-(count - room) // max(1, room * 2 // 3))
        starts = np.linspace(0, count - room, windows).round().astype(np.int64)
        columns = np.tile(np.arange(lead + room + len(self._after)), (windows, 1))
        columns[:, lead : lead + room] += starts[:, None]
        columns[:, lead + room :] += count - room
        handovers = (starts[:-1] + starts[1:] + room) // 2
        home = np.searchsorted(handovers, whole.ends - lead, side="right")
        ends = home * columns.shape[1] + whole.ends - starts[home]
        return Pieces(whole.ids[0, columns], whole.shapes[0, columns], ends)
