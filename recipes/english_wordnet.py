"""Reads the files of WordNet 3.0, which Debian packages:

apt-get download wordnet-base && dpkg -x wordnet-base*.deb wordnet
"""

import argparse
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

#: WordNet's name for each part of speech, and its digits in a sense key.
PARTS = {"noun": "1", "verb": "2", "adj": "35", "adv": "4"}
WORD = re.compile(r"[a-z]{2,}(-[a-z]+)*")


class Sense(NamedTuple):
    #: The number of its lexicographer file, such as 5 for animals.
    topic: int
    #: For a verb, the numbers of its sentence frames, such as 8 for "Somebody ----s something".
    frames: set[int]
    gloss: str


class WordNet:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _lines(self, name: str) -> list[str]:
        return [line for line in (self._folder / name).read_text().splitlines() if not line.startswith(" ")]

    def notice(self) -> list[str]:
        """The licence, which heads each index in numbered lines, and must go with every copy."""
        lines = (self._folder / "index.verb").read_text().splitlines()
        return [re.sub(r"^ +\d+", "", line).strip() for line in lines if line.startswith(" ")]

    def counts(self, part: str) -> Counter[str]:
        """How often each lemma was seen in WordNet's tagged texts."""
        counts: Counter[str] = Counter()
        for key, _, count in map(str.split, self._lines("cntlist.rev")):
            lemma, _, sense = key.partition("%")
            counts[lemma] += int(count) * (sense[0] in PARTS[part])
        return counts

    def exceptions(self, part: str) -> Iterator[tuple[str, str]]:
        """Each irregular form, with its lemma."""
        for form, *lemmas in map(str.split, self._lines(f"{part}.exc")):
            if WORD.fullmatch(form):
                yield from ((form, lemma) for lemma in lemmas if lemma != form and WORD.fullmatch(lemma))

    def irregular_forms(self, part: str) -> dict[str, list[str]]:
        forms = defaultdict(list)
        for form, lemma in self.exceptions(part):
            forms[lemma].append(form)
        return dict(forms)

    def senses(self, part: str) -> dict[str, Sense]:
        """By WordNet's number for each."""
        found = {}
        for line in self._lines(f"data.{part}"):
            fields, _, gloss = line.partition(" | ")
            frames = set(map(int, re.findall(r"\+ (\d\d) 00(?= |$)", fields)))
            found[fields[:8]] = Sense(int(fields[9:11]), frames, gloss)
        return found

    def lemmas(self, part: str) -> dict[str, list[str]]:
        """The numbers of each lemma's senses, commonest first."""
        entries = map(str.split, self._lines(f"index.{part}"))
        return {fields[0]: fields[-int(fields[2]) :] for fields in entries if WORD.fullmatch(fields[0])}


def find_wordnet(parser: argparse.ArgumentParser, folder: Path) -> WordNet:
    if not (index := next(folder.rglob("index.verb"), None)):
        parser.error(f"{folder} holds no index.verb.")
    return WordNet(index.parent)


def read_arguments(description: str | None) -> tuple[WordNet, Path]:
    """WordNet, and the file to write."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("wordnet", type=Path, help="a folder with WordNet's index.verb in or below it")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    return find_wordnet(parser, arguments.wordnet), arguments.output
