"""Finds the header of a CSV file, and so its delimiter, by the name of a field that it must have."""

import contextlib
import csv
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ncneural.treebank.records import PADDING, matches

_DELIMITERS = ",;\t|"


class Header(NamedTuple):
    """A row near the top of the file, as one delimiter cuts it."""

    cells: list[str]
    delimiter: str
    #: Its first and last line.
    line: int
    last_line: int

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip(PADDING)) for cell in self.cells)


def _rows(lines: Sequence[str], delimiter: str) -> list[Header]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Header] = []
    with contextlib.suppress(csv.Error):
        for cells in reader:
            rows.append(Header(cells, delimiter, rows[-1].last_line + 1 if rows else 1, reader.line_num))
    return rows


def _candidates(rows: list[Header], field: str) -> list[Header]:
    """A title is narrower than the header, or stands apart. Any other row above shows this one to be data."""
    found, widest_above = [], 0
    for row in rows:
        if matches(field, row.cells) and widest_above < max(2, row.filled):
            found.append(row)
        if not row.filled:
            widest_above = 0
        elif not row.cells[0].startswith("# "):
            widest_above = max(widest_above, row.filled)
    return found


def find_header(lines: Sequence[str], field: str) -> Header | None:
    """The first row with the field. One with nothing else may be a title, so it comes after all others."""
    found = [row for delimiter in _DELIMITERS for row in _candidates(_rows(lines, delimiter), field)]
    return min(found, key=lambda row: (row.filled == 1, row.line, -len(row.cells)), default=None)


def likeliest_header(lines: Sequence[str]) -> Header | None:
    """For a message: the first full row, by the delimiter that gives most rows one width. None if blank."""
    tables = []
    for delimiter in _DELIMITERS:
        rows = [row for row in _rows(lines, delimiter) if row.filled]
        for width, count in Counter(len(row.cells) for row in rows).most_common(1):
            header = max((row for row in rows if len(row.cells) == width), key=lambda row: row.filled)
            tables.append((width > 1, count, width, header))
    return max(tables)[-1] if tables else None
