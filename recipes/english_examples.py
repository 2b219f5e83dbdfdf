"""Writes WordNet 3.0's example sentences as text for a teacher to parse.

    python recipes/english_examples.py wordnet examples.txt

They are short and plain, and use words that the treebanks lack. `english_wordnet.py` says where WordNet is.
"""

import re
from collections.abc import Iterator

from english_wordnet import WordNet, read_arguments

QUOTED = re.compile(r'"([A-Za-z][^"`(;]+)"')
#: Most examples of nouns and adjectives are mere phrases. One with a subject or an auxiliary seldom is.
CLAUSE = re.compile(r"^(?:I|[Ss]?[Hh]e|[Ww]e|[Tt]hey|[Yy]ou)\b|\b(?:is|are|was|were|has|have|had)\b")


def examples(wordnet: WordNet) -> Iterator[str]:
    for part in ("verb", "noun", "adj", "adv"):
        for sense in wordnet.senses(part).values():
            for text in map(str.strip, QUOTED.findall(sense.gloss)):
                if text.count(" ") >= 2 and (part == "verb" or CLAUSE.search(text)):
                    yield text[0].upper() + text[1:] + ("" if text[-1] in ".?!" else ".")


def main() -> None:
    wordnet, output = read_arguments(__doc__)
    output.write_text("\n\n".join(dict.fromkeys(examples(wordnet))) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
