"""What the guidelines of Universal Dependencies ask of the labels of a tree, in any language.

A rule is named by its kind and the relation that it is about, such as `upos:det` or `children:case`.
"""

from typing import NamedTuple

from ncneural.graphs.crossings.lifting import LIFT_MARK


def _set(names: str) -> frozenset[str]:
    return frozenset(names.split())


UPOS = _set("ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X")
RELATIONS = _set(
    "acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse dislocated "
    "expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis punct reparandum "
    "root vocative xcomp"
)
#: The dependent of these follows its head.
RIGHTWARD = _set("appos conj fixed flat goeswith")

_UPOS_OF = {
    "advmod": _set("ADJ ADV CCONJ DET PART SYM"),
    "aux": _set("AUX"),
    "case": UPOS - _set("ADJ AUX DET NUM PRON PROPN"),
    "cc": _set("ADP ADV CCONJ PART PUNCT SCONJ SYM X"),
    "cop": _set("AUX DET PRON SYM"),
    "det": _set("DET PRON"),
    "expl": _set("DET PART PRON"),
    "fixed": UPOS - {"PROPN"},
    "mark": _set("ADP ADV CCONJ PART PUNCT SCONJ SYM VERB X"),
    "nummod": _set("NOUN NUM SYM"),
    "punct": _set("PUNCT"),
}
_OF_FIXED = _set("conj goeswith punct reparandum")
_OF_AUXILIARY = _OF_FIXED | _set("cc fixed")
_OF_MARKER = _OF_AUXILIARY | _set("advmod obl")
_CHILDREN_OF = {
    "aux": _OF_AUXILIARY,
    "case": _OF_MARKER,
    "cc": _OF_FIXED | {"fixed"},
    "clf": _OF_MARKER,
    "cop": _OF_AUXILIARY,
    "det": _OF_MARKER | _set("case clf compound det discourse flat parataxis"),
    "fixed": _OF_FIXED,
    "goeswith": _set(""),
    "mark": _OF_MARKER,
    "punct": _set("punct"),
}
_OF_POSSESSIVE = _set("acl appos nmod")
_NOMINAL_RELATIONS = _set("dislocated expl iobj nmod nsubj obj obl vocative")


def universal(relation: str) -> str:
    """Without its subtype, or the mark of a lifted arc."""
    return relation.partition(LIFT_MARK)[0].partition(":")[0]


def single_role(relation: str) -> str | None:
    """`nsubj` for any subject but an outer one, and `obj` for an object. A head has at most one of each."""
    if relation.partition(LIFT_MARK)[0] in ("nsubj:outer", "csubj:outer"):
        return None
    return {"nsubj": "nsubj", "csubj": "nsubj", "obj": "obj"}.get(universal(relation))


class Tag(NamedTuple):
    """All that the rules see of a word's UPOS and FEATS."""

    #: The UPOS of the expression that the word heads: its ExtPos, or else its own.
    acts_as: str
    is_nominal: bool
    is_negation: bool
    is_possessive: bool
    is_typo: bool
    #: X with no features, as the later parts of a wrongly split word must be.
    is_bare: bool

    @classmethod
    def of(cls, upos: str, feats: str) -> "Tag":
        return cls(
            acts_as=feats.partition("ExtPos=")[2].partition("|")[0] or upos,
            is_nominal=upos in ("NOUN", "PRON", "PROPN"),
            is_negation=upos in ("ADV", "PART") and "Polarity=Neg" in feats,
            is_possessive="Poss=Yes" in feats,
            is_typo="Typo=Yes" in feats,
            is_bare=upos == "X" and feats == "_",
        )


class AsHead(NamedTuple):
    """All that the rules see of a word from its dependents."""

    #: Its relation, if that is a function word's.
    function: str
    is_possessive: bool
    is_name: bool
    is_typo: bool
    heads_nominal: bool

    @classmethod
    def of(cls, relation: str, tag: Tag) -> "AsHead":
        function = relation if relation in _CHILDREN_OF else ""
        heads_nominal = tag.is_nominal and relation in _NOMINAL_RELATIONS
        is_possessive = tag.is_possessive and relation == "det"
        return cls(function, is_possessive, tag.acts_as == "PROPN", tag.is_typo, heads_nominal)


def broken_by_word(relation: str, tag: Tag) -> str | None:
    """The rule that a word with this universal relation and this tag breaks, if any."""
    if relation == "goeswith":
        return None if tag.is_bare else "upos:goeswith"
    if tag.acts_as not in UPOS:
        return None
    if tag.acts_as not in _UPOS_OF.get(relation, UPOS):
        return f"upos:{relation}"
    return "only:punct" if tag.acts_as == "PUNCT" and relation not in ("punct", "root") else None


def broken_by_arc(head: AsHead, relation: str, is_negation: bool) -> str | None:
    """The rule that such a dependent of such a head breaks, if any."""
    negates = relation == "advmod" and is_negation and head.function != "punct"
    is_exempt = negates or (head.is_possessive and relation in _OF_POSSESSIVE)
    if head.function and relation not in _CHILDREN_OF[head.function] and not is_exempt:
        return f"children:{head.function}"
    is_misplaced = {"fixed": head.is_name, "goeswith": not head.is_typo, "obl": head.heads_nominal}
    return f"head:{relation}" if is_misplaced.get(relation) else None


def misplaced_punctuation(heads: list[int], word: int) -> bool:
    """Whether the word's arc is non-projective, or makes another so. Both count from 0; the root has -1."""
    head = heads[word]
    between = range(min(head, word) + 1, max(head, word))

    def is_beyond(other: int) -> bool:
        return other >= 0 and (other - word) * (word - head) > 0

    def is_under_head(other: int) -> bool:
        while other not in (head, -1):
            other = heads[other]
        return other == head

    leaving = (other for other in between if heads[other] not in between)
    if any(is_beyond(heads[other]) or not is_under_head(other) for other in leaving):
        return True
    return any(its_head in between and is_beyond(other) for other, its_head in enumerate(heads))
