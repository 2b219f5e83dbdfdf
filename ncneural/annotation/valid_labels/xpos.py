"""Chooses an XPOS that goes with each word's UPOS."""

from collections import Counter

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.annotation.caching import cached
from ncneural.features.label_constraints import LabelConstraints
from ncneural.features.labels import Labels
from ncneural.ragged import Strings, objects, true_at


class XposChooser:
    def __init__(self, labels: Labels, constraints: LabelConstraints) -> None:
        self._labels, self._usual = labels, constraints.usual_xpos
        self._fits, self._names = cached(self._log_fits, size=8), objects(labels.xpos)

    def _log_fits(self, upos_names: tuple[str, ...]) -> Float[np.ndarray, "upos xpos"]:
        """The log of each UPOS's share of the known words with each XPOS; minus infinity for a rarity."""
        known = Counter(tuple(key.split("\t")[-2:]) for key in self._labels.lemmas)
        names = self._labels.xpos
        counts = np.array([[1 + known[upos, xpos] for xpos in names] for upos in upos_names])
        is_usual = np.array([np.isin(names, self._usual.get(upos, [])) for upos in upos_names])
        fits = np.where(is_usual, np.log(counts / counts.sum(axis=0)), -np.inf)
        return np.where(is_usual.any(axis=1, keepdims=True), fits, 0)  # A new UPOS may have any XPOS.

    def choose(
        self,
        scores: Float[np.ndarray, "words xpos"],
        upos_names: tuple[str, ...],
        upos: Int[np.ndarray, " words"],
        *,
        is_overruled: Bool[np.ndarray, " words"],
    ) -> Strings:
        """Where the network had another UPOS in mind, its scores are conditioned on the chosen one."""
        fits, best = self._fits(upos_names), scores.argmax(axis=1)
        if len(doubtful := true_at(is_overruled | np.isinf(fits[upos, best]))):
            best[doubtful] = (scores[doubtful] + fits[upos[doubtful]]).argmax(axis=1)
        return self._names[best]
