"""The tagger tells `kinase C. Growth was slow` from `then J. Smith left`: is the next word a name?

The word is read both ways, and its log-odds of being a name are added: at the start of a sentence `Wood` is a
noun, and after an initial even `Growth` may be a name. `benchmarks/initials.py` measures the result.
"""

import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from ncneural.ragged import cut, objects, starts_of
from ncneural.runtime.model import Model
from ncneural.segmentation.english import words
from ncneural.segmentation.english.stops import OpenStop, Stop, StopRole, enforce

_TOKEN = re.compile(r"'s\b|\w+|\S")
_EARLIER_SENTENCES = re.compile(r"^.*[a-z]{3}[.?!][\"')]* ")
_SENTENCE_END = re.compile(r"(?<=[a-z]{2})[.?!](?!\w)")
#: The most tokens that the tagger reads on each side.
_REACH = 7


def _tag_scores(model: Model, windows: Sequence[list[str]]) -> list[Float[np.ndarray, "words upos"]]:
    lengths = np.array(list(map(len, windows)))

    def read(part: slice) -> np.ndarray:
        forms = objects(form for window in windows[part] for form in window)
        return model.embed(forms, starts_of(lengths[part])).tag_scores()[:, : len(model.labels.upos)]

    starts = starts_of(lengths)
    return cut(np.concatenate(list(model.engine.in_parts(lengths, read))), starts[:-1], starts[1:])


def _sides(stop: Stop) -> tuple[list[str], list[str]]:
    """The tokens of the two sentences that there would be. A side with fewer than _REACH is whole."""
    end = _SENTENCE_END.search(stop.after)
    after = stop.after[: end.end()] if end else stop.after
    return _TOKEN.findall(_EARLIER_SENTENCES.sub("", stop.before))[-_REACH:], _TOKEN.findall(after)[:_REACH]


def settle_by_names(model: Model, stops: Sequence[OpenStop]) -> None:
    if not stops or not {"PROPN", "VERB"} <= set(model.labels.upos):
        return
    is_name, is_verb = np.isin(model.labels.upos, "PROPN"), np.isin(model.labels.upos, ["VERB", "AUX"])

    def name_odds(word: np.ndarray) -> float:
        return word[is_name].max() - word[~is_name].max()

    def is_fragment(side: np.ndarray) -> bool:
        return len(side) < _REACH and not is_verb[side.argmax(1)].any()

    windows: list[list[str]] = []
    for _, stop, _ in stops:
        before, after = _sides(stop)
        windows += after, [*before, f"{stop.word}.", *after]
    scores = _tag_scores(model, windows)

    for (text, stop, role), alone, joined in zip(stops, scores[::2], scores[1::2], strict=True):
        # If an end would leave a side with no verb, or end in `to B.`, the lone reading cannot ask for one.
        follows_link = len(stop.word) == 1 and stop.previous() in words.CONTINUING
        must_join = follows_link or is_fragment(alone) or is_fragment(joined[: -len(alone) - 1])
        if name_odds(joined[-len(alone)]) + max(name_odds(alone[0]), 0 if must_join else -np.inf) < 0:
            enforce(text, stop, StopRole.END)
        elif role is StopRole.INSIDE_IF_NAME:
            enforce(text, stop, StopRole.INSIDE)
