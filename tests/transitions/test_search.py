from functools import cache

import numpy as np
import pytest

from ncneural.errors import InputError, UsageError
from ncneural.transitions.oracle import derive
from ncneural.transitions.search import parse_batch
from ncneural.transitions.systems import make_system


def scrambler(system, seed):
    """Logits that look random, but depend only on the words in the slots."""
    weights = np.random.default_rng(seed).normal(size=(system.num_slots, system.num_actions)) * 10
    return lambda sentences, slots, flags: 2 * np.sin((slots + 1) @ weights)


@pytest.mark.parametrize("beam", [1, 4])
@pytest.mark.parametrize("with_fallback", [False, True])
def test_any_scores_end_in_a_tree_of_the_class(case, beam, with_fallback):
    rng = np.random.default_rng(beam)
    lengths = [*range(1, 25), 90]
    fallback = (lambda sentences, words, heads: rng.normal(size=len(words))) if with_fallback else None
    for favourite in range(case.system.num_actions + 1):
        bias = np.eye(6, case.system.num_actions)[favourite]
        for strength in (1, 100):
            trees = parse_batch(
                case.system,
                lengths,
                lambda s, *_, bias=bias * strength: bias + rng.normal(size=(len(s), len(bias))),
                beam=beam,
                fallback=fallback,
            )
            assert list(map(len, trees)) == lengths and all(map(case.holds, trees))


@pytest.mark.parametrize("beam", [1, 3])
def test_a_scorer_that_knows_the_derivations_rebuilds_the_trees(case, small_trees, beam):
    trees = [heads for heads in small_trees[6][::7] + small_trees[3] if case.fits(heads)]
    known = {}
    for index, heads in enumerate(trees):
        derivation = derive(case.system, heads)
        for slots, flags, action in zip(derivation.slots, derivation.flags, derivation.actions, strict=True):
            known[index, slots.tobytes(), flags.tobytes()] = action

    def score(*rows):
        actions = [known.get((i, s.tobytes(), f.tobytes()), -1) for i, s, f in zip(*rows, strict=True)]
        return 9 * np.eye(6, case.system.num_actions)[actions]

    assert parse_batch(case.system, [len(heads) for heads in trees], score, beam=beam) == trees


@pytest.mark.parametrize("beam", [1, 3, 10_000])
def test_the_beam_finds_what_a_naive_beam_finds(case, naive, beam):
    system, n = case.system, 3 if beam > 100 else 9
    distinct = {}

    def after(config, action):
        """Equal configurations are one object, so that each is scored once."""
        following = config.after(action)
        return distinct.setdefault(repr(vars(following)), following)

    for seed in range(4):
        score = scrambler(system, seed)

        @cache
        def choices(config, score=score):
            """Each legal action, its log-probability, and the configuration that follows."""
            logits = dict(zip(system.action_names, score(0, np.array(config.slots()), 0), strict=True))
            norm = np.logaddexp.reduce([logits[action] for action in config.legal()])
            return [
                (action, float(logits[action] - norm), after(config, action)) for action in config.legal()
            ]

        live, finished = [(0.0, [], naive(n))], []
        while live:
            finished += [(total, config.heads[1:]) for total, _, config in live if not choices(config)]
            extended = [
                (total + gain, [*actions, action], following)
                for total, actions, config in live
                for action, gain, following in choices(config)
            ]
            live = sorted(extended, reverse=True)[:beam]
        forest = max(finished)[1]
        offered = set()

        def fallback(sentences, words, heads, offered=offered):
            offered.update(words.tolist())
            return np.zeros(len(words))

        tree = parse_batch(system, [n], score, beam=beam, fallback=fallback)[0]
        leftovers = {word for word, head in enumerate(forest, 1) if not head}
        assert offered == leftovers or tree == forest
        edges = {frozenset(arc) for arc in enumerate(tree, 1)}
        assert all(frozenset(arc) in edges for arc in enumerate(forest, 1) if arc[1])


@pytest.mark.parametrize("beam", [1, 4])
def test_a_tree_does_not_depend_on_its_batch(case, beam):
    score, lengths = scrambler(case.system, 0), [12, 0, 1, 70, 5]
    alone = [parse_batch(case.system, [length], score, beam=beam)[0] for length in lengths]
    assert parse_batch(case.system, lengths, score, beam=beam) == alone
    assert parse_batch(case.system, [], score, beam=beam) == []


def test_a_long_sentence_takes_a_linear_number_of_scores():
    system, rows, n = make_system("two-planar"), [], 2000
    scramble = scrambler(system, 0)

    def score(sentences, slots, flags):
        rows.append(len(sentences))
        return scramble(sentences, slots, flags)

    (tree,) = parse_batch(system, [n], score, beam=4)
    assert len(rows) <= 8 * n and max(rows) == 4
    assert derive(system, tree).lost_arcs == 0


def test_infinite_logits_are_survived_and_bad_ones_named():
    system = make_system("planar")
    assert parse_batch(system, [4], lambda s, *_: np.full((len(s), 4), -np.inf), beam=2)[0].count(0) == 1
    with pytest.raises(InputError, match="NaN"):
        parse_batch(system, [4], lambda s, *_: np.full((len(s), 4), np.nan))
    with pytest.raises(InputError, match="shape"):
        parse_batch(system, [4], lambda s, *_: np.zeros((len(s), 5)))
    with pytest.raises(UsageError, match="beam is 0"):
        parse_batch(system, [4], scrambler(system, 0), beam=0)
