"""From the scores of a batch to its tags, relations and lemmas."""

import numpy as np
from jaxtyping import Float, Int

from ncneural.annotation.lemmatiser import Lemmatiser, ScriptScores, lemmas_without_guide
from ncneural.annotation.parsers.protocol import Veto
from ncneural.annotation.valid_labels.labeller import Labeller, LabelScores, WordLabels
from ncneural.annotation.valid_labels.places import no_place_for_punctuation
from ncneural.decoding.checks import heads_in_batch
from ncneural.decoding.found import Graphs
from ncneural.features.labels import Labels
from ncneural.features.personal import is_personal
from ncneural.features.spelling import untypeset
from ncneural.ragged import Starts, mapped, objects, select, true_at
from ncneural.treebank.batch import SentenceBatch


class Tagger:
    """One model's labels, ready for use. A column that already has a value keeps it."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels
        #: The label scorer's classes.
        self.relations = objects(labels.relations + labels.root_relations)
        self._lemmatiser = lemmatiser = labels.lemma_guide and Lemmatiser(labels, labels.lemma_guide)
        self._labeller = None
        if lemmatiser and labels.constraints:
            self._labeller = Labeller(labels, labels.constraints, lemmatiser.auxiliary_lemmas)

    def knows(self, form: str) -> bool:
        """Whether the lexicon or the lemma tables have the lower-case form."""
        return isinstance(self._lemmatiser, Lemmatiser) and self._lemmatiser.knows(form)

    def veto(self, tag_scores: Float[np.ndarray, "words classes"], starts: Starts) -> Veto | None:
        """Objects to the arcs that would leave a punctuation mark no valid label but a silly one."""
        upos, constraints = self.labels.upos, self.labels.constraints
        if not constraints or "projective:punct" in constraints.waived or "PUNCT" not in upos:
            return None

        def misplaced(trees: Graphs) -> np.ndarray:
            no_place = no_place_for_punctuation(heads_in_batch(trees.heads, trees.starts), trees.starts)
            if len(words := true_at(no_place)):
                tags = tag_scores[select(starts, trees.sentences)[0][words], : len(upos)]
                no_place[words] = tags.argmax(axis=1) == upos.index("PUNCT")
            return no_place

        return misplaced

    def choose(
        self, batch: SentenceBatch, heads: Int[np.ndarray, " words"], scores: LabelScores, *, constrain: bool
    ) -> WordLabels:
        labels = self.labels
        if constrain and self._labeller:
            return self._labeller.label(batch, heads, scores)
        names = labels.upos, labels.xpos, labels.feats, labels.relations + labels.root_relations
        return WordLabels(*(objects(one)[its.argmax(axis=1)] for one, its in zip(names, scores, strict=True)))

    def write_lemmas(self, batch: SentenceBatch, scores: ScriptScores, *, constrain: bool) -> None:
        """The other columns must be filled first."""
        rows, constraints = batch.rows, self.labels.constraints
        if not self.labels.lemmas:
            return
        if not self._lemmatiser:
            batch.fill(rows.lemma, lemmas_without_guide(batch, scores, self.labels))
            return
        # In UD, the first part of a wrongly split word has the lemma of the whole, and the others none.
        forms, parts = mapped(untypeset, batch.words(rows.form)), []
        if constrain and constraints and "lemma:goeswith" not in constraints.waived:
            parts = true_at(batch.words(rows.deprel) == "goeswith").tolist()
        for part, row in zip(parts, true_at(batch.is_word)[parts].tolist(), strict=True):
            head = part + int(rows.head[row]) - int(rows.id[row])
            if 0 <= head < part and rows.head[row] != "0" and not is_personal(forms[head] + forms[part]):
                forms[head] += forms[part]
        lemmas = self._lemmatiser.lemmas(batch, forms, scores)
        lemmas[parts] = "_"
        batch.fill(rows.lemma, lemmas)
