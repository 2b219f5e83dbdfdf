"""The ways in which a parsed sentence is written out."""

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ncneural.drawing.terminal_tree import format_tree
from ncneural.files import open_output
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.word_table import Tabulator, csv_header, format_csv, import_pyarrow, open_parquet
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.conllu_io import format_conllu_batch
from ncneural.treebank.sentence import Row, Sentence

log = logging.getLogger(__name__)

_NOT_WRITTEN = (".tsv", ".xlsx", ".xml", ".html", ".svg", ".pdf")
_BY_ENDING = {".json": "json", ".jsonl": "json", ".ndjson": "json", ".csv": "csv", ".parquet": "parquet"}


def _word(row: Row, start: int | None, end: int | None) -> dict[str, Any]:
    """Spelled out, which takes half the time of a loop over the columns."""
    return {
        "id": int(row.id),
        "form": row.form,
        "head": None if row.head == "_" else int(row.head),
        "lemma": None if row.lemma == "_" else row.lemma,
        "upos": None if row.upos == "_" else row.upos,
        "xpos": None if row.xpos == "_" else row.xpos,
        "feats": None if row.feats == "_" else row.feats,
        "deprel": None if row.deprel == "_" else row.deprel,
        "deps": None if row.deps == "_" else row.deps,
        "misc": None if row.misc == "_" else row.misc,
        "start": start,
        "end": end,
    }


def sentence_record(sentence: Sentence) -> dict[str, Any]:
    """For JSON. The words of a multiword token all have that token's offsets."""
    tokens, words = [], []
    for index, (token, rows) in enumerate(sentence.tokens()):
        start, end = sentence.offsets[index] if sentence.offsets else (None, None)
        tokens.append(
            {"form": token.form, "start": start, "end": end, "words": [int(row.id) for row in rows]}
        )
        words += [_word(row, start, end) for row in rows]
    named = {key: sentence.get_meta(key) for key in ("sent_id", "text")}
    return {**named, "comments": sentence.comments, "tokens": tokens, "words": words}


def _format_record(sentence: Sentence, origin: Origin) -> str:
    return json.dumps({"doc_id": origin.name or None, **sentence_record(sentence)}, ensure_ascii=False) + "\n"


def _format_json(batch: SentenceBatch) -> str:
    return "".join(map(_format_record, batch.sentences(), batch.origins))


def _format_drawing(sentence: Sentence) -> str:
    """The graph in DEPS if there is one, else the tree."""
    return format_tree(sentence, deps=any(word.deps != "_" for word in sentence.words)) + "\n"


def _format_drawings(batch: SentenceBatch) -> str:
    return "".join(map(_format_drawing, batch.sentences()))


def _csv_converter(options: ParseOptions) -> Callable[[SentenceBatch], str]:
    tabulate = Tabulator(options, by_name=True)
    return lambda batch: format_csv(tabulate(batch))


@contextmanager
def _open_text(target: Path | None, options: ParseOptions) -> Iterator[Callable[[str], None]]:
    def write(text: str) -> None:
        stream.write(text)
        stream.flush()

    with open_output(target) as stream:
        yield write


@contextmanager
def _open_csv(target: Path | None, options: ParseOptions) -> Iterator[Callable[[str], None]]:
    with _open_text(target, options) as write:
        write(csv_header(options))
        yield write


class Format(NamedTuple):
    """Batches may be converted on many workers, but one process writes them."""

    ending: str
    #: Makes the function that converts the batches of one stream, in order.
    converter: Callable[[ParseOptions], Callable[[SentenceBatch], Any]]
    #: Opens a file, or standard output for None, and gives the function that writes a converted batch.
    open: Callable[[Path | None, ParseOptions], AbstractContextManager[Callable[[Any], None]]] = _open_text


FORMATS = {
    "conllu": Format(".conllu", lambda options: format_conllu_batch),
    "json": Format(".jsonl", lambda options: _format_json),
    "tree": Format(".txt", lambda options: _format_drawings),
    "csv": Format(".csv", _csv_converter, _open_csv),
    "parquet": Format(".parquet", partial(Tabulator, by_name=True), open_parquet),
}


def format_for(output: Path | None, named: str | None = None) -> str:
    """The format that was named, or else the one that the output's name asks for. It can be written here."""
    suffix = "" if named else Path(str(output or "").lower().removesuffix(".gz")).suffix
    if suffix == ".json":
        log.info("%s will hold JSON Lines: one object a line, for each sentence.", output)
    elif suffix in _NOT_WRITTEN:
        log.warning("%s will hold CoNLL-U: there is no %s output. See --output-format.", output, suffix[1:])
    if (chosen := named or _BY_ENDING.get(suffix, "conllu")) == "parquet":
        import_pyarrow()
    return chosen
