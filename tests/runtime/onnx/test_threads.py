"""Threads that share batches and take turns."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest

from ncneural.runtime.onnx import threads
from ncneural.runtime.onnx.threads import Threads


def test_all_the_threads_work_at_once_and_results_keep_their_order():
    together = Barrier(3, timeout=30)
    assert Threads(3).map(lambda item: (together.wait(), -item)[1], range(9)) == [-n for n in range(9)]


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_in_any_thread_reaches_the_caller(failing):
    together = Barrier(2, timeout=30)
    with pytest.raises(ZeroDivisionError):
        Threads(2).map(lambda item: (together.wait(), 1 / (item - failing)), range(2))


def test_another_thread_gets_its_turn_only_while_this_one_maps(monkeypatch):
    monkeypatch.setattr(threads, "_MOST_SECONDS", 30)
    shared, has_begun = Threads(2), Event()

    def other():
        with shared.host_lock():
            has_begun.set()

    with ThreadPoolExecutor(1) as pool, shared.host_lock():
        pool.submit(other)
        assert not has_begun.wait(0.1)
        assert shared.map(has_begun.wait, [20, 20]) == [True, True]


def test_a_turn_that_never_ends_stops_nobody(monkeypatch):
    monkeypatch.setattr(threads, "_MOST_SECONDS", 0.01)
    shared = Threads(2)

    def other():
        with shared.host_lock():
            return shared.map(abs, [-1, -2])

    with ThreadPoolExecutor(1) as pool, shared.host_lock():
        assert pool.submit(other).result(timeout=30) == [1, 2]
