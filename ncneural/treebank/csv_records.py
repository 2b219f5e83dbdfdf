"""Texts from the rows of a CSV file, as spreadsheets save them."""

import csv
import logging
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import chain

from ncneural.errors import InputError
from ncneural.treebank.byte_reader import Flush, without_flushes
from ncneural.treebank.csv_header import Header, find_header, likeliest_header
from ncneural.treebank.records import PADDING, Fields, Record, find_field

log = logging.getLogger(__name__)

# The header is sought in so many lines.
_TOP_LINES = 50
# It bounds what a quote that is never closed can swallow.
_LONGEST_CELL = 100_000_000
# For a table of one column. No input holds a NUL, so commas and tabs are all text.
_NO_DELIMITER = "\0"


def _top(lines: Iterator[str | Flush], field: str) -> tuple[list[str], Iterator[str | Flush]]:
    """The first lines, and the rest. A fault among them is raised when the rest is read."""

    def failing(error: InputError) -> Iterator[str]:
        yield from ()
        raise error

    top: list[str] = []
    try:
        for line in lines:
            if not isinstance(line, Flush):
                top.append(line)
            elif find_header(top, field):
                return top, chain([line], lines)
            if len(top) == _TOP_LINES:
                break
    except InputError as error:
        if not find_header(top, field):
            raise
        return top, failing(error)
    return top, lines


def _rows(
    lines: Iterator[str | Flush], source: str, header: Header, *, is_padded: bool
) -> Iterator[tuple[int, list[str]] | Flush]:
    """Each row after the header, with the number of its first line."""
    taken: list[str] = []
    returned: deque[str] = deque()
    inside_row = without_flushes(lines)

    def take() -> str | None:
        if (line := returned.popleft() if returned else next(inside_row, None)) is not None:
            taken.append(line)
        return line

    number, width = header.last_line + 1, len(header.cells)
    delimiter = header.delimiter if width > 1 else _NO_DELIMITER
    read = partial(csv.reader, delimiter=delimiter, skipinitialspace=is_padded, strict=True)
    reader = read(iter(take, None))
    while (line := returned.popleft() if returned else next(lines, None)) is not None:
        if isinstance(line, Flush):
            yield line
            continue
        returned.appendleft(line)
        try:
            cells = next(reader)
        except csv.Error as error:
            # Programs often write tabs with no quoting, so that a quote at the start of a cell is just text.
            cells = taken[0].rstrip("\r\n").split("\t")
            if delimiter != "\t" or len(cells) != width:
                raise InputError(
                    f"{source}, line {number}: a quoted cell is not closed where it ends ({error}). "
                    'Put the whole cell in quotes, and double each quote inside it: "".'
                ) from None
            returned.extendleft(reversed(taken[1:]))
            del taken[1:]
            reader = read(iter(take, None))
        yield number, cells
        number += len(taken)
        taken.clear()


def csv_records(lines: Iterator[str | Flush], source: str, fields: Fields) -> Iterator[Record | Flush]:
    """Empty rows are passed over, and so is the header where it comes again, as in files joined by `cat`."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    top, rest = _top(lines, fields.text)
    if (header := find_header(top, fields.text) or likeliest_header(top)) is None:
        if any(line.strip(PADDING + ",;") for line in without_flushes(rest)):
            raise InputError(f"{source}: no header in the first {_TOP_LINES} lines. Remove the empty rows.")
        return
    where, width = f"{source}, line {header.line}", len(header.cells)
    text = find_field(fields.text, header.cells, where=where, flag="--text-field")
    name = find_field(fields.id, header.cells, where=where, flag="--id-field") if fields.id else None
    names = [cell.strip(PADDING + '"') for cell in header.cells]
    is_padded = 0 < width - 1 <= top[header.line - 1].count(f"{header.delimiter} ")
    is_warned = False
    for row in _rows(chain(top[header.last_line :], rest), source, header, is_padded=is_padded):
        if isinstance(row, Flush):
            yield row
            continue
        number, cells = row
        stripped = [cell.strip(PADDING) for cell in cells]
        if not any(stripped) or (width > 1 and [cell.strip('"') for cell in stripped] == names):
            continue
        if any(stripped[width:]) or len(cells) <= max(text, name or 0):
            raise InputError(
                f"{source}, line {number}: {len(cells)} cell(s), where the header has {width}. "
                f"Quote a cell that holds a line break or {header.delimiter!r}, or remove the row."
            )
        # Some programs drop a row's last empty cells, but a line break with no quotes looks the same.
        if any(names[len(cells) :]) and not is_warned:
            log.warning(
                "%s, line %d has fewer cells than the header. See if a line break cut it.", source, number
            )
            is_warned = True
        yield Record(number, cells[text], "" if name is None else stripped[name])
