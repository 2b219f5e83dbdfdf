"""The inside and outside passes of a rule table, sixteen spans at a time.

Lanes past the end of a row or of a sentence compute rubbish. It reaches no real span, and no flow reaches it.
"""

import numpy as np

from ncneural.decoding.cpu.jit import inlined, kernel
from ncneural.decoding.cpu.lanes import (
    LANES,
    Lanes,
    any_positive,
    exp,
    full,
    keep_first,
    load,
    log,
    maximum,
    store,
)
from ncneural.decoding.cpu.layout import GAP_PLANE, LEFTWARD_PLANE, RIGHTWARD_PLANE, ROOT_PLANE, Chart, Rules
from ncneural.decoding.flat_scores import FlatScores
from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD
from ncneural.graphs.families.rules import LEFT_ROOT, RIGHT_ROOT


@kernel
def read_scores(batch: FlatScores, group: np.ndarray, chart: Chart) -> None:
    """Copy the group's scores into their planes."""
    cells, rows, plane, size, _, limit = chart
    for at in range(0, GAP_PLANE * plane, LANES):
        store(cells, at, full(cells, -np.inf))
    for lane in range(size):
        sentence = group[lane]
        n, stride = batch.lengths[sentence], batch.strides[sentence]
        for i in range(n):
            line = batch.starts[sentence] + (i + 1) * stride
            cells[np.uintp(ROOT_PLANE * plane + i * size + lane)] = batch.scores[np.uintp(line)]
            for w in range(1, min(n - i, limit + 1)):
                at, diagonal = rows[np.uintp(w)] + i * size + lane, line + i + 1
                cells[np.uintp(RIGHTWARD_PLANE * plane + at)] = batch.scores[np.uintp(diagonal + w * stride)]
                cells[np.uintp(LEFTWARD_PLANE * plane + at)] = batch.scores[np.uintp(diagonal + w)]


@kernel
def write_marginals(batch: FlatScores, group: np.ndarray, chart: Chart, flow: np.ndarray) -> None:
    """The reverse of `read_scores`, for the flow that reached each score."""
    _, rows, plane, size, _, limit = chart
    out = batch.scores
    for lane in range(size):
        sentence = group[lane]
        n, stride = batch.lengths[sentence], batch.strides[sentence]
        for i in range(n):
            line = batch.starts[sentence] + (i + 1) * stride
            out[line] = flow[ROOT_PLANE * plane + i * size + lane]
            for w in range(1, min(n - i, limit + 1)):
                at, diagonal = rows[np.uintp(w)] + i * size + lane, line + i + 1
                out[np.uintp(diagonal + w * stride)] = flow[np.uintp(RIGHTWARD_PLANE * plane + at)]
                out[np.uintp(diagonal + w)] = flow[np.uintp(LEFTWARD_PLANE * plane + at)]


@inlined
def _term(chart: Chart, chain: int, weights: int, w: int, p: int) -> Lanes:
    cells, rows, plane, size, _, _ = chart
    at = rows[np.uintp(w)] + p
    value = load(cells, chain * plane + at) if w > 1 else full(cells, 0.0)
    if weights & RIGHTWARD:
        value += load(cells, RIGHTWARD_PLANE * plane + at)
    if weights & LEFTWARD:
        value += load(cells, LEFTWARD_PLANE * plane + at)
    if weights & RIGHT_ROOT:
        value += load(cells, ROOT_PLANE * plane + p + w * size)
    if weights & LEFT_ROOT:
        value += load(cells, ROOT_PLANE * plane + p)
    return value


