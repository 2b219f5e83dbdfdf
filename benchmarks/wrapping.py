"""How many sentence starts move when paragraphs are wrapped, and how many short lines stay sentences.

    python benchmarks/wrapping.py UD_FOLDER novels.txt.gz [--part 1]

The text has one paragraph a line. Those with a quotation mark are dealt into parts: the rules for line breaks
were chosen on part 0, so part 1 measures them.
"""

import textwrap
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from common import EWT, argument_parser, print_table, read_split

from ncneural.runtime.loading import load_model
from ncneural.runtime.model import Model
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.treebank.raw_text import sentence_text, starts_paragraph
from ncneural.treebank.source import open_input

WIDTHS = (40, 66, 80)


def sentence_starts(model: Model, texts: Sequence[str]) -> set[tuple[int, int]]:
    """The number of each sentence's text, and its offset there."""
    return {
        (origin.document, int(batch.spans[row, 0]))
        for batch in segment_documents(model, [[text] for text in texts])
        for origin, row in zip(batch.origins, batch.row_starts, strict=False)
    }


def dialogue(path: Path, part: int) -> list[str]:
    with open_input(path, input_format="text") as source:
        paragraphs = [" ".join(text.split()) for _, _, text in source.lines()]
    return [text for text in paragraphs if '"' in text or "“" in text][part::2]


def wrapped(text: str, width: int) -> str:
    """Only spaces become line breaks, so offsets stay as they are."""
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def one_sentence_a_line(treebank: Path) -> list[list[str]]:
    """Each paragraph's sentences. Web text has many headings, greetings and lines with no last mark."""
    paragraphs: list[list[str]] = [[]]
    for sentence in read_split(treebank, "dev"):
        paragraphs += [[]] * starts_paragraph(sentence)
        paragraphs[-1].append(sentence_text(sentence))
    return [lines for lines in paragraphs if len(lines) > 1]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("text", type=Path)
    parser.add_argument("--part", type=int, choices=(0, 1), default=1)
    arguments, model = parser.parse_args(), load_model()
    paragraphs = dialogue(arguments.text, arguments.part)
    straight = sentence_starts(model, paragraphs)
    rows = []
    for width in WIDTHS:
        moved = len(straight ^ sentence_starts(model, [wrapped(text, width) for text in paragraphs]))
        rows.append((width, len(straight), moved, 100 * moved / len(straight)))
    print_table("Wrapped dialogue", ("columns", "sentences", "starts gained or lost", "%"), rows)

    texts = one_sentence_a_line(arguments.ud / EWT)
    found = sentence_starts(model, ["\n".join(lines) for lines in texts])
    breaks = {
        (number, offset)
        for number, lines in enumerate(texts)
        for offset in accumulate(len(line) + 1 for line in lines[:-1])
    }
    row = len(breaks), 100 * len(breaks & found) / len(breaks)
    print_table(f"{EWT} dev, one sentence a line", ("line breaks", "% that end a sentence"), [row])


if __name__ == "__main__":
    main()
