"""The forms in which parsed sentences are given out."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from ncneural.drawing.terminal_tree import format_tree
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.word_table import Tabulator, format_csv
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.conllu_io import format_conllu_batch
from ncneural.treebank.sentence import Row, Sentence

#: Makes the function that converts one share's batches in order, given how many sentences of their first
#: document precede them.
_Converter = Callable[[ParseOptions, int], Callable[[SentenceBatch], Any]]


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


def _in_bytes(format_batch: Callable[[SentenceBatch], str]) -> _Converter:
    return lambda options, before: lambda batch: format_batch(batch).encode()


def _csv_converter(options: ParseOptions, before: int) -> Callable[[SentenceBatch], bytes]:
    tabulate = Tabulator(options, before, by_name=True)
    return lambda batch: format_csv(tabulate(batch)).encode()


#: The output formats, and two forms for Python.
CONVERTERS: dict[str, _Converter] = {
    "conllu": _in_bytes(format_conllu_batch),
    "json": _in_bytes(_format_json),
    "tree": _in_bytes(_format_drawings),
    "csv": _csv_converter,
    "parquet": partial(Tabulator, by_name=True),
    "table": partial(Tabulator, by_name=False),
    "batches": lambda options, before: lambda batch: batch,
}
