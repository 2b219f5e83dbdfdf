"""Where each token stood in the input, and the white space around it, in MISC as UDPipe writes them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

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


class Transcript(NamedTuple):
    """All the text of one document that a batch's tokens account for, with the gap after the last of them."""

    text: str
    offset: int
    #: Whether `# newdoc` may follow. UD allows no SpaceAfter=No before that, so SpacesAfter is left empty.
    precedes_newdoc: bool


def note_spaces(batch: SentenceBatch, transcripts: Mapping[int, Transcript]) -> SentenceBatch:
    """Replaces each token's MISC, in place. The transcripts are by the documents' numbers, in their order."""
    texts, offsets, precedes_newdoc = zip(*transcripts.values(), strict=True)
    text, bounds = "".join(texts), starts_of(list(map(len, texts)))

    def between(firsts: np.ndarray, stops: np.ndarray) -> Strings:
        return objects(cut(text, firsts, stops))

    rows = np.flatnonzero(batch.spans[:, 0] >= 0)
    numbers = np.array([origin.document for origin in batch.origins])[owners(batch.row_starts)[rows]]
    documents = np.searchsorted(list(transcripts), numbers)
    starts, ends = batch.spans[rows].T + (bounds[:-1] - offsets)[documents]
    gap_ends = np.minimum(np.append(starts[1:], len(text)), bounds[documents + 1])
    is_first = (np.diff(documents, prepend=-1) > 0) & (np.array(offsets)[documents] == 0)
    notes = mapped(_after, between(ends, gap_ends))
    notes[(ends == bounds[documents + 1]) & np.array(precedes_newdoc)[documents]] = "|SpacesAfter="
    notes += mapped(_before, between(np.where(is_first, bounds[documents], starts), starts))
    # A no-break space has no escape, and readers strip it from the end of a line: so something follows.
    tokens, ends_blank = between(starts, ends), mapped(str.rstrip, notes) != notes
    spelled = (tokens != batch.rows.form[rows]) | ends_blank
    notes[spelled] += mapped(_in_token, tokens[spelled])
    batch.rows.misc[rows] = mapped(lambda note: note[1:] or "_", notes)
    return batch
