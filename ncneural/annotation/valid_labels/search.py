"""The best labelling of a forest under the rules.

Each word starts with its own best labels. The few words that break a rule are then labelled together, by
dynamic programming over the arcs among them. That ignores their arcs to the other words, so all words are
checked again, and any that now break a rule join the search. A best labelling under fewer rules that turns
out to keep them all is the best that does.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.annotation.valid_labels.tables import PENALTY, Ban, RuleTables, Slot
from ncneural.ragged import true_at


class Labelling(NamedTuple):
    upos: Int[np.ndarray, " words"]
    feats: Int[np.ndarray, " words"]
    relations: Int[np.ndarray, " words"]


@dataclass(frozen=True)
class Problem:
    """Words are counted through the batch. A score of -inf excludes a label."""

    upos: Float[np.ndarray, "words upos"]
    feats: Float[np.ndarray, "words feats"]
    relations: Float[np.ndarray, "words relations"]
    #: -1 for a root.
    heads: Int[np.ndarray, " words"]
    #: Each word's `Ban` flags.
    bans: Int[np.ndarray, " words"]


def _sibling_steps(needs_goeswith: bool) -> Float[np.ndarray, "before slots after"]:
    """A state has a bit for a subject so far, one for an object so far, and one for a `goeswith` just now."""
    steps = np.full((8, len(Slot), 8), -np.inf)
    for state, slot in product(range(8), Slot):
        bit = (1 << slot) >> 1
        is_bad = needs_goeswith and not state & bit if slot == Slot.GOESWITH else state & bit
        steps[state, slot, state & 3 | bit] = -PENALTY if is_bad else 0
    return steps


_STEPS = _sibling_steps(False), _sibling_steps(True)
# numpy is slow to compare an array with a member of an enum.
_SINGLE_SLOTS, _GOESWITH = (int(Slot.SUBJECT), int(Slot.OBJECT)), int(Slot.GOESWITH)


def _offenders(tables: RuleTables, problem: Problem, labelling: Labelling) -> Bool[np.ndarray, " words"]:
    """Every word that has a part in breaking a rule."""
    relations, heads = labelling.relations, problem.heads
    pairs = tables.pair_of[labelling.upos, labelling.feats]
    roles = relations, tables.tag_of[pairs]
    bans = tables.needs(labelling.upos, relations)
    offends = (pairs < 0) | tables.bad_word[roles] | (bans & problem.bans > 0)

    with_head = tables.bad_arc[tables.head_kind[roles][heads], tables.dependent_kind[roles]]
    slots = tables.slots[relations]
    for slot in _SINGLE_SLOTS:
        if len(fillers := true_at(slots == slot)) > 1:
            with_head[fillers] |= np.bincount(heads[fillers] + 1)[heads[fillers] + 1] > 1
    if len(parts := true_at(slots[1:] == _GOESWITH) + 1):
        stranded = parts[(heads[parts - 1] == heads[parts]) & (slots[parts - 1] != _GOESWITH)]
        with_head[stranded] = with_head[stranded - 1] = True
    with_head &= heads >= 0
    offends[heads[with_head]] = True
    return offends | with_head


class _Word:
    """One word of the search. Its `scores` come to include the best of the searched words below it."""

    def __init__(self, tables: RuleTables, problem: Problem, index: int) -> None:
        self.tables, self.index, bans = tables, index, problem.bans[index]
        upos = problem.upos[index] - PENALTY * (tables.is_auxiliary & bool(bans & Ban.AUXILIARY))
        self._pairs = upos[tables.upos] + problem.feats[index, tables.feats]
        tags = np.full(tables.bad_word.shape[1], -np.inf)
        np.maximum.at(tags, tables.tag_of, self._pairs)
        relations = problem.relations[index] - PENALTY * (tables.bans & bans > 0)
        self.scores = relations[:, None] + tags - tables.word_penalties
        #: For each dependent: it, its sibling steps, and the scores by earlier state, slot and head kind.
        self._trail: list[tuple[_Word, np.ndarray, np.ndarray]] = []
        self._states = np.zeros((8, len(tables.bad_arc)))

    def _by_slot(self) -> Float[np.ndarray, "slots head_kinds"]:
        tables = self.tables
        best = np.full((tables.bad_arc.shape[1], len(Slot), 1), -np.inf)
        np.maximum.at(best.ravel(), tables.kind_and_slot, self.scores.ravel())
        return (best - tables.arc_penalties[:, None]).max(axis=0)

    def take_dependents(self, dependents: list["_Word"]) -> None:
        """Head kinds come last in each array, as numpy is quickest along a long last axis."""
        self._states[1:] = -np.inf
        for number, dependent in enumerate(dependents):
            steps = _STEPS[number > 0 and dependents[number - 1].index == dependent.index - 1]
            before = self._states[:, None] + dependent._by_slot()
            self._states = (before[:, :, None] + steps[..., None]).max(axis=(0, 1))
            self._trail.append((dependent, steps, before))
        self.scores += self._states.max(axis=0)[self.tables.head_kind]

    def choose(self, labelling: Labelling) -> None:
        """Writes its best labels, and leaves its dependents only those that go with them."""
        tables = self.tables
        relation, tag = divmod(int(self.scores.argmax()), self.scores.shape[1])
        pair = np.where(tables.tag_of == tag, self._pairs, -np.inf).argmax()
        labelling.upos[self.index], labelling.feats[self.index] = tables.upos[pair], tables.feats[pair]
        labelling.relations[self.index] = relation
        kind = tables.head_kind[relation, tag]
        state = int(self._states[:, kind].argmax())
        for dependent, steps, before in reversed(self._trail):
            state, slot = divmod(int((before[:, :, kind] + steps[:, :, state]).argmax()), len(Slot))
            dependent.scores[tables.slots != slot] = -np.inf
            dependent.scores -= tables.arc_penalties[:, kind][tables.dependent_kind]


def _search(
    tables: RuleTables, problem: Problem, searched: np.ndarray, new: np.ndarray, out: Labelling
) -> None:
    """Labels each connected group of the searched words that holds a new one."""
    tops: list[int] = []
    dependents: defaultdict[int, list[int]] = defaultdict(list)
    for word in true_at(searched).tolist():
        head = int(problem.heads[word])
        (dependents[head] if head >= 0 and searched[head] else tops).append(word)
    for top in tops:
        group = [top]
        for word in group:
            group += dependents[word]
        if new[group].any():
            words = {word: _Word(tables, problem, word) for word in group}
            for word in reversed(group):
                if dependents[word]:
                    words[word].take_dependents([words[dependent] for dependent in dependents[word]])
            for word in group:
                words[word].choose(out)


def best_labelling(tables: RuleTables, problem: Problem) -> Labelling:
    """Of those that break the fewest rules, the one whose scores have the highest sum.

    Each word must have a UPOS and FEATS that fit each other and are not excluded.
    """
    labelling = Labelling(
        *(scores.argmax(axis=1) for scores in (problem.upos, problem.feats, problem.relations))
    )
    searched = np.zeros(len(problem.heads), bool)
    while (new := _offenders(tables, problem, labelling) & ~searched).any():
        searched |= new
        _search(tables, problem, searched, new, labelling)
    return labelling
