"""The time and memory of the search over bracket tags against sentence length, beside the chart decoder.

    python benchmarks/bracket_tagger.py [--depth 5] [--family noncrossing-tree] [--words 50 500 5000]

Scores are random, which is the worst case: the numpy search can prune little. Each cell is one sentence
in a forked process, on one CPU thread. Memory is the growth of that process's peak, which Linux reports.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from common import describe_cpu, print_table

from ncneural.decoding.bracket_tags import cpu, tensor
from ncneural.decoding.bracket_tags.tree_tags import FAMILIES, TreeTags
from ncneural.decoding.limits import longest_arc
from ncneural.decoding.search import best_graphs
from ncneural.decoding.space import Space


def searches(tree_tags: TreeTags, n: int) -> dict[str, Callable[[], object]]:
    generator = np.random.default_rng(0)
    tags = generator.standard_normal((n, len(tree_tags.tags)), np.float32)
    arcs = generator.standard_normal((n + 1, n + 1), np.float32)
    return {
        "tags, numpy": partial(cpu.best_trees, tree_tags, [tags]),
        "tags, torch": partial(tensor.best_trees, tree_tags, torch.from_numpy(tags)[None], [n]),
        "chart": partial(best_graphs, [arcs], tree_tags.family, tree_tags.max_depth),
    }


def measure(search: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds and megabytes."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def run() -> None:
        peak, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        search()
        seconds = time.process_time() - start
        sender.send((seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak) / 1024))

    process = context.Process(target=run)
    process.start()
    sender.close()
    process.join()
    return receiver.recv()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--depth", type=int, default=5)
    parser.add_argument("--family", choices=FAMILIES, default="noncrossing-tree")
    parser.add_argument("--words", type=int, nargs="+", default=[50, 200, 500, 1000, 2000, 5000])
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    tree_tags, start = TreeTags(arguments.family, arguments.depth), time.process_time()
    states = len(tree_tags.automaton(2 * arguments.depth))
    print(f"{describe_cpu()}. The automaton's {states:,} states took {time.process_time() - start:.2f} s.")
    warm_up = searches(tree_tags, 50)
    for search in warm_up.values():
        search()

    def row(n: int) -> list[object]:
        measures = [measure(search) for search in searches(tree_tags, n).values()]
        cells = [f"{1000 * seconds:,.0f} ms, {megabytes:,.0f} MB" for seconds, megabytes in measures]
        return [f"{n:,}", *cells, f"{longest_arc(n, Space(tree_tags.family, arguments.depth)):,}"]

    title = f"{arguments.family}, depth {arguments.depth}"
    print_table(title, ["words", *warm_up, "the chart's longest arc"], map(row, arguments.words))


if __name__ == "__main__":
    main()
