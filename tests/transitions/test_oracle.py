import itertools
import json
import random
import re
from collections import Counter

import numpy as np
import pytest

from ncneural.errors import InputError
from ncneural.graphs.crossings.planarity import crossings
from ncneural.transitions.oracle import derive
from ncneural.transitions.systems import make_system


@pytest.fixture(scope="module")
def stats(shared):
    return json.loads((shared / "reference/treebank_stats.json").read_text())


@pytest.fixture(scope="module")
def treebanks(shared, stats):
    return {name: list(heads_in(*shared.glob(f"ud/*/{name}"))) for name in stats}


def heads_in(path):
    """The HEAD column alone, which is much quicker to read than whole sentences."""
    for sentence in path.read_text(encoding="utf-8").strip().split("\n\n"):
        yield list(map(int, re.findall(r"^\d+(?:\t[^\t]*){5}\t(\d+)", sentence, re.MULTILINE)))


def names(system, derivation):
    return [system.action_names[action] for action in derivation.actions]


def test_every_treebank_tree_of_the_class_is_rebuilt(case, treebanks, stats):
    for name, trees in treebanks.items():
        copies = Counter(map(tuple, trees))
        rebuilt = sum(copies[heads] for heads in copies if derive(case.system, heads).heads == list(heads))
        assert rebuilt == stats[name][case.kind.replace("-", "_")], name


def test_a_derivation_replays_under_the_definitions(case, naive, treebanks):
    for heads in treebanks["la_perseus-ud-test.conllu"][::4]:
        derivation, expected = derive(case.system, heads), naive(len(heads))
        assert derivation.legal[np.arange(len(derivation.actions)), derivation.actions].all()
        for slots, action in zip(derivation.slots.tolist(), names(case.system, derivation), strict=True):
            assert slots == expected.slots() and action in expected.legal()
            expected.apply(action)
        assert not expected.legal() and expected.heads[1:] == derivation.heads


def test_a_tree_outside_the_class_loses_its_fewest_arcs(case, small_trees):
    inside = np.array([heads for heads in small_trees[6] if case.fits(heads)])
    for heads in small_trees[6][::3]:
        if case.kind == "projective":
            fewest = (inside != heads).sum(axis=1).min()
        else:
            fewest = next(
                count
                for count in range(6)
                for lost in itertools.combinations(range(6), count)
                if case.fits([0 if index in lost else head for index, head in enumerate(heads)])
            )
        derivation = derive(case.system, heads)
        assert derivation.lost_arcs == fewest and case.fits(derivation.heads)


def test_a_thoroughly_tangled_tree_still_has_a_derivation(case, monkeypatch):
    monkeypatch.setattr("ncneural.transitions.nearest.MAX_WORK", 10_000)  # It passes any limit, only later.
    rng = random.Random(0)
    heads = [0] + [rng.randint(1, word) for word in range(1, 80)]
    derivation = derive(case.system, heads)
    assert case.fits(derivation.heads) and 0 < derivation.lost_arcs < 70


def fewest_switches(heads):
    """Over every way to put the crossing arcs in planes. An arc is built when its right end is the front."""
    arcs = [arc for arc in enumerate(heads, 1) if arc[1]]
    pairs = crossings(arcs)
    colourings = [{}]
    for arc in sorted({arc for pair in pairs for arc in pair}):
        colourings = [
            {**colours, arc: plane}
            for colours in colourings
            for plane in (0, 1)
            if all(colours[one] != plane for one, two in pairs if two == arc)
        ]
    counts = []
    for colours in colourings:
        active = count = 0
        for front in range(len(heads) + 1):
            if any(plane != active for arc, plane in colours.items() if max(arcs[arc]) == front):
                active, count = 1 - active, count + 1
        counts.append(count)
    return min(counts)


def test_the_oracle_switches_as_little_as_any_colouring(treebanks):
    system = make_system("two-planar")
    for heads in treebanks["la_perseus-ud-train.conllu"] + treebanks["hu_szeged-ud-train.conllu"]:
        derivation = derive(system, heads)
        assert names(system, derivation).count("Switch") == fewest_switches(derivation.heads)


@pytest.mark.parametrize("heads", [[2, 1], [0, 0], [0, 5], [0, None]])
def test_what_is_not_a_tree_is_refused(heads):
    with pytest.raises(InputError):
        derive(make_system("two-planar"), heads)