@kernel
def inside(table: Rules, chart: Chart, summing: bool) -> None:
    """Fill the chart with each item's best score or, if `summing`, the log-sum over its derivations."""
    rules, ranges, first_part, goal = table
    cells, rows, plane, size, words, limit = chart
    for w in range(1, words):
        start, stop = 0 if w <= limit else words - 1 - w, (words - w) * size
        for item in range(GAP_PLANE + 1 if w > 1 else first_part, first_part):
            for p in range(start, stop, LANES):
                best, total = full(cells, -np.inf), full(cells, 0.0)
                for rule in range(ranges[item, 1], ranges[item, 2]):
                    left, right = rules[rule, 0] * plane + p, rules[rule, 1] * plane + p
                    for k in range(1, min(w - 1, limit, rules[rule, 2]) + 1):
                        first, rest = left + rows[np.uintp(k)], right + rows[np.uintp(w - k)] + k * size
                        best = maximum(load(cells, first) + load(cells, rest), best)
                if summing:
                    for rule in range(ranges[item, 1], ranges[item, 2]):
                        left, right = rules[rule, 0] * plane + p, rules[rule, 1] * plane + p
                        for k in range(1, min(w - 1, limit, rules[rule, 2]) + 1):
                            first, rest = left + rows[np.uintp(k)], right + rows[np.uintp(w - k)] + k * size
                            total += exp(load(cells, first) + load(cells, rest) - best)
                    best += log(total)
                store(cells, item * plane + rows[w] + p, best)
        for item in range(first_part, goal + 1):
            low, high = (ranges[item, 1], ranges[item, 2]) if w > 1 else (ranges[item, 0], ranges[item, 1])
            for p in range(start, stop if item < goal else size, LANES):
                best, total = full(cells, -np.inf), full(cells, 0.0)
                for rule in range(low, high):
                    best = maximum(_term(chart, rules[rule, 0], rules[rule, 1], w, p), best)
                if summing and high - low > 1:
                    for rule in range(low, high):
                        total += exp(_term(chart, rules[rule, 0], rules[rule, 1], w, p) - best)
                    best += log(total)
                store(cells, item * plane + rows[w] + p, best)


@kernel
def read_totals(batch: FlatScores, group: np.ndarray, table: Rules, chart: Chart, totals: np.ndarray) -> None:
    for lane in range(chart.size):
        totals[group[lane]] = chart.cells[_goal_cell(table, chart, lane, batch.lengths[group[lane]])]


@inlined
def _goal_cell(table: Rules, chart: Chart, lane: int, n: int) -> int:
    """Where the value of a whole sentence lies. One word alone has no span, only its root score."""
    return lane + (table.goal * chart.plane + chart.rows[n - 1] if n > 1 else ROOT_PLANE * chart.plane)


@inlined
def _add(flow: np.ndarray, at: int, share: Lanes) -> None:
    store(flow, at, load(flow, at) + share)


@kernel
def outside(batch: FlatScores, group: np.ndarray, table: Rules, chart: Chart, flow: np.ndarray) -> None:
    """Fill `flow`, all zeros, with the probability that a derivation uses each cell of a summed chart.

    Each item passes its flow down to its joins or terms, in proportion to their shares of its sum.
    """
    rules, ranges, first_part, goal = table
    cells, rows, plane, size, words, limit = chart
    for lane in range(size):
        at = _goal_cell(table, chart, lane, batch.lengths[group[lane]])
        flow[at] = cells[at] > -np.inf
    for w in range(words - 1, 0, -1):
        start, stop = 0 if w <= limit else words - 1 - w, (words - w) * size
        for item in range(goal, GAP_PLANE if w > 1 else first_part - 1, -1):
            low, high = (ranges[item, 1], ranges[item, 2]) if w > 1 else (ranges[item, 0], ranges[item, 1])
            for p in range(start, stop, LANES):
                at = rows[w] + p
                arriving = keep_first(load(flow, item * plane + at), stop - p)
                if not any_positive(arriving):
                    continue
                total, log_flow = load(cells, item * plane + at), log(arriving)
                for rule in range(low, high):
                    if item < first_part:
                        left, right = rules[rule, 0] * plane + p, rules[rule, 1] * plane + p
                        for k in range(1, min(w - 1, limit, rules[rule, 2]) + 1):
                            first, rest = left + rows[np.uintp(k)], right + rows[np.uintp(w - k)] + k * size
                            share = exp(load(cells, first) + load(cells, rest) - total + log_flow)
                            _add(flow, first, share)
                            _add(flow, rest, share)
                        continue
                    chain, weights = rules[rule, 0], rules[rule, 1]
                    share = exp(_term(chart, chain, weights, w, p) - total + log_flow)
                    _add(flow, chain * plane + at, share)
                    if weights & RIGHTWARD:
                        _add(flow, RIGHTWARD_PLANE * plane + at, share)
                    if weights & LEFTWARD:
                        _add(flow, LEFTWARD_PLANE * plane + at, share)
                    if weights & RIGHT_ROOT:
                        _add(flow, ROOT_PLANE * plane + p + w * size, share)
                    if weights & LEFT_ROOT:
                        _add(flow, ROOT_PLANE * plane + p, share)
