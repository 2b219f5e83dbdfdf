"""Trees from one weak-bracket tag a word, by Viterbi search over their automaton: linear in the sentence."""

import numpy as np

from ncneural.annotation.constraints import refuse_constraints
from ncneural.annotation.parsers.protocol import Analyses
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.ragged import ranges
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch


class BracketTagger:
    def __init__(self, space: Space) -> None:
        assert space.max_depth is not None
        self._tags = TreeTags(space.family, space.max_depth)

    def parse(self, batch: SentenceBatch, words: WordVectors) -> Analyses:
        refuse_constraints(batch)
        heads = words.engine.heads_by_tags(self._tags, words.bracket_scores(), words.starts)
        dependents = ranges(1, np.diff(words.starts))
        return Analyses(Graphs.of_arcs(np.arange(len(batch)), words.starts, heads, dependents))
