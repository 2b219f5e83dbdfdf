"""The tagger tells `kinase C. Growth was slow` from `then J. Smith left`: is the next word a name?

The word is read both ways. At the start of a sentence `Wood` is a noun, and after an initial even `Growth`
may be a name: the surer reading wins.
"""

import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from ncneural.ragged import cut, objects, starts_of
from ncneural.runtime.model import Model
from ncneural.segmentation.english import words
from ncneural.segmentation.english.verdicts import OpenStop, Stop, Verdict, enforce

_TOKEN = re.compile(r"'s\b|\w+|\S")
_LAST_END = re.compile(r".*[a-z]{3}[.?!][\"')]* ")
_WORDS_BEFORE, _WORDS_AFTER, _SHORT_OPENING = 3, 5, 6
# What the tagger underrates, as log-odds in favour of a name.
_SINGULAR_AFTER_ACRONYM = 7.0  # U.S. Army
_PLURAL_AFTER_LABEL = -4.0  # factor X. Critics
_AFTER_LINK = 8.0  # thanks to V. Price
_NO_VERB_YET = 16.0  # Our coach A. Long


def _tag_scores(model: Model, windows: Sequence[list[str]]) -> list[Float[np.ndarray, "words upos"]]:
    lengths = np.array(list(map(len, windows)))

    def read(part: slice) -> np.ndarray:
        forms = objects(form for window in windows[part] for form in window)
        return model.embed(forms, starts_of(lengths[part])).tag_scores()[:, : len(model.labels.upos)]

    starts = starts_of(lengths)
    return cut(np.concatenate(list(model.engine.in_parts(lengths, read))), starts[:-1], starts[1:])


def _opening(stop: Stop) -> list[str] | None:
    """The sentence up to the abbreviation, if that is only a few words."""
    tokens = _TOKEN.findall(_LAST_END.sub("", stop.before, count=1))
    return tokens if len(tokens) <= _SHORT_OPENING and tokens[:1] and tokens[0].istitle() else None


def _head_start(stop: Stop, following: str) -> float:
    is_plural = following.endswith("s")
    if len(stop.word) > 1:
        return _SINGULAR_AFTER_ACRONYM if stop.word.isupper() and not is_plural else 0.0
    if stop.previous() in words.CONTINUING:
        return _AFTER_LINK
    return _PLURAL_AFTER_LABEL if is_plural else 0.0


def settle_by_names(model: Model, stops: Sequence[OpenStop]) -> None:
    if not stops or not {"PROPN", "VERB"} <= set(model.labels.upos):
        return
    is_name, is_verb = np.isin(model.labels.upos, "PROPN"), np.isin(model.labels.upos, ["VERB", "AUX"])
    openings = [_opening(one.stop) for one in stops]
    windows: list[list[str]] = []
    for (_, stop, _), opening in zip(stops, openings, strict=True):
        after = _TOKEN.findall(stop.after)[:_WORDS_AFTER]
        before = opening or _TOKEN.findall(stop.before)[-_WORDS_BEFORE:]
        windows += after, [*before, f"{stop.word}.", *after]
    scores = _tag_scores(model, windows)

    for index, (text, stop, verdict) in enumerate(stops):
        alone, joined = scores[2 * index : 2 * index + 2]
        odds = sum(row[is_name].max() - row[~is_name].max() for row in (alone[0], joined[-len(alone)]))
        odds += _head_start(stop, windows[2 * index][0])
        if openings[index] and not is_verb[joined[: -len(alone)].argmax(1)].any():
            odds += _NO_VERB_YET
        if odds < 0:
            enforce(text, stop, Verdict.END)
        elif verdict is Verdict.INSIDE_IF_NAME:
            enforce(text, stop, Verdict.INSIDE)
