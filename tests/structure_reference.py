"""Slow definitions, written straight from the papers, against which the structural code is checked."""

import random
from functools import cache
from itertools import combinations, product

from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row, Sentence

#: The tree of the Latin example in Yli-Jyrä's paper on coloured bracketing.
LATIN_HEADS = [6, 5, 0, 3, 6, 3]


def cross(first, second):
    (a, b), (c, d) = sorted(first), sorted(second)
    return a < c < b < d or c < a < d < b


@cache
def noncrossing_graphs(n):
    graphs = [()]
    for edge in combinations(range(1, n + 1), 2):
        graphs += [(*graph, edge) for graph in graphs if not any(cross(edge, other) for other in graph)]
    return graphs


def noncrossing_digraphs(n):
    for graph in noncrossing_graphs(n):
        for choice in product(*(([(i, j)], [(j, i)], [(i, j), (j, i)]) for i, j in graph)):
            yield [arc for arcs in choice for arc in arcs]


def weak_string(n, edges):
    """The paper's Figure 7."""
    stack, words = [(0, n + 1)], []
    for i in range(1, n + 1):
        word = ""
        if i == stack[-1][1]:
            word += "⟧"
            stack.pop()
        left, right = stack[-1]
        word += "]" * ((left, i) in edges) + "[" * ((i, right) in edges)
        if ends := [j for j in range(i + 1, right) if (i, j) in edges]:
            word += "⟦"
            stack.append((i, max(ends)))
        words.append(word)
    return "•".join(words)


def strong_string(n, edges):
    """The paper's Figure 2."""
    ends = (
        "]" * sum(j == w for _, j in edges) + "[" * sum(i == w for i, _ in edges) for w in range(1, n + 1)
    )
    return "•".join(ends)


def height(string, opening, closing):
    return max(
        string.count(opening, 0, end) - string.count(closing, 0, end) for end in range(len(string) + 1)
    )


SCHEMES = {"weak": (weak_string, "⟦⟧"), "strong": (strong_string, "[]")}


def ancestors(heads, word):
    """The word and those above it; None on a cycle."""
    path = []
    while word and word not in path:
        path.append(word)
        word = heads[word - 1]
    return None if word else path


@cache
def all_trees(n):
    candidates = (heads for heads in product(range(n + 1), repeat=n) if heads.count(0) == 1)
    return [heads for heads in candidates if all(ancestors(heads, word) for word in range(1, n + 1))]


def random_tree(n, seed):
    generator = random.Random(seed)
    order = generator.sample(range(1, n + 1), n)
    heads = [0] * n
    for rank, word in enumerate(order[1:], 1):
        heads[word - 1] = generator.choice(order[:rank])
    return heads


def arcs_with_root(heads):
    return [(head, word) for word, head in enumerate(heads, 1)]


def edges_of(heads):
    return [arc for arc in arcs_with_root(heads) if arc[0]]


def sentence_of(heads, forms=None, labels=None):
    rows = [Row(str(word), f"w{word}", head=str(head), deprel="dep") for head, word in arcs_with_root(heads)]
    for index, row in enumerate(rows):
        row.form, row.deprel = forms[index] if forms else row.form, labels[index] if labels else row.deprel
    return Sentence(rows)


@cache
def treebank_trees(shared):
    """For each file, the heads and the labels of each tree."""
    return {
        path.name: [(s.heads, [word.deprel for word in s.words]) for s in read_conllu(path)]
        for path in sorted(shared.glob("ud/*/*.conllu"))
    }
