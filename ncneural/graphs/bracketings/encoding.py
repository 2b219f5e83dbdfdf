"""Strong and weak bracketing of noncrossing graphs, both ways, in linear time.

These are the schemes S1 and W1 of Yli-Jyrä, "How to embed noncrossing trees in Universal Dependencies
treebanks in a low-complexity regular language": of a pair of brackets, only the closing one carries the
direction and the label. A graph that crosses is bracketed plane by plane.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from ncneural.errors import InputError
from ncneural.graphs.bracketings.depth import nesting
from ncneural.graphs.bracketings.symbols import (
    CLOSE,
    CLOSE_SUPER,
    OPEN,
    OPEN_SUPER,
    Bracket,
    BracketError,
    Bracketing,
    format_word,
)
from ncneural.graphs.crossings.planarity import Edge, crossings

Scheme = Literal["weak", "strong"]
#: (head, dependent) pairs, or a mapping from such pairs to their labels.
Arcs = Iterable[Edge] | Mapping[Edge, str]


def encode(
    n: int, arcs: Arcs, scheme: Scheme = "weak", planes: Mapping[Edge, int] | None = None
) -> Bracketing:
    """The brackets of words 1..n. `planes` maps each arc to its plane; without it, no arcs may cross."""
    labels = labelled(arcs)
    by_plane: dict[int, list[Edge]] = defaultdict(list)
    for arc in labels:
        by_plane[planes[arc] if planes else 0].append(arc)
    closing: Bracketing = [[] for _ in range(n)]
    opening: Bracketing = [[] for _ in range(n)]
    for plane in sorted(by_plane):
        for word, bracket in _encode_plane(n, {arc: labels[arc] for arc in by_plane[plane]}, scheme, plane):
            (closing if bracket.shape in (CLOSE, CLOSE_SUPER) else opening)[word - 1].append(bracket)
    # Edges come outermost first, which is the order in which they open and the reverse of that of closing.
    return [closed[::-1] + opened for closed, opened in zip(closing, opening, strict=True)]


def decode(bracketing: Bracketing, scheme: Scheme = "weak") -> dict[Edge, str]:
    """Each (head, dependent) arc with its label. Raises BracketError on whatever `encode` cannot write."""
    return decode_planes(bracketing, scheme)[0]


def decode_planes(bracketing: Bracketing, scheme: Scheme) -> tuple[dict[Edge, str], dict[Edge, int]]:
    """The label and the plane of each arc."""
    labels: dict[Edge, str] = {}
    planes: dict[Edge, int] = {}
    for left, right, bracket in (match_weak if scheme == "weak" else _match_strong)(bracketing):
        if left == right:
            raise BracketError(right, "a bracket closes at the word that opened it")
        if (left, right) in labels or (right, left) in labels:
            raise BracketError(right, f"the edge {left}-{right} is bracketed twice")
        undirected = bracket.leftward is None and bracket.rightward is None
        for arc, label in (((right, left), bracket.leftward), ((left, right), bracket.rightward)):
            if undirected or label is not None:
                labels[arc], planes[arc] = label or "", bracket.plane
    try:
        expected = encode(len(bracketing), labels, scheme, planes)
    except InputError:
        arcs = list(labels)
        first, second = next(
            (arcs[i], arcs[j]) for i, j in crossings(arcs) if planes[arcs[i]] == planes[arcs[j]]
        )
        cause = f"the edges {min(first)}-{max(first)} and {min(second)}-{max(second)} cross in one plane"
        raise BracketError(min(max(first), max(second)), cause) from None
    for word, (given, canonical) in enumerate(zip(bracketing, expected, strict=True), 1):
        if given != canonical:
            cause = f"the {scheme} bracketing of these edges has '{format_word(canonical)}' here"
            raise BracketError(word, f"{cause}, not '{format_word(given)}'")
    return labels, planes


def labelled(arcs: Arcs) -> Mapping[Edge, str]:
    return arcs if isinstance(arcs, Mapping) else dict.fromkeys(arcs, "")


def _encode_plane(
    n: int, labels: Mapping[Edge, str], scheme: Scheme, plane: int
) -> Iterator[tuple[int, Bracket]]:
    for (left, right), outer, _, _ in nesting(n, labels):
        marks = labels.get((right, left)), labels.get((left, right))
        if marks == ("", ""):
            marks = None, None
        if scheme == "strong":
            yield left, Bracket(OPEN, plane)
            yield right, Bracket(CLOSE, plane, *marks)
        elif (left, right) == outer:
            yield left, Bracket(OPEN_SUPER, plane)
            yield right, Bracket(CLOSE_SUPER, plane, *marks)
        elif left == outer[0]:
            yield right, Bracket(CLOSE, plane, *marks)
        else:
            yield left, Bracket(OPEN, plane, *marks)


def _match_strong(bracketing: Bracketing) -> Iterator[tuple[int, int, Bracket]]:
    """The two ends of each edge, and the bracket that carries its arcs."""
    stacks: dict[int, list[int]] = defaultdict(list)
    for word, brackets in enumerate(bracketing, 1):
        for bracket in brackets:
            stack = stacks[bracket.plane]
            if bracket.shape == OPEN:
                stack.append(word)
            elif bracket.shape != CLOSE:
                raise BracketError(word, f"strong bracketing has no '{bracket.shape}'")
            elif not stack:
                raise BracketError(word, f"'{bracket}' has no '{OPEN}' to close")
            else:
                yield stack.pop(), word, bracket
    for stack in stacks.values():
        if stack:
            raise BracketError(stack[-1], f"'{OPEN}' is never closed")


def match_weak(bracketing: Bracketing) -> Iterator[tuple[int, int, Bracket]]:
    """The two ends of each edge, and the bracket that carries its arcs. Checks only that brackets match."""
    # For each open super edge: its left end, and the siblings that wait for its right end.
    stacks: dict[int, list[tuple[int, list[tuple[int, Bracket]]]]] = defaultdict(list)
    for word, brackets in enumerate(bracketing, 1):
        for bracket in brackets:
            stack = stacks[bracket.plane]
            if bracket.shape == OPEN_SUPER:
                stack.append((word, []))
            elif not stack:
                raise BracketError(word, f"'{bracket}' has no open '{OPEN_SUPER}' before it")
            elif bracket.shape == OPEN:
                stack[-1][1].append((word, bracket))
            elif bracket.shape == CLOSE:
                yield stack[-1][0], word, bracket
            else:
                left, siblings = stack.pop()
                yield left, word, bracket
                yield from ((start, word, sibling) for start, sibling in siblings)
    for stack in stacks.values():
        if stack:
            raise BracketError(stack[-1][0], f"'{OPEN_SUPER}' is never closed")
