"""`pipe` and `table` on many one-sentence texts beside `parse` on them as one text, and `pipe`'s memory.

python benchmarks/documents.py UD_FOLDER
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from itertools import cycle, islice

from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

import ncneural
from ncneural.parser import Parser
from ncneural.treebank.raw_text import sentence_text


def parse_and_drop(parser: Parser, texts: list[str]) -> None:
    for _ in parser.pipe(texts):
        pass


def peak_megabytes(parser: Parser, texts: list[str], count: int) -> float:
    """Of this process, after so many texts."""
    parse_and_drop(parser, texts[:count])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 << (20 if sys.platform == "darwin" else 10)
    )


def seconds(run: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    run()
    return clock() - start


def main() -> None:
    command = argument_parser(__doc__)
    command.add_argument("--model", help="by default the bundled one")
    command.add_argument("--texts", type=int, default=10_000)
    command.add_argument("--rounds", type=int, default=1)
    command.add_argument("--cpu-time", action="store_true", help="for a busy machine; not the wall clock")
    arguments = command.parse_args()
    count, clock = arguments.texts, time.process_time if arguments.cpu_time else time.perf_counter
    gold = list(islice(cycle(read_split(arguments.ud / EWT, "train")), count))
    texts, words = list(map(sentence_text, gold)), count_words(gold)

    # A new process, whose peak owes nothing to the long text. It starts before this one has grown.
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        parser = ncneural.load(arguments.model)
        parse_and_drop(parser, texts[: count // 2])  # Loads the kernels.
        cases: dict[str, Callable[[], object]] = {
            "parse, one long text": lambda: parser.parse(" ".join(texts)),
            "pipe, a text for each sentence": lambda: list(parser.pipe(texts)),
            "table, a text for each sentence": lambda: parser.table(texts),
        }
        rounds = [[seconds(run, clock) for run in cases.values()] for _ in range(arguments.rounds)]
        times = list(map(min, zip(*rounds, strict=True)))
        print(describe_cpu())
        print_table(
            f"{count:,} sentences of English-EWT train, {words:,} words",
            ["call", "words/s", "% of the first row"],
            (
                [name, f"{words / taken:,.0f}", round(100 * times[0] / taken)]
                for name, taken in zip(cases, times, strict=True)
            ),
        )
        print_table(
            "Peak memory of a process that runs pipe",
            ["texts", "MB"],
            ([f"{n:,}", round(pool.apply(peak_megabytes, (parser, texts, n)))] for n in (count // 5, count)),
        )


if __name__ == "__main__":
    main()
