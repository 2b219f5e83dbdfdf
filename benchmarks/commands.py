"""Time and peak memory of whole commands, each a new process: first parses, cold starts and extreme inputs.

    python benchmarks/commands.py UD_FOLDER [--first-only]

It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

import ncneural
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Sentence

NCNEURAL = ("-m", "ncneural")
SENTENCE = "The old lighthouse keeper didn't expect visitors.\n"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


# A process's peak memory starts at that of its parent, so a small process starts each one.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
process = subprocess.Popen([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(status, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def measure(*arguments: str | Path, **environment: str) -> Cost:
    """What Python takes with these arguments."""
    command = [sys.executable, "-c", _LAUNCHER, *arguments]
    printed = subprocess.check_output(command, env=os.environ | environment)
    status, seconds, cpu_seconds, memory = map(float, printed.split())
    if status:
        raise SystemExit(f"{arguments} failed.")
    return Cost(seconds, cpu_seconds, memory / (1e6 if sys.platform == "darwin" else 1e3))


def first_parses(source: Path, gold: list[Sentence]) -> Iterator[list[object]]:
    """With empty caches, as after an install, and then again."""
    measure("-m", "compileall", "-q", Path(ncneural.__file__).parent)  # As pip does.
    for name, text in (("One sentence", SENTENCE), ("English-EWT test", raw_text(gold))):
        source.write_text(text, encoding="utf-8")
        with tempfile.TemporaryDirectory() as empty:
            caches = {"NCNEURAL_CACHE": empty, "NUMBA_CACHE_DIR": empty}
            first, second = (measure(*NCNEURAL, "parse", source, **caches) for _ in range(2))
        by_clock = first.seconds, second.seconds, first.seconds / second.seconds
        yield [name, *by_clock, first.cpu_seconds, second.cpu_seconds]


def starts(source: Path) -> Iterator[list[object]]:
    source.write_text(SENTENCE)
    commands: dict[str, tuple[str | Path, ...]] = {
        '`python -c "import torch"`': ("-c", "import torch"),
        "`ncneural parse`, one sentence": (*NCNEURAL, "parse", source),
        "`ncneural --help`": (*NCNEURAL, "--help"),
    }
    best = {name: min(measure(*command).seconds for _ in range(4)) for name, command in commands.items()}
    for name, seconds in best.items():
        yield [name, seconds, seconds / next(iter(best.values()))]


def sizes(source: Path, gold: list[Sentence]) -> Iterator[list[object]]:
    text, count = raw_text(gold), count_words(gold)
    forms = [word.form for sentence in gold for word in sentence.words]
    spoken = islice(cycle(form.lower() for form in forms if form.isalpha()), 100_000)
    for name, words, input_format, content in (
        ("English-EWT test", count, "text", text),
        ("The same ten times", 10 * count, "text", "\n\n".join([text] * 10)),
        ("A transcript with no punctuation or line break", 100_000, "text", " ".join(spoken)),
        ("One sentence", 5000, "tokens", " ".join(form.replace(" ", "") for form in forms[:5000])),
    ):
        source.write_text(content, encoding="utf-8")
        seconds, _, megabytes = measure(*NCNEURAL, "parse", "--input-format", input_format, source)
        yield [name, f"{words:,}", f"{seconds:.1f}", f"{megabytes:,.0f}"]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--first-only", action="store_true", help="stop after the table of first parses")
    arguments = parser.parse_args()
    gold = read_split(arguments.ud / EWT, "test")
    print(describe_cpu())
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "input.txt"
        header = ["input", "first", "second", "ratio", "first, CPU time", "second, CPU time"]
        print_table("Seconds for the first parse after an install", header, first_parses(source, gold))
        if arguments.first_only:
            return
        print_table("Cold start, best of four", ["command", "seconds", "ratio"], starts(source))
        print_table("`ncneural parse`", ["input", "words", "seconds", "MB"], sizes(source, gold))


if __name__ == "__main__":
    main()
