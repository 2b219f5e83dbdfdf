"""From a filled chart down to graphs: the best one, or samples. Back-pointers are recomputed, not stored."""

from typing import NamedTuple

import numpy as np

from ncneural.decoding.cpu.jit import inlined, kernel
from ncneural.decoding.cpu.lanes import LANES, best_lane, load_some
from ncneural.decoding.cpu.layout import LEFTWARD_PLANE, RIGHTWARD_PLANE, ROOT_PLANE, Chart, Rules
from ncneural.decoding.flat_scores import FlatScores
from ncneural.graphs.families.properties import BOTH_WAYS, LEFTWARD, RIGHTWARD
from ncneural.graphs.families.rules import LEFT_ROOT, RIGHT_ROOT

# An option is one way to derive an item: a rule, and in these low bits the width of a join's left part.
SPLIT_BITS = 20


class Scratch(NamedTuple):
    """One item's options and their values, a stack, and a derivation's (i, j, weights) terms."""

    options: np.ndarray
    values: np.ndarray
    stack: np.ndarray
    terms: np.ndarray

    @classmethod
    def large_enough(cls, table: Rules, words: int, dtype: np.dtype) -> "Scratch":
        options = len(table.rules) + (table.ranges[table.first_part, 0] * words)
        stack, terms = np.empty((2, 2 * words, 3), np.int64)
        return cls(np.empty(options, np.int64), np.empty(options, dtype), stack, terms)


@inlined
def list_options(table: Rules, chart: Chart, lane: int, item: int, i: int, w: int, scratch: Scratch) -> int:
    """Put in the scratch every way to derive an item over words i..i+w, and return how many there are."""
    rules, ranges, first_part, _ = table
    cells, rows, plane, size, _, limit = chart
    p, count = i * size + lane, 0
    if item < first_part:
        for rule in range(ranges[item, 1], ranges[item, 2]):
            left, right = rules[rule, 0] * plane + p, rules[rule, 1] * plane + p
            for k in range(1, min(w - 1, limit, rules[rule, 2]) + 1):
                first, rest = left + rows[np.uintp(k)], right + rows[np.uintp(w - k)] + k * size
                scratch.values[np.uintp(count)] = cells[np.uintp(first)] + cells[np.uintp(rest)]
                scratch.options[np.uintp(count)] = rule << SPLIT_BITS | k
                count += 1
        return count
    at = rows[w] + p
    low, high = (ranges[item, 1], ranges[item, 2]) if w > 1 else (ranges[item, 0], ranges[item, 1])
    for rule in range(low, high):
        weights = rules[rule, 1]
        value = cells[np.uintp(rules[rule, 0] * plane + at)] if w > 1 else np.float32(0)
        if weights & RIGHTWARD:
            value += cells[np.uintp(RIGHTWARD_PLANE * plane + at)]
        if weights & LEFTWARD:
            value += cells[np.uintp(LEFTWARD_PLANE * plane + at)]
        if weights & RIGHT_ROOT:
            value += cells[np.uintp(ROOT_PLANE * plane + p + w * size)]
        if weights & LEFT_ROOT:
            value += cells[np.uintp(ROOT_PLANE * plane + p)]
        scratch.values[np.uintp(count)] = value
        scratch.options[np.uintp(count)] = rule << SPLIT_BITS
        count += 1
    return count


@inlined
def write_graph(terms: np.ndarray, count: int, graphs: np.ndarray, start: int, stride: int) -> None:
    for term in range(count):
        i, j, weights = terms[term, 0] + 1, terms[term, 1] + 1, terms[term, 2]
        graphs[np.uintp(start + j * stride + i)] = weights & RIGHTWARD
        graphs[np.uintp(start + i * stride + j)] = weights & LEFTWARD
        if weights & RIGHT_ROOT:
            graphs[start + j * stride] = True
        if weights & LEFT_ROOT:
            graphs[start + i * stride] = True


