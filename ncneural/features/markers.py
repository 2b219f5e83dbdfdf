"""The endings of enhanced relations: the `in` of `obl:in`, the `and` of `conj:and`, the `loc` of `obl:v:loc`.

An ending is spelled from the tree, and is no class of the network, so a marker need not have been seen.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import regex
from pydantic import BaseModel, ConfigDict

from ncneural.features.spelling import plain
from ncneural.features.tree_paths import LabelledTrees
from ncneural.ragged import mapped

#: The relations of the words that can be markers. In `a, b and c`, the `and` is a SHARED one of `b`.
MARKING = ("case", "mark", "cc", "advmod")
SHARED = "shared"
_SPELLING = regex.compile(r"[\p{Ll}\p{Lm}\p{Lo}\p{M}]+(_[\p{Ll}\p{Lm}\p{Lo}\p{M}]+)*")
_MARKING_TAGS = ("ADP", "SCONJ", "CCONJ", "VERB", "ADV", "ADJ", "PART")


class Cue(NamedTuple):
    """A word that may be a marker, with the rest of its fixed expression."""

    kind: str
    #: Its forms, in lower case and joined by `_`.
    text: str
    #: How a marker that training did not see is spelled; empty if it cannot be one.
    spelling: str


class EnhancerTables(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    #: Those that added arcs took in training.
    paths: list[str]
    #: The scorer's classes, which have no endings.
    relations: list[str]
    #: The share of such cues that were the marker. Keys are a relation and a kind, and perhaps a text.
    shares: dict[str, float]
    #: The markers that are not spelled as their cue says, such as `and` for `&`.
    spellings: dict[str, str]
    #: The relations that end in the word's Case.
    cased: list[str]

    def marker(self, relation: str, cues: tuple[Cue, ...]) -> str:
        best, found = 0.5, ""
        for kind, text, spelling in cues:
            share = self.shares.get(f"{relation} {kind} {text}", self.shares.get(f"{relation} {kind}", 0))
            if share > best and (spelled := self.spellings.get(text, spelling)):
                best, found = share, spelled
        return found

    def label(self, relation: str, cues: tuple[Cue, ...], feats: str) -> str:
        case = case_of(feats) if relation in self.cased else ""
        return ":".join(filter(None, (relation, self.marker(relation, cues), case)))


def case_of(feats: str) -> str:
    values = [item[5:] for item in feats.split("|") if item.startswith("Case=")]
    return values[0].lower() if values and values[0].isalpha() else ""


def _cue(kind: str, *columns: tuple[str, ...]) -> Cue:
    """From the form, lemma and UPOS of each of its words. A participle is spelled as it stands."""
    text = "_".join(plain(form).lower() for form, _, _ in columns)
    parts = (form if upos == "VERB" or lemma == "_" else lemma for form, lemma, upos in columns)
    spelling = "_".join(plain(part).lower() for part in parts)
    return Cue(
        kind, text, spelling if columns[0][2] in _MARKING_TAGS and _SPELLING.fullmatch(spelling) else ""
    )


def find_cues(trees: LabelledTrees) -> dict[int, tuple[Cue, ...]]:
    """For each word that has some, in their order."""
    relations, heads = trees.relations, trees.heads.tolist()
    rests: dict[int, list[int]] = defaultdict(list)
    for word in np.flatnonzero(relations == "fixed").tolist():
        rests[heads[word]].append(word)
    words = np.flatnonzero(mapped(MARKING.__contains__, relations).astype(bool))
    columns = zip(
        *(values[words].tolist() for values in (trees.forms, trees.lemmas, trees.upos)), strict=True
    )
    cues: dict[int, tuple[Cue, ...]] = {}
    made: dict[tuple[str, tuple[str, ...]], Cue] = {}
    for word, kind, own in zip(words.tolist(), relations[words].tolist(), columns, strict=True):
        if word in rests:
            cue = _cue(kind, own, *((trees.forms[w], trees.lemmas[w], trees.upos[w]) for w in rests[word]))
        else:
            cue = made.get((kind, own)) or made.setdefault((kind, own), _cue(kind, own))
        cues[heads[word]] = (*cues.get(heads[word], ()), cue)
    conjuncts = np.flatnonzero(relations == "conj").tolist()
    for order in (conjuncts[::-1], conjuncts):  # The next conjunction, or else the one before.
        nearest: dict[int, Cue] = {}
        for word in order:
            if own_cues := [cue for cue in cues.get(word, ()) if cue.kind in ("cc", SHARED)]:
                nearest[heads[word]] = own_cues[0]
            elif heads[word] in nearest:
                cues[word] = (*cues.get(word, ()), nearest[heads[word]]._replace(kind=SHARED))
    return cues
