"""Counts the plain English sentences that a model gets wrong, and lists them.

    python benchmarks/plain_english.py en-ewt-small en-fast

It is a regression test, and no measure of accuracy: the sentences follow the frames that the bundled models
were trained on.

A sentence of `plain_english.txt` is wrong if it is split, or if one of its words, or a relation or a lemma
that the file gives, is wrong.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from common import print_table

import ncneural
from ncneural.parser import Parser

ANSWER = re.compile(r"\{([a-z:]*)(?:=([^}]+))?\}")
WORD = re.compile(rf"(Dr\.|[^\s|{{.,?!]+|[.,?!])(?:{ANSWER.pattern})?")


def plain_text(line: str) -> str:
    return ANSWER.sub("", line).replace("|", "")


def faults(line: str, parser: Parser) -> Iterator[str]:
    sentences, wanted = parser.parse(plain_text(line)), WORD.findall(line)
    found = [[word for word in sentence if isinstance(word["id"], int)] for sentence in sentences]
    forms = [[word["form"] for word in words] for words in found]
    if forms != [[form for form, _, _ in wanted]]:
        yield " ‖ ".join(map(" ".join, forms))
        return
    for word, (form, relation, lemma) in zip(found[0], wanted, strict=True):
        for column, answer in (("deprel", relation), ("lemma", lemma)):
            if answer and word[column] != answer:
                yield f"{form}: {word[column]}, not {answer}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+")
    text = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8")
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    for name in parser.parse_args().models:
        model = ncneural.load(name)
        found = {plain_text(line): "; ".join(faults(line, model)) for line in lines}
        wrong = [(sentence, its) for sentence, its in found.items() if its]
        print_table(f"{name}: {len(wrong)} of {len(lines)} wrong", ("sentence", "faults"), wrong)


if __name__ == "__main__":
    main()
