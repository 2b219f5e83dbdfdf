"""What an arc diagram shows and where: the arcs' lanes, heights and ends, and the words' places in pixels."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from rich.cells import cell_len

from ncneural.drawing.arcs import DrawnArc, arcs_of
from ncneural.errors import InputError
from ncneural.graphs.bracketings.depth import nesting
from ncneural.graphs.crossings.colouring import least_planes
from ncneural.graphs.crossings.planarity import Edge
from ncneural.treebank.sentence import Row, Sentence

WORD_SIZE, LABEL_SIZE = 16, 11
MARGIN = 14
_WORD_GAP, _PORT_GAP, _LABEL_PADDING = 16, 9, 26


@dataclass
class Link:
    """One drawn arc. `mark` is empty, or names one of the styles in `svg.py`."""

    arc: DrawnArc
    text: str
    mark: str = ""
    plane: int = 0
    below: bool = False
    confidence: float | None = None
    level: int = 0
    head_x: float = 0
    dependent_x: float = 0

    @property
    def span(self) -> Edge:
        """A root's arrow spans its word alone."""
        ends = self.arc.head or self.arc.dependent, self.arc.dependent
        return min(ends), max(ends)


@dataclass
class Diagram:
    words: list[Row]
    links: list[Link]
    centres: list[float]
    width: float
    right_to_left: bool


def lay_out(
    sentence: Sentence,
    gold: Sentence | None = None,
    *,
    siblings_below: bool = False,
    deps: bool = False,
    enhanced_below: bool = False,
    marks: Mapping[int, tuple[str, str]] | None = None,
) -> Diagram:
    """Places the words and arcs of a sentence.

    Args:
        sentence: What to draw.
        gold: The same words with their right arcs, to mark the differences.
        siblings_below: Keep only the superbracketed arcs above the words.
        deps: Draw the graph in DEPS, and not the tree.
        enhanced_below: Under the words, add the arcs of DEPS that join words which the tree does not.
        marks: For some words by number, the mark and the text of their arc. MISC is then not shown.
    """
    words, arcs = sentence.words, arcs_of(sentence, deps=deps)
    if marks is None:
        links = [_link(arc, words[arc.dependent - 1]) for arc in arcs]
    else:
        links = [Link(arc, *marks.get(arc.dependent, ("", arc.label))[::-1]) for arc in arcs]
    _assign_planes(len(words), [link for link in links if link.arc.head], siblings_below)
    if gold is not None:
        links += _compare(sentence, gold, links, deps)
    if enhanced_below:
        joined = {arc[:2] for arc in arcs}
        added = sorted(arc for arc in arcs_of(sentence, deps=True) if arc[:2] not in joined)
        links += [Link(arc, arc.label, mark="enhanced", below=True) for arc in added]
    for below in (False, True):
        _stack(len(words), [link for link in links if link.below == below])
    centres, width = _place(words, links)
    directions = Counter(unicodedata.bidirectional(char) for word in words for char in word.form)
    right_to_left = directions["R"] + directions["AL"] > directions["L"]
    if right_to_left:
        centres = [width - x for x in centres]
        for link in links:
            link.head_x, link.dependent_x = width - link.head_x, width - link.dependent_x
    return Diagram(words, links, centres, width, right_to_left)


def text_width(text: str, size: int) -> float:
    """An estimate on the generous side, since the reader's font is unknown."""
    return size * sum(
        1.0 if char in "mwMW@%…—" else (0.76 if char.isupper() else 0.6) * cell_len(char) for char in text
    )


def _link(arc: DrawnArc, word: Row) -> Link:
    text = "" if arc.label == "_" else arc.label
    if word.head != str(arc.head):  # MISC speaks of the arc in HEAD only
        return Link(arc, text)
    head, label = _probability(word, "HeadProb"), _probability(word, "LabelProb")
    if head is not None or label is not None:
        text = (
            f"{text} {'/'.join('-' if p is None else f'{p:.2f}' for p in (head, label)).removesuffix('/-')}"
        )
    return Link(arc, text.strip(), confidence=head)


