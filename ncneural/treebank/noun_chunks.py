"""spaCy's `noun_chunks` for the relations of Universal Dependencies, in any language.

A chunk is a base noun phrase: a noun or pronoun with its determiners, numbers, adjectives and the other parts
of its name, and a possessor before it. It has no adposition of its own, no clause and no second conjunct.
"""

from collections.abc import Iterable, Iterator

from spacy.errors import Errors
from spacy.tokens import Doc, Span, Token
from spacy.util import filter_spans

_NOMINALS = ("NOUN", "PROPN", "PRON")
#: A nominal in such a relation is a function word, or a part of another word: `of course`, `there is`.
_NO_PHRASE = ("advmod", "case", "cc", "compound", "det", "discourse", "expl", "fixed", "goeswith", "mark")
_NAME_PARTS = ("compound", "flat", "goeswith")
_MODIFIERS = ("amod", "clf", "det", "nummod")
_NOMINAL_MODIFIERS = ("nmod:poss", "nmod:desc", "nmod:att")
#: These stand outside the phrase, as where the noun is a predicate: `she is a keeper`.
_OUTSIDE = ("aux", "case", "cc", "cop", "csubj", "mark", "nsubj")


def _relation(word: Token) -> str:
    return word.dep_.partition(":")[0]


def _first(noun: Token) -> int:
    """The farthest modifier on the left brings all that lies between."""
    first = noun.i
    for child in reversed(list(noun.lefts)):
        if _relation(child) in _OUTSIDE:
            break
        if _relation(child) in (*_MODIFIERS, *_NAME_PARTS) or child.dep_ in _NOMINAL_MODIFIERS:
            first = child.left_edge.i
    return first


def _last(noun: Token) -> int:
    """An adjective on the right belongs, as in French, unless it has a noun of its own: `proud of it`."""
    last = noun.i
    for child in noun.rights:
        if child.pos_ == "SPACE" or _relation(child) == "punct":
            continue
        is_plain = not any(word.pos_ in _NOMINALS for word in child.subtree if word != child)
        if not (_relation(child) in _NAME_PARTS or (_relation(child) in _MODIFIERS and is_plain)):
            break
        last = child.right_edge.i
    return last


def _phrases(words: Iterable[Token]) -> Iterator[Span]:
    for noun in words:
        if noun.pos_ in _NOMINALS and _relation(noun) not in _NO_PHRASE:
            doc, first, last = noun.doc, _first(noun), _last(noun)
            while first < noun.i and doc[first].pos_ == "SPACE":
                first += 1
            while last > noun.i and (doc[last].pos_ == "SPACE" or _relation(doc[last]) == "punct"):
                last -= 1
            yield doc[first : last + 1]


def noun_chunks(words: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """The start, end and label of each chunk, in order. One that lies within another is left out."""
    if not words.doc.has_annotation("DEP"):
        raise ValueError(Errors.E029)
    label = words.doc.vocab.strings.add("NP")
    for chunk in filter_spans(_phrases(words)):
        yield chunk.start, chunk.end, label
