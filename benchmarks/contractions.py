"""The contraction parser's time against sentence length, on random scores, beside the chart decoder's.

    python benchmarks/contractions.py [--layers 5] [--words 40 80 160 320]

The exponent is the k for which time grew as n^k since the row above.
"""

import argparse
import time
import timeit
from collections.abc import Callable
from functools import partial
from math import log

import numpy as np
import torch
from common import describe_cpu, print_table

from ncneural import ArcDistribution
from ncneural.graphs.bracketings.cascade.forest import Forest
from ncneural.graphs.bracketings.cascade.lattice import word_lattice
from ncneural.graphs.bracketings.cascade.layers import Cascade

FAMILY = "noncrossing-tree"


def by_contractions(scores: np.ndarray, layers: int) -> object:
    return Forest(Cascade(scores, word_lattice(FAMILY, len(scores) - 1), layers)).best()


def by_chart(scores: np.ndarray, layers: int) -> object:
    batch = torch.from_numpy(scores)[None]
    return ArcDistribution(batch, [len(scores) - 1], FAMILY, backend="torch", max_layers=layers).argmax()


def milliseconds(work: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(work, timer=time.process_time, repeat=2, number=1))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--layers", type=int, default=5)
    parser.add_argument("--words", type=int, nargs="+", default=[40, 80, 160, 320])
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    rows: list[tuple[int, float, float | None, float]] = []
    for n in sorted(set(arguments.words)):
        scores = np.random.default_rng(0).standard_normal((n + 1, n + 1))
        cascade, chart = (
            milliseconds(partial(f, scores, arguments.layers)) for f in (by_contractions, by_chart)
        )
        rows.append((n, cascade, log(cascade / rows[-1][1], n / rows[-1][0]) if rows else None, chart))
    header = ["words", "contractions, CPU ms", "exponent", "chart in torch, CPU ms"]
    print_table(f"{FAMILY}, {arguments.layers} layers; {describe_cpu()}", header, rows)


if __name__ == "__main__":
    main()
