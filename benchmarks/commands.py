"""Time and peak memory of whole commands, each a new process: cold starts, and inputs of extreme size.

    python benchmarks/commands.py UD_FOLDER

It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Sentence

NCNEURAL = ("-m", "ncneural")


def measure(*arguments: str | Path) -> tuple[float, float]:
    """The seconds and megabytes that Python takes with these arguments."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def starts(source: Path) -> Iterator[list[object]]:
    source.write_text("The old lighthouse keeper didn't expect visitors.\n")
    commands: dict[str, tuple[str | Path, ...]] = {
        '`python -c "import torch"`': ("-c", "import torch"),
        "`ncneural parse`, one sentence": (*NCNEURAL, "parse", source),
        "`ncneural --help`": (*NCNEURAL, "--help"),
    }
    best = {name: min(measure(*command)[0] for _ in range(4)) for name, command in commands.items()}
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
        seconds, megabytes = measure(*NCNEURAL, "parse", "--input-format", input_format, source)
        yield [name, f"{words:,}", f"{seconds:.1f}", f"{megabytes:,.0f}"]


def main() -> None:
    gold = read_split(argument_parser(__doc__).parse_args().ud / EWT, "test")
    print(describe_cpu())
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "input.txt"
        print_table("Cold start, best of four", ["command", "seconds", "ratio"], starts(source))
        print_table("`ncneural parse`", ["input", "words", "seconds", "MB"], sizes(source, gold))


if __name__ == "__main__":
    main()
