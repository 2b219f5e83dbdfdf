"""What each rule for English changes, found by turning it off.

    python benchmarks/english_rules.py UD_FOLDER prose.txt.gz... [--show 10] [--rule NAME]...

The dev sets of English-EWT and English-GUM-open say how many boundaries a rule puts right, less those that it
puts wrong. They are small, so the changes in unlabelled text, with one paragraph a line, are counted too.
`--show` prints some to judge: `+` is a boundary that the rule makes, and `-` one that it prevents.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from common import EWT, argument_parser, print_table, read_split

from ncneural.features.characters import SENTENCE_END, TOKEN_END, WORD_END, read_passages
from ncneural.ragged import owners
from ncneural.runtime.loading import load_model
from ncneural.runtime.model import Model
from ncneural.segmentation.english import full_stops, names, rules, spelling, words
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.segmentation.tokens import tag_characters
from ncneural.treebank.raw_text import raw_text, starts_paragraph
from ncneural.treebank.sentence import Sentence
from ncneural.treebank.source import open_input

#: The functions, patterns and lists of words that make up each rule.
RULES = {
    "clitics": (spelling, "_CLITIC", "_PLURAL_POSSESSIVE"),
    "fused forms": (spelling, "_fused_words"),
    "numbers, units and currencies": (spelling, "_numbers"),
    "runs of letters": (spelling, "_keep_runs_whole"),
    "hyphens and slashes": (spelling, "_joiners"),
    "signs": (spelling, "_SIGNS"),
    "single quotes and dropped letters": (spelling, "_SINGLE_QUOTE", "_DROPPED_G", "_SHORTENED"),
    "titles and links": (words, "TITLES", "LINKS"),
    "counters": (words, "COUNTERS"),
    "initials": (full_stops, "_initial"),
    "other abbreviations": (full_stops, "_abbreviation"),
    "laws and journals": (full_stops, "_in_citation"),
    "a last number or unit": (full_stops, "_number", "_is_unit"),
    "a plain word before a stop": (full_stops, "_free_plain_word"),
    "a stop with no space": (full_stops, "_UNSPACED"),
    "citation marks": (full_stops, "_CITATION_MARKS"),
    "dialogue": (rules, "_dialogue"),
    "a last rate": (rules, "_LAST_RATE"),
}
#: So many characters that are not white space, and then the end of a word (`¦`) or of a sentence (`‖`).
Boundary = tuple[int, str]


def turned_off(module: object, *parts: str) -> ExitStack:
    stack, nothing = ExitStack(), {re.Pattern: re.compile("(?!)"), frozenset: frozenset(), tuple: ()}
    for name in parts:
        stack.enter_context(
            patch.object(module, name, nothing.get(type(getattr(module, name)), lambda *_: None))
        )
    return stack


def boundaries(sentences: Iterable[Sentence]) -> set[Boundary]:
    found, offset = set(), 0
    for sentence in sentences:
        for token, its_words in sentence.tokens():
            found |= {
                (offset + int(end), "¦") for end in np.cumsum([len(word.form) for word in its_words[:-1]])
            }
            offset += len(token.form.replace(" ", ""))
            found.add((offset, "¦"))
        found.add((offset, "‖"))
    return found


def segmented(model: Model, texts: Sequence[str]) -> list[set[Boundary]]:
    found: list[list[Sentence]] = [[] for _ in texts]
    for batch in segment_documents(model, [[text] for text in texts]):
        for origin, sentence in zip(batch.origins, batch.sentences(), strict=True):
            found[origin.document].append(sentence)
    return list(map(boundaries, found))


def gold_paragraphs(ud: Path) -> list[list[Sentence]]:
    paragraphs: list[list[Sentence]] = []
    for sentence in read_split(ud / EWT, "dev") + read_split(ud / "UD_English-GUM-open", "dev"):
        paragraphs += [[]] * (starts_paragraph(sentence) or not paragraphs)
        paragraphs[-1].append(sentence)
    return paragraphs


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("texts", type=Path, nargs="+")
    parser.add_argument("--show", type=int, default=0)
    parser.add_argument("--rule", action="append", choices=RULES)
    arguments, model = parser.parse_args(), load_model()
    gold = gold_paragraphs(arguments.ud)
    texts = list(map(raw_text, gold))
    for path in arguments.texts:
        with open_input(path, input_format="text") as source:
            texts += [text for _, _, text in source.lines() if text.strip()]

    @cache
    def scored(first: int) -> tuple:
        characters = read_passages(texts[first : first + 2000], model.settings.segmenter_buckets)
        odds = tag_characters(model, characters)
        del vars(characters)["features"]
        return characters, odds

    def leanings(first: int) -> np.ndarray:
        """Only a paragraph in which these change is worth segmenting again."""
        characters, odds = scored(first)[0], scored(first)[1].copy()
        names.settle_by_names(model, rules.apply_english_rules(characters, odds))
        ends_token, doubt = (odds[:, TOKEN_END] > 0) | characters.space_after, model.settings.doubt
        ends = odds[:, SENTENCE_END]
        return np.stack([ends_token, (odds[:, WORD_END] > 0) | ends_token, ends > -doubt, ends > doubt], 1)

    usual, rows = {first: leanings(first) for first in range(0, len(texts), 2000)}, []
    for name in arguments.rule or RULES:
        with turned_off(*RULES[name]):
            touched = [
                first + at
                for first, before in usual.items()
                for at in np.unique(
                    owners(scored(first)[0].starts)[(leanings(first) != before).any(1)]
                ).tolist()
            ]
            without = segmented(model, [texts[at] for at in touched])
        gain, changes = 0, {}
        for at, off, on in zip(
            touched, without, segmented(model, [texts[at] for at in touched]), strict=True
        ):
            if at < len(gold):
                gain += len(off ^ boundaries(gold[at])) - len(on ^ boundaries(gold[at]))
            else:
                changes |= {(at, one[0]): "-+"[one in on] + one[1] for one in sorted(on ^ off)}
        rows.append((name, gain, len(changes)))
        step = max(1, len(changes) // max(1, arguments.show))
        for (at, offset), (sign, mark) in list(changes.items())[::step][: arguments.show]:
            place = [match.end() for match in re.finditer(r"\S", texts[at])][offset - 1]
            print(f"{name}: {sign} {texts[at][:place][-30:]}{mark}{texts[at][place:][:20]}")
    header = "rule", "boundaries gained on dev", "boundaries changed in the texts"
    print_table(f"{sum(len(text.split()) for text in texts[len(gold) :]):,} words of text", header, rows)


if __name__ == "__main__":
    main()
