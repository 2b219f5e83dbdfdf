import json
from operator import eq

import numpy as np
import pytest

from ncneural.decoding.ceiling import Ceiling
from ncneural.decoding.search import best_graphs
from ncneural.graphs.bracketings.contraction import contraction_test
from ncneural.graphs.bracketings.encoding import encode
from ncneural.graphs.bracketings.stack_machine import bracket_automaton
from ncneural.graphs.bracketings.symbols import to_string
from ncneural.treebank.conllu_io import format_conllu
from tests.structure_reference import (
    LATIN_HEADS,
    all_trees,
    arcs_with_root,
    cross,
    edges_of,
    height,
    random_tree,
    sentence_of,
    weak_string,
)


@pytest.mark.parametrize("depth", [None, 1])
@pytest.mark.parametrize(
    ("family", "arcs_of"), [("noncrossing-tree", edges_of), ("projective-tree", arcs_with_root)]
)
def test_the_ceiling_is_that_of_the_nearest_tree(family, arcs_of, depth):
    members = [
        heads
        for heads in all_trees(5)
        if not any(cross(a, b) for a in arcs_of(heads) for b in arcs_of(heads))
        and height(weak_string(5, {tuple(sorted(e)) for e in edges_of(heads)}), "⟦", "⟧") <= (depth or 5)
    ]
    trees = [random_tree(5, seed) for seed in range(60)]
    correct = sum(max(sum(map(eq, gold, member)) for member in members) for gold in trees)
    assert Ceiling(family, depth).measure(trees)["UAS"] == pytest.approx(100 * correct / 300)


@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("family", ["noncrossing-tree", "projective-tree", "dag", "digraph"])
def test_the_automaton_accepts_what_the_decoder_finds(family, depth):
    generator = np.random.default_rng(0)
    scores = [generator.normal(size=(n + 1, n + 1)).astype(np.float32) for n in range(1, 25)]
    automaton = bracket_automaton("weak", depth)
    for n, (best,) in enumerate(best_graphs(scores, family, depth), 1):
        brackets = encode(n, [(head, word) for head, word in best.arcs.tolist() if head])
        assert automaton.accepts(to_string(brackets))
        assert not family.endswith("-tree") or contraction_test(brackets).layers is not None


def test_the_command_reports_each_family(run_cli):
    text = format_conllu(sentence_of(LATIN_HEADS))
    result = run_cli("stats", "--json", "--family", "any-tree", "--family", "projective-tree", stdin=text)
    free, projective = json.loads(result.stdout)["-"]["ceilings"]
    assert free["UAS"] == 100 > projective["UAS"]
    assert "UAS ceiling: noncrossing-tree, depth 2" in run_cli("stats", "--max-depth", 2, stdin=text).stdout
    assert run_cli("stats", "--family", "any-tree", "--max-depth", 2, stdin=text).code == 2
