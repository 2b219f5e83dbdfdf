"""Greedy and beam search over a batch of sentences, with one call to the scorer a step."""

from collections.abc import Sequence

import numpy as np

from ncneural.errors import UsageError
from ncneural.transitions.configuration import advance, arcs_of, heads_of, initial, with_room_to_fork
from ncneural.transitions.derivation import Arc
from ncneural.transitions.easy_first import parse_easiest_first
from ncneural.transitions.leftovers import ArcScorer, attach_leftovers
from ncneural.transitions.observation import observe_all
from ncneural.transitions.scoring import ActionScorer, log_probabilities
from ncneural.transitions.settings import check_beam, require_trees
from ncneural.transitions.systems import System


def parse_batch(
    system: System,
    lengths: Sequence[int],
    score: ActionScorer,
    *,
    beam: int = 1,
    fallback: ArcScorer | None = None,
) -> list[list[int]]:
    """For each sentence, the heads of one single-rooted tree in the system's class.

    A derivation scores the sum of its actions' log-probabilities among the legal ones. Words that the best
    derivation leaves without a head are attached afterwards, by `fallback`'s arc scores if it is given.
    """
    require_trees(system)
    memory, finished = _search(system, lengths, score, beam)
    return attach_leftovers(system, [heads_of(memory, config).tolist() for config in finished], fallback)


def parse_graphs(
    system: System, lengths: Sequence[int], score: ActionScorer, *, beam: int = 1
) -> list[list[Arc]]:
    """For each sentence, the sorted (head, dependent) arcs of its best derivation. None has head 0."""
    memory, finished = _search(system, lengths, score, beam)
    return [sorted(arcs_of(memory, config)) for config in finished]


def _search(
    system: System, lengths: Sequence[int], score: ActionScorer, beam: int
) -> tuple[np.ndarray, np.ndarray]:
    """A memory, and the registers of each sentence's best terminal configuration."""
    check_beam(system, beam)
    if any(length < 0 for length in lengths):
        raise UsageError(f"A sentence length is {min(lengths)}. Give each sentence's number of words.")
    memory, live = initial([int(length) for length in lengths])
    if system.easy_first:
        parse_easiest_first(system, memory, live, score)
        return memory, live
    sentences, totals = np.arange(len(live)), np.zeros(len(live))
    finished, finished_totals = live.copy(), np.full(len(live), -np.inf)

    while len(live):
        slots, flags, legal = system.blank_rows(len(live))
        observe_all(memory, live, system.steps, system.requires, slots, flags, legal)
        choices = legal.sum(axis=1)
        for row in np.flatnonzero(choices == 0):
            if totals[row] > finished_totals[sentences[row]]:
                finished[sentences[row]], finished_totals[sentences[row]] = live[row], totals[row]

        extended = np.where(legal, totals[:, None], -np.inf)
        # Totals only fall, so a configuration that is behind a finished one stays behind.
        if len(rows := np.flatnonzero((choices > 1) & (totals > finished_totals[sentences]))):
            extended[rows] += log_probabilities(score(sentences[rows], slots[rows], flags[rows]), legal[rows])
        rows, actions = _survivors(extended, sentences, finished_totals[sentences], beam)
        live, sentences, totals = live[rows], sentences[rows], extended[rows, actions]
        if beam > 1:
            memory = with_room_to_fork(memory, live, system.steps)
        advance(memory, live, system.steps, actions, beam > 1)

    return memory, finished


def _survivors(
    extended: np.ndarray, sentences: np.ndarray, to_beat: np.ndarray, beam: int
) -> tuple[np.ndarray, np.ndarray]:
    """The row and action of each sentence's best extensions, in the order of the sentences."""
    if beam == 1:
        rows = np.flatnonzero(extended.max(axis=1) > to_beat)
        return rows, extended[rows].argmax(axis=1)
    rows, actions = np.nonzero(extended > to_beat[:, None])
    owners = sentences[rows]
    order = np.lexsort((-extended[rows, actions], owners))
    kept = order[np.arange(len(order)) - np.searchsorted(owners, owners) < beam]
    return rows[kept], actions[kept]
