"""Rewrites parsed English as sentences whose arcs cross, and as their lookalikes in which none do.

    python recipes/english_crossings.py wordnet crossings.conllu parsed.conllu.gz...

A phrase of a real clause is asked about, made the head of a relative clause, or moved to the end. So the
verbs keep their own arguments, by which a parser must tell where the phrase belongs. The labels follow from
those of the input, by the conventions of English-EWT.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeVar

from english_clauses import Phrase, clauses, finite, is_plain, phrases, to_sentence, word
from english_vocabulary import TOPICS
from english_wordnet import WordNet, find_wordnet

from ncneural.treebank.conllu_io import format_conllu, read_conllu
from ncneural.treebank.sentence import Sentence

T = TypeVar("T")
#: Verbs that a question can reach through, with their past tense. The first few are far the commonest.
BRIDGES = (
    "think/thought " * 8 + "say/said " * 6 + "believe/believed suppose/supposed " * 2 + "expect/expected "
    "hope/hoped claim/claimed imagine/imagined reckon/reckoned suggest/suggested guess/guessed feel/felt "
    "suspect/suspected hear/heard decide/decided assume/assumed insist/insisted report/reported fear/feared "
    "know/knew wish/wished agree/agreed mean/meant admit/admitted predict/predicted recommend/recommended "
    "announce/announced tell/told tell/told promise/promised"
).split()
ASKING = "wonder/wondered ask/asked know/knew forget/forgot remember/remembered explain/explained"
#: What a subject can do before the rest of it comes, besides what the input's own clauses say.
ARRIVING = "come arrive appear emerge enter call walk turn show exist arise spread remain follow stand phone"
TIMES = ["yesterday", "today", "tonight", "recently", "there", "here", "earlier", "once", "again"]
HUMAN = ["i", "you", "he", "she", "we", "they", "someone", "everyone", "anyone", "somebody", "nobody"]
NEVER_STRANDED = "as than like during since until after before because despite without"


class Draft(NamedTuple):
    root: Phrase
    #: Words that stand before and after all others, wherever their heads are.
    first: list[Phrase]
    last: list[Phrase]
    end: str


class Writer:
    def __init__(self, people: set[str], parsed: list[list[Phrase]]) -> None:
        self._people, self._random = people, Random(1)
        self._clauses = [clause for found in parsed for clause in clauses(found)]
        nouns = [one for found in parsed for one in found if one.row.upos == "NOUN" and one.right]
        self._nouns = [one for one in nouns if self._tail(one) and is_plain(one, longest=14)]
        subjects = (clause.left[0] for clause in self._clauses)
        self._speakers = [one for one in subjects if self._is_human(one) and len(one.words()) < 4]
        short = [one for one in self._clauses if len(one.words()) - len(one.left[0].words()) < 6]
        short = [
            one for one in short if not one.child("ccomp", "xcomp") and one.row.lemma not in ("say", "show")
        ]
        self._short = [one for one in short if one.row.upos == "VERB"]
        self._arriving = [one for one in self._short if one.row.lemma in ARRIVING.split()]

    def _any(self, items: list[T]) -> T:
        return self._random.choice(items)

    def _maybe(self, chance: float) -> bool:
        return self._random.random() < chance

    def _is_human(self, noun: Phrase) -> bool:
        return noun.row.lemma.lower() in HUMAN or noun.row.lemma in self._people

    @staticmethod
    def _tail(noun: Phrase) -> Phrase | None:
        """Its last dependent, if that can be put off: a clause with its own opening word, or a few others."""
        tail = noun.right[-1] if noun.right else None
        opening = tail.words()[0].row.form if tail else ""
        wanted = {"acl:relcl": "who which that whose whom where", "acl": "that", "nmod": "about"}
        return tail if tail and opening in wanted.get(tail.relation, "").split() else None

    def _speaker(self) -> Phrase:
        if self._maybe(0.4):
            return word("you", "PRON", "PRP", "nsubj", "Case=Nom|Person=2|PronType=Prs")
        return self._any(self._speakers).copy("nsubj")

    def _under(
        self, clause: Phrase, verbs: list[str], *, that: float, subject: Phrase | None = None
    ) -> Phrase:
        """The clause as the complement of a new one."""
        subject, tense = subject or self._speaker(), self._any(["Pres", "Past"])
        (lemma, past), (xpos, feats) = self._any(verbs).split("/"), finite(tense, subject)
        form = {"VBD": past, "VBP": lemma, "VBZ": lemma + ("es" if lemma.endswith(("s", "sh")) else "s")}[
            xpos
        ]
        top = word(form, "VERB", xpos, "root", feats, lemma)
        top.left, top.right, clause.row.deprel = [subject], [clause], "ccomp"
        if lemma == "tell":
            top.right.insert(0, word("you", "PRON", "PRP", "iobj", "Case=Acc|Person=2|PronType=Prs"))
        if self._maybe(that):
            clause.left.insert(0, word("that", "SCONJ", "IN", "mark"))
        return top

    def _inverted(self, clause: Phrase) -> Phrase:
        """With an auxiliary before its subject, as in a question."""
        verb = next((one for one in clause.left if one.relation in ("aux", "aux:pass", "cop")), None)
        if verb is None:
            row = clause.row
            form = {"VBD": "did", "VBZ": "does"}.get(row.xpos, "do")
            clause.left.append(verb := word(form, "AUX", row.xpos, "aux", row.feats, "do"))
            if self._maybe(0.1):
                verb.row = word(self._any(["would", "will", "can"]), "AUX", "MD", "aux", "VerbForm=Fin").row
            row.form, row.xpos, row.feats = row.lemma, "VB", "VerbForm=Inf"
        clause.left.insert(0, clause.remove(verb))
        return clause

    def _gap(self, clause: Phrase, kind: str) -> tuple[Phrase, Phrase] | None:
        """A head in the clause, and its dependent that could be asked about."""
        if kind == "subject":
            return (clause, clause.left[0]) if finite("Pres", clause.left[0])[0] == "VBZ" else None
        heads = [clause]
        while (inner := heads[-1].child("xcomp", "ccomp")) and inner.row.upos in ("VERB", "ADJ"):
            heads.append(inner)
        pairs = [(head, one) for head in heads for one in head.right if one.row.upos.endswith(("N", "NOUN"))]
        if kind == "object":
            found = [
                (head, one) for head, one in pairs if one.relation == "obj" and not one.feature("Reflex")
            ]
        else:
            objects = [one for _, one in pairs if one.relation == "obj" and self._maybe(0.3)]
            pairs += [(noun, one) for noun in objects for one in noun.right]
            barred = NEVER_STRANDED.split()
            allowed = ["to", "in", "at"] if kind == "place" else None
            found = [
                (head, one)
                for head, one in pairs
                if one.relation in (("obl",) if allowed else ("obl", "obl:agent", "nmod"))
                and [its.relation for its in one.left + one.right].count("case") == 1
                and (case := one.left[:1])
                and case[0].row.upos == "ADP"
                and (case[0].row.form in allowed if allowed else case[0].row.form not in barred)
                and not (allowed and self._is_human(one))
            ]
        return self._any(found) if found else None

    def _asked(self, noun: Phrase, kind: str) -> Phrase:
        if kind == "place":
            return word("where", "ADV", "WRB", "advmod", "PronType=Int")
        if noun.row.upos != "NOUN" or self._maybe(0.55):
            is_human = self._is_human(noun) or (noun.row.upos == "PROPN" and self._maybe(0.6))
            form = ("whom" if kind != "subject" and self._maybe(0.1) else "who") if is_human else "what"
            return word(form, "PRON", "WP", noun.relation, "PronType=Int")
        opening = word(self._any(["which", "which", "what"]), "DET", "WDT", "det", "PronType=Int")
        if self._maybe(0.12):
            opening = word("whose", "PRON", "WP$", "nmod:poss", "Poss=Yes|PronType=Int")
        elif self._maybe(0.3 if noun.row.xpos == "NNS" else 0.05):
            opening = word("many" if noun.row.xpos == "NNS" else "much", "ADJ", "JJ", "amod", "Degree=Pos")
            opening.left = [word("how", "ADV", "WRB", "advmod", "PronType=Int")]
        own = [one for one in noun.left if one.relation in ("amod", "compound")]
        return Phrase(noun.row, [opening, *own], [one for one in noun.right if one.relation == "nmod"])

    def _extracted(self, kind: str, *, bridges: int, filler: Callable[[Phrase], Phrase]) -> Draft | None:
        """A clause in which the filler takes the place of a phrase, and is to stand first."""
        clause = self._any(self._clauses).copy()
        if not (gap := self._gap(clause, kind)):
            return None
        head, old = gap
        new, side = filler(old), head.left if old in head.left else head.right
        side[side.index(old)], first = new, new.words()
        if kind == "preposition":
            new.left.insert(0, old.left[0])
            if new.row.form != "that" and self._maybe(0.08):  # It need not be stranded.
                first = new.words()
        for depth in range(bridges):
            clause = self._under(clause, BRIDGES, that=0 if kind == "subject" and not depth else 0.3)
        return Draft(clause, first, [], "?")

    def _kind(self) -> tuple[str, int]:
        kind = self._any(["subject"] * 2 + ["object"] * 5 + ["preposition"] * 8 + ["place"] * 2)
        has_bridge = kind in ("subject", "place") or self._maybe(0.75 if kind == "object" else 0.3)
        return kind, has_bridge + (has_bridge and self._maybe(0.08))

    def question(self) -> Draft | None:
        """What do you think she bought? Who did you talk to?"""
        kind, bridges = self._kind()
        draft = self._extracted(kind, bridges=bridges, filler=lambda noun: self._asked(noun, kind))
        return draft and draft._replace(root=self._inverted(draft.root))

    def other_question(self) -> Draft | None:
        """Who do you think she is? How big do you think it is? When do you think she will leave?"""
        clause, how = self._any(self._clauses).copy(), word("how", "ADV", "WRB", "advmod", "PronType=Int")
        verbs = [one for one in clause.left[1:] if one.relation in ("aux", "cop")]
        if clause.row.upos == "VERB":
            if not clause.child("aux") or clause.child("advcl", "obl:unmarked", "advmod", "ccomp"):
                return None
            asked = [word(self._any(["how", "when"]), "ADV", "WRB", "advmod", "PronType=Int")]
            clause.left.insert(0, asked[0])
        elif not clause.child("cop") or clause.child("case") or clause.row.upos not in ("NOUN", "ADJ"):
            return None
        elif clause.feature("Degree") == "Pos":
            clause.left, clause.right, asked = [how, clause.left[0], *verbs], [], [how, clause]
        else:
            row = self._asked(Phrase(replace(clause.row, upos="PRON")), "subject").row
            asked = [clause := Phrase(row, [clause.left[0], *verbs])]
        return Draft(
            self._inverted(self._under(clause, BRIDGES[:8] + BRIDGES[14:20], that=0)), asked, [], "?"
        )

    def indirect_question(self) -> Draft | None:
        """I wonder who she talked to."""
        kind, bridges = self._kind()
        if not (draft := self._extracted(kind, bridges=bridges, filler=lambda noun: self._asked(noun, kind))):
            return None
        top = self._under(draft.root, ASKING.split(), that=0)
        return Draft(top, [*top.left[0].words(), top, *draft.first], [], ".")

    def relative_clause(self) -> Draft | None:
        """We found the book that she said he had lost."""
        (kind, bridges), nouns = self._kind(), []

        def pronoun(noun: Phrase) -> Phrase:
            nouns.append(noun)
            form = self._any(["that", "who" if self._is_human(noun) else "which"])
            return word(form, "PRON", "WP" if form == "who" else "WDT", noun.relation, "PronType=Rel")

        draft, top = self._extracted(kind, bridges=bridges, filler=pronoun), self._any(self._short).copy()
        if not draft or kind == "place" or nouns[0].row.upos != "NOUN" or not (old := top.child("obj")):
            return None
        own = [one for one in nouns[0].left if one.relation in ("amod", "compound")]
        the = word("the", "DET", "DT", "det", "Definite=Def|PronType=Art")
        top.remove(old)
        top.right.append(noun := Phrase(nouns[0].row, [the, *own]).copy("obj"))
        before = top.words()
        noun.right, draft.root.row.deprel = [draft.root], "acl:relcl"
        return Draft(top, before + draft.first, [], ".")

    def lookalike(self) -> Draft | None:
        """Who thinks that she left? What did you say when she left? Who did you tell that she left?"""
        clause, who = self._any(self._clauses).copy(), word("who", "PRON", "WP", "nsubj", "PronType=Int")
        choice = self._any(["who", "who", "why", "whether", "tell", "when", "what", "what"])
        if choice == "who":
            return Draft(self._under(clause, BRIDGES, that=0.5, subject=who), [], [], "?")
        if choice == "what":
            draft = self._extracted("object", bridges=0, filler=lambda noun: self._asked(noun, "object"))
            return draft and draft._replace(root=self._inverted(draft.root))
        verbs = {"tell": ["tell/told"], "when": ["say/said", "think/thought", "hear/heard"]}
        top = self._inverted(self._under(clause, verbs.get(choice, BRIDGES), that=float(choice == "tell")))
        if choice == "tell":
            who.row.deprel = top.remove(top.right[0]).relation
            top.left.insert(0, who)
        elif choice == "when":
            clause.row.deprel = "advcl"
            clause.left.insert(0, word(self._any(["after", "before", "if", "while"]), "SCONJ", "IN", "mark"))
            top.left.insert(0, word("what", "PRON", "WP", "obj", "PronType=Int"))
        elif choice == "why":
            top.left.insert(0, word("why", "ADV", "WRB", "advmod", "PronType=Int"))
        return Draft(top, [], [], "?")

    def _modified_noun(self, relation: str) -> Phrase:
        noun = self._any(self._nouns).copy(relation)
        noun.left = [one for one in noun.left if one.relation in ("det", "amod", "compound", "nummod")]
        return noun

    def late_subject(self) -> Draft | None:
        """A man came in who wanted to see you."""
        clause = self._any(self._arriving if self._maybe(0.4) else self._short).copy()
        old, noun = clause.left[0], self._modified_noun(clause.left[0].relation)
        tail, verb = noun.right[-1], clause.child("aux", "aux:pass") or clause
        agrees = finite("Pres", old) == finite("Pres", noun) or (verb is clause and verb.row.xpos == "VBD")
        rivals = [one for one in clause.words() if one.row.upos.endswith("N") and one not in old.words()]
        # A noun that stands between must be one that the clause could not be about.
        is_clear = not rivals or (tail.words()[0].row.form == "who" and not any(map(self._is_human, rivals)))
        if not agrees or not is_clear or clause.child("obj") or not (noun.left or noun.row.xpos == "NNS"):
            return None
        if verb.row.xpos != "MD":
            verb.row.feats = finite(verb.feature("Tense") or "Past", noun)[1]
        clause.left[0] = noun
        if self._maybe(0.25):
            clause.right.append(self._time())
        return Draft(clause, [], tail.words(), ".")

    def _time(self) -> Phrase:
        if self._maybe(0.35):
            form = self._any(["week", "night", "year", "month", "summer", "morning"])
            time = word(form, "NOUN", "NN", "obl:unmarked", "Number=Sing")
            this = word("this", "DET", "DT", "det", "Number=Sing|PronType=Dem")
            time.left = [this if form == "morning" else word("last", "ADJ", "JJ", "amod", "Degree=Pos")]
            return time
        if (form := self._any(TIMES + TIMES[:2])) in TIMES[:3]:
            return word(form, "NOUN", "NN", "obl:unmarked", "Number=Sing")
        feats = {"there": "PronType=Dem", "here": "PronType=Dem", "once": "NumForm=Word|NumType=Mult"}
        if form == "earlier":
            return word(form, "ADV", "RBR", "advmod", "Degree=Cmp", "early")
        return word(form, "ADV", "RB", "advmod", feats.get(form, "_"))

    def late_object(self) -> Draft | None:
        """I met a man yesterday who knew you."""
        clause = self._any(self._short).copy()
        old, noun = clause.child("obj"), self._modified_noun("obj")
        if clause.right != [old] or not old or self._is_human(old) != self._is_human(noun):
            return None
        clause.right = [noun, self._time()]
        return Draft(clause, [], noun.right[-1].words(), ".")

    def comparison(self) -> Draft | None:
        """More people came than we expected."""
        clause = self._any(self._short).copy()
        noun = clause.left[0]
        if noun.row.xpos != "NNS" or noun.right:
            return None
        more = word(form := self._any(["more", "fewer"]), "ADJ", "JJR", "amod", "Degree=Cmp")
        more.row.lemma = "few" if form == "fewer" else form
        than = self._under(clause.copy(), BRIDGES[14:22] + BRIDGES[:1], that=0)
        than.left, than.right = [word("than", "SCONJ", "IN", "mark"), *than.left], []
        noun.left, more.right, than.row.deprel = [more], [than], "advcl"
        return Draft(clause, [], than.words(), ".")

    def sentences(self) -> list[Sentence]:
        counts: dict[Callable[[], Draft | None], int] = {
            self.question: 11_000,
            self.other_question: 1_200,
            self.indirect_question: 1_500,
            self.relative_clause: 1_500,
            self.lookalike: 4_000,
            self.late_subject: 5_000,
            self.late_object: 1_500,
            self.comparison: 400,
        }
        written = []
        for write, count in counts.items():
            for _ in range(count):
                root, first, last, end = next(filter(None, (write() for _ in range(10_000))))
                middle = [one for one in root.words() if one not in first and one not in last]
                written.append(to_sentence(root, first + middle + last, end))
        self._random.shuffle(written)
        return written


def people(wordnet: WordNet) -> set[str]:
    senses, lemmas = wordnet.senses("noun"), wordnet.lemmas("noun")
    found = {lemma for lemma, numbers in lemmas.items() if TOPICS.get(senses[numbers[0]].topic) == "person"}
    return found | {"person", "people"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("wordnet", type=Path, help="a folder with WordNet's index.verb in or below it")
    parser.add_argument("output", type=Path)
    parser.add_argument("parsed", type=Path, nargs="+", help="CoNLL-U files, of some 100,000 words at least")
    arguments = parser.parse_args()
    wordnet = find_wordnet(parser, arguments.wordnet)
    parsed = [phrases(sentence) for path in arguments.parsed for sentence in read_conllu(path)]
    sentences = Writer(people(wordnet), parsed).sentences()
    arguments.output.write_text("".join(map(format_conllu, sentences)), encoding="utf-8")


if __name__ == "__main__":
    main()
