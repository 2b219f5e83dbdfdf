"""Phrases of parsed English that can be cut out, moved and joined, for `english_crossings.py`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ncneural.treebank.sentence import Row, Sentence

#: What ties a clause to the rest of its sentence, and so goes when it is taken out.
_LINKS = ("punct", "cc", "mark", "conj", "parataxis", "discourse", "vocative", "dislocated", "list")
_FINITE = "Mood=Ind|Number={}|Person={}|Tense={}|VerbForm=Fin"


@dataclass(eq=False)
class Phrase:
    """A word with its dependents on either side."""

    row: Row
    left: list["Phrase"] = field(default_factory=list)
    right: list["Phrase"] = field(default_factory=list)

    @property
    def relation(self) -> str:
        return self.row.deprel

    def words(self) -> list["Phrase"]:
        left, right = ([word for one in side for word in one.words()] for side in (self.left, self.right))
        return [*left, self, *right]

    def copy(self, relation: str | None = None) -> "Phrase":
        row = replace(self.row, deprel=relation or self.relation)
        return Phrase(row, [one.copy() for one in self.left], [one.copy() for one in self.right])

    def child(self, *relations: str) -> "Phrase | None":
        return next((one for one in self.left + self.right if one.relation in relations), None)

    def remove(self, child: "Phrase") -> "Phrase":
        (self.left if child in self.left else self.right).remove(child)
        return child

    def feature(self, name: str) -> str | None:
        return dict(item.partition("=")[::2] for item in self.row.feats.split("|")).get(name)


def word(form: str, upos: str, xpos: str, relation: str, feats: str = "_", lemma: str = "") -> Phrase:
    return Phrase(Row("_", form, lemma or form, upos, xpos, feats, "_", relation))


def finite(tense: str, subject: Phrase) -> tuple[str, str]:
    """The XPOS and FEATS of a verb that agrees with the subject."""
    number = "Plur" if subject.child("conj") else subject.feature("Number") or "Sing"
    person = subject.feature("Person") or "3"
    xpos = "VBD" if tense == "Past" else "VBZ" if (number, person) == ("Sing", "3") else "VBP"
    return xpos, _FINITE.format(number, person, tense)


def phrases(sentence: Sentence) -> list[Phrase]:
    """One for each word; or none, if the tree is not projective or the text has a slip."""
    found = [Phrase(replace(row, deps="_", misc="_")) for row in sentence.words]
    if found[0].row.upos != "PROPN" and found[0].row.form != "I":
        found[0].row.form = found[0].row.form.lower()
    for number, (one, head) in enumerate(zip(found, sentence.heads, strict=True), 1):
        if head:
            (found[head - 1].left if number < head else found[head - 1].right).append(one)
    root = found[sentence.heads.index(0)]
    return found if root.words() == found and not any(one.feature("Typo") for one in found) else []


def is_plain(phrase: Phrase, *, longest: int) -> bool:
    words = phrase.words()
    odd = any(one.row.upos in ("PUNCT", "X", "SYM") and one.row.form != "-" for one in words)
    return len(words) <= longest and not odd


def clauses(found: Iterable[Phrase]) -> Iterator[Phrase]:
    """Short finite clauses that start with their subject, and could stand alone."""
    for one in found:
        subject = one.child("nsubj", "nsubj:pass")
        if subject not in one.left or one.relation == "acl:relcl" or one.child("expl", "ccomp:outer"):
            continue
        left = one.left[one.left.index(subject) :]
        right = [its for its in one.right if its.relation not in _LINKS]
        clause = Phrase(one.row, left, right).copy("root")
        verb = clause.child("aux", "aux:pass", "cop") or clause
        asks = any(its.row.xpos.startswith("W") or its.row.form[0] in "'’" for its in clause.words())
        if verb.feature("VerbForm") == "Fin" and is_plain(clause, longest=12) and not asks:
            yield clause


def to_sentence(root: Phrase, order: list[Phrase], end: str) -> Sentence:
    """`order` has the root's words as they are to stand, which is what makes arcs cross."""
    mark = word(end, "PUNCT", ".", "punct")
    root.right.append(mark)
    order = [*order, mark]
    heads = {child: number for number, one in enumerate(order, 1) for child in one.left + one.right}
    rows = [replace(one.row, id=str(n), head=str(heads.get(one, 0))) for n, one in enumerate(order, 1)]
    rows[0].form = rows[0].form[0].upper() + rows[0].form[1:]
    return Sentence(rows)
