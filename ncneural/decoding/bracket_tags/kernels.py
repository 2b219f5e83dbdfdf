"""The compiled loops of the search on the CPU."""

import numpy as np
from jaxtyping import Float, Int

from ncneural.compiling import compiled


@compiled
def advance(
    starts: Int[np.ndarray, " states+1"],
    tags: Int[np.ndarray, " transitions"],
    targets: Int[np.ndarray, " transitions"],
    words_needed: Int[np.ndarray, " states"],
    costs: Float[np.ndarray, "words tags"],
    words_left: int,
    beam: float,
    bound: float,
    paths: Float[np.ndarray, " states"],
    previous: Int[np.ndarray, "words states"],
) -> None:
    """Moves `paths`, the least cost of reaching each state, past the words, and fills in `previous`.

    Drops a path that costs more than `bound`, is more than `beam` behind the best, or cannot end in time.
    """
    active, active_costs = np.empty(len(paths), np.int32), np.empty(len(paths))
    reached, count = np.empty(len(paths), np.int32), 0
    for word in range(len(costs)):
        # Where many states are reached, taking them in order saves more cache misses than the scan costs.
        if word == 0 or 16 * count > len(paths):
            count = 0
            for state in range(len(paths)):
                if paths[state] < np.inf:
                    reached[count] = state
                    count += 1
        words_left -= 1
        best = np.inf
        for index in range(count):
            state = reached[index]
            active[index], active_costs[index] = state, paths[state]
            best = min(best, paths[state])
            paths[state] = np.inf
        size, count = count, 0
        for index in range(size):
            if active_costs[index] > best + beam:
                continue
            state = active[index]
            for transition in range(starts[state], starts[state + 1]):
                target, cost = targets[transition], active_costs[index] + costs[word, tags[transition]]
                if cost <= bound and cost < paths[target] and words_needed[target] <= words_left:
                    if paths[target] == np.inf:
                        reached[count] = target
                        count += 1
                    paths[target], previous[word, target] = cost, state


@compiled
def trace_back(
    table: Int[np.ndarray, "states tags"],
    costs: Float[np.ndarray, "words tags"],
    previous: Int[np.ndarray, "words states"],
    state: int,
    tags: Int[np.ndarray, " words"],
) -> int:
    """Fills in the tags of the best path into `state`, and returns the state before the first word."""
    for word in range(len(costs) - 1, -1, -1):
        source, least = previous[word, state], np.inf
        for tag in range(table.shape[1]):
            if table[source, tag] == state and costs[word, tag] < least:
                tags[word], least = tag, costs[word, tag]
        state = source
    return state
