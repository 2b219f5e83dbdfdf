"""Reads the constraints that the input gives in MISC, such as `Constraint=Leaf,Subtree:3-7`."""

import re
from collections import defaultdict

import numpy as np

from ncneural.decoding.constraints import Constraint, Kind
from ncneural.errors import InputError, did_you_mean
from ncneural.ragged import mapped
from ncneural.treebank.batch import SentenceBatch

_KEY = "Constraint="
_KINDS = {kind.value: kind for kind in Kind}
_SPAN = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")


def _values(misc: str) -> list[str]:
    items = (item.removeprefix(_KEY) for item in misc.split("|") if item.startswith(_KEY))
    return [value for item in items for value in item.split(",")]


def _read(value: str, word: int, length: int) -> Constraint:
    """Raises a ValueError that says what to write instead."""
    name, colon, rest = value.strip().partition(":")
    if name not in _KINDS:
        known = ", ".join(f"{name}:FIRST-LAST" if kind.has_span else name for name, kind in _KINDS.items())
        raise ValueError(f"is no constraint.{did_you_mean(name, list(_KINDS))} The constraints are {known}.")
    if not _KINDS[name].has_span:
        if colon:
            raise ValueError(f"takes no span. Write {name} alone, on the word that it is about.")
        return Constraint(_KINDS[name], word, word)
    if not (span := _SPAN.fullmatch(rest)) or not 1 <= int(span[1]) <= int(span[2]) <= length:
        raise ValueError(f"needs the IDs of its first and last word, from 1 to {length}: {name}:FIRST-LAST.")
    return Constraint(_KINDS[name], int(span[1]), int(span[2]))


def read_constraints(batch: SentenceBatch) -> dict[int, list[Constraint]]:
    """The constraints of each sentence that has some, by its index."""
    if _KEY not in "".join(batch.rows.misc.tolist()):
        return {}
    rows, lengths = batch.rows, np.diff(batch.word_starts)
    found = defaultdict(list)
    for row in np.flatnonzero(mapped(lambda misc: _KEY in misc, rows.misc)).tolist():
        sentence = int(np.searchsorted(batch.row_starts, row, side="right")) - 1
        for value in _values(rows.misc[row]):
            try:
                if not batch.is_word[row]:
                    raise ValueError("is on a multiword token or an empty node. Move it to a word.")
                found[sentence].append(_read(value, int(rows.id[row]), int(lengths[sentence])))
            except ValueError as cause:
                place = f"{batch.sentence(sentence).where}: {rows.id[row]} '{rows.form[row]}'"
                raise InputError(f"{place} has {_KEY}{value}, which {cause}") from None
    return dict(found)


def refuse_constraints(batch: SentenceBatch) -> None:
    """For the kinds of parser that cannot meet them."""
    if constraints := read_constraints(batch):
        raise InputError(
            f"{batch.sentence(min(constraints)).where}: this model's own parser cannot meet the constraints "
            "in MISC. Name a family, such as noncrossing-tree, to decode with its arc scores instead."
        )
