"""The log-partition and marginals of `any-tree`, by the matrix-tree theorem, with a single root.

Z is the determinant of a Laplacian (Koo, Globerson, Carreras and Collins 2007). Where the best heads form a
cycle, ordinary elimination finds a pivot as 1 - (1 - e), and a margin of 37 nats leaves no digit of it. So,
as Grassmann, Taksar and Heyman (1985) do, each pivot is summed from what is left of its row. Taking word k
out of the weights w[dependent, head] = exp(score) is then

    pivot = sum over the other words h of w[k, h]        w[d, h] += w[d, k] * w[k, h] / pivot

with no subtraction, so it can run on logarithms. Z is the product of the pivots. The root column is updated
but is in no pivot, except that of the *sink*: the one word that has no other head left when its turn comes.
Words that are taken out later reach the sink through a column of its own.

Scores are float64, `without_padding`, and less their `centres`. All but `host_sums` take numpy or torch.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from ncneural.decoding.arrays import Array, library_of

#: It stands for -inf, which would give NaN in differences and in derivatives.
NEVER = -1e100
# Lower scores count as this, since log Z may be a difference of two of them. Masks such as -1e30 are common.
_LOWEST_SCORE = -1e9
# Marginals from an inverse with no greater entry are good to about 1e-9.
_LARGEST_INVERSE = 1e7
_ROOT, _SINK, _FIRST_WORD = range(3)


class _Step(NamedTuple):
    """Word k as it is taken out: the logarithms of w[d, k], and of w[k, h] before and after dividing."""

    column: Float[Array, "batch k 1"]
    row: Float[Array, "batch k+3"]
    shares: Float[Array, "batch k+2"]
    is_sink: Array


def log_weights(scores: Float[Array, "*batch n+1 n+1"]) -> Array:
    return library_of(scores).where(scores == -inf, NEVER, scores.clip(min=_LOWEST_SCORE))


def log_partition(
    scores: Float[Array, "batch n+1 n+1"],
    lengths: Int[Array, " batch"],
    *,
    log_add: Callable[[Array, Array], Array] | None = None,
    steps: list[_Step] | None = None,
) -> Float[Array, " batch"]:
    """Takes the words out from last to first, and notes each in `steps` if that is given."""
    xp, n = library_of(scores), scores.shape[1] - 1
    log_sum = np.logaddexp.reduce if xp is np else xp.logsumexp
    weights = log_weights(scores[:, 1:])
    rest = xp.concatenate([weights[:, :, :1], xp.full_like(weights[:, :, :1], NEVER), weights[:, :, 1:]], 2)
    to_sink = xp.full_like(rest[:, 0], NEVER)
    to_sink[:, _SINK] = 0
    pivots, sinks = [], []
    for k in range(n - 1, -1, -1):
        row, own = rest[:, k], _FIRST_WORD + k
        pivot = log_sum(row[:, _SINK:own], 1)[:, None]
        is_sink = pivot < NEVER / 2
        shares, column = xp.where(is_sink, to_sink[:, :own], row[:, :own] - pivot), rest[:, :k, own:]
        pivots.append(xp.where(is_sink, row[:, :_SINK], pivot))
        sinks.append(is_sink)
        if steps is not None:  # Copies, as a view would keep all of `rest` alive.
            steps.append(_Step(column + 0, row + 0, shares, is_sink))
        rest = (log_add or xp.logaddexp)(rest[:, :k, :own], column + shares[:, None])
    is_word = xp.arange(n, device=lengths.device) < lengths[:, None]
    totals = xp.where(is_word, xp.concatenate(pivots[::-1], 1), 0).sum(1)
    has_one_sink = (xp.concatenate(sinks[::-1], 1) & is_word).sum(1) == 1
    return xp.where(has_one_sink & (totals > NEVER / 2), totals, -inf)


def sums(scores: Float[Array, "batch n+1 n+1"], lengths: Int[Array, " batch"]) -> tuple[Array, Array]:
    """log Z and the marginals. The words are put back, and each arc passes on its probability by shares."""
    steps: list[_Step] = []
    xp, totals = library_of(scores), log_partition(scores, lengths, steps=steps)
    # Each weight as it was when its row or column was taken out, and its arc's probability at that time.
    final = xp.concatenate([scores[:, 1:, :1], scores[:, 1:]], 2)
    flow = xp.zeros_like(final)
    for k, (column, row, shares, is_sink) in enumerate(reversed(steps)):
        own = _FIRST_WORD + k
        through = xp.exp(column + shares[:, None] - final[:, :k, :own]) * flow[:, :k, :own]
        leaving = through.sum(1)
        # The pivot is a factor of Z once, and a divisor once for each arc that passes through the word.
        leaving[:, _SINK:] += xp.exp(shares[:, _SINK:]) * (1 - leaving.sum(1))[:, None]
        flow[:, k, :own] = xp.where(is_sink, 0, leaving)
        flow[:, k, :_SINK] += is_sink
        flow[:, :k, own] = through.sum(2)
        final[:, k, : own + 1], final[:, :k, own : own + 1] = row, column
    flow, final = (xp.concatenate([one[:, :, :_SINK], one[:, :, _FIRST_WORD:]], 2) for one in (flow, final))
    is_possible = (scores[:, 1:] > -inf) & (totals > -inf)[:, None, None]
    marginals = xp.zeros_like(scores)
    marginals[:, 1:] = xp.where(is_possible, flow * xp.exp(log_weights(scores[:, 1:]) - final), 0).clip(0, 1)
    return totals, marginals


def host_sums(
    scores: Float[np.ndarray, "batch n+1 n+1"], lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`sums`, but by LAPACK for each sentence whose Laplacian is well conditioned, which is far quicker."""
    words = np.arange(scores.shape[1] - 1)
    arcs, best_root = np.exp(scores[:, 1:, 1:]), np.nan_to_num(scores[:, :, 0].max(1), neginf=0)
    roots = np.exp(scores[:, 1:, 0] - best_root[:, None])
    laplacians = -arcs
    laplacians[:, words, words] = arcs.sum(2) + (words >= lengths[:, None])
    laplacians[:, :, 0] = roots
    with np.errstate(all="ignore"):
        signs, totals = np.linalg.slogdet(laplacians)
        laplacians[signs <= 0] = np.eye(len(words))
        gradients = np.linalg.inv(laplacians).mT
        is_hard = (signs <= 0) | ~(np.abs(gradients).max((1, 2)) < _LARGEST_INVERSE)
        totals, marginals = totals + best_root, np.zeros_like(scores)
        marginals[:, 1:, 0] = roots * gradients[:, :, 0]
        gradients[:, :, 0] = 0
        marginals[:, 1:, 1:] = arcs * (gradients[:, words, words, None] - gradients)
    if is_hard.any():
        size = lengths[is_hard].max() + 1
        marginals[is_hard] = 0
        totals[is_hard], marginals[is_hard, :size, :size] = sums(
            scores[is_hard, :size, :size], lengths[is_hard]
        )
    return totals, marginals.clip(0, 1)
