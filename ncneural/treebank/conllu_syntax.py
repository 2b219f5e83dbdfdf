"""Lines to sentences, with every check that later code relies on."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator

from ncneural.errors import InputError
from ncneural.treebank.charset import Line, split_lines
from ncneural.treebank.conllu_plus import USUAL_HEADER, extra_columns, named_columns, to_usual_columns
from ncneural.treebank.sentence import COLUMNS, Row, Sentence

_NUMBER = "(0|[1-9][0-9]{0,8})"
_RANGE = re.compile(f"{_NUMBER}-{_NUMBER}")
_EMPTY_NODE = re.compile(rf"{_NUMBER}\.[1-9][0-9]*")
# Editors and spreadsheets pad lines, DOS ends a file with Ctrl-Z, and `cat` leaves byte-order marks inside.
_PADDING = " \t\xa0\ufeff\x1a"
_ROW_START = re.compile(r"[0-9]+([-.][0-9]+)?\t")
_UD_COMMENT = re.compile(r"#\s*(sent_id\s*=|text\s*=|global\.columns\s*=|(newdoc|newpar)(\s+id\s*=|\s*$))")
_FIRST_ID = re.compile(r"1(?:-[0-9]+)?(?P<separator>[ ,;])")
#: A row and the blank line after it.
SENTENCE_END = re.compile(
    rf"(?<![^\r\n])[{_PADDING}]*+[^#\r\n][^\r\n]*+(?:\r\n|\r(?!\n)|\n)[{_PADDING}]*+[\r\n]"
)


class NotATreeError(InputError):
    """A well-formed sentence with a cycle or several roots."""


def looks_like_conllu(line: str) -> bool:
    """Whether a line near the top of a file marks it as CoNLL-U or CoNLL-X, be it a damaged one."""
    line = line.strip(_PADDING)
    if _UD_COMMENT.match(line):
        return True
    if line.count("\t") == len(COLUMNS) - 1 and line.count("_") >= 2:
        return True
    if _ROW_START.match(line):  # A numbered list has one tab a line.
        columns = line.split("\t")
        is_tagged = len(columns) >= 4 and " " not in columns[1] and columns[3].isupper()
        return is_tagged or len(columns) >= 7 or "_" in columns[2:]
    return _is_untabbed_row(line)


def _is_untabbed_row(line: str) -> bool:
    """A first row whose tabs became spaces, commas or semicolons. Its values may hold those marks too."""
    if len(line) >= 300 or not (start := _FIRST_ID.match(line)):
        return False
    cells = [cell.lstrip(" ") for cell in line.split(start["separator"]) if cell]
    if "_" not in cells or line.count("_") < 2 or any(len(cell.split()) > 1 for cell in cells):
        return False
    return any(cell == "_" or cell.isdecimal() for cell in cells[COLUMNS.index("head") : -3])


def parse_sentences(
    lines: Iterable[Line],
    name: str,
    *,
    require_trees: bool = False,
    on_invalid: Callable[[InputError], object] | None = None,
    names: tuple[str, ...] = (),
) -> Iterator[Sentence]:
    """The sentences of a file. `names` are the columns of a CoNLL-U Plus header before these lines."""
    for block in _blocks(lines):
        names = _header(block, name) or names
        try:
            usual = _in_usual_columns(block, names, name) if names else block
            sentence = parse_block(usual, name, require_trees=require_trees)
            sentence.extra_columns = extra_columns(names)
        except InputError as error:
            if on_invalid is None:
                raise
            on_invalid(error)
        else:
            yield sentence


def columns_after(text: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """The `names` for the sentences that follow these."""
    if "global.columns" in text:
        with contextlib.suppress(InputError):  # It is raised when these sentences are read.
            for block in _blocks(split_lines([text])):
                names = _header(block, "") or names
    return names


def _header(block: list[tuple[int, str]], name: str) -> tuple[str, ...]:
    """The columns that a CoNLL-U Plus header among the block's comments names."""
    for number, text in block:
        if text[0] != "#":
            break
        if (names := named_columns(text)) is not None:
            upper = set(map(str.upper, names))
            if "FORM" not in upper or len(upper) < len(names) or any("|" in one for one in names):
                raise InputError(
                    f"{name}, line {number}: the global.columns of CoNLL-U Plus must name FORM, "
                    "and each column once, with spaces between."
                )
            return names
    return ()


def _in_usual_columns(
    block: list[tuple[int, str]], names: tuple[str, ...], name: str
) -> list[tuple[int, str]]:
    usual, position = [], 0
    for number, text in block:
        if text[0] == "#":
            usual.append((number, USUAL_HEADER if named_columns(text) else text))
            continue
        cells, position = text.rstrip(" \t\x1a").split("\t"), position + 1
        if len(cells) != len(names) or "" in cells:
            raise InputError(
                f"{name}, line {number}: {len(cells) - cells.count('')} filled column(s), where the "
                f"global.columns of this CoNLL-U Plus file names {len(names)}. Write _ for no value."
            )
        usual.append((number, "\t".join(to_usual_columns(cells, names, position=position))))
    return usual


