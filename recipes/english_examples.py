"""Writes WordNet 3.0's example sentences as text for a teacher to parse.

    python recipes/english_examples.py wordnet examples.txt

They are short and plain, and use words that the treebanks lack. `english_lexicon.py` says where WordNet is.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

QUOTED = re.compile(r'"([A-Za-z][^"`(;]+)"')
#: Most examples of nouns and adjectives are mere phrases. One with a subject or an auxiliary seldom is.
CLAUSE = re.compile(r"^(?:I|[Ss]?[Hh]e|[Ww]e|[Tt]hey|[Yy]ou)\b|\b(?:is|are|was|were|has|have|had)\b")


def examples(folder: Path) -> Iterator[str]:
    for part in ("verb", "noun", "adj", "adv"):
        for line in (folder / f"data.{part}").read_text().splitlines():
            for text in map(str.strip, QUOTED.findall(line.partition(" | ")[2])):
                if text.count(" ") >= 2 and (part == "verb" or CLAUSE.search(text)):
                    yield text[0].upper() + text[1:] + ("" if text[-1] in ".?!" else ".")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("wordnet", type=Path, help="a folder with WordNet's data.verb in or below it")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    if not (data := next(arguments.wordnet.rglob("data.verb"), None)):
        parser.error(f"{arguments.wordnet} holds no data.verb.")
    arguments.output.write_text("\n\n".join(dict.fromkeys(examples(data.parent))) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
