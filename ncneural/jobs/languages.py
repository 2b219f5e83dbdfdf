"""The language of each sentence, which a model of several languages notes in the comment `lang`."""

import re

import numpy as np

from ncneural.annotation.annotate import tagger_of
from ncneural.checkpoint.locate import bundled_for
from ncneural.features.language_names import described, language_code
from ncneural.notices import warn_once, was_said
from ncneural.ragged import cut, objects
from ncneural.runtime.model import Model
from ncneural.runtime.polyglot import AnyModel, Polyglot
from ncneural.segmentation.detection import NO_LANGUAGE, PLAINLY, Detector, language_odds
from ncneural.segmentation.english.language import COMMON
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import get_meta, set_meta

_NOT_ENGLISH = "not English"
# Of so many words from all through a batch, fewer than this share are known only in another language.
_SAMPLE, _LEAST_KNOWN = 60, 0.6
_FEWEST_WORDS = 4
# A product's code or an address is unknown in any language.
_CODE = re.compile(r"[a-z][0-9]|[0-9][a-z]|[a-z]\.[a-z]")
# A text is English if more than this share of its words are the commonest English ones.
_MOST_COMMON = 0.1


def languages_of(batch: SentenceBatch) -> list[str | None]:
    return [get_meta(comments, "lang") for comments in batch.comments]


def _detect(detector: Detector, batch: SentenceBatch) -> list[str]:
    starts = batch.word_starts
    words = cut(batch.words(batch.rows.form).tolist(), starts[:-1], starts[1:])
    texts = [get_meta(one, "text") or " ".join(its) for one, its in zip(batch.comments, words, strict=True)]
    return detector.languages(texts, [origin.document for origin in batch.origins])


def note_languages(model: AnyModel, batch: SentenceBatch, detector: Detector) -> None:
    """A sentence keeps a `lang` that the model has, whether the segmenter or the user wrote it."""
    if batch and isinstance(model, Polyglot):
        codes = objects(name and language_code(name) for name in languages_of(batch))
        if len(lacking := np.flatnonzero([code not in model.languages for code in codes])):
            codes[lacking] = _detect(detector, batch.take(lacking))
        for comments, code in zip(batch.comments, codes, strict=True):
            set_meta(comments, "lang", code)


def warn_if_not_english(model: Model, batch: SentenceBatch) -> None:
    """Once. The detector is asked only if many of the words are unknown."""
    if model.languages != ("en",) or was_said(_NOT_ENGLISH):
        return
    forms = batch.words(batch.rows.form)
    sample = [form for form in forms[:: 1 + len(forms) // _SAMPLE].tolist() if any(map(str.isalpha, form))]
    if sum(form.lower() in COMMON for form in sample) > _MOST_COMMON * len(sample):
        return
    # Names are unknown in any language. A script without spaces comes in few and long words.
    plain = [form.lower() for form in sample if not (form.isascii() and form[0].isupper())]
    plain = [form for form in plain if not _CODE.search(form)]
    if len(plain) < _FEWEST_WORDS and all(form.isascii() for form in plain):
        return
    if sum(map(tagger_of(model).knows, plain)) >= _LEAST_KNOWN * len(plain):
        return
    odds = language_odds(" ".join(forms.tolist()))
    if odds.get("en", 0) < -PLAINLY and (name := bundled_for(found := next(iter(odds)))):
        way_out = f'Give --language {found}, or language="{found}", to parse it with the model {name}.'
    elif odds.get("en", 0) < -2 * PLAINLY and language_code(found) and found != NO_LANGUAGE:
        way_out = "No bundled model has it: --language auto takes the nearest."
    else:
        return
    warn_once(
        _NOT_ENGLISH, f"This model is for English, but the text seems to be in {described(found)}. {way_out}"
    )
