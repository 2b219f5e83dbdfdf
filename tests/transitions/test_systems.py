import random

import numpy as np
import pytest

from ncneural.errors import UsageError
from ncneural.transitions.configuration import advance, heads_of, initial, with_room_to_fork
from ncneural.transitions.observation import observe_all
from ncneural.transitions.systems import make_system


@pytest.mark.parametrize("fork", [False, True])
def test_random_legal_transitions_agree_with_the_definitions_and_stay_in_the_class(case, naive, fork):
    system, rng = case.system, random.Random(0)
    for n in [*range(1, 18), 62, 63, 64, 65] * 2:
        memory, registers = initial([n])
        expected, earlier = naive(n), []
        while True:
            slots, flags, legal = system.blank_rows(1)
            observe_all(memory, registers, system.steps, system.requires, slots, flags, legal)
            assert slots[0].tolist() == expected.slots()
            assert {system.action_names[action] for action in np.flatnonzero(legal)} == expected.legal()
            top, front = slots[0, :2]
            assert flags[0, 0] + flags[0, 1] == bool(expected.heads[top])
            assert flags[0, 6] == (0 < expected.root_of(top) == expected.root_of(front))
            if not legal.any():
                break
            action = rng.choice(np.flatnonzero(legal).tolist())
            if fork:
                earlier.append((registers[0].copy(), expected.heads[1:]))
                memory = with_room_to_fork(memory, registers, system.steps)
            advance(memory, registers, system.steps, np.array([action]), fork)
            expected.apply(system.action_names[action])
        assert case.fits(expected.heads[1:])
        for config, heads in [*earlier, (registers[0], expected.heads[1:])]:
            assert heads_of(memory, config).tolist() == heads


@pytest.mark.parametrize(
    ("name", "constraints", "message"),
    [
        ("2-planar", (), "Did you mean '(two-)?planar'"),
        ("arc-eger", (), "Did you mean 'arc-eager'"),
        ("planar", ["no-covered-root"], "Did you mean 'no-covered-roots'"),
        ("two-planar", ["no-covered-roots"], "use 'planar'"),
        ("planar", ["cycles", "acyclicity"], "contradict"),
        ("arc-eager", ["multiple-heads"], "cannot take 'multiple-heads'"),
        ("dag-arc-eager", ["single-head"], "cannot take 'single-head'"),
    ],
)
def test_bad_names_get_a_way_out(name, constraints, message):
    with pytest.raises(UsageError, match=message):
        make_system(name, constraints)
