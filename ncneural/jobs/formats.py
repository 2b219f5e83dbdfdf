"""The ways in which a parsed sentence is written out."""

import json
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ncneural.drawing.terminal_tree import format_tree
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.conllu_io import format_conllu_batch
from ncneural.treebank.sentence import Row, Sentence

log = logging.getLogger(__name__)

_NOT_WRITTEN = (".csv", ".tsv", ".xlsx", ".xml", ".html", ".svg", ".pdf", ".parquet")
_TEXT_COLUMNS = ("lemma", "upos", "xpos", "feats", "deprel", "deps", "misc")


def _word(row: Row, span: dict[str, int | None]) -> dict[str, Any]:
    columns = {name: None if (value := getattr(row, name)) == "_" else value for name in _TEXT_COLUMNS}
    head = None if row.head == "_" else int(row.head)
    return {"id": int(row.id), "form": row.form, "head": head, **columns, **span}


def _format_record(sentence: Sentence, origin: Origin) -> str:
    """One line. The words of a multiword token all have that token's offsets."""
    tokens, words = [], []
    for index, (token, rows) in enumerate(sentence.tokens()):
        start, end = sentence.offsets[index] if sentence.offsets else (None, None)
        span = {"start": start, "end": end}
        tokens.append({"form": token.form, **span, "words": [int(row.id) for row in rows]})
        words += [_word(row, span) for row in rows]
    named = {key: sentence.get_meta(key) for key in ("sent_id", "text")}
    record = {**named, "comments": sentence.comments, "tokens": tokens, "words": words}
    return json.dumps({"doc_id": origin.name or None, **record}, ensure_ascii=False) + "\n"


def _format_json(batch: SentenceBatch) -> str:
    return "".join(map(_format_record, batch.sentences(), batch.origins))


def _format_drawing(sentence: Sentence) -> str:
    """The graph in DEPS if there is one, else the tree."""
    return format_tree(sentence, deps=any(word.deps != "_" for word in sentence.words)) + "\n"


def _format_drawings(batch: SentenceBatch) -> str:
    return "".join(map(_format_drawing, batch.sentences()))


#: Each output format's writer, and the ending of its files.
FORMATS: dict[str, tuple[Callable[[SentenceBatch], str], str]] = {
    "conllu": (format_conllu_batch, ".conllu"),
    "json": (_format_json, ".jsonl"),
    "tree": (_format_drawings, ".txt"),
}


def format_for(output: Path | None) -> str:
    """The format that an output's name asks for."""
    suffix = Path(str(output or "").lower().removesuffix(".gz")).suffix
    if suffix == ".json":
        log.info("%s will hold JSON Lines: one object a line, for each sentence.", output)
    elif suffix in _NOT_WRITTEN:
        log.warning("%s will hold CoNLL-U: there is no %s output. See --output-format.", output, suffix[1:])
    return "json" if suffix in (".json", ".jsonl", ".ndjson") else "conllu"
