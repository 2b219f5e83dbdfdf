"""The lemma of a word that training did not see with its tags."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from jaxtyping import Float

from ncneural.features.labels import Labels, lemma_key
from ncneural.features.lemma_guide import (
    NUMBER,
    LemmaTables,
    edit_key,
    folded,
    plain_apostrophes,
    script_ends,
    tag_key,
)
from ncneural.features.lemmas import Script, recase, shared_start
from ncneural.features.lexicon import LexiconIndex
from ncneural.features.personal import is_address

#: How far a script's score may fall short of the best, if it gives a known word and the best does not.
_KNOWN_WORD_BONUS = 8.0
#: An inflection is regular if this share of the lexicon's stems have it.
_REGULAR_SHARE = 0.001
_SHORTEST_STEM = 2
_SHORTEST_PART, _LONGEST_PART = 5, 20


def _irregular(form: str, readings: list[tuple[str, str]]) -> set[str]:
    """The lemmas, if none looks like the form. `swam` is `swim` under any tag; `varying` may be ADJ."""
    lemmas = {lemma for lemma, _ in readings}
    return set() if any(form.startswith(lemma[:-1]) for lemma in lemmas) else lemmas


def _without_thousands_separators(number: str, separators: str) -> str:
    """`1,250.5` and India's `1,25,000` lose their commas, but `12,13` and `00:00:01,000` do not."""
    for mark in separators:
        group = re.escape(mark)
        whole = rf"(?!0)\d{{1,3}}(?:{group}\d{{2}})*(?:{group}\d{{3}})+(?:[.,]\d+)?"
        if all(re.fullmatch(whole, part) or mark not in part for part in re.split("[-–/]", number)):
            number = number.replace(mark, "")
    return number


