"""What the network sees of a word's letters. Checkpoints depend on every hash here: change none."""

import unicodedata
from functools import lru_cache
from zlib import crc32

AFFIX_BUCKETS = 8192
AFFIXES = 8
CASES = 5

# Treebanks hold few typographic quotes, and edited prose holds many.
_PLAIN = str.maketrans({"’": "'", "‘": "'", "ʼ": "'", "“": '"', "”": '"', "‐": "-", "‑": "-"})


def is_invisible(character: str) -> bool:
    return unicodedata.category(character) in ("Cf", "Cc", "Cs")


def plain(text: str) -> str:
    """The text composed, with plain quotes and without invisible characters. May be empty."""
    if text.isascii() and text.isprintable():
        return text
    visible = "".join(character for character in text if not is_invisible(character))
    return unicodedata.normalize("NFC", visible).translate(_PLAIN)


@lru_cache(maxsize=1 << 15)
def bucket(kind: str, text: str, buckets: int) -> int:
    """A hash in 1..buckets-1; bucket 0 stands for a feature that is absent or dropped."""
    return 1 + crc32(f"{kind}\t{text}".encode()) % (buckets - 1)


def letter_case(word: str) -> int:
    """0 for no cased letter, then lower, Title, UPPER and miXed."""
    if word.islower():
        return 1
    if word.lower() == word:
        return 0
    if word[1:].lower() == word[1:]:
        return 2
    return 3 if word.isupper() else 4


def _outline(word: str) -> str:
    """The word's classes of character with runs collapsed: `Xx-d` for `Covid-19`."""
    classes = ["X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c for c in word[:32]]
    return "".join(c for index, c in enumerate(classes) if not index or c != classes[index - 1])[:6]


@lru_cache(maxsize=1 << 15)
def affixes(form: str) -> tuple[int, ...]:
    """AFFIXES hashed features: subword pieces hide the endings that lemmas and features turn on."""
    word = plain(form)
    lower = word.lower()
    features = [*(lower[-size:] for size in (1, 2, 3, 4, 5)), lower[:2], lower[:3], _outline(word)]
    return tuple(bucket(str(kind), text, AFFIX_BUCKETS) for kind, text in enumerate(features))
