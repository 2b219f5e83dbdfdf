"""Whether a capital letter and a full stop end a sentence: `our coach A. Long` or `kinase C. Growth`.

    python benchmarks/initials.py UD_FOLDER [--split test]

Treebanks hold few of either, so both are made from English-EWT's sentences. A name of two words becomes an
initial and a surname, which is also tried as a common word. A last noun gets a letter, and the next sentence.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random

from common import EWT, argument_parser, print_table, read_split
from wrapping import sentence_starts

from ncneural.runtime.loading import load_model
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Sentence

LETTERS = "ABCDEFGHJKLMNPRSTVWX"
WORDS = "Long Young Price Wood Hill Stone Green Rose Banks Rice Frost Best Day Field Hope Little Waters Bell"
KINDS = ("an initial and a name", "an initial and a name that is a common word", "a letter ends the sentence")


def cases(sentences: Sequence[Sentence]) -> Iterator[tuple[str, str, str]]:
    """The kind, and the text before and after the place in question."""
    choose = Random(0).choice
    for sentence, following in pairwise(sentences):
        text, words = sentence_text(sentence), sentence.words
        if not any(word.upos == "VERB" for word in words) or not text.endswith("."):
            continue
        for first, second in pairwise(words):
            if second.deprel == "flat" and first.form.istitle() and second.form.istitle():
                before, name, after = text.partition(f"{first.form} {second.form}")
                if name and second.head == first.id:
                    before += f"{choose(LETTERS)}. "
                    yield KINDS[0], before, second.form + after
                    yield KINDS[1], before, choose(WORDS.split()) + after
        is_clause = any(word.deprel == "nsubj" for word in following.words)
        if words[-2].xpos == "NN" and is_clause and following.words[0].form.istitle():
            yield KINDS[2], f"{text[:-1]} {choose(LETTERS)}. ", sentence_text(following)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--split", default="test", help="the rule was chosen on dev")
    arguments = parser.parse_args()
    made = list(cases(read_split(arguments.ud / EWT, arguments.split)))
    starts = sentence_starts(load_model(), [before + after for _, before, after in made])
    rows = []
    for kind in KINDS:
        ends = [(number, len(case[1])) in starts for number, case in enumerate(made) if case[0] == kind]
        rows.append((kind, len(ends), ends.count(kind != KINDS[2])))
    print_table(f"Made from {EWT} {arguments.split}", ("kind", "cases", "wrong"), rows)


if __name__ == "__main__":
    main()