class UnknownWordLemmatiser:
    """Tries the word without its capitals, then the lexicon, then the scripts that fit it."""

    def __init__(self, labels: Labels, guide: LemmaTables) -> None:
        self._labels, self._guide = labels, guide
        self._uses = [guide.script_uses.get(edit_key(script)) for script in labels.lemma]
        self._lexicon = LexiconIndex(guide.lexicon)

    @cached_property
    def _lemmas_by_upos(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for key, lemma in self._labels.lemmas.items():
            found[key.split("\t")[-2]].add(lemma.lower())
        return dict(found)

    def _seen_lemmas(self, upos: str) -> Collection[str]:
        return self._lemmas_by_upos.get(upos, ())

    def is_known(self, form: str) -> bool:
        """Whether the lexicon lists the lower-case form, or training saw it as a lemma."""
        seen = (form in self._seen_lemmas(upos) for upos in self._labels.upos)
        return any(seen) or any(self._lexicon.readings(form))

    def listed_lemmas(self, form: str) -> set[str]:
        return {lemma for lemma, _ in self._lexicon.readings(form)}

    def possible_lemmas(self, form: str) -> set[str]:
        """All that the lexicon or a script makes of the lower-case form."""
        by_scripts = self._by_scripts(form, range(len(self._uses)))
        return {lemma for _, lemma in by_scripts} | self.listed_lemmas(form)

    def _by_scripts(self, form: str, indices: Iterable[int]) -> Iterator[tuple[int, str]]:
        """Those of the scripts that fit the lower-case form, each with its lower-case lemma."""
        for index in indices:
            script = self._labels.lemma[index]
            _, cut_front, prefix, cut_back, suffix = script
            stem = form[cut_front : max(0, len(form) - cut_back)]
            if stem == form and not prefix and not suffix:
                yield index, form
            elif stem and stem == stem.strip() and self._fits(index, script, form, stem):
                yield index, prefix.lower() + stem + suffix.lower()

    def _fits(self, index: int, script: Script, form: str, stem: str) -> bool:
        use = self._uses[index]
        if use is None or len(stem) < use.shortest_stem:
            return False
        return use.ends is None or script_ends(script, form) in use.ends

    def guess(
        self, form: str, upos: str, xpos: str, feats: str, scores: Float[np.ndarray, " scripts"]
    ) -> str:
        lower, case = folded(form), self._labels.lemma[scores.argmax()][0]
        if not form.isalpha() or not form.isascii():
            if seen := self._labels.lemmas.get(lemma_key(plain_apostrophes(form), upos, xpos)):
                return seen
            if NUMBER.fullmatch(form):
                return _without_thousands_separators(form, self._guide.digit_separators)
            if is_address(form):  # Only the name of a host or a file may lose its capitals.
                return form.lower() if case == "lower" and "@" not in form and "/" not in form else form
            if " " in form and upos == "PROPN":
                case = "title"
        if seen := self._labels.lemmas.get(lemma_key(lower, upos, xpos)):
            return recase(case, seen, form) if seen.islower() else seen
        tag = tag_key(upos, feats)
        if self._guide.inflects.get(tag, True):
            return recase(case, self._of_inflected(lower, upos, tag, scores), form)
        # `Gates` is no plural of `Gate`.
        return recase(case, self._of_uninflected(lower, upos, scores) if case == "lower" else lower, form)

    def _listed(self, readings: list[tuple[str, str]], key: str) -> set[str]:
        """The lemmas of the readings that answer to a UPOS or a `tag_key`."""
        tags = self._guide.lexicon_tags.get(key, ())
        return {lemma for lemma, tag in readings if tag in tags}

    def _ranked(self, form: str, scores: np.ndarray) -> list[str]:
        """The lemmas by the scripts that fit, best first, as far as a known word could still win."""
        order = np.argsort(-scores)
        if not (best := next(self._by_scripts(form, order.tolist()), None)):
            return [form]
        close = order[scores[order] >= scores[best[0]] - _KNOWN_WORD_BONUS]
        return list(dict.fromkeys(lemma for _, lemma in self._by_scripts(form, close.tolist())))

    def _of_uninflected(self, form: str, upos: str, scores: np.ndarray) -> str:
        """The form itself, unless it is known only as a form of another word, which the tagger missed."""
        if form in self._seen_lemmas(upos):
            return form
        readings = self._lexicon.readings(form)
        if listed := self._listed(readings, upos):
            return form if form in listed else min(listed)
        if irregular := _irregular(form, readings):
            return min(irregular)
        _, guess = next(self._by_scripts(form, [int(scores.argmax())]), (0, form))
        return guess if guess in self._seen_lemmas(upos) else form

    def _of_inflected(self, form: str, upos: str, tag: str, scores: np.ndarray) -> str:
        readings = self._lexicon.readings(form)
        listed = self._listed(readings, tag) or self._listed(readings, upos)
        listed = listed or _irregular(form, readings) or self._by_last_part(form, tag)
        if len(listed) == 1:
            return listed.pop()
        ranked = self._ranked(form, scores)
        if listed:
            return next((lemma for lemma in ranked if lemma in listed), min(listed))
        seen = (lemma for lemma in ranked if lemma in self._seen_lemmas(upos))
        regular = (lemma for lemma in ranked if self._is_regular(form, lemma, upos))
        return next(chain(seen, regular), form)

    def _is_regular(self, form: str, lemma: str, upos: str) -> bool:
        """Whether many words of the lexicon inflect so. The script of `r`, `be` must not make `ube`."""
        tags = self._guide.lexicon_tags.get(upos)
        if not self._guide.lexicon.paradigms or lemma == form or not form.isalpha():
            return True
        stem = shared_start(form, lemma)
        stems = sum(self._lexicon.ending_counts[form[stem:], lemma[stem:], tag] for tag in tags or ())
        return stem >= _SHORTEST_STEM and stems >= _REGULAR_SHARE * len(self._guide.lexicon.stem_paradigms)

    def _by_last_part(self, form: str, tag: str) -> set[str]:
        """A compound inflects as its last part does: `heatwaves`, `reemerged`, `ice creams`."""
        for start in range(max(2, len(form) - _LONGEST_PART), len(form) - _SHORTEST_PART + 1):
            if listed := self._listed(self._lexicon.readings(form[start:]), tag):
                return {form[:start] + lemma for lemma in listed}
        return set()
