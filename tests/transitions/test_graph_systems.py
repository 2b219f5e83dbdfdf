"""The systems that build graphs, against every graph that their transitions reach on a few words."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

from ncneural.errors import InputError, UsageError
from ncneural.graphs.crossings.planarity import two_colouring
from ncneural.graphs.families.family import Family
from ncneural.transitions.configuration import advance, arcs_of, initial, with_room_to_fork
from ncneural.transitions.observation import observe_all
from ncneural.transitions.oracle import derive, derive_graph
from ncneural.transitions.search import parse_batch, parse_graphs
from ncneural.transitions.systems import make_system

LOOSENED = ["", " cycles", " multiple-heads", " multiple-heads cycles"]
PLANAR = [name + loose for name in ("planar", "planar no-covered-roots", "two-planar") for loose in LOOSENED]
SYSTEMS = [*PLANAR, "dag-arc-standard", "dag-arc-eager"]


def system_of(text):
    name, *constraints = text.split()
    return make_system(name, constraints)


def bit(head, word):
    """A graph of up to five words is a set of bits."""
    return 1 << (5 * (head - 1) + word - 1)


def bits(arcs):
    return sum(bit(*arc) for arc in arcs)


@cache
def reached(text, n):
    """The graphs of all terminal configurations, breadth first, with equal configurations merged."""
    system, found = system_of(text), []
    adds_left, adds_right, reduces, switches = (
        np.array([word in name for name in system.action_names])
        for word in ("Left", "Right", "Reduce", "Switch")
    )
    memory, live = initial([n])
    # `popped` has five bits for the active stack, and five above them for the other.
    graphs, popped, seen = np.zeros((3, 1), dtype=np.int64)
    while len(live):
        slots, flags, legal = system.blank_rows(len(live))
        observe_all(memory, live, system.steps, system.requires, slots, flags, legal)
        found.append(graphs[~legal.any(axis=1)])
        rows, actions = np.nonzero(legal)
        top, front = np.maximum(slots[rows, 0], 1), slots[rows, 1]
        graphs = graphs[rows] | adds_left[actions] * bit(front, top) | adds_right[actions] * bit(top, front)
        popped = popped[rows] | reduces[actions] * bit(1, np.where(adds_right[actions], front, top))
        popped = np.where(switches[actions], popped >> 5 | (popped & 31) << 5, popped)
        # With the graph and the popped words, these two tell where the parser is next.
        move = np.where(actions == 0, 1, 2 * (adds_right[actions] & (system.name == "dag-arc-standard")))
        states, first = np.unique(graphs << 15 | popped << 5 | front << 2 | move, return_index=True)
        unseen = ~np.isin(states, seen, assume_unique=True)
        seen, new = np.concatenate([seen, states[unseen]]), first[unseen]
        live, graphs, popped = live[rows[new]], graphs[new], popped[new]
        memory = with_room_to_fork(memory, live, system.steps)
        advance(memory, live, system.steps, actions[new], True)
    return np.unique(np.concatenate(found))


def obeys(text, arcs):
    """The definitions of the planar systems' classes."""
    dependents = [word for _, word in arcs]
    if "multiple-heads" not in text and len(set(dependents)) < len(dependents):
        return False
    if "no-covered-roots" in text and any(set(range(min(a) + 1, max(a))) - set(dependents) for a in arcs):
        return False
    if "cycles" not in text:
        component = {}
        for ends in arcs:
            one, two = (component.get(word, {word}) for word in ends)
            if one == two:
                return False
            component |= dict.fromkeys(one | two, one | two)
    if "two-planar" in text:
        return two_colouring(arcs) is not None
    return not any(min(one) < min(two) < max(one) < max(two) for one in arcs for two in arcs)


@cache
def all_graphs(n):
    arcs = list(itertools.permutations(range(1, n + 1), 2))
    return [graph for size in range(len(arcs) + 1) for graph in itertools.combinations(arcs, size)]


def random_graph(rng, n):
    return rng.sample(list(itertools.permutations(range(1, n + 1), 2)), rng.randint(0, 2 * n))


def replayed(system, n, derivation):
    """The arcs that the actions build. They must be legal, see what the rows show, and end the parse."""
    memory, live = initial([n])
    slots, flags, legal = system.blank_rows(len(derivation.actions) + 1)
    for time in range(len(slots)):
        observe_all(memory, live, system.steps, system.requires, slots[time:], flags[time:], legal[time:])
        if time < len(derivation.actions):
            assert legal[time, derivation.actions[time]]
            advance(memory, live, system.steps, derivation.actions[time:], False)
    assert (slots[:-1] == derivation.slots).all() and (flags[:-1] == derivation.flags).all()
    assert (legal[:-1] == derivation.legal).all() and not legal[-1].any()
    return sorted(arcs_of(memory, live[0]))


@pytest.mark.parametrize("text", PLANAR)
def test_a_planar_system_reaches_exactly_the_graphs_that_obey_its_constraints(text):
    assert reached(text, 4).tolist() == sorted(bits(arcs) for arcs in all_graphs(4) if obeys(text, arcs))


@pytest.mark.parametrize(
    ("loose", "family"),
    list(zip(LOOSENED, ("out-forest", "out-digraph", "oriented-forest", "digraph"), strict=True)),
)
def test_planar_reaches_as_many_graphs_as_a_family_has(loose, family):
    assert len(reached("planar" + loose, 5)) == Family(family).count(5)


def test_two_planes_hold_no_pentagram():
    """Of the 5^5 ways to give five words a head or none, its two directions alone need three planes."""
    graphs = reached("two-planar cycles", 5)
    assert len(graphs) == 5**5 - 2 and bits([(1, 3), (3, 5), (5, 2), (2, 4), (4, 1)]) not in graphs


