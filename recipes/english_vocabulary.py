"""Inflected English words from WordNet, by the slot of `english_frames.py` that they can fill."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from english_lexicon import regular_forms
from english_wordnet import Sense, WordNet

#: WordNet's numbers for the topics of nouns, and for the frames of verbs.
TOPICS = {18: "person", 5: "animal", 6: "thing", 13: "thing", 17: "thing", 20: "thing"}
INTRANSITIVE, TRANSITIVE = {1, 2}, {8, 9}
#: Verbs whose frames WordNet lists too freely.
LISTED_VERBS = {
    "give": "award bring feed give grant hand lend mail offer owe pass pay sell send serve show teach throw",
    "move": "amaze amuse annoy astonish bother delight disturb frighten please puzzle shock surprise worry",
    "name": "appoint call christen consider crown declare deem dub elect label make name nickname proclaim",
}
# So much likelier is an irregular word to be drawn.
IRREGULAR_WEIGHT = 4


class Word(NamedTuple):
    form: str
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"


def _is_participle(form: str, forms: list[str]) -> bool:
    """WordNet does not tell `swum` and `torn` from `swam` and `tore`."""
    return bool(re.search(r"(en|wn|rn|ain|[dg]one|rne)$", form)) or (
        "u" in form and form.replace("u", "a") in forms
    )


class Vocabulary:
    """A slot's name is a kind of word, and for an inflected one its Penn tag: `animal.NNS`, `give.VBD`."""

    def __init__(self, wordnet: WordNet) -> None:
        self.slots: dict[str, list[Word]] = defaultdict(list)
        senses = {part: wordnet.senses(part) for part in ("noun", "verb", "adj")}
        glosses = " ".join(sense.gloss for some in senses.values() for sense in some.values())
        # A form spelt by rule is used only if WordNet's own text has it: `sheeps` and `putted` are not.
        self._attested = set(re.findall(r"\b[a-z]+\b", glosses))
        for part, add in (("noun", self._add_noun), ("verb", self._add_verb), ("adj", self._add_adjective)):
            counts, irregular = wordnet.counts(part), wordnet.irregular_forms(part)
            for lemma, numbers in wordnet.lemmas(part).items():
                if lemma.isalpha() and lemma in self._attested and counts[lemma] and len(lemma) > 1:
                    add(lemma, irregular.get(lemma, []), senses[part][numbers[0]])

    def _regular(self, lemma: str, part: str, tag: str) -> list[str]:
        return [form for form in regular_forms(lemma, part).get(tag, []) if form in self._attested]

    def _add_noun(self, lemma: str, irregular: list[str], sense: Sense) -> None:
        plurals = irregular * IRREGULAR_WEIGHT or self._regular(lemma, "noun", "N;PL")
        if plurals and (kind := TOPICS.get(sense.topic)):
            self.slots[kind].append(Word(lemma, "NOUN", "NN", "Number=Sing"))
            self.slots[f"{kind}.NNS"] += [Word(form, "NOUN", "NNS", "Number=Plur") for form in plurals]

    def _add_adjective(self, lemma: str, irregular: list[str], sense: Sense) -> None:
        if self._regular(lemma, "adj", "ADJ;SPRL") or irregular:
            self.slots["adjective"].append(Word(lemma, "ADJ", "JJ", "Degree=Pos"))
            for tag, xpos, degree, end in (("CMPR", "JJR", "Cmp", "er"), ("SPRL", "JJS", "Sup", "est")):
                forms = [form for form in irregular if form.endswith(end)]
                for form in forms or regular_forms(lemma, "adj")[f"ADJ;{tag}"][:1]:
                    self.slots[f"adjective.{xpos}"].append(Word(form, "ADJ", xpos, f"Degree={degree}"))

    def _verb_forms(self, lemma: str, irregular: list[str]) -> Iterator[tuple[str, list[str]]]:
        yield from (("VB", [lemma]), ("VBP", [lemma]), ("VBZ", self._regular(lemma, "verb", "V;PRS;3;SG")))
        yield "VBG", self._regular(lemma, "verb", "V;V.PTCP;PRS")
        strong = [form for form in irregular if not re.search(r"(ing|s|..ed)$", form)]
        if not strong:
            yield from ((tag, self._regular(lemma, "verb", "V;PST")) for tag in ("VBD", "VBN"))
            return
        participles = [form for form in strong if _is_participle(form, strong)]
        pasts = [form for form in strong if form not in participles and form in self._attested]
        unchanged = [lemma] if lemma.endswith(("come", "run")) else []
        yield "VBD", pasts * IRREGULAR_WEIGHT
        yield "VBN", (participles or unchanged or pasts) * IRREGULAR_WEIGHT

    def _add_verb(self, lemma: str, irregular: list[str], sense: Sense) -> None:
        if lemma in ("be", "do", "have", "will", "can"):
            return
        kinds = [kind for kind, lemmas in LISTED_VERBS.items() if lemma in lemmas.split()]
        kinds += ["go"] * bool(sense.frames & INTRANSITIVE) + ["take"] * bool(sense.frames & TRANSITIVE)
        for xpos, forms in self._verb_forms(lemma, irregular):
            for kind in kinds:
                self.slots[f"{kind}.{xpos}"] += [Word(form, "VERB", xpos) for form in forms]
