"""A parse drawn with box characters, a word a line in sentence order, with the arcs to the left."""

import unicodedata

from rich.cells import cell_len

from ncneural.drawing.arcs import DrawnArc, arcs_of
from ncneural.treebank.sentence import Sentence

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_BOX = " │││─┘┐┤─└┌├─┴┬┼"


def format_tree(sentence: Sentence, *, deps: bool = False) -> str:
    """The sentence's text, then its words; ends with a newline. With `deps`, draws the graph in DEPS."""
    words = sentence.words
    arcs = arcs_of(sentence, deps=deps)
    incoming: list[list[str]] = [[] for _ in words]
    for arc in arcs:
        incoming[arc.dependent - 1].append(arc.label)
    forms = [_printable(word.form) for word in words]
    labels = [_printable("|".join(own) or "_") for own in incoming]
    form_width, label_width = (max(map(cell_len, column), default=0) for column in (forms, labels))
    lines = [f"# {_printable(text)}"] if (text := sentence.get_meta("text")) else []
    for word, drawing, form, label in zip(words, _draw(len(words), arcs), forms, labels, strict=True):
        tag = "" if word.upos == "_" else _printable(word.upos)
        cells = f"{drawing} {_pad(form, form_width)}  {_pad(label, label_width)}  {tag}"
        lines.append(f"{word.id:>{len(str(len(words)))}} {cells}".rstrip())
    return "\n".join(lines) + "\n"


def _draw(n: int, arcs: list[DrawnArc]) -> list[str]:
    """A head's arcs to one side share a vertical line, in the nearest column clear of what it covers."""
    lines: dict[tuple[int, bool], list[int]] = {}
    for head, dependent, _ in arcs:
        if head:
            lines.setdefault((head, dependent < head), [head]).append(dependent)
    grid = [bytearray() for _ in range(n + 1)]  # column 0 is the nearest to the word
    # For each word, the columns of the lines that touch it, and whether each comes from another word.
    touching: list[dict[int, bool]] = [{} for _ in range(n + 1)]
    cleared = [0] * (n + 1)  # the columns in use over the gap below each word
    for rows in sorted(lines.values(), key=lambda rows: max(rows) - min(rows)):
        top, bottom, head = min(rows), max(rows), rows[0]
        column = max(cleared[top:bottom])
        # Two lines that meet in one column read as one, which is right only if they have the same head.
        while touching[head].get(column) or column in touching[top + bottom - head]:
            column += 1
        cleared[top:bottom] = [column + 1] * (bottom - top)
        for row in range(top, bottom + 1):
            grid[row] = grid[row].ljust(column + 1, b"\0")
            grid[row][column] |= (_UP if row > top else 0) | (_DOWN if row < bottom else 0)
        for row in rows:
            touching[row][column] = row != head
            grid[row][column] |= _RIGHT
            for nearer in range(column):
                grid[row][nearer] |= _LEFT | _RIGHT
    width = 2 * max(map(len, grid)) + 1
    return [_row(grid[row], touching[row]).rjust(width) for row in range(1, n + 1)]


def _row(cells: bytearray, touching: dict[int, bool]) -> str:
    """An arrowhead stands to the right of its own line, just before the next line or the word."""
    chars: list[str] = []
    arriving = False
    for column in reversed(range(len(cells))):
        if column in touching:
            if arriving:
                chars[-1] = ">"
            arriving = touching[column]
        # A line that only passes stays unbroken, so that `┼` always means a junction.
        passes = cells[column] & _UP and column not in touching
        chars += ["│" if passes else _BOX[cells[column]], "─" if cells[column] & _RIGHT else " "]
    return "".join(chars) + (">" if arriving else "─" if touching else " ")


def _pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _printable(text: str) -> str:
    """Control characters would drive the terminal."""
    return "".join("\ufffd" if unicodedata.category(char) == "Cc" else char for char in text)