@inlined
def within_bounds(terms: np.ndarray, count: int, stack: np.ndarray, bounds: tuple[int, int]) -> bool:
    """Whether terms, listed depth first and each before those it covers, keep to (max_depth, max_layers).

    The stack holds the edges above the current one, each as its two ends and the layer of its super edge.
    """
    max_depth, max_layers = bounds
    if count <= min(max_depth, max_layers):
        return True
    layers = depth = 0
    for term in range(count):
        i, j = terms[term, 0], terms[term, 1]
        if terms[term, 2] & BOTH_WAYS:
            while layers and not (stack[layers - 1, 0] <= i and j <= stack[layers - 1, 1]):
                layers -= 1
                depth -= stack[layers, 2] == layers
            outer = stack[layers - 1, 2] if layers else 0
            if not layers or (stack[outer, 0] != i and stack[outer, 1] != j):
                outer, depth = layers, depth + 1
            stack[layers, 0], stack[layers, 1], stack[layers, 2] = i, j, outer
            layers += 1
            if depth > max_depth or layers > max_layers:
                return False
    return True


@inlined
def first_best(values: np.ndarray, start: int, count: int, skipped: int) -> tuple[int, float]:
    """Which of `count` values from `start` is the first greatest, leaving one out, and its value."""
    chosen, best = best_lane(load_some(values, start, count, skipped))
    for offset in range(LANES, count, LANES):
        lane, value = best_lane(load_some(values, start + offset, count - offset, skipped - offset))
        if value > best:
            chosen, best = offset + lane, value
    return chosen, best


@inlined
def _choose(values: np.ndarray, count: int, uniform: float) -> int:
    """The best of the values or, given a uniform number in [0, 1), a draw from their softmax."""
    if count == 1:
        return 0
    chosen, best = first_best(values, 0, count, -1)
    if uniform < 0:
        return chosen
    total = 0.0
    for option in range(count):
        values[option] = np.exp(values[option] - best)
        total += values[option]
    remaining = uniform * total
    for option in range(count):
        remaining -= values[option]
        if remaining < 0:
            return option
    return chosen


@kernel
def walk(
    marks: FlatScores,
    group: np.ndarray,
    table: Rules,
    chart: Chart,
    totals: np.ndarray,
    uniforms: np.ndarray,
    scratch: Scratch,
    bounds: tuple[int, int],
    too_deep: np.ndarray,
) -> None:
    """Write each sentence's best graph or, given `uniforms` of shape [sentences, k, 3n], k samples.

    A graph beyond the `bounds` is not written, and its sentence is marked in `too_deep`.
    """
    rules, stack, terms, graphs = table.rules, scratch.stack, scratch.terms, marks.scores
    sampling, k = uniforms.shape[2] > 0, uniforms.shape[1]
    for lane in range(chart.size):
        sentence = group[lane]
        n, stride = marks.lengths[sentence], marks.strides[sentence]
        for rank in range(k if totals[sentence] > -np.inf else 0):
            start = k * marks.starts[sentence] + rank * stride * stride
            if n == 1:
                graphs[start + stride] = True
                continue
            item, i, w = table.goal, 0, n - 1
            height = count = 0
            for step in range(3 * n - 5):
                options = list_options(table, chart, lane, item, i, w, scratch)
                uniform = uniforms[sentence, rank, step] if sampling else -1.0
                option = scratch.options[_choose(scratch.values, options, uniform)]
                rule, split = option >> SPLIT_BITS, option & (1 << SPLIT_BITS) - 1
                item = rules[rule, 0]
                if split:
                    stack[height, 0] = rules[rule, 1]
                    stack[height, 1], stack[height, 2] = i + split, w - split
                    height, w = height + 1, split
                    continue
                terms[count, 0], terms[count, 1], terms[count, 2] = i, i + w, rules[rule, 1]
                count += 1
                if w == 1 and height:
                    height -= 1
                    item, i, w = stack[height, 0], stack[height, 1], stack[height, 2]
            if within_bounds(terms, count, stack, bounds):
                write_graph(terms, count, graphs, start, stride)
            else:
                too_deep[sentence] = True
