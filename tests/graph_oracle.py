"""Every noncrossing graph over a few words, with its properties and depth from their definitions."""

from collections import Counter
from functools import cache
from itertools import combinations, product

import numpy as np


def crosses(first, second):
    (a, b), (c, d) = sorted((sorted(first), sorted(second)))
    return a < c < b < d


def depth_of(arcs):
    """The greatest height of the stack of super edges."""
    edges = {tuple(sorted(arc)) for arc in arcs}
    stack, depth = [], 0
    for word in sorted({end for edge in edges for end in edge}):
        if stack and stack[-1] == word:
            stack.pop()
        if ends := [right for left, right in edges if left == word and [right] != stack[-1:]]:
            stack.append(max(ends))
            depth = max(depth, len(stack))
    return depth


def layers_of(arcs):
    """The most edges over any one gap."""
    edges = {tuple(sorted(arc)) for arc in arcs}
    return max(Counter(gap for left, right in edges for gap in range(left, right)).values(), default=0)


def _simple_paths(arcs, path):
    yield path
    for head, dependent in arcs:
        if head == path[-1] and dependent not in path:
            yield from _simple_paths(arcs, (*path, dependent))


def properties_of_graph(n, arcs):
    words = range(1, n + 1)
    opposite = {(dependent, head) for head, dependent in arcs}
    paths = Counter((path[0], path[-1]) for word in words for path in _simple_paths(arcs, (word,)))
    components = {frozenset(path[-1] for path in _simple_paths(arcs | opposite, (word,))) for word in words}
    holds = {
        "single-head": len({dependent for _, dependent in arcs}) == len(arcs),
        "acyclic": not any(arc in paths for arc in opposite),
        "forest": len(arcs | opposite) // 2 == n - len(components),
        "connected": len(components) == 1,
        "unambiguous": max(paths.values()) == 1,
        "projective": not any(
            min(word, end) < head < max(word, end)
            for head, word in arcs
            for start, end in arcs
            if start == word
        ),
        "oriented": not arcs & opposite,
        "undirected": arcs == opposite,
    }
    return frozenset(name for name, value in holds.items() if value)


@cache
def noncrossing_graphs(n):
    """(arcs, properties, depth) for every noncrossing digraph over words 1..n."""
    edge_sets = [[]]
    for edge in combinations(range(1, n + 1), 2):
        edge_sets += [
            [*edges, edge] for edges in edge_sets if not any(crosses(edge, other) for other in edges)
        ]
    graphs = []
    for edges in edge_sets:
        for choice in product(*([[edge], [edge[::-1]], [edge, edge[::-1]]] for edge in edges)):
            arcs = frozenset(arc for chosen in choice for arc in chosen)
            graphs.append((arcs, properties_of_graph(n, arcs), depth_of(arcs)))
    return graphs


@cache
def trees(n):
    """The arcs of every dependency tree over words 1..n."""
    return [
        frozenset((head, word) for word, head in enumerate(heads) if head) for heads in tree_heads(n).tolist()
    ]


@cache
def tree_heads(n):
    """The same trees as rows of heads, with a 0 in column 0."""
    heads = np.indices((1, *[n + 1] * n), np.int8).reshape(n + 1, -1).T
    heads = heads[((heads == 0).sum(axis=1) == 2) & (heads != np.arange(n + 1))[:, 1:].all(axis=1)]
    return heads[are_trees(heads)].astype(int)


def are_trees(heads):
    """For each row of heads, whether it has one root that every word reaches."""
    above = heads
    for _ in range(heads.shape[1].bit_length()):
        above = np.take_along_axis(above, above, axis=1)
    return ((heads == 0).sum(axis=1) == 2) & ~above.any(axis=1)


def as_matrix(n, arcs):
    matrix = np.zeros((n + 1, n + 1), bool)
    for head, dependent in arcs:
        matrix[dependent, head] = True
    matrix[1:, 0] = ~matrix[1:].any(axis=1)
    return matrix


def as_arcs(matrix):
    return {(head, dependent) for dependent, head in np.argwhere(np.asarray(matrix)).tolist() if head}


@cache
def members(properties, n, max_depth=None, max_layers=None):
    """The matrices of a family's graphs. Beyond four words, only tree families are few enough to list."""
    if n <= 4:
        graphs = noncrossing_graphs(n)
    else:
        assert properties >= {"single-head", "acyclic", "connected"}
        graphs = _noncrossing_trees(n)
    chosen = [
        as_matrix(n, arcs)
        for arcs, held, depth in graphs
        if properties <= held
        and (max_depth is None or depth <= max_depth)
        and (max_layers is None or layers_of(arcs) <= max_layers)
    ]
    return np.array(chosen, bool).reshape(-1, n + 1, n + 1)


@cache
def _noncrossing_trees(n):
    return [
        (arcs, properties_of_graph(n, arcs), depth_of(arcs))
        for arcs in trees(n)
        if not any(crosses(*pair) for pair in combinations(arcs, 2))
    ]


def graph_scores(scores, graphs):
    return np.where(graphs, np.asarray(scores, float), 0).sum((-2, -1))


def meets(trees, kind, first, last):
    """For each row of heads, whether it meets a constraint on words `first` to `last`."""
    words = np.arange(trees.shape[1])
    span = (first <= words) & (words <= last)
    if kind == "Root":
        return trees[:, first] == 0
    if kind == "Connected":  # n words of a tree are connected if n - 1 arcs join them.
        return span[trees[:, span]].sum(axis=1) == last - first
    if kind == "Subtree":  # Some word's descendants are the span.
        above, descends = np.broadcast_to(words, trees.shape), np.zeros((span.sum(), *trees.shape), bool)
        for _ in words:
            descends |= above == words[span, None, None]
            above = np.take_along_axis(trees, above, axis=1)
        return (descends == span).all(axis=2).any(axis=0)
    sides = {"Leaf": words > 0, "NoLeftDependents": words < first, "NoRightDependents": words > first}
    return ~(trees[:, sides[kind]] == first).any(axis=1)
