"""A parse drawn with box characters, a word a line in sentence order, with the arcs to the left."""

import unicodedata

from rich.cells import cell_len

from ncneural.treebank.sentence import Row, Sentence

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_BOX = " │││─┘┐┤─└┌├─┴┬┼"


def format_tree(sentence: Sentence) -> str:
    """The sentence's text, then its words; ends with a newline. A word of a graph may have several heads."""
    words = sentence.words
    incoming = [_incoming(word, len(words)) for word in words]
    arcs = [(head, index) for index, heads in enumerate(incoming, 1) for head, _ in heads if head]
    forms = [_printable(word.form) for word in words]
    labels = [_printable("|".join(label for _, label in heads) or "_") for heads in incoming]
    form_width, label_width = (max(map(cell_len, column), default=0) for column in (forms, labels))
    lines = [f"# {_printable(text)}"] if (text := sentence.get_meta("text")) else []
    for word, drawing, form, label in zip(words, _draw(len(words), arcs), forms, labels, strict=True):
        tag = "" if word.upos == "_" else _printable(word.upos)
        cells = f"{drawing} {_pad(form, form_width)}  {_pad(label, label_width)}  {tag}"
        lines.append(f"{word.id:>{len(str(len(words)))}} {cells}".rstrip())
    return "\n".join(lines) + "\n"


def _incoming(word: Row, n: int) -> list[tuple[int, str]]:
    """(head, label) from HEAD and DEPREL, or from DEPS where HEAD is empty."""
    pairs = [(word.head, word.deprel)]
    if word.head == "_":
        pairs = [item.partition(":")[::2] for item in word.deps.split("|")]
    return [(int(head), label) for head, label in pairs if head.isdecimal() and int(head) <= n]


def _draw(n: int, arcs: list[tuple[int, int]]) -> list[str]:
    """A head's arcs share one vertical line, in the nearest column that is free and clears what it covers."""
    ends: dict[int, list[int]] = {}
    for head, dependent in arcs:
        ends.setdefault(head, [head]).append(dependent)
    # A line that ends at the head of another must lie outside it, so the two sides of a head are drawn apart.
    lines = [
        side
        for head, rows in ends.items()
        for side in ([row for row in rows if row <= head], [row for row in rows if row >= head])
        if len(side) > 1
    ]
    grid: list[list[int]] = [[] for _ in range(n + 1)]  # column 0 is the nearest to the word
    taken: list[set[int]] = [set() for _ in range(n + 1)]
    cleared = [0] * (n + 1)  # columns in use over the gap below each word
    for rows in sorted(lines, key=lambda rows: max(rows) - min(rows)):
        top, bottom, head = min(rows), max(rows), rows[0]
        column = max(cleared[top:bottom])
        # Sharing a column at a shared word would read as one line; that is right only for the same head.
        while any(column in taken[row] for row in (top, bottom) if row != head) or -1 - column in taken[head]:
            column += 1
        cleared[top:bottom] = [column + 1] * (bottom - top)
        for row in range(top, bottom + 1):
            grid[row] += [0] * (column + 1 - len(grid[row]))
            grid[row][column] |= (_UP if row > top else 0) | (_DOWN if row < bottom else 0)
        for row in rows:
            taken[row].update((column,) if row == head else (column, -1 - column))
            grid[row][column] |= _RIGHT
            for nearer in range(column):
                grid[row][nearer] |= _LEFT | _RIGHT
    width = max(map(len, grid))
    dependents = {dependent for _, dependent in arcs}
    drawn = []
    for row in range(1, n + 1):
        cells = "".join(_BOX[cell] + ("─" if cell & _RIGHT else " ") for cell in reversed(grid[row]))
        drawn.append(cells.rjust(2 * width) + (">" if row in dependents else "─" if taken[row] else " "))
    return drawn


def _pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _printable(text: str) -> str:
    """Control characters would drive the terminal."""
    return "".join("\ufffd" if unicodedata.category(char) == "Cc" else char for char in text)
