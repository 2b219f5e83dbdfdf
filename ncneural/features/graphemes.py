"""Cuts text into characters as a reader counts them: grapheme clusters, with no white space."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import regex
from jaxtyping import Bool, Int

from ncneural.features.spelling import composed, is_invisible, plain
from ncneural.ragged import side_by_side, starts_of, true_at

# In scripts without spaces a line may be wrapped anywhere, so one line break there is no space.
UNSPACED = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f]"
_WRAP = re.compile(rf"(?<={UNSPACED})(?:\r\n|\r|\n)(?={UNSPACED})")
#: Files that are joined leave it in mid-text, where it counts as white space.
BYTE_ORDER_MARK = "\ufeff"
# The escape that starts a terminal code goes with the code, and not with the word before it.
_TERMINAL_CODE = "\x1b["
# In a row of flags, \X would count back to the first at each one.
_GRAPHEME = regex.compile(r"\x1b(?=\[)\X|\p{Regional_Indicator}{2}(?=\p{Regional_Indicator})|\X")
_NEVER_JOINS = regex.compile(r"\p{Grapheme_Cluster_Break=Other}")
_EMOJI = regex.compile(r"\p{Emoji_Presentation}|\p{Extended_Pictographic}\ufe0f|\p{Regional_Indicator}")


class Grapheme(NamedTuple):
    #: In composed form.
    text: str
    #: As the features spell it: plain, and in lower case.
    spelled: str
    category: str
    emoji: bool
    typographic: bool


class Graphemes(NamedTuple):
    """A text's characters, each as an index into `kinds`."""

    kinds: list[Grapheme]
    indices: Int[np.ndarray, " characters"]
    spans: Int[np.ndarray, "characters 2"]
    space_after: Bool[np.ndarray, " characters"]


def is_typographic(character: str) -> bool:
    """Punctuation and symbols beyond ASCII, such as — « €, of which a treebank may show few or none."""
    seen = plain(character)[:1]
    return not seen.isascii() and unicodedata.category(seen).startswith(("P", "Sc", "Sm", "So"))


def read_grapheme(raw: str) -> Grapheme:
    seen = plain(raw) or "\ufffd"
    text = composed(raw.replace("\r", "").replace("\n", ""))
    emoji = _EMOJI.match(raw) is not None
    return Grapheme(text, seen.lower(), unicodedata.category(seen[0]), emoji, is_typographic(raw))


@lru_cache(maxsize=1 << 14)
def _read_code_point(point: int) -> tuple[Grapheme, bool, bool]:
    """Also whether it is white space, and whether it may form one character with a neighbour."""
    raw = chr(point)
    return (
        read_grapheme(raw),
        raw.isspace() or raw == BYTE_ORDER_MARK,
        is_invisible(raw) or not _NEVER_JOINS.match(raw),
    )


def _follows(grapheme: str) -> bool:
    return is_invisible(grapheme[0]) and not grapheme.startswith(_TERMINAL_CODE)


def _clusters(run: str) -> list[str]:
    """An invisible character goes with its neighbour: it is kept, but decides nothing."""
    found: list[list[str]] = []
    is_blank = False
    for grapheme in _GRAPHEME.findall(run):
        if found and (is_blank or _follows(grapheme)):
            found[-1].append(grapheme)
            is_blank = is_blank and not plain(grapheme[:8])
        else:
            found.append([grapheme])
            is_blank = not plain(grapheme[:8])
    return list(map("".join, found))


def _runs_with(places: np.ndarray, inside: np.ndarray) -> list[list[int]]:
    """The start and stop of each run of `inside` that holds one of these places."""
    if not len(places):
        return []
    runs = (true_at(np.diff(inside)) + 1).reshape(-1, 2)
    return runs[np.unique(runs[:, 1].searchsorted(places, side="right"))].tolist()


def find_graphemes(text: str) -> Graphemes:
    # With a space at each end, every run of other characters has one before it and one after.
    points = np.frombuffer(f" {text} ".encode("utf-32-le", "surrogatepass"), np.uint32)
    is_used = np.bincount(points) > 0
    indices = (is_used.cumsum() - 1)[points]
    read, is_space, may_join = zip(*map(_read_code_point, true_at(is_used).tolist()), strict=True)
    kinds, inside = list(read), ~np.array(is_space)[indices]
    for wrap in () if text.isascii() else _WRAP.finditer(text):
        inside[wrap.start() + 1 : wrap.end() + 1] = True

    # A code point is a character, except in the few runs that hold one that may join another.
    begins, clustered = inside.copy(), dict[str, int]()
    for start, stop in _runs_with(true_at(inside & np.array(may_join)[indices]), inside):
        clusters = _clusters(text[start - 1 : stop - 1])
        firsts = start + starts_of(list(map(len, clusters)))[:-1]
        begins[start:stop] = False
        begins[firsts] = True
        indices[firsts] = [clustered.setdefault(one, len(kinds) + len(clustered)) for one in clusters]
    kinds += map(read_grapheme, clustered)

    firsts, lasts = true_at(begins), true_at(inside[:-1] & (begins | ~inside)[1:])
    return Graphemes(kinds, indices[firsts], side_by_side(firsts - 1, lasts), ~inside[lasts + 1])
