"""The labelled arcs of a sentence, for drawing."""

from typing import NamedTuple

from ncneural.treebank.sentence import Sentence


class DrawnArc(NamedTuple):
    #: 0 for the root.
    head: int
    dependent: int
    label: str


def arcs_of(sentence: Sentence, *, deps: bool = False) -> list[DrawnArc]:
    """From HEAD and DEPREL; with `deps` or where HEAD is `_`, from DEPS, less the arcs of empty nodes."""
    words = sentence.words
    arcs = []
    for index, word in enumerate(words, 1):
        from_deps = word.deps != "_" and (deps or word.head == "_")
        pairs = word.enhanced_arcs if from_deps else word.basic_arcs
        arcs += [DrawnArc(head, index, label) for head, label in pairs]
    return [arc for arc in arcs if arc.head <= len(words) and arc.head != arc.dependent]
