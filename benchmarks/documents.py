"""`pipe` on many one-sentence texts beside `parse` on the same sentences as one text, and `pipe`'s memory.

python benchmarks/documents.py UD_FOLDER
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from itertools import cycle, islice

from common import EWT, argument_parser, describe_cpu, print_table, read_split

import ncneural
from ncneural.parser import Parser
from ncneural.treebank.raw_text import sentence_text


def count_words(parser: Parser, texts: list[str], count: int) -> int:
    results = parser.pipe(islice(cycle(texts), count))
    return sum(isinstance(word["id"], int) for sentences in results for one in sentences for word in one)


def peak_megabytes(parser: Parser, texts: list[str], count: int) -> float:
    """Of this process, after so many texts."""
    count_words(parser, texts, count)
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
    command.add_argument("--rounds", type=int, default=3)
    command.add_argument("--cpu-time", action="store_true", help="for a busy machine; not the wall clock")
    arguments = command.parse_args()
    count, clock = arguments.texts, time.process_time if arguments.cpu_time else time.perf_counter
    texts = list(islice(cycle(map(sentence_text, read_split(arguments.ud / EWT, "train"))), count))

    # A new process, whose peak owes nothing to the long text. It starts before this one has grown.
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        parser = ncneural.load(arguments.model)
        words = count_words(parser, texts, count)
        cases: dict[str, Callable[[], object]] = {
            "parse, one long text": lambda: parser.parse(" ".join(texts)),
            "parse, one text with a paragraph for each": lambda: parser.parse("\n\n".join(texts)),
            "pipe, results kept": lambda: list(parser.pipe(texts)),
            "pipe, results dropped": lambda: sum(map(len, parser.pipe(texts))),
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
            ([f"{n:,}", round(pool.apply(peak_megabytes, (parser, texts, n)))] for n in (count, 10 * count)),
        )


if __name__ == "__main__":
    main()
