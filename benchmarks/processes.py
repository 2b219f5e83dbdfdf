"""What further cores give `ncneural parse` on one large file: whole commands, start included.

    python benchmarks/processes.py TEXT_FOLDER [--model en-fast] [--cores 2]

The folder holds English text as `*.txt.gz`, with blank lines between paragraphs. It needs Linux.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import accumulate, cycle, islice
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from common import describe_cpu, print_table

# The command, and then what it took.
_COMMAND = """
import resource, sys
from ncneural.cli.main import main
from ncneural.jobs import scaling
from ncneural.runtime.machine import resident_bytes

if sys.argv[1] == "threads":
    scaling._most_processes = lambda job: 1
status = main(sys.argv[2:])
own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
print(own.ru_utime + own.ru_stime, workers.ru_utime + workers.ru_stime)
print(resident_bytes() / 1e6, workers.ru_maxrss * 1024 / 1e6)
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    parent_seconds: float
    worker_seconds: float
    parent_megabytes: float
    #: Of the largest.
    worker_megabytes: float


def paragraphs(folder: Path) -> Iterator[str]:
    """Endless, and mixed so that any part is like any other."""
    texts = [gzip.decompress(path.read_bytes()).decode() for path in sorted(folder.glob("*.txt.gz"))]
    if not (found := [f"{one.strip()}\n\n" for text in texts for one in text.split("\n\n") if one.strip()]):
        raise SystemExit(f"{folder} has no *.txt.gz with text in it.")
    Random(0).shuffle(found)
    return cycle(found)


def first_words(folder: Path, words: int) -> list[str]:
    """Paragraphs with so many words between spaces."""
    totals = accumulate(len(one.split()) for one in paragraphs(folder))
    return list(islice(paragraphs(folder), next(at for at, total in enumerate(totals, 1) if total >= words)))


def write(path: Path, texts: list[str]) -> Path:
    path.write_text("".join(texts), encoding="utf-8")
    return path


def measure(files: list[Path], cores: int, options: list[str], how: str = "processes") -> Cost:
    """A command for each file, all at once. But for the seconds, the costs are the first one's."""
    start = time.perf_counter()
    commands = [
        subprocess.Popen(
            [sys.executable, "-c", _COMMAND, how, "parse", file, "-o", file.with_suffix(".out"), *options],
            env=os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(cores)),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for file in files
    ]
    printed = [command.communicate() for command in commands]
    for command, (_, said) in zip(commands, printed, strict=True):
        if command.returncode:
            raise SystemExit(said)
    return Cost(time.perf_counter() - start, *map(float, printed[0][0].split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("text", type=Path)
    parser.add_argument("--model", default="en-fast")
    parser.add_argument("--words", type=int, default=700_000)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--threads-too", action="store_true", help="also time one process with threads")
    arguments = parser.parse_args()
    cores, words, options = arguments.cores, arguments.words, ["--model", arguments.model, "--device", "cpu"]
    print(describe_cpu())
    with tempfile.TemporaryDirectory() as name:
        folder, texts = Path(name), first_words(arguments.text, words)
        whole = write(folder / "whole.txt", texts)
        parts = [write(folder / f"{part}.txt", texts[part::cores]) for part in range(cores)]
        small = write(folder / "small.txt", texts[: len(texts) // 4])
        measure([write(folder / "first.txt", texts[:20])], 1, options)  # Fills the caches.

        one, shared, apart = "One core", f"{cores} processes", f"{cores} commands, each on its own file"
        cases = {one: ([whole], 1, options), shared: ([whole], cores, options), apart: (parts, 1, options)}
        if arguments.threads_too:
            cases[f"{cores} threads in one process"] = [whole], cores, options, "threads"
        costs, outputs = {case: list[Cost]() for case in cases}, set()
        for _ in range(arguments.runs):
            for case, given in cases.items():
                costs[case].append(measure(*given))
                outputs.add(hash(whole.with_suffix(".out").read_bytes()))
        if len(outputs) > 1:
            raise SystemExit("The outputs differ.")

        seconds = {case: median(cost.seconds for cost in its) for case, its in costs.items()}
        print_table(
            f"`{arguments.model}` on {words:,} words, median of {arguments.runs} runs",
            ["run", "seconds", "speed over one core", "% of separate commands"],
            (
                [case, f"{taken:.1f}", seconds[one] / taken, round(100 * seconds[apart] / taken)]
                for case, taken in seconds.items()
            ),
        )
        share = median(it.parent_seconds / (it.parent_seconds + it.worker_seconds) for it in costs[shared])
        print(f"\nThe parent takes {share:.1%} of the CPU time.")
        print(f"By Amdahl's law, 16 cores give at most {1 / (share + (1 - share) / 16):.1f} times the speed.")
        print_table(
            f"Peak memory with {cores} processes",
            ["words", "parent, MB", "largest worker, MB"],
            (
                [f"{count:,}", round(cost.parent_megabytes), round(cost.worker_megabytes)]
                for count, cost in ((words // 4, measure([small], cores, options)), (words, costs[shared][0]))
            ),
        )


if __name__ == "__main__":
    main()
