"""What the benchmarks share: their arguments, the treebanks' files and Markdown tables."""

import argparse
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ncneural.runtime.loading import default_threads
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Sentence

EWT = "UD_English-EWT"


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("ud", type=Path, help=f"the folder that holds the cloned treebanks, such as {EWT}")
    return parser


def split_file(treebank: Path, split: str) -> Path:
    for path in treebank.glob(f"*-{split}.conllu*"):
        return path
    raise SystemExit(f"{treebank} has no {split} file. Clone that treebank there.")


def read_split(treebank: Path, split: str) -> list[Sentence]:
    return list(read_conllu(split_file(treebank, split)))


def count_words(sentences: Iterable[Sentence]) -> int:
    return sum(len(sentence.words) for sentence in sentences)


def describe_cpu() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = next(iter(re.findall(r"model name\s*: (.*)", text)), platform.machine())
    flags = [flag for flag in ("avx2", "avx512f", "avx512_vnni", "avx512_bf16") if flag in text.split()]
    return f"{name}, {default_threads()} core(s), with {', '.join(flags) or 'no AVX2'}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A float is shown with two decimals, and None as a dash."""

    def cell(value: object) -> str:
        return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)

    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