def _probability(word: Row, key: str) -> float | None:
    try:
        value = float(word.get_misc(key) or "")
    except ValueError:
        return None
    return value if 0 <= value <= 1 else None


def _assign_planes(n: int, links: list[Link], siblings_below: bool) -> None:
    edges = sorted({link.span for link in links})
    plane = dict(zip(edges, least_planes(edges).assignment, strict=True))
    siblings = set()
    for index in set(plane.values()) if siblings_below else ():
        own = [edge for edge in edges if plane[edge] == index]
        siblings |= {edge for edge, outer, _, _ in nesting(n, own) if edge != outer}
    for link in links:
        link.plane, link.below = plane[link.span], link.span in siblings


def _compare(sentence: Sentence, gold: Sentence, links: list[Link], deps: bool) -> list[Link]:
    """Marks the links that differ from gold, and returns the gold arcs that they miss."""
    if [word.form for word in sentence.words] != [word.form for word in gold.words]:
        raise InputError(
            f"{sentence.where}: its words differ from those of {gold.where}. "
            "Parse the gold file itself, so that both have the same words."
        )
    expected = {arc[:2]: arc for arc in arcs_of(gold, deps=deps)}
    annotated = {dependent for _, dependent in expected}
    for link in links:
        match = expected.pop(link.arc[:2], None)
        if match is None and link.arc.dependent in annotated:
            link.mark, link.text = "wrong-head", f"× {link.text}"
        elif match is not None and match.label != link.arc.label:
            link.mark, link.text = "wrong-label", f"{link.text} (gold: {match.label})"
    return [Link(arc, arc.label, mark="gold", below=True) for arc in expected.values()]


def _stack(n: int, links: list[Link]) -> None:
    """An arc is one level above every shorter arc that it overlaps, and a root above the arcs at its word."""
    height = [0] * (n + 1)  # over the gap after each word
    for link in sorted(links, key=lambda link: (not link.arc.head, link.span[1] - link.span[0])):
        left, right = link.span if link.arc.head else (link.span[0] - 1, link.span[0] + 1)
        link.level = max(height[left:right]) + 1
        height[left:right] = [link.level] * (right - left)


def _place(words: list[Row], links: list[Link]) -> tuple[list[float], float]:
    """Sets the links' ends. Each word stands as far left as its width and the labels that end at it allow."""
    ports: list[tuple[list[Link], list[Link]]] = [([], []) for _ in words]
    for link in links:
        for end in set(link.span):
            ports[end - 1][link.below].append(link)
    centres: list[float] = []
    starts: dict[int, float] = {}
    edge = float(MARGIN - _WORD_GAP)
    for index, (word, lanes) in enumerate(zip(words, ports, strict=True), 1):
        offsets = [pair for lane in lanes for pair in _spread(index, lane)]
        half = max(text_width(word.form, WORD_SIZE), text_width(word.upos, LABEL_SIZE)) / 2
        for link, offset in offsets:
            half = max(half, abs(offset) + (0 if link.arc.head else text_width(link.text, LABEL_SIZE) / 2))
        centre = edge + _WORD_GAP + half
        for link, offset in offsets:
            if link.span[0] < index:
                room = text_width(link.text, LABEL_SIZE) + _LABEL_PADDING
                centre = max(centre, starts[id(link)] + room - offset)
        for link, offset in offsets:
            starts[id(link)] = centre + offset
            if link.arc.head in (0, index):
                link.head_x = centre + offset
            if link.arc.dependent == index:
                link.dependent_x = centre + offset
        centres.append(centre)
        edge = centre + half
    return centres, max(edge, 0) + MARGIN


def _spread(word: int, lane: list[Link]) -> list[tuple[Link, float]]:
    """The ends at one word, with the lowest arcs outermost so that none cross there."""

    def order(link: Link) -> tuple[int, int]:
        side = (link.span[1] > word) - (link.span[0] < word)
        return side, -side * link.level

    return [
        (link, _PORT_GAP * (rank - (len(lane) - 1) / 2)) for rank, link in enumerate(sorted(lane, key=order))
    ]
