"""A full stop in its context, and what can be decided about it."""

from enum import Enum, auto
from typing import NamedTuple

from ncneural.segmentation.boundaries import Boundaries


class StopRole(Enum):
    INSIDE = auto()
    END = auto()
    #: The sentence ends unless a name follows. If one does, it goes on, or it may do either.
    INSIDE_IF_NAME = auto()
    OPEN_IF_NAME = auto()


class Stop(NamedTuple):
    """A full stop, with the word that it follows and the text around the two."""

    before: str
    word: str
    after: str
    #: Where the word starts in the text.
    start: int

    @property
    def stop(self) -> int:
        return self.start + len(self.word) + 1

    def previous(self, back: int = 1) -> str:
        """A word before this one, or nothing."""
        found = self.before.split()
        return found[-back].lstrip("\"'([") if len(found) >= back else ""


class OpenStop(NamedTuple):
    """A full stop that turns on whether the next word is a name."""

    text: Boundaries
    stop: Stop
    role: StopRole


def enforce(text: Boundaries, stop: Stop, role: StopRole) -> None:
    if role is StopRole.END:
        if stop.word[0].isdigit():  # It may be the last part of a date.
            text.join(stop.start, stop.stop - 1)
        else:
            text.token(stop.start, stop.stop - 1)
        text.go_on(stop.start, stop.stop - 1)
        text.end(stop.stop)
    else:
        text.join(stop.start, stop.stop)
        text.split(stop.start)
        if not stop.after.startswith("'s"):
            text.split(stop.stop)
        text.go_on(stop.start, stop.stop)
