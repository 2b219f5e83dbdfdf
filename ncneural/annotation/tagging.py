"""Fills LEMMA, UPOS, XPOS and FEATS."""

import numpy as np
from jaxtyping import Float

from ncneural.features.labels import Labels, lemma_key
from ncneural.features.lemmas import apply_script
from ncneural.ragged import Strings, distinct, objects
from ncneural.treebank.batch import SentenceBatch


def _lemmas(batch: SentenceBatch, scores: Float[np.ndarray, "words scripts"], labels: Labels) -> Strings:
    """The lemma seen in training with these tags, else by the best script that fits the form."""
    forms, upos, xpos = (
        batch.words(column) for column in (batch.rows.form, batch.rows.upos, batch.rows.xpos)
    )
    cases, indices = distinct(list(zip(forms, upos, xpos, scores.argmax(1).tolist(), strict=True)))
    lemmas = objects(
        labels.lemmas.get(lemma_key(form, upos, xpos)) or apply_script(labels.lemma[best], form) or ""
        for form, upos, xpos, best in cases
    )[indices]
    for word in np.flatnonzero(lemmas == "").tolist():
        fitting = (apply_script(labels.lemma[index], forms[word]) for index in np.argsort(-scores[word]))
        lemmas[word] = next(filter(None, fitting), forms[word])
    return lemmas


def write_tags(batch: SentenceBatch, scores: Float[np.ndarray, "words classes"], labels: Labels) -> None:
    """A column that already has a value keeps it."""
    upos, xpos, feats, scripts = np.split(scores, np.cumsum(labels.tag_classes)[:-1], axis=1)
    batch.fill(batch.rows.upos, objects(labels.upos)[upos.argmax(1)])
    batch.fill(batch.rows.xpos, objects(labels.xpos)[xpos.argmax(1)])
    batch.fill(batch.rows.feats, objects(labels.feats)[feats.argmax(1)])
    if labels.lemmas:
        batch.fill(batch.rows.lemma, _lemmas(batch, scripts, labels))
