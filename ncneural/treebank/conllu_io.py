"""Reading and writing CoNLL-U.

The conllu package's reader splits a form at two spaces and cuts a MISC value at its second `=`, so files are
read by `conllu_syntax` instead.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from ncneural.errors import InputError
from ncneural.ragged import cut
from ncneural.treebank.batch import SentenceBatch, row_values
from ncneural.treebank.conllu_plus import USUAL_HEADER, with_extra_columns
from ncneural.treebank.sentence import Sentence
from ncneural.treebank.source import open_input


def read_conllu(
    path: str | Path | None,
    *,
    encoding: str | None = None,
    require_trees: bool = False,
    on_invalid: Callable[[InputError], object] | None = None,
) -> Iterator[Sentence]:
    """Stream the sentences of a CoNLL-U or CoNLL-X file; None or `-` is standard input.

    `require_trees` also refuses cycles and several roots, but allows HEAD `_`. With `on_invalid`, a bad
    sentence is skipped and its error is passed there.
    """
    with open_input(path, encoding=encoding, input_format="conllu") as source:
        yield from source.sentences(require_trees=require_trees, on_invalid=on_invalid)


def format_conllu(sentence: Sentence) -> str:
    """The sentence's lines, and the blank line that ends it."""
    return "\n".join([*sentence.comments, *("\t".join(row_values(row)) for row in sentence.rows), "\n"])


def format_conllu_batch(batch: SentenceBatch) -> str:
    lines = list(map("\t".join, zip(*(column.tolist() for column in batch.rows), strict=True)))
    blocks = zip(batch.comments, cut(lines, batch.row_starts[:-1], batch.row_starts[1:]), strict=True)
    if any(origin.extra_columns for origin in batch.origins):
        return "".join(
            _format_plus(*block, origin.extra_columns)
            for block, origin in zip(blocks, batch.origins, strict=True)
        )
    return "".join(["\n".join([*comments, *rows, "\n"]) for comments, rows in blocks])


def _format_plus(comments: list[str], rows: list[str], extra: tuple[str, ...]) -> str:
    """The header must be the very first line."""
    header = [" ".join([USUAL_HEADER, *extra])] * (USUAL_HEADER in comments)
    others = [comment for comment in comments if comment != USUAL_HEADER]
    return "\n".join([*header, *others, *(with_extra_columns(row, extra) for row in rows), "\n"])
