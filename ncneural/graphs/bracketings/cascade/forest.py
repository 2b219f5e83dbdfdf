"""The top-down phase: the memoized cascade read as a packed forest, and the best tree in it."""

from collections.abc import Iterator
from itertools import product
from math import inf
from typing import NamedTuple

from ncneural.graphs.bracketings.cascade.layers import Cascade
from ncneural.graphs.crossings.planarity import Edge
from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD


class Item(NamedTuple):
    """A stretch of brackets between two states of the lattice that so many layers contract to nothing."""

    #: "pair", "run" or "tree".
    kind: str
    layers: int
    start: int
    end: int


class Way(NamedTuple):
    """One way to make an item: (head, dependent) arcs with their total score, and smaller items."""

    arcs: tuple[Edge, ...]
    score: float
    parts: tuple[Item, ...]


class Forest:
    """Every tree that the cascade accepts, each derived once. The root word has an arc from 0."""

    def __init__(self, cascade: Cascade) -> None:
        self._cascade, self._places = cascade, cascade.lattice.places
        self.goal = Item("tree", len(cascade.runs) - 1, 0, (cascade.n - 1) * self._places)

    def best(self) -> list[Edge] | None:
        """The arcs of the best tree, sorted by dependent; None if the forest is empty."""
        if self._cascade.total() == -inf:
            return None
        arcs: list[Edge] = []
        items = [self.goal]
        while items:
            way = max(self.ways(items.pop()), key=self._best_score)
            arcs += way.arcs
            items += way.parts
        return sorted(arcs, key=lambda arc: arc[::-1])

    def rules(self) -> Iterator[tuple[Item, Way]]:
        """The ways of every item that is part of some tree, from the goal down."""
        items, seen = [self.goal], {self.goal}
        for item in items:
            for way in self.ways(item):
                yield item, way
                items += [part for part in way.parts if part not in seen]
                seen.update(way.parts)

    def ways(self, item: Item) -> Iterator[Way]:
        candidates = {"tree": self._trees, "run": self._runs, "pair": self._pairs}[item.kind](item)
        return (way for way in candidates if self._best_score(way) > -inf)

    def name(self, item: Item) -> str:
        """Such as `pair2(1.0,3.1)`: the layers, then the word and the place of each end."""
        ends = (f"{state // self._places + 1}.{state % self._places}" for state in (item.start, item.end))
        return "tree" if item == self.goal else f"{item.kind}{item.layers}({','.join(ends)})"

    def _trees(self, item: Item) -> Iterator[Way]:
        for end in range(item.end, item.end + self._places):
            yield Way(self._root_arc(end), self._cascade.leaving[end], (self._run(item.layers, 0, end),))

    def _runs(self, item: Item) -> Iterator[Way]:
        if item.start == item.end:
            yield Way((), 0.0, ())
        for middle in range(item.start + 1, item.end + 1):
            pair = self._run(item.layers, item.start, middle)._replace(kind="pair")
            yield Way((), 0.0, (pair, self._run(item.layers, middle, item.end)))

    def _pairs(self, item: Item) -> Iterator[Way]:
        cascade, places, layers = self._cascade, self._places, item.layers - 1
        (left, start), (right, end) = divmod(item.start, places), divmod(item.end, places)
        for edge, moves in cascade.lattice.brackets.items():
            both = ((RIGHTWARD, (left + 1, right + 1)), (LEFTWARD, (right + 1, left + 1)))
            arcs = tuple(arc for direction, arc in both if edge & direction)
            for (before, opened), (unclosed, after) in product(*moves):
                if (before, after) != (start, end):
                    continue
                for last in range(left * places, right * places):  # the state before the deleted `#`
                    first_run = self._run(layers, left * places + opened, last)
                    second_run = self._run(layers, (last // places + 1) * places, right * places + unclosed)
                    score = cascade.edges[edge][left, right] + cascade.leaving[last]
                    yield Way(arcs + self._root_arc(last), score, (first_run, second_run))

    def _run(self, layers: int, start: int, end: int) -> Item:
        """More layers than edges add nothing, so those items are one."""
        return Item("run", min(layers, end // self._places - start // self._places), start, end)

    def _root_arc(self, state: int) -> tuple[Edge, ...]:
        word, place = divmod(state, self._places)
        return ((0, word + 1),) if place in self._cascade.lattice.headless else ()

    def _best_score(self, way: Way) -> float:
        tables = {"pair": self._cascade.pairs, "run": self._cascade.runs}
        return way.score + sum(tables[kind][layers][start, end] for kind, layers, start, end in way.parts)
