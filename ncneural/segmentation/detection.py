"""Finds the language of each paragraph, by py3langid's model of byte n-grams (Lui and Baldwin 2012)."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

import numpy as np
from jaxtyping import Float

from ncneural.features.language_names import described
from ncneural.notices import warn_once
from ncneural.runtime.polyglot import AnyModel

# py3langid's names, and the varieties that it takes some texts of a UD language for. Serbian in Latin letters
# is most often Bosnian to it.
_SAME = {"no": "nb", "bs": "sr", "wuu": "zh", "yue": "zh", "ary": "ar", "arz": "ar", "hbo": "he"}
#: py3langid's name for text in no language.
NO_LANGUAGE = "zxx"
# Of a longer text, so many stretches of so many characters are read.
_STRETCHES, _STRETCH = 4, 400
# The rest are in log-odds. A document's language changes only for this much evidence.
_SWITCH = 1.2
# Where a text says next to nothing, as `OK` does, it is taken for English.
_ENGLISH = 0.3
#: A text is plainly in one language, and not another, by this much.
PLAINLY = 3.0
# A text of fewer letters, such as a name or a heading, is that much weaker as evidence.
_ENOUGH_BYTES = 60


@cache
def _identifier() -> Any:
    """It takes half a second and 80 MB, so nothing loads it before it is needed."""
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE)


def _sample(text: str) -> str:
    if len(text) <= _STRETCHES * _STRETCH:
        return text
    starts = np.linspace(0, len(text) - _STRETCH, _STRETCHES).astype(int).tolist()
    return " ".join(text[start : start + _STRETCH] for start in starts)


def language_odds(text: str) -> dict[str, float]:
    """Each language's log-odds against the likeliest, which comes first. Empty if the text has no letters."""
    text = " ".join(word for word in _sample(text).split() if "://" not in word and "@" not in word)
    if not any(map(str.isalpha, text)):
        return {}
    # Naive Bayes is overconfident by about the root of the length.
    ranked, scale = _identifier().rank(text), len(text.encode(errors="replace")) ** -0.5
    odds: dict[str, float] = {}
    for name, score in ranked:
        odds.setdefault(_SAME.get(name, name), (score - ranked[0][1]) * scale)
    return odds


def _best_path(scores: Float[np.ndarray, "texts languages"], switches: Sequence[float]) -> list[int]:
    """Viterbi's search, where `switches` is the cost of changing the language before each text."""
    totals = scores.copy()
    for row in range(1, len(totals)):
        totals[row] += np.maximum(totals[row - 1], totals[row - 1].max() - switches[row])
    path = [int(totals[-1].argmax())]
    for before, cost in zip(totals[-2::-1], switches[:0:-1], strict=True):
        path.append(path[-1] if before[path[-1]] > before.max() - cost else int(before.argmax()))
    return path[::-1]


class Detector:
    """For one stream of texts. A text that says little takes the language of its neighbours in a document."""

    def __init__(self, model: AnyModel) -> None:
        self._model, self._last = model, dict[Hashable, int]()

    def languages(self, texts: Sequence[str], documents: Sequence[Hashable]) -> list[str]:
        """One of the model's for each text. `documents` tells which belong together."""
        known = self._model.languages
        scores = np.stack(list(map(self._scores, texts)))
        switches = [
            _SWITCH * (one == before) for one, before in zip(documents, [None, *documents], strict=False)
        ]
        if "en" in known:
            scores[:, known.index("en")] += _ENGLISH * (np.array(switches) == 0)
        if (before := self._last.get(documents[0])) is not None:
            scores[0, before] += _SWITCH
        path = _best_path(scores, switches)
        self._last = {documents[-1]: path[-1]}
        return [known[index] for index in path]

    def _scores(self, text: str) -> Float[np.ndarray, " languages"]:
        known, odds = self._model.languages, language_odds(text)
        if not odds:
            return np.zeros(len(known))
        lowest = min(odds.values())
        scores = np.array([odds.get(code, lowest) for code in known])
        found = next(iter(odds))
        if scores.max() < -PLAINLY and found != NO_LANGUAGE:
            warn_once(
                "lacking language",
                f"Some of the text seems to be in {described(found)}, which this model lacks. It is parsed "
                f"as {described(known[scores.argmax()])}, the nearest. docs/languages.md says how to add a "
                "language.",
            )
        return scores * min(1, len(text.encode(errors="replace")) / _ENOUGH_BYTES)
