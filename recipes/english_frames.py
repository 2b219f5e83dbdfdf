"""Writes short English sentences, partly labelled, for a teacher to complete with `parse --keep-heads`.

    python recipes/english_frames.py wordnet frames.conllu

They have the constructions and inflections that are ordinary in speech and rare in the treebanks. Their words
are drawn at random, so most are grammatical nonsense.
"""

import re
from collections.abc import Iterator
from random import Random

from english_vocabulary import Vocabulary, Word
from english_wordnet import read_arguments

SENTENCES_A_FRAME = 120
#: In a frame or a phrase, `a|b` is a choice and `a?` may be left out. <name> is a phrase or a slot.
PHRASES = {
    "det": ["the|the|the|my|her|his|our|their|your|that|this"],
    "dets": ["the|the|the|my|her|his|our|their|some|those|these|two"],
    "modifier": ["", "", "", "", "", "<adjective>", "<adjective>", "<adjective.JJS>|<adjective.JJR>"],
    "Name": ["Ana|Ben|Carla|Dev|Edith|Farid|Grace|Hugo|Ines|Jon|Kim|Leila|Mark|Nora|Omar|Pat|Rose|Sam|Tom"],
    "someone": ["<det> <modifier> <person>|<person>|<animal>"],
    "people": ["<dets> <modifier> <person.NNS>|<person.NNS>|<animal.NNS>", "<person.NNS>|<animal.NNS>"],
    "item": ["<det> <modifier> <thing>"],
    "items": ["<dets> <modifier> <thing.NNS>"],
    "one": ["he|she|it", "he|she", "<someone>", "<someone>", "<Name>"],
    "many": ["we|they|you", "<people>", "<people>"],
    "any": ["I|we|they|he|she|it", "<one>", "<many>", "<item>|<items>"],
    "who": ["I|we|they|he|she|you", "<one>", "<many>"],
    "it": ["it|them", "<item>", "<item>", "<items>", "a <thing>", "<someone>|<people>"],
    "whom": ["me|him|her|us|them", "<someone>", "<people>", "<Name>"],
    "we-had": ["I <Sing1>", "you <Sing2>", "he|she <Sing3>", "we <Plur1>", "they <Plur3>"],
    "title": ["the <Title>", "the <Title>", "a <modifier> <person>", "<Name>", "<adjective>"],
    "office": ["president|captain|chair|mayor|treasurer|queen|leader|secretary|manager|champion|director"],
    "place": ["in|on|near|behind|under|at the <thing>"],
    "when": ["again|today|yesterday|early|late|twice|slowly|quietly|outside|there|away"],
    "end": [".|.|.|.|.|.|.|!"],
}
#: The relation of each word that can stand in a phrase before its last, but for the adjectives.
INSIDE_PHRASES = {
    form: relation
    for relation, forms in {
        "case": "in on near behind under at",
        "det": "the a that this some those these",
        "nmod:poss": "my her his our their your",
        "nsubj": "I you he she we they",
        "nummod": "two",
    }.items()
    for form in forms.split()
}
#: `/relation` attaches a word, or a phrase's last word, to the root. The teacher labels the rest.
FRAMES = """
<any>/nsubj <go.VBD>/root <end>
<any>/nsubj <go.VBD>/root <end>
<any>/nsubj <go.VBD>/root <when>|<place> <end>
<any>/nsubj <take.VBD>/root <it>/obj <when>? <end>
<any>/nsubj <take.VBD>/root <it>/obj <end>
<who>/nsubj <go.VBD>/root and <take.VBD>/conj it|them <end>
<one>/nsubj <go.VBZ>/root <when>|<place>? <end>
<one>/nsubj <take.VBZ>/root <it>/obj <end>
<many>/nsubj <go.VBP>/root <when>|<place>? <end>
<many>/nsubj <take.VBP>/root <it>/obj <end>
<who>/nsubj did|could|would/aux n't <go.VB>/root <end>
he|she|it/nsubj 's/aux just|already|never? <take.VBN>/root <it>/obj <end>
he|she|it/nsubj 's/aux been/aux? <go.VBG>/root <when>|<place>? <end>
<Name>|<someone>/nsubj 's/aux just|already|never <go.VBN>/root <when>? <end>
<Name>|<someone>/nsubj 's/aux <take.VBN>|<take.VBG>/root <it>/obj <end>
<Name>|<item>/nsubj 's/cop so|too|very|not? <adjective>/root <end>
<Name> 's <thing>|<animal>/nsubj <go.VBD>/root <when>? <end>
<we-had>/aux just|already|never? <take.VBN>/root <it>/obj <end>
<we-had>/aux just|already|never? <go.VBN>/root <end>
<we-had>/aux better/advmod not? <go.VB>/root <when>? <end>
I|you|he|she|we|they/nsubj <would>/aux rather|never|gladly? <take.VB>/root <it>/obj <end>
<item>/nsubj:pass was/aux:pass <take.VBN>/root <when>|<place>? <end>
<items>/nsubj:pass were/aux:pass <take.VBN>/root <when>|<place>? <end>
<item>|<someone>/nsubj is|was/cop much|even? <adjective.JJR>/root than <item> <end>
<items>|<people>/nsubj are|were/cop the? <adjective.JJS>/root <end>
<take.VB>/root <it>/obj <when>? <end>
<Name>/vocative , please? <take.VB>/root <it>/obj <end>
do/aux n't <take.VB>/root <it>/obj <end>
did|will|can/aux <who>/nsubj <go.VB>/root <when>? ?
why|when|where|how/advmod did/aux <who>/nsubj <take.VB>/root <it>/obj ?
what|who/obj did|will/aux <who>/nsubj <take.VB>/root ?
where|how|why/advmod <did.2>/aux you/nsubj <go.VB>/root ?
where|how|why/advmod <did.3>/aux he|she/nsubj <take.VB>/root <it>/obj ?
who/nsubj <take.VBD>/root <it>/obj ?
<someone>|<Name>/dislocated ,? he|she/nsubj <take.VBZ>|<take.VBD>/root <it>/obj <end>
<people>|<items>/dislocated ,? they/nsubj never|always? <go.VBP>|<go.VBD>/root <when>? <end>
<item>/dislocated ,? it/nsubj is|was/cop so|too|very? <adjective>/root <end>
<item>/dislocated , I|we|she|they/nsubj <take.VBD>/root it/obj <when>? <end>
he|she/nsubj is|was/cop so|too|very? <adjective>/root , <someone>/dislocated <end>
<who>/nsubj <name.VBD>/root <whom>|<item>/obj <title>/xcomp <end>
<many>/nsubj <name.VBP>/root <whom>|<item>/obj <title>/xcomp <end>
<someone>|<item>/nsubj:pass was/aux:pass <name.VBN>/root <title>/xcomp <end>
<many>/nsubj elected|appointed|made|named|voted|crowned/root her|her|him|me|<Name>/obj <office>/xcomp <end>
<one>/nsubj:pass was/aux:pass elected|appointed|made|named/root <office>/xcomp <when>? <end>
it/expl <move.VBD>|<move.VBZ>/root <whom>/obj that <who> <go.VBD>/csubj <when>? <end>
it/expl <move.VBD>|<move.VBZ>/root <whom>/obj to <take.VB>/csubj <it> <end>
it/expl is|was/cop odd|clear|true|sad|likely|lucky|obvious/root that <who> <take.VBD>/csubj <it> <end>
that <who> <go.VBD>/csubj <move.VBD>/root <whom>/obj <end>
<who>/nsubj saw|heard|watched|let|made/root her|her|him|them/obj <go.VB>/xcomp <when>|<place>? <end>
<who>/nsubj <give.VBD>/root <whom>/iobj <item>|<items>/obj <end>
<give.VB>/root <whom>/iobj <item>|<items>/obj <end>
who|whom/iobj did|will|should/aux <who>/nsubj <give.VB>/root <item>|<items>/obj ?
what/obj did|will|should/aux <who>/nsubj <give.VB>/root <whom>/iobj ?
"""
PAST = "Mood=Ind|Number={}|Person={}|Tense=Past|VerbForm=Fin"
#: `'d` as `would`, as `did`, and as `had` in each number and person.
AUXILIARIES = {
    "would": [Word("'d", "AUX", "MD", "VerbForm=Fin")],
    **{f"did.{person}": [Word("'d", "AUX", "VBD", PAST.format("Sing", person))] for person in (2, 3)},
} | {
    f"{number}{person}": [
        Word(form, "AUX", "VBD", PAST.format(number, person)) for form in ("'d", "'d", "had")
    ]
    for number in ("Sing", "Plur")
    for person in (1, 2, 3)
}


