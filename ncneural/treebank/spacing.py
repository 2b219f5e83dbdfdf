"""Where each token stood in the input, and the white space around it, in MISC as UDPipe writes them."""

import sys
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ncneural.errors import InputError
from ncneural.ragged import Strings, cut, mapped, objects, owners, starts_of
from ncneural.treebank.batch import SentenceBatch

_ESCAPES = str.maketrans({" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n", "|": r"\p", "\\": "\\\\"})


def note_offsets(batch: SentenceBatch) -> SentenceBatch:
    """Adds TokenRange to each token, in place."""
    rows = np.flatnonzero(batch.spans[:, 0] >= 0)
    notes = objects(map("TokenRange={}:{}".format, *batch.spans[rows].T.tolist()))
    misc = batch.rows.misc[rows]
    batch.rows.misc[rows] = np.where(misc == "_", notes, misc + "|" + notes)
    return batch


def _after(gap: str) -> str:
    return {"": "|SpaceAfter=No", " ": ""}.get(gap, f"|SpacesAfter={gap.translate(_ESCAPES)}")


def _before(gap: str) -> str:
    return gap and f"|SpacesBefore={gap.translate(_ESCAPES)}"


def _in_token(token: str) -> str:
    return f"|SpacesInToken={token.translate(_ESCAPES)}"


class Transcript:
    """The input's documents end to end, from the first character that no token has accounted for."""

    def __init__(self, documents: Sequence[str] | None = None, *, newdoc: bool = False) -> None:
        """With no documents, there is one that is still to come, through `add`.

        UD allows no SpaceAfter=No before `# newdoc`. So with `newdoc`, a last token has an empty SpacesAfter.
        """
        self._newdoc = newdoc
        self._chunks = list(documents or ())
        self._starts = starts_of([sys.maxsize] if documents is None else list(map(len, documents)))
        self._offset = 0

    def add(self, chunk: str) -> None:
        self._chunks.append(chunk)

    def with_spaces(self, batches: Iterable[SentenceBatch]) -> Iterator[SentenceBatch]:
        """Each batch waits for the next, whose first token ends its last gap. An empty one passes at once."""
        held = None
        try:
            for batch in batches:
                if not batch:
                    yield batch
                    continue
                if held:
                    yield self._note_spaces(held, following=int(self._tokens(batch)[2][0, 0]))
                held = batch
        except InputError:  # What precedes a fault comes before its error.
            if held:
                yield self._note_spaces(held, following=int(self._tokens(held)[2][-1, 1]))
            raise
        if held:
            yield self._note_spaces(held, following=sys.maxsize)

    def _tokens(self, batch: SentenceBatch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each token's row, its document, and its span in the whole input."""
        rows = np.flatnonzero(batch.spans[:, 0] >= 0)
        documents = np.array([origin.document for origin in batch.origins])[owners(batch.row_starts)[rows]]
        return rows, documents, batch.spans[rows] + self._starts[documents, None]

    def _note_spaces(self, batch: SentenceBatch, *, following: int) -> SentenceBatch:
        text, offset = "".join(self._chunks), self._offset

        def between(firsts: np.ndarray, stops: np.ndarray) -> Strings:
            return objects(cut(text, firsts - offset, stops - offset))

        rows, documents, spans = self._tokens(batch)
        starts, ends = spans.T
        gap_ends = np.minimum(np.append(starts[1:], following), self._starts[documents + 1])
        gap_starts = np.maximum(np.append(offset, gap_ends[:-1]), self._starts[documents])
        notes = mapped(_after, between(ends, gap_ends))
        if self._newdoc:
            notes[(gap_ends == self._starts[documents + 1]) & (notes == _after(""))] = "|SpacesAfter="
        notes += mapped(_before, between(gap_starts, starts))
        # A no-break space has no escape, and readers strip it from the end of a line: so something follows.
        tokens, ends_blank = between(starts, ends), mapped(str.rstrip, notes) != notes
        spelled = (tokens != batch.rows.form[rows]) | ends_blank
        notes[spelled] += mapped(_in_token, tokens[spelled])
        batch.rows.misc[rows] = mapped(lambda note: note[1:] or "_", notes)
        self._offset = int(gap_ends[-1])
        self._chunks = [text[self._offset - offset :]]
        return batch
