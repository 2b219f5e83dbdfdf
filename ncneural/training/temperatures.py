"""Fits the temperatures of HeadProb and LabelProb to the dev sentences."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from ncneural.annotation.options import tree_family
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.space import Space
from ncneural.evaluation.confidence import calibration_error
from ncneural.features.calibration import Calibration
from ncneural.ragged import objects, owners
from ncneural.runtime.model import Model
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Sentence

_TEMPERATURES = np.geomspace(0.5, 6, 37).round(2).tolist()
# With fewer mistakes to go by, the best fit is to be sure of everything.
_FEWEST_MISTAKES = 30
# More words than this change nothing, and a longer sentence would take most of the time.
_MOST_WORDS, _LONGEST = 50_000, 200


class _Answers(NamedTuple):
    #: The probability that each answer is given at each of _TEMPERATURES.
    stated: Float[np.ndarray, "temperatures answers"]
    right: Bool[np.ndarray, " answers"]


def _answers(stated_at: Callable[[float], np.ndarray], right: np.ndarray, known: np.ndarray) -> _Answers:
    return _Answers(np.stack([stated_at(one)[known] for one in _TEMPERATURES]), right[known])


def _heads_and_labels(model: Model, gold: SentenceBatch) -> tuple[_Answers, _Answers]:
    """The model's best heads, and its best labels for the gold heads."""
    words = model.embed(gold.words(gold.rows.form), gold.word_starts)
    heads, relations = gold.words(gold.rows.head), gold.words(gold.rows.deprel)
    heads = np.where(heads == "_", -1, heads).astype(np.int64)
    # A depth bound hardly moves a probability, but makes it many times as slow to find.
    space = Space(tree_family(model.settings))
    scores = ArcScores(words.arc_scores().on_host())
    trees = scores.best(space, np.arange(len(gold)))
    of_heads = _answers(
        lambda one: scores.divided(one).probabilities(space, trees), trees.heads == heads, heads >= 0
    )

    their_heads = words.starts[owners(words.starts)] + np.maximum(heads - 1, 0)
    labels = words.label_scores(np.arange(len(heads)), their_heads)[:, : len(model.labels.relations)]
    behind = labels - labels.max(axis=1, keepdims=True)
    right = objects(model.labels.relations)[labels.argmax(axis=1)] == relations
    return of_heads, _answers(
        lambda one: 1 / np.exp(behind / one).sum(axis=1), right, (heads > 0) & (relations != "_")
    )


def _best_temperature(parts: Sequence[_Answers]) -> float:
    stated, right = (np.concatenate(values, axis=-1) for values in zip(*parts, strict=True))
    if np.count_nonzero(~right) < _FEWEST_MISTAKES:
        return 1.0
    return _TEMPERATURES[np.argmin([calibration_error(row, right) for row in stated])]


def _sample(dev: Sequence[Sentence]) -> list[Sentence]:
    short = [sentence for sentence in dev if len(sentence.words) <= _LONGEST]
    words = sum(len(sentence.words) for sentence in short)
    return sorted(short[:: 1 + words // _MOST_WORDS], key=lambda sentence: len(sentence.words))


def fit_calibration(model: Model, dev: Sequence[Sentence]) -> Calibration:
    """The temperatures with the least calibration error."""
    if not (gold := SentenceBatch.of(_sample(dev))):
        return Calibration()
    sentences = np.arange(len(gold))
    parts = model.engine.in_parts(
        np.diff(gold.word_starts), lambda part: _heads_and_labels(model, gold.take(sentences[part]))
    )
    heads, labels = zip(*parts, strict=True)
    return Calibration(head_temperature=_best_temperature(heads), label_temperature=_best_temperature(labels))
