"""How a rule overrules the segmenter."""

import numpy as np
from jaxtyping import Float

from ncneural.features.characters import CERTAIN, SENTENCE_END, TOKEN_END, WORD_END, Characters


class Boundaries:
    """The segmenter's log-odds, revised in place. Offsets count in `line`, the text that patterns read."""

    def __init__(self, characters: Characters, odds: Float[np.ndarray, "characters 4"]) -> None:
        self.line, self._places = characters.line
        self.odds = odds

    def before(self, offset: int) -> int:
        """The index of the last character before the offset."""
        return int(self._places.searchsorted(offset)) - 1

    def split(self, offset: int) -> None:
        self.odds[self.before(offset), TOKEN_END] = CERTAIN

    def join(self, start: int, stop: int) -> None:
        """Neither a token nor a word ends within this stretch."""
        self.odds[self.before(start) + 1 : self.before(stop), TOKEN_END : WORD_END + 1] = -CERTAIN

    def token(self, start: int, stop: int) -> None:
        self.join(start, stop)
        self.split(start)
        self.split(stop)

    def split_word(self, offset: int) -> None:
        """A word ends here, within a token."""
        self.odds[self.before(offset), TOKEN_END : WORD_END + 1] = -CERTAIN, CERTAIN

    def go_on(self, start: int, stop: int) -> None:
        """No sentence ends with a character of this stretch."""
        self.odds[self.before(start) + 1 : self.before(stop) + 1, SENTENCE_END] = -CERTAIN

    def end(self, offset: int) -> None:
        """The character before the offset is a token, and the last of its sentence."""
        self.token(offset - 1, offset)
        self.odds[self.before(offset), SENTENCE_END] = CERTAIN

    def around(self, start: int, stop: int, reach: int) -> tuple[str, str]:
        """So many characters before and after a stretch, as far as they are in its passage."""
        before, after = self.line[max(0, start - reach) : start], self.line[stop : stop + reach]
        return before.rpartition("\n")[2], after.partition("\n")[0]
