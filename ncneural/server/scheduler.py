"""Shares the models among requests.

Two threads parse. One takes all the short requests that are waiting as one batch. The other gives each long
request a step in turn. So a short request never waits for a long one, and a long one is never crowded out.
"""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from ncneural.server.work import (
    LONG_SENTENCE,
    STEP_CHARACTERS,
    Outcome,
    Recipe,
    Steps,
    parse_texts,
    sentence_lengths,
    size,
    too_long,
)
from ncneural.treebank.excerpts import Content

#: A request is short up to so many characters, times its `k_best`.
_SHORT = 2000
# The most that a batch waits for the clients of the last one, as a share of the time that that one took.
_GATHERING, _MOST_GATHERING_SECONDS = 0.25, 0.02


@dataclass(eq=False)
class _Ticket:
    recipe: Recipe
    contents: Sequence[Content]
    #: In characters, times `k_best`.
    cost: int
    #: Never marked as running, so that it can be cancelled at any time.
    future: Future[list[Outcome]] = field(default_factory=Future)


class _Batch:
    """Requests with one recipe that are parsed together."""

    def __init__(self, tickets: list[_Ticket]) -> None:
        self.tickets = tickets
        contents = [content for ticket in tickets for content in ticket.contents]
        self._steps: Steps = parse_texts(tickets[0].recipe, contents)
        self._outcomes: list[Outcome] = []

    def step(self) -> bool:
        """Whether there is more to do."""
        if all(ticket.future.cancelled() for ticket in self.tickets):
            return False
        try:
            next(self._steps)
        except StopIteration as end:
            self._outcomes = end.value
            return False
        return True

    def answer(self) -> None:
        outcomes = iter(self._outcomes)
        for ticket in self.tickets:
            own = list(islice(outcomes, len(ticket.contents)))
            with suppress(InvalidStateError):  # It was cancelled.
                ticket.future.set_result(own)


class Scheduler:
    def __init__(self) -> None:
        self._short: deque[_Ticket] = deque()
        self._long: deque[_Batch] = deque()
        self._short_changed, self._long_changed = threading.Condition(), threading.Condition()
        #: So many short requests are worth waking their thread for.
        self._awaited = 1
        self._is_closed = False
        lanes: list[Callable[[], None]] = [self._serve_short, self._serve_long]
        self._threads = [threading.Thread(target=lane, name=lane.__name__, daemon=True) for lane in lanes]
        for thread in self._threads:
            thread.start()

    async def parse(self, recipe: Recipe, contents: Sequence[Content | Exception]) -> list[Outcome]:
        """The outcome of each text; one that is an error already stays so. Cancel it to drop the work."""
        outcomes: dict[int, Outcome] = {}
        sound, longest = [], 0
        for index, content in enumerate(contents):
            if isinstance(content, Exception):
                outcomes[index] = content
                continue
            lengths = list(sentence_lengths(content, recipe.options))
            if (words := max(lengths, default=0)) > recipe.longest:
                outcomes[index] = too_long(f"sentence {lengths.index(words) + 1}", words, recipe.longest)
            else:
                sound.append(content)
                longest = max(longest, words)
        parsed = iter(await asyncio.wrap_future(self._submit(recipe, sound, longest)) if sound else ())
        return [outcomes[index] if index in outcomes else next(parsed) for index in range(len(contents))]

    def close(self) -> None:
        """Drops what is waiting, and returns when the steps under way have ended."""
        self._is_closed = True
        for changed in (self._short_changed, self._long_changed):
            with changed:
                changed.notify()
        for thread in self._threads:
            thread.join()

    def _submit(self, recipe: Recipe, contents: list[Content], longest: int) -> Future[list[Outcome]]:
        ticket = _Ticket(recipe, contents, sum(map(size, contents)) * recipe.options.k_best)
        if ticket.cost <= _SHORT and longest <= LONG_SENTENCE:
            with self._short_changed:
                self._short.append(ticket)
                if len(self._short) >= self._awaited:
                    self._short_changed.notify()
        else:
            with self._long_changed:
                self._long.append(_Batch([ticket]))
                self._long_changed.notify()
        return ticket.future

    def _serve_long(self) -> None:
        while not self._is_closed:
            with self._long_changed:
                self._long_changed.wait_for(lambda: self._long or self._is_closed)
            # The batch stays in the queue, and in no variable, so that its text goes when it is done.
            if self._long and self._long[0].step():
                with self._long_changed:
                    self._long.rotate(-1)
            elif self._long:
                self._long.popleft().answer()

    def _serve_short(self) -> None:
        """Clients that were just answered are about to ask again, so the next batch waits a moment for them.

        Without that, the first to ask would be parsed alone, and the rest would fall into ever smaller bands.
        A lone client never waits.
        """
        clients, patience = 1, 0.0
        while not self._is_closed:
            self._wait_for_short(clients, patience)
            self._wait_for_short(1, None)
            start = time.monotonic()
            clients = self._parse_short()
            patience = min(_MOST_GATHERING_SECONDS, _GATHERING * (time.monotonic() - start))

    def _wait_for_short(self, count: int, seconds: float | None) -> None:
        with self._short_changed:
            self._awaited = count
            self._short_changed.wait_for(lambda: len(self._short) >= count or self._is_closed, seconds)

    def _parse_short(self) -> int:
        """Parses the oldest request, and those that can join it.

        Returns how many requests to expect for the next batch: none, if some were left out of this one.
        """
        taken: list[_Ticket] = []
        with self._short_changed:
            room, rest = STEP_CHARACTERS, deque[_Ticket]()
            for ticket in self._short:
                if ticket.future.cancelled():
                    continue
                if not taken or (ticket.cost <= room and ticket.recipe == taken[0].recipe):
                    taken.append(ticket)
                    room -= ticket.cost
                else:
                    rest.append(ticket)
            self._short, is_whole = rest, not rest
        if not taken:
            return 0
        batch = _Batch(taken)
        while batch.step():
            pass
        clients = len(taken) + len(self._short)
        batch.answer()
        return clients * is_whole
