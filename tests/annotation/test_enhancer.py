from itertools import combinations
from random import Random

import numpy as np
import pytest

import ncneural
from ncneural.annotation.enhancer import best_plane
from ncneural.decoding.space import Space
from ncneural.features.tree_paths import Pairs
from ncneural.graphs.families.family import Family
from ncneural.ragged import starts_of

WORDS = "The cat chase the dog and the fox ."


@pytest.mark.parametrize("name", ["digraph", "dag", "out-forest", "projective-digraph", "mixed-forest"])
def test_the_second_plane_is_the_best_by_enumeration(name):
    random, family, lengths = Random(1), Family(name), [7, 1, 4, 9, 6, 6, 5, 8]
    starts, arcs = starts_of(lengths), []
    for n in lengths:
        every = [(h, d) for h in range(1, n + 1) for d in range(1, n + 1) if h != d]
        arcs.append({arc: random.random() for arc in random.sample(every, min(len(every), 7))})
    rows = [
        (start + d - 1, start + h - 1, 0, 0) for start, its in zip(starts, arcs, strict=False) for h, d in its
    ]
    scores = np.array([score for its in arcs for score in its.values()], np.float32)
    chosen = iter(best_plane(Pairs(*np.array(rows).T), scores, starts, Space(family)))
    for n, its in zip(lengths, arcs, strict=True):
        subsets = (some for size in range(len(its) + 1) for some in combinations(its, size))
        best = max((some for some in subsets if family.contains(n, some)), key=lambda s: sum(map(its.get, s)))
        assert [arc for arc in its if next(chosen)] == list(best)


def test_a_model_with_no_scorer_refuses_and_warns_with_the_way_out(run_cli, toy_model):
    refused = run_cli("parse", "--model", toy_model, "--enhanced", stdin=WORDS)
    assert (refused.code, refused.stdout) == (2, "") and "enhanced=true" in refused.stderr
    with pytest.raises(ValueError, match="has not learned enhanced"):
        ncneural.load(toy_model).parse(WORDS, enhanced=True)
    warned = run_cli("parse", "--model", toy_model, "--family", "connected-dag", stdin=f"{WORDS}\n\n{WORDS}")
    assert (
        warned.code == 0
        and warned.stderr.count("copy of the tree") == warned.stderr.count("enhanced=true") == 1
    )


@pytest.mark.parametrize("options", [[], ["--enhanced"], ["--family", "dag"]])
def test_a_released_checkpoint_still_decodes_one_graph(run_cli, toy_model, options):
    """Release dbee6e9 trained it, and gave this column."""
    model = toy_model.with_name("format-1-one-graph")
    result = run_cli("parse", "--model", model, "--input-format", "tokens", *options, stdin=WORDS)
    deps = [line.split("\t")[8] for line in result.stdout.splitlines() if "\t" in line]
    assert " ".join(deps) == "2:det 3:nsubj 0:root 5:det 3:obj 8:cc 8:det 3:obj|5:conj 3:punct"
    assert "Warning" not in result.stderr