def _blocks(lines: Iterable[Line]) -> Iterator[list[tuple[int, str]]]:
    """Each sentence's numbered lines. Comments that stand alone go with the next sentence."""
    block: list[tuple[int, str]] = []
    has_rows = False
    for number, _, text in lines:
        if text := text.lstrip(_PADDING):
            block.append((number, text))
            has_rows = has_rows or text[0] != "#"
        elif has_rows:
            yield block
            block, has_rows = [], False
    # A header of a sentence at the very end shows a file that was cut short; a closing remark does not.
    if has_rows or any(re.match(r"#\s*(sent_id|text)\s*=", text) for _, text in block):
        yield block


def parse_block(block: list[tuple[int, str]], name: str, *, require_trees: bool = False) -> Sentence:
    """One sentence from its numbered lines."""
    sentence = Sentence([], source=name, line=block[0][0])
    word_lines: list[int] = []
    range_end = range_line = 0

    def fault(number: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{Sentence([], sentence.comments, name, number).where}: {cause}")

    for number, text in block:
        if text[0] == "#":
            if sentence.rows:
                raise fault(number, "a comment inside a sentence. Put a blank line before a new sentence.")
            sentence.comments.append(text.rstrip("\t"))
            continue
        columns = text.rstrip(" \t\x1a").split("\t")
        if len(columns) != len(COLUMNS) or "" in columns:
            raise fault(number, _column_fault(text))
        row = Row(*columns)
        expected = len(word_lines) + 1
        if row.id == str(expected):
            word_lines.append(number)
            if row.deps.isdigit():  # CoNLL-X, whose PHEAD and PDEPREL are not DEPS and MISC.
                row.deps = row.misc = "_"
        elif match := _RANGE.fullmatch(row.id):
            if not range_end < int(match[1]) == expected <= int(match[2]):
                raise fault(
                    number,
                    f"the range {row.id} is misplaced. A range comes just before its words, "
                    f"and overlaps no other; the next word is {expected}.",
                )
            range_end, range_line = int(match[2]), number
        elif not ((match := _EMPTY_NODE.fullmatch(row.id)) and int(match[1]) == expected - 1):
            way_out = (
                "Put a blank line before a new sentence." if row.id == "1" else "Number words 1, 2, 3..."
            )
            raise fault(number, f"ID is '{row.id[:20]}' where {expected} was expected. {way_out}")
        sentence.rows.append(row)

    count = len(word_lines)
    if not count:
        raise fault(sentence.line, "the sentence has no words. Remove it, or see if the file was cut short.")
    if range_end > count:
        raise fault(range_line, f"the range ends at word {range_end}, but the sentence has {count} words.")
    allowed = {"_", *map(str, range(count + 1))}
    for number, word in zip(word_lines, sentence.words, strict=True):
        if word.head not in allowed:
            cause = "out of range" if word.head.removeprefix("-").isdecimal() else "not a number"
            raise fault(number, f"HEAD '{word.head[:20]}' is {cause}. Use 0 to {count}, or _ if unknown.")
    if require_trees and (found := _tree_fault(sentence.heads)):
        raise fault(word_lines[found[0] - 1], found[1], NotATreeError)
    return sentence


def _column_fault(text: str) -> str:
    columns = text.split("\t")
    if len(columns) == len(COLUMNS):
        empty = next(name for name, value in zip(COLUMNS, columns, strict=True) if not value.strip(_PADDING))
        return f"the {empty.upper()} column is empty. Write _ for no value."
    cause = f"expected 10 tab-separated columns, found {len(columns)}."
    if len(columns) > len(COLUMNS):
        return f"{cause} If this is CoNLL-U Plus, start it with # global.columns = ID FORM..."
    if len(columns) > 1:
        return f"{cause} Give each of ID to MISC, with _ for no value."
    if text[0].isdigit():
        return f"{cause} Separate the columns with tabs."
    return f"{cause} This is not CoNLL-U: {text[:40]!r}. A comment starts with #."


def _tree_fault(heads: list[int | None]) -> tuple[int, str] | None:
    """A word, and the reason, if no choice of the unknown heads could make these a tree."""
    roots = [word for word, head in enumerate(heads, 1) if head == 0]
    if len(roots) > 1:
        return roots[1], f"several roots: words {roots[0]} and {roots[1]} both have HEAD 0. Keep one."
    reached_from = [0] * (len(heads) + 1)
    for start in range(1, len(heads) + 1):
        path, word = [], start
        while word and not reached_from[word]:
            reached_from[word] = start
            path.append(word)
            word = heads[word - 1] or 0
        if word and reached_from[word] == start:
            cycle = " -> ".join(map(str, [*path[path.index(word) :], word]))
            rootless = "" if roots or None in heads else "no root (HEAD 0), and "
            return word, f"{rootless}the heads form a cycle: {cycle}. Change one of them."
    return None
