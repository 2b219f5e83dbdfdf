import numpy as np
import pytest

from ncneural.errors import InputError, UsageError
from ncneural.transitions.oracle import derive
from ncneural.transitions.search import parse_batch
from ncneural.transitions.systems import make_system

SYSTEM = make_system("easy-first")
pytestmark = pytest.mark.parametrize("case", ["arc-standard"], indirect=True, ids=["projective"])


def rows_of(heads):
    """From the definition: the slots and flags of every pair of neighbouring words that have no head."""
    pending = [0, *(word for word, head in enumerate(heads, 1) if not head), 0]
    leftmost = {head: word for word, head in reversed(list(enumerate(heads, 1))) if word < head}
    rightmost = {head: word for word, head in enumerate(heads, 1) if word > head > 0}
    for place in range(len(pending) - 3):
        before, left, right, after = pending[place : place + 4]
        outer = [side.get(word, 0) for word in (left, right) for side in (leftmost, rightmost)]
        flags = [word > 0 for word in outer]
        for one, two in ((left, right), (before, left), (right, after)):
            flags += [one and two and min((two - one - 1).bit_length(), 5) == bucket for bucket in range(6)]
        yield [left, right, before, after, *outer], flags


def right_actions(gold, slots):
    """A word may be attached to its head when neither of its outermost dependents is still to come."""
    for left, right, *_, left_first, left_last, right_first, right_last in slots.tolist():

        def complete(word, first, last):
            dependents = [other for other, head in enumerate(gold, 1) if head == word]
            return all((first or word) <= other <= (last or word) for other in dependents)

        if gold[left - 1] == right:
            action = "Attach-Left" if complete(left, left_first, left_last) else "Left-Later"
        elif gold[right - 1] == left:
            action = "Attach-Right" if complete(right, right_first, right_last) else "Right-Later"
        else:
            action = "Wait"
        yield SYSTEM.action_names.index(action)


def test_it_reaches_exactly_the_projective_trees(case, small_trees):
    rng = np.random.default_rng(0)
    for n, count in zip(range(2, 6), (2, 7, 30, 143), strict=True):
        trees = parse_batch(SYSTEM, [n] * 30 * count, lambda s, *_: rng.normal(size=(len(s), 5)))
        assert len(found := set(map(tuple, trees))) == count
        assert found == {tuple(heads) for heads in small_trees[n] if case.fits(heads)}


def test_the_search_finds_what_scoring_every_pair_at_every_step_finds(case):
    weights = np.random.default_rng(0).normal(size=(SYSTEM.num_slots + SYSTEM.num_flags, 5)) * 10
    lengths, calls = [12, 0, 1, 70, 2, *range(3, 20)], []

    def score(sentences, slots, flags):
        calls.append(len(slots))
        return 2 * np.sin(np.hstack([slots, flags]) @ weights)

    trees = parse_batch(SYSTEM, lengths, score)
    assert len(calls) == max(lengths) - 1 and sum(calls) <= 4 * sum(lengths)
    for n, tree in zip(lengths, trees, strict=True):
        heads = [0] * n
        while rows := list(rows_of(heads)):
            odds = np.exp(score(None, *map(np.array, zip(*rows, strict=True))))
            pair, action = divmod((odds[:, :2] / odds.sum(axis=1, keepdims=True)).argmax(), 2)
            heads[rows[pair][0][action] - 1] = rows[pair][0][1 - action]
        assert tree == heads and (not n or case.holds(tree))
    assert parse_batch(SYSTEM, [], score) == []


def test_the_oracle_is_right_in_any_order(case, small_trees):
    rng = np.random.default_rng(0)
    trees = [heads for heads in [[0], *small_trees[5], *small_trees[6][::5]] if case.fits(heads)]
    for heads in trees:
        derivation = derive(SYSTEM, heads)
        assert derivation.heads == heads and derivation.lost_arcs == 0
        assert derivation.actions.tolist() == list(right_actions(heads, derivation.slots))

    def score(sentences, slots, flags):
        actions = [next(right_actions(trees[s], row[None])) for s, row in zip(sentences, slots, strict=True)]
        return 9 * np.eye(5)[actions] + rng.random((len(slots), 5))

    assert parse_batch(SYSTEM, [len(heads) for heads in trees], score) == trees


def test_training_sees_many_orders_and_the_same_rows_each_time(case):
    """Twenty heads in a chain, each with a dependent before it that can be attached at once."""
    heads = [word + 1 if word % 2 else word - 2 for word in range(1, 41)]
    slots = derive(SYSTEM, heads).slots
    attached = list(dict.fromkeys(slots[:, 6][slots[:, 6] > 0].tolist()))
    assert sorted(attached, reverse=True) != attached != sorted(attached)
    assert (derive(SYSTEM, heads).slots == slots).all()


def test_a_crossing_tree_is_derived_as_the_other_projective_systems_derive_it(case, small_trees):
    for heads in small_trees[5][::5]:
        ours, theirs = derive(SYSTEM, heads), derive(case.system, heads)
        assert (ours.heads, ours.lost_arcs) == (theirs.heads, theirs.lost_arcs)


def test_infinite_logits_are_survived_and_bad_input_named(case):
    assert case.holds(
        *parse_batch(SYSTEM, [6], lambda s, *_: np.tile([-np.inf, -np.inf, np.inf, 0, 0], (len(s), 1)))
    )
    with pytest.raises(InputError, match="NaN"):
        parse_batch(SYSTEM, [4], lambda s, *_: np.full((len(s), 5), np.nan))
    with pytest.raises(UsageError, match="greedy"):
        parse_batch(SYSTEM, [4], lambda s, *_: np.zeros((len(s), 5)), beam=2)
