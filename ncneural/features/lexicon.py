"""An inflection lexicon, packed so that it is small and quick to load."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from pydantic import BaseModel, ConfigDict

from ncneural.features.lemmas import shared_start
from ncneural.ragged import distinct

#: (the form's ending, the lemma's ending, the lexicon's tag)
Ending = tuple[str, str, str]


class Lexicon(BaseModel):
    """A stem is what a form and its lemma share at the front. All text is in lower case."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: The file's comments, which credit its source.
    notice: str = ""
    #: In order, joined by tabs: one string loads much faster than a table.
    stems: str = ""
    #: For each stem, its number among the paradigms.
    stem_paradigms: list[int] = []
    paradigms: list[list[Ending]] = []

    @classmethod
    def of(cls, entries: Iterable[tuple[str, str, str]], notice: str = "") -> "Lexicon":
        """Each entry is a lemma, a form and a tag."""
        endings: defaultdict[str, set[Ending]] = defaultdict(set)
        for lemma, form, tag in entries:
            stem = form[: shared_start(form, lemma)]
            endings[stem].add((form[len(stem) :], lemma[len(stem) :], tag))
        stems = sorted(endings)
        paradigms, numbers = distinct([tuple(sorted(endings[stem])) for stem in stems])
        return cls(
            notice=notice, stems="\t".join(stems), stem_paradigms=numbers.tolist(), paradigms=paradigms
        )


class LexiconIndex:
    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon, self._stems = lexicon, lexicon.stems.split("\t") if lexicon.paradigms else []

    @cached_property
    def ending_counts(self) -> Counter[Ending]:
        """How many stems have each ending."""
        counts = Counter[Ending]()
        for paradigm, stems in Counter(self._lexicon.stem_paradigms).items():
            counts.update(dict.fromkeys(self._lexicon.paradigms[paradigm], stems))
        return counts

    def readings(self, form: str) -> list[tuple[str, str]]:
        """Each lemma and tag of a lower-case form."""
        stems, index, found = self._stems, 0, []
        for length in range(len(form) + 1):
            index = bisect_left(stems, stem := form[:length], index)
            if index == len(stems) or not stems[index].startswith(stem):
                break
            if stems[index] == stem:
                endings, rest = self._lexicon.paradigms[self._lexicon.stem_paradigms[index]], form[length:]
                found += [(stem + added, tag) for ending, added, tag in endings if ending == rest]
        return found