class Writer:
    def __init__(self, vocabulary: Vocabulary) -> None:
        nouns = (word.form.title() for kind in ("animal", "person") for word in vocabulary.slots[kind])
        self._slots = {**vocabulary.slots, **AUXILIARIES, "Title": list(map(Word, nouns))}
        self._random = Random(1)

    def _words(self, item: str) -> list[Word]:
        if len(item) > 1 and item.endswith("?"):
            return self._words(item[:-1]) if self._random.random() < 0.5 else []
        item = self._random.choice(item.split("|"))
        if not item.startswith("<"):
            return [Word(item)]
        if item[1:-1] in PHRASES:
            parts = self._random.choice(PHRASES[item[1:-1]]).split()
            return [word for part in parts for word in self._words(part)]
        return [self._random.choice(self._slots[item[1:-1]])]

    def lines(self, frame: str) -> Iterator[str]:
        words: list[Word] = []
        relations, heads = {}, dict[int, int]()
        for item in frame.split():
            labelled = re.fullmatch(r"(.+)/([a-z:]+)(\??)", item)
            drawn = self._words(labelled[1] + labelled[3] if labelled else item)
            words += drawn
            if labelled and drawn:
                relations[len(words)] = labelled[2]
            for number in range(len(words) - len(drawn) + 1, len(words)):
                relations[number] = INSIDE_PHRASES.get(words[number - 1].form, "amod")
                if relations[number] != "nsubj":
                    heads[number] = len(words)
        relations[len(words)] = "punct"
        root = next(number for number, relation in relations.items() if relation == "root")
        heads = dict.fromkeys(relations, root) | heads | {root: 0}
        for number, (form, upos, xpos, feats) in enumerate(words, 1):
            if form == "a" and words[number].form[0] in "aeiou":
                form = "an"
            head = heads.get(number, "_")
            form = form[0].upper() + form[1:] if number == 1 else form
            columns = number, form, "_", upos, xpos, feats, head, relations.get(number, "_"), "_", "_"
            yield "\t".join(map(str, columns))
        yield ""


def main() -> None:
    wordnet, output = read_arguments(__doc__)
    writer, frames = Writer(Vocabulary(wordnet)), FRAMES.strip().splitlines() * SENTENCES_A_FRAME
    output.write_text("".join(f"{line}\n" for one in frames for line in writer.lines(one)), encoding="utf-8")


if __name__ == "__main__":
    main()
