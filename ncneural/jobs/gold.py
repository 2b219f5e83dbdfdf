"""Parses a gold treebank, from its words or its raw text, so that the result can be scored."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ncneural.jobs.inputs import batched_sentences
from ncneural.jobs.naming import identified
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.streaming import parse_batches
from ncneural.runtime.polyglot import AnyModel, in_language
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Row, Sentence


def bare(sentence: Sentence) -> Sentence:
    """The tokens and words alone: nothing of the gold annotation can reach the scores."""
    rows = [Row(row.id, row.form, misc=row.misc) for row in sentence.rows if row.is_word or row.is_range]
    return replace(sentence, rows=rows, comments=list(sentence.comments))


def parse_treebank(
    model: AnyModel, gold: Sequence[Sentence], *, raw: bool = False, **options: Any
) -> list[Sentence]:
    """The options are those of `ParseOptions` that are not about reading the input."""
    checked = ParseOptions(**options)
    model = in_language(model, checked.language)
    batches = (
        segment_documents(model, [[raw_text(gold)]]) if raw else batched_sentences(model, map(bare, gold))
    )
    parsed = parse_batches(model, identified(batches), checked)
    return [sentence for batch in parsed for sentence in batch.sentences()]
