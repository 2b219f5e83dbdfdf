"""Finds the lemmas of words whose tags and tree are settled."""

from difflib import get_close_matches
from functools import cached_property
from itertools import repeat

import numpy as np
from jaxtyping import Float

from ncneural.annotation.caching import cached
from ncneural.annotation.unknown_words import UnknownWordLemmatiser
from ncneural.features.labels import Labels, lemma_key
from ncneural.features.lemma_guide import LemmaTables, auxiliary_cues, folded, idiom_key
from ncneural.features.lemmas import apply_script
from ncneural.features.spelling import untypeset
from ncneural.ragged import Strings, distinct, mapped, objects, true_at
from ncneural.treebank.batch import SentenceBatch

ScriptScores = Float[np.ndarray, "words scripts"]


def lemmas_without_guide(batch: SentenceBatch, scores: ScriptScores, labels: Labels) -> Strings:
    """For older checkpoints: the lemma seen with these tags, else by the best script that leaves a stem."""
    forms, upos, xpos = map(batch.words, (batch.rows.form, batch.rows.upos, batch.rows.xpos))
    forms = mapped(untypeset, forms)
    cases, indices = distinct(list(zip(forms, upos, xpos, scores.argmax(1).tolist(), strict=True)))
    lemmas = objects(
        labels.lemmas.get(lemma_key(form, upos, xpos)) or apply_script(labels.lemma[best], form) or ""
        for form, upos, xpos, best in cases
    )[indices]
    for word in true_at(lemmas == "").tolist():
        fitting = (apply_script(labels.lemma[index], forms[word]) for index in np.argsort(-scores[word]))
        lemmas[word] = next(filter(None, fitting), forms[word])
    return lemmas


class Lemmatiser:
    def __init__(self, labels: Labels, guide: LemmaTables) -> None:
        self._labels, self._guide, self._unknown_words = labels, guide, UnknownWordLemmatiser(labels, guide)
        self._copulas = set(labels.constraints.copulas if labels.constraints else ())
        self.auxiliary_lemmas = cached(self._auxiliary_lemmas, size=4096)

    def knows(self, form: str) -> bool:
        return form in self._seen_forms or bool(self._unknown_words.listed_lemmas(form))

    @cached_property
    def _seen_forms(self) -> set[str]:
        return {key.partition("\t")[0] for key in self._labels.lemmas}

    def _auxiliary_lemmas(self, form: str) -> set[str]:
        """The lemmas of auxiliaries and copulas that the form could have."""
        form, closed = folded(form), self._copulas | self._guide.auxiliary_cues.keys()
        if form in self._guide.auxiliary_forms:
            return set(self._guide.auxiliary_forms[form]) | (self._unknown_words.listed_lemmas(form) & closed)
        found = self._unknown_words.possible_lemmas(form) & closed
        if found or self._unknown_words.is_known(form):
            return found
        # A rare, misspelt or archaic form, such as `hath`, goes with the one that it is most like.
        nearest = get_close_matches(form, self._guide.auxiliary_forms, n=1, cutoff=0.55)
        return set(self._guide.auxiliary_forms[nearest[0]] if nearest else ())

    def lemmas(self, batch: SentenceBatch, forms: Strings, scores: ScriptScores) -> Strings:
        rows, table = batch.rows, self._labels.lemmas
        upos, xpos, feats, relations = map(batch.words, (rows.upos, rows.xpos, rows.feats, rows.deprel))
        keys = map(lemma_key, forms.tolist(), upos.tolist(), xpos.tolist())
        lemmas = objects(map(table.get, keys, repeat("")))
        is_copula = mapped(lambda name: name.startswith("cop"), relations, bool)
        self._settle_auxiliaries(batch, forms, lemmas, true_at((upos == "AUX") | is_copula), is_copula)
        for word in true_at(lemmas == "").tolist():
            lemmas[word] = self._unknown_words.guess(
                forms[word], upos[word], xpos[word], feats[word], scores[word]
            )
        return lemmas

    def _settle_auxiliaries(
        self, batch: SentenceBatch, forms: Strings, lemmas: Strings, words: np.ndarray, is_copula: np.ndarray
    ) -> None:
        rows, starts, columns = batch.rows, batch.word_starts, list[Strings]()
        for word in words.tolist():
            choices = self.auxiliary_lemmas(forms[word])
            choices = (is_copula[word] and choices & self._copulas) or choices
            if len(choices) == 1:
                (lemmas[word],) = choices
            elif choices:
                columns = columns or list(map(batch.words, (rows.head, rows.deprel, rows.upos, rows.feats)))
                start, stop = starts[starts.searchsorted(word, "right") - 1 :][:2].tolist()
                heads, *labels = (one[start:stop].tolist() for one in columns)
                cues = auxiliary_cues(word - start, list(map(int, heads)), *labels)
                idiom = self._guide.auxiliary_idioms.get(idiom_key(forms[word:stop][:2]))
                lemmas[word] = (
                    idiom if idiom in choices else self._guide.likeliest_auxiliary(forms[word], choices, cues)
                )