@pytest.mark.parametrize(
    ("text", "counts", "without_opposite_arcs"),
    [
        ("dag-arc-standard", [4, 46, 868, 20_308], [3, 19, 181, 2_115]),
        ("dag-arc-eager", [4, 52, 1_252, 38_704], [3, 19, 189, 2_421]),
    ],
)
def test_the_dag_systems_reach_the_known_numbers_of_graphs(text, counts, without_opposite_arcs):
    for n, *expected in zip(range(2, 6), counts, without_opposite_arcs, [3, 17, 135, 1_281], strict=True):
        matrices = (reached(text, n)[:, None] >> np.arange(25) & 1).reshape(-1, 5, 5)
        oriented = matrices[~(matrices & matrices.transpose(0, 2, 1)).any(axis=(1, 2))]
        acyclic = oriented[~np.linalg.matrix_power(oriented, 5).any(axis=(1, 2))]
        assert [len(matrices), len(oriented), len(acyclic)] == expected


@pytest.mark.parametrize("text", SYSTEMS)
def test_the_oracle_builds_a_reachable_graph_whole_and_loses_few_arcs_of_another(text):
    system, rng = system_of(text), random.Random(0)
    n = 4 if "two-planar multiple-heads" in text else 5
    graphs, arcs = reached(text, n), list(itertools.permutations(range(1, n + 1), 2))
    for graph in rng.choices(graphs, k=60):
        gold = [arc for arc in arcs if graph & bit(*arc)]
        derivation = derive_graph(system, n, [(0, 1), *gold])
        assert replayed(system, n, derivation) == gold and derivation.lost_arcs == 0
    excess = []
    for gold in (random_graph(rng, n) for _ in range(60)):
        derivation = derive_graph(system, n, gold)
        assert derivation.lost_arcs == len(set(gold).difference(replayed(system, n, derivation)))
        excess.append(derivation.lost_arcs - int(np.bitwise_count(bits(gold) & ~graphs).min()))
    if system.planes == 2 or (system.projective and system.acyclic):
        assert max(excess) <= 2 and np.mean(excess) < 0.25
    else:
        assert not any(excess)


def test_a_graph_loses_the_fewest_arcs_that_two_planes_cannot_hold():
    system, rng, losses = system_of(PLANAR[-1]), random.Random(0), set()
    for gold in (rng.sample(list(itertools.permutations(range(1, 9), 2)), 16) for _ in range(20)):
        subsets = (kept for size in range(16, 0, -1) for kept in itertools.combinations(gold, size))
        most = len(next(kept for kept in subsets if two_colouring(kept) is not None))
        derivation = derive_graph(system, 8, gold)
        assert len(replayed(system, 8, derivation)) == most == 16 - derivation.lost_arcs
        losses.add(derivation.lost_arcs)
    assert losses >= {0, 1, 2}


def test_the_bottom_up_dag_system_derives_a_tree_as_arc_standard_does(small_trees):
    for heads in small_trees[5]:
        if not (expected := derive(make_system("arc-standard"), heads)).lost_arcs:
            arcs = [(head, word) for word, head in enumerate(heads, 1)]
            assert (
                derive_graph(system_of("dag-arc-standard"), 5, arcs).actions.tolist()
                == expected.actions.tolist()
            )


@pytest.mark.parametrize("beam", [1, 3])
@pytest.mark.parametrize("text", ["two-planar multiple-heads cycles", "dag-arc-standard", "dag-arc-eager"])
def test_a_scorer_that_knows_the_derivations_rebuilds_the_graphs(text, beam):
    system, rng, lengths = system_of(text), random.Random(0), [1, 0, *range(3, 12)]
    derivations = [derive_graph(system, n, random_graph(rng, n) if n > 1 else []) for n in lengths]
    known = {
        (index, slots.tobytes(), flags.tobytes()): action
        for index, one in enumerate(derivations)
        for slots, flags, action in zip(one.slots, one.flags, one.actions, strict=True)
    }

    def score(*rows):
        actions = [known.get((i, s.tobytes(), f.tobytes()), -1) for i, s, f in zip(*rows, strict=True)]
        return 9 * np.eye(6, system.num_actions)[actions]

    expected = [replayed(system, n, one) for n, one in zip(lengths, derivations, strict=True)]
    assert parse_graphs(system, lengths, score, beam=beam) == expected


@pytest.mark.parametrize("beam", [1, 3])
@pytest.mark.parametrize("text", SYSTEMS)
def test_a_scorer_that_craves_arcs_gets_a_graph_that_the_system_can_derive(text, beam):
    system, rng = system_of(text), np.random.default_rng(0)
    bias = np.array([name != "Shift" for name in system.action_names]) + 3 * np.array(
        ["-A" in name for name in system.action_names]
    )
    (arcs,) = parse_graphs(system, [30], lambda s, *_: bias + rng.normal(size=(len(s), len(bias))), beam=beam)
    assert len(set(arcs)) == len(arcs) > 15 and (text not in PLANAR or obeys(text, arcs))
    assert replayed(system, 30, derive_graph(system, 30, arcs)) == arcs


def test_bad_arcs_and_the_wrong_kind_of_system_are_refused():
    for arc in [(2, 2), (4, 1), (1, 0), (-1, 2)]:
        with pytest.raises(InputError, match="does not join"):
            derive_graph(system_of("dag-arc-eager"), 3, [arc])
    with pytest.raises(UsageError, match="only trees"):
        derive_graph(system_of("hybrid"), 2, [(1, 2)])
    with pytest.raises(UsageError, match="enhanced=true"):
        derive(system_of("planar cycles"), [0])
    with pytest.raises(UsageError, match="enhanced=true"):
        parse_batch(system_of("dag-arc-eager"), [2], None)
