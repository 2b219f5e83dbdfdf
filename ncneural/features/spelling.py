"""What the network sees of a word's letters. Checkpoints depend on every hash here: change none."""

import html
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from itertools import repeat
from zlib import crc32

import numpy as np
import regex
from jaxtyping import Int

from ncneural.features.memory import WordMemory

AFFIX_BUCKETS = 8192
AFFIXES = 8
CASES = 5
_AFFIX_SEEDS = [crc32(f"{kind}\t".encode()) for kind in range(AFFIXES)]
_AFFIX_MEMORY = WordMemory[bytes]()

# Treebanks hold few typographic quotes, and edited prose holds many.
_QUOTES = str.maketrans({"’": "'", "‘": "'", "ʼ": "'", "“": '"', "”": '"', "‐": "-", "‑": "-"})
# Those of Latin letters, which text copied from a PDF is full of. Armenian's are ordinary spelling.
_LIGATURES = {point: unicodedata.normalize("NFKC", chr(point)) for point in range(0xFB00, 0xFB07)}
# They only say where a line may break, or which way it runs. A joiner is part of Persian and Indic spelling.
_LAYOUT_HINTS = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_UNTYPESET = _LIGATURES | _LAYOUT_HINTS | dict.fromkeys(range(0x2066, 0x206A))
_PLAIN = _QUOTES | _LIGATURES
_MANY_MARKS = 32
_MARKS = regex.compile(rf"\P{{Canonical_Combining_Class=0}}{{{_MANY_MARKS},}}")
# An HTML tag, or a terminal's colour code.
_INVISIBLE_MARKUP = re.compile(r"</?[A-Za-z][\w:-]*(?: [^<>]*)?/?>|\x1b\[[\d;?]*[A-Za-z]")


def is_invisible(character: str) -> bool:
    return unicodedata.category(character) in ("Cf", "Cc", "Cs")


def composed(text: str) -> str:
    """NFC. Python orders combining marks by insertion, in quadratic time, so a long run is sorted first."""
    if len(text) > _MANY_MARKS and not text.isascii():
        text = _MARKS.sub(lambda run: "".join(sorted(run[0], key=unicodedata.combining)), text)
    return unicodedata.normalize("NFC", text)


def plain(text: str) -> str:
    """The text composed, with plain quotes and with no ligatures or invisible characters. May be empty."""
    if text.isascii() and text.isprintable():
        return text
    visible = "".join(character for character in text if not is_invisible(character))
    return composed(visible).translate(_PLAIN)


def untypeset(form: str) -> str:
    """The form as a dictionary would spell it: with no ligatures, soft hyphens or zero-width spaces."""
    if form.isascii():
        return form
    spelled = form.translate(_UNTYPESET)
    return composed(spelled) if spelled != form and spelled.strip() else form


def as_read(form: str) -> str:
    """A word as the encoder reads it: `plain`, and with markup as the nearest thing that treebanks have."""
    if form.isalnum() and form.isascii():
        return form
    if _INVISIBLE_MARKUP.fullmatch(form):
        return "*"
    if form.startswith("&") and form.endswith(";"):
        return plain(html.unescape(form))
    return plain(form.replace("´", "'") if len(form) > 1 else form)


def hash_all(kind: str, texts: Iterable[str], buckets: int) -> Int[np.ndarray, " texts"]:
    """Each text's hash, in 1..buckets-1; bucket 0 stands for a feature that is absent or dropped."""
    hashes = map(crc32, map(str.encode, texts), repeat(crc32(f"{kind}\t".encode())))
    return 1 + np.fromiter(hashes, np.int64) % (buckets - 1)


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
    if word.isascii() and word.isalpha() and word[1:].islower():  # Most words.
        return "x" if word[0].islower() else "Xx"
    classes = ["X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c for c in word[:32]]
    return "".join(c for index, c in enumerate(classes) if not index or c != classes[index - 1])[:6]


def affixes(form: str) -> list[int]:
    """AFFIXES hashed features: subword pieces hide the endings that lemmas and features turn on."""
    low = (word := as_read(form)).lower()
    texts = low[-1:], low[-2:], low[-3:], low[-4:], low[-5:], low[:2], low[:3], _outline(word)
    return [1 + crc % (AFFIX_BUCKETS - 1) for crc in map(crc32, map(str.encode, texts), _AFFIX_SEEDS)]


def affix_table(forms: Sequence[str]) -> Int[np.ndarray, "words affixes"]:
    rows = _AFFIX_MEMORY.recall(forms, lambda new: [array("q", affixes(form)).tobytes() for form in new])
    return np.frombuffer(bytearray().join(rows), np.int64).reshape(-1, AFFIXES)
