"""Brackets and their spelling: a shape, a plane from 2 up, then `<label` or `>label` for each arc.

`⟧2<det` closes a super edge in the second plane, and its arc points left. A bracket with no arrow stands for
an undirected edge, which is the same as two opposite arcs.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from ncneural.errors import InputError

OPEN_SUPER, CLOSE_SUPER, OPEN, CLOSE, BOUNDARY = "⟦", "⟧", "[", "]", "•"

_RESERVED = r"⟦⟧\[\]•<>@\s"
_BRACKET = re.compile(rf"([⟦⟧\[\]])([1-9][0-9]{{1,5}}|[2-9])?(?:<([^{_RESERVED}]*))?(?:>([^{_RESERVED}]*))?")


class BracketError(InputError):
    """Brackets that encode no graph. `word` counts from 1."""

    def __init__(self, word: int, cause: str) -> None:
        super().__init__(f"word {word}: {cause}")
        self.word, self.cause = word, cause


class Bracket(NamedTuple):
    """`leftward` and `rightward` are the labels of the arcs that point that way, None if there is none."""

    shape: str
    plane: int = 0
    leftward: str | None = None
    rightward: str | None = None

    def __str__(self) -> str:
        return _spell(self)

    def unlabelled(self) -> "Bracket":
        if (self.leftward is None) == (self.rightward is None):
            return Bracket(self.shape, self.plane)
        return Bracket(self.shape, self.plane, *((None, "") if self.leftward is None else ("", None)))


#: The brackets of each word.
Bracketing = list[list[Bracket]]


def escape(label: str) -> str:
    """Percent-encodes the characters that spell brackets."""
    return re.sub(f"[%{_RESERVED}]", lambda char: "".join(f"%{byte:02X}" for byte in char[0].encode()), label)


def format_word(brackets: Iterable[Bracket]) -> str:
    return "".join(map(_spell, brackets))


def parse_word(text: str, word: int) -> list[Bracket]:
    """The inverse of `format_word`; `word` is the position to name in an error."""
    brackets, position = [], 0
    while position < len(text):
        match = _BRACKET.match(text, position)
        if not match:
            raise BracketError(word, f"{text[position : position + 20]!r} does not start with ⟦, ⟧, [ or ]")
        brackets.append(_read(*match.groups()))
        position = match.end()
    return brackets


def to_string(bracketing: Bracketing) -> str:
    return BOUNDARY.join(map(format_word, bracketing))


def from_string(text: str, *, first: int = 1) -> Bracketing:
    """The empty string is one word with no brackets. An error numbers the words from `first`."""
    return [parse_word(part, word) for word, part in enumerate(text.split(BOUNDARY), first)]


# A treebank has a few hundred different brackets, each used many times.
@lru_cache(maxsize=4096)
def _spell(bracket: Bracket) -> str:
    arrows = (("<", bracket.leftward), (">", bracket.rightward))
    marks = "".join(arrow + escape(label) for arrow, label in arrows if label is not None)
    return f"{bracket.shape}{bracket.plane + 1 if bracket.plane else ''}{marks}"


@lru_cache(maxsize=4096)
def _read(shape: str, plane: str | None, leftward: str | None, rightward: str | None) -> Bracket:
    return Bracket(
        shape, int(plane or 1) - 1, leftward and unquote(leftward), rightward and unquote(rightward)
    )
