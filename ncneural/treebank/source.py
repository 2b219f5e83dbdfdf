"""The one place that opens input."""

import contextlib
import io
import re
import sys
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO

from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.treebank.byte_reader import Flush, read_bytes, without_flushes
from ncneural.treebank.charset import Line, check_encoding, decode, split_lines
from ncneural.treebank.conllu_syntax import looks_like_conllu, parse_sentences
from ncneural.treebank.sentence import Sentence

_INPUT_FORMATS = ("auto", "text", "lines", "tokens", "conllu")
_CONLLU_SUFFIXES = (".conllu", ".conll", ".conllx", ".conll-u", ".conllup")
# `auto` looks no further than this for the first lines that are not comments.
_SNIFF_CHARACTERS = 1 << 16
_SNIFF_LINES = 3
# A first line that cannot grow into a row settles the matter, without waiting for more of a pipe.
_PROSE = re.compile(r'[^\d"]|"[^\d]')


class Input:
    """An open input, to be read once as chunks, lines or sentences."""

    def __init__(self, file: IO[bytes], *, name: str, encoding: str | None, input_format: str) -> None:
        self.name = name
        self._text = decode(read_bytes(file, name), name, encoding)
        self.is_guessed = input_format == "auto"
        self.format = self._detect_format() if self.is_guessed else input_format

    def chunks(self) -> Iterator[str | Flush]:
        """The text in bounded pieces, with its line ends untouched."""
        return self._text

    def lines(self) -> Iterator[Line]:
        """Each line's number, the character offset of its start, and its text without the line end."""
        return split_lines(without_flushes(self._text))

    def sentences(
        self, *, require_trees: bool = False, on_invalid: Callable[[InputError], object] | None = None
    ) -> Iterator[Sentence]:
        """The input as CoNLL-U. The options are those of `read_conllu`."""
        found = parse_sentences(self.lines(), self.name, require_trees=require_trees, on_invalid=on_invalid)
        return doubting_the_format(found) if self.is_guessed else found

    def _detect_format(self) -> str:
        if self.name.lower().removesuffix(".gz").endswith(_CONLLU_SUFFIXES):
            return "conllu"
        head, found = "", "text"
        for chunk in without_flushes(self._text):
            head += chunk
            everything = [line[2] for line in split_lines([head])]
            lines = [line for line in everything if line.strip()]
            content = [index for index, line in enumerate(lines) if not line.startswith("#")]
            if len(content) >= _SNIFF_LINES:
                lines = lines[: content[_SNIFF_LINES - 1] + 1]
            if any(map(looks_like_conllu, lines)):
                found = "conllu"
                break
            is_prose = content and _PROSE.match(lines[content[0]].lstrip())
            # A whole paragraph with no row in it is text, and a pipe may be waiting for its answer.
            is_paragraph = content and not everything[-1].strip()
            if is_prose or is_paragraph or len(content) > _SNIFF_LINES or len(head) >= _SNIFF_CHARACTERS:
                break
        self._text = chain([head] if head else [], self._text)
        return found


def doubting_the_format(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """A fault in the very first sentence may mean that the input was wrongly taken for CoNLL-U."""
    try:
        yield from islice(sentences, 1)
    except InputError as error:
        raise InputError(f"{error} To read the file as plain text, use --input-format text.") from None
    yield from sentences


@contextlib.contextmanager
def open_input(
    path: str | Path | None, *, encoding: str | None = None, input_format: str = "auto"
) -> Iterator[Input]:
    """Open a file, or standard input for None or `-`. It may be compressed with gzip."""
    if input_format not in _INPUT_FORMATS:
        raise UsageError(
            f"Unknown input format '{input_format}'.{did_you_mean(input_format, _INPUT_FORMATS)} "
            f"Use one of {', '.join(_INPUT_FORMATS)}."
        )
    if encoding is not None:
        encoding = check_encoding(encoding)
    if path is None or str(path) == "-":
        yield Input(_standard_input(), name="standard input", encoding=encoding, input_format=input_format)
        return
    with _open_file(Path(path)) as file:
        yield Input(file, name=str(path), encoding=encoding, input_format=input_format)


def _standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise InputError("Standard input is closed. Name a file to read.")
    return sys.stdin.buffer if hasattr(sys.stdin, "buffer") else io.BytesIO(sys.stdin.read().encode())


def _open_file(path: Path) -> IO[bytes]:
    try:
        return open(path, "rb", buffering=0)
    except FileNotFoundError:
        neighbours: list[str] = []
        with contextlib.suppress(OSError):
            neighbours = [entry.name for entry in path.parent.iterdir()]
        hint = did_you_mean(path.name, neighbours)
        if not hint and path.name.count(" ") > 1:
            hint = " If that is the text itself, send it to standard input."
        raise InputError(f"{path}: no such file.{hint}") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder, not a file. Name the files in it.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
