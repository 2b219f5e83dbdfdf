"""Fills LEMMA, UPOS, XPOS and FEATS."""

from collections.abc import Sequence

import numpy as np

from ncneural.features.labels import Labels, lemma_key
from ncneural.features.lemmas import apply_script
from ncneural.runtime.model import Model, WordVectors
from ncneural.treebank.sentence import Row


def _lemma(word: Row, best: int, scores: np.ndarray, labels: Labels) -> str:
    """The lemma seen in training with these tags, else by the best script that fits the form."""
    if not labels.lemmas:
        return "_"
    known = labels.lemmas.get(lemma_key(word.form, word.upos, word.xpos))
    if lemma := known or apply_script(labels.lemma[best], word.form):
        return lemma
    lemmas = (apply_script(labels.lemma[index], word.form) for index in np.argsort(-scores))
    return next(filter(None, lemmas), word.form)


def tag_words(model: Model, rows: Sequence[Row], words: WordVectors) -> None:
    """A column that already has a value keeps it."""
    labels = model.labels
    scores = model.engine.run_rows("tag", words.vectors)
    choices = (column.argmax(1).tolist() for column in scores)
    for word, upos, xpos, feats, script, scripts in zip(rows, *choices, scores[-1], strict=True):
        if word.upos == "_":
            word.upos = labels.upos[upos]
        if word.xpos == "_":
            word.xpos = labels.xpos[xpos]
        if word.feats == "_":
            word.feats = labels.feats[feats]
        if word.lemma == "_":
            word.lemma = _lemma(word, script, scripts, labels)
