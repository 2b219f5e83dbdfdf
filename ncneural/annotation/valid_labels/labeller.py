"""Chooses the UPOS, FEATS and relations of a batch together, around those that are given."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.annotation.caching import cached
from ncneural.annotation.valid_labels.places import bans_by_place
from ncneural.annotation.valid_labels.search import Labelling, Problem, best_labelling
from ncneural.annotation.valid_labels.tables import PENALTY, Ban, RuleTables
from ncneural.annotation.valid_labels.xpos import XposChooser
from ncneural.decoding.checks import heads_in_batch
from ncneural.features.label_constraints import LabelConstraints
from ncneural.features.labels import Labels
from ncneural.features.ud_rules import universal
from ncneural.ragged import Strings, mapped, objects, previous, true_at
from ncneural.treebank.batch import SentenceBatch

#: More than any score, and less than the cost of breaking a rule.
_RARITY_PENALTY = PENALTY / 1000
_BY_LEMMA = int(Ban.AUXILIARY | Ban.COPULA)


class LabelScores(NamedTuple):
    upos: Float[np.ndarray, "words upos"]
    xpos: Float[np.ndarray, "words xpos"]
    feats: Float[np.ndarray, "words feats"]
    #: Over `relations` and then `root_relations`, with -inf for those of the wrong kind.
    relations: Float[np.ndarray, "words relations"]


class WordLabels(NamedTuple):
    upos: Strings
    xpos: Strings
    feats: Strings
    relations: Strings


def _keeping(given: Strings, names: list[str], scores: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
    """Leaves a word with a given label no other. One that the model lacks is added to the names."""
    words = true_at(given != "_")
    if not len(words):
        return tuple(names), scores
    all_names = (*names, *sorted(set(given[words]).difference(names)))
    scores = np.pad(scores, ((0, 0), (0, len(all_names) - len(names))), constant_values=-np.inf)
    scores[words] = -np.inf
    scores[words, mapped(all_names.index, given[words], np.int64)] = 0
    return all_names, scores


def _spaced(batch: SentenceBatch) -> Bool[np.ndarray, " words"]:
    """Whether each word is a token with a space before it."""
    rows = batch.rows
    joins_next = mapped(lambda misc: "SpaceAfter=No" in misc, rows.misc, bool)
    is_joined = previous(joins_next)
    for row in true_at(~batch.is_word).tolist():
        first, is_range, last = rows.id[row].partition("-")
        if is_range:
            stop = row + int(last) - int(first) + 2
            is_joined[row + 1 : stop] = True
            is_joined[stop : stop + 1] |= joins_next[row]
    return ~is_joined[batch.is_word]


class Labeller:
    """`auxiliary_lemmas` gives the lemmas that a form could have as an auxiliary or a copula."""

    def __init__(
        self, labels: Labels, constraints: LabelConstraints, auxiliary_lemmas: Callable[[str], set[str]]
    ) -> None:
        self._labels, self._constraints, self._auxiliary_lemmas = labels, constraints, auxiliary_lemmas
        self._tables = lru_cache(maxsize=8)(partial(RuleTables, constraints))
        self._xpos, self._bans = XposChooser(labels, constraints), cached(self._bans_by_lemma, size=4096)
        self._names = lru_cache(maxsize=24)(objects)

    def label(
        self, batch: SentenceBatch, heads: Int[np.ndarray, " words"], scores: LabelScores
    ) -> WordLabels:
        """`heads` count from 1 in each sentence, as in HEAD."""
        labels, rows, starts = self._labels, batch.rows, batch.word_starts
        given_upos, given_feats = batch.words(rows.upos), batch.words(rows.feats)
        upos_names, upos = _keeping(given_upos, labels.upos, scores.upos)
        feats_names, feats = _keeping(given_feats, labels.feats, scores.feats)
        names = labels.relations + labels.root_relations
        relation_names, relations = _keeping(batch.words(rows.deprel), names, scores.relations)
        best_upos = self._names(tuple(labels.upos))[scores.upos.argmax(axis=1)]
        overruled = true_at((given_upos != "_") & (given_upos != best_upos))
        relations = self._preferring_usual(relations, relation_names, overruled, given_upos)

        # Features that the user gives may be new to the UPOS, and yet cannot change.
        has_both = (given_upos != "_") & (given_feats != "_")
        given_pairs = frozenset(zip(given_upos[has_both], given_feats[has_both], strict=True))
        tables = self._tables(upos_names, feats_names, relation_names, given_pairs)
        heads = heads_in_batch(heads, starts)
        problem = Problem(upos, feats, relations, heads, bans_by_place(heads, starts, _spaced(batch)))
        best = self._best_with_lemmas(tables, problem, batch)
        chosen_upos = self._names(upos_names)[best.upos]
        return WordLabels(
            chosen_upos,
            self._xpos.choose(scores.xpos, upos_names, best.upos, is_overruled=chosen_upos != best_upos),
            self._names(feats_names)[best.feats],
            self._names(relation_names)[best.relations],
        )

    def _best_with_lemmas(self, tables: RuleTables, problem: Problem, batch: SentenceBatch) -> Labelling:
        """Lemmas are costly to try, so a word is asked only once it would be an AUX or a `cop`."""
        forms, lemmas = batch.words(batch.rows.form), batch.words(batch.rows.lemma)
        is_asked = np.zeros(len(forms), bool)

        def adds_bans(upos: np.ndarray, relations: np.ndarray) -> bool:
            needs = tables.needs(upos, relations) & _BY_LEMMA
            if not len(words := true_at((needs > 0) & ~is_asked)):
                return False
            bans = np.fromiter(map(self._bans, forms[words].tolist(), lemmas[words].tolist()), np.int64)
            problem.bans[words] |= bans
            is_asked[words] = True
            return bool((needs[words] & bans).any())

        adds_bans(problem.upos.argmax(axis=1), problem.relations.argmax(axis=1))
        best = best_labelling(tables, problem)
        while adds_bans(best.upos, best.relations):
            best = best_labelling(tables, problem)
        return best

    def _preferring_usual(
        self, scores: np.ndarray, names: tuple[str, ...], words: np.ndarray, upos: Strings
    ) -> np.ndarray:
        """These words' relations were scored for another UPOS than the given one, and may not suit it."""
        if len(words):
            scores, bases = scores.astype(np.float64), list(map(universal, names))
            for name in set(upos[words]) & self._constraints.usual_relations.keys():
                is_rare = ~np.isin(bases, self._constraints.usual_relations[name])
                scores[words[upos[words] == name]] -= _RARITY_PENALTY * is_rare
        return scores

    def _bans_by_lemma(self, form: str, given: str) -> int:
        lemmas = self._auxiliary_lemmas(form) if given == "_" else {given}
        needed = {Ban.AUXILIARY: self._constraints.auxiliaries, Ban.COPULA: self._constraints.copulas}
        return sum(ban for ban, allowed in needed.items() if allowed and lemmas.isdisjoint(allowed))
