"""Parses a gold treebank, from its words or its raw text, so that the result can be scored."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ncneural.jobs.documents import parse_documents
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.parsing import LocalWorker
from ncneural.runtime.polyglot import AnyModel
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Row, Sentence


def bare(sentence: Sentence) -> Sentence:
    """The tokens and words alone: nothing of the gold annotation can reach the scores."""
    rows = [Row(row.id, row.form, misc=row.misc) for row in sentence.rows if row.is_word or row.is_range]
    return replace(sentence, rows=rows, comments=list(sentence.comments))


def parse_gold(
    model: AnyModel, gold: Sequence[Sentence], options: ParseOptions, *, raw: bool
) -> list[Sentence]:
    content = raw_text(gold) if raw else list(map(bare, gold))
    (parsed,) = parse_documents(LocalWorker(model, options), [content], SentenceBatch.sentences)
    return parsed


def parse_treebank(
    model: AnyModel, gold: Sequence[Sentence], *, raw: bool = False, **options: Any
) -> list[Sentence]:
    """The options are those of `ParseOptions`."""
    return parse_gold(model, gold, ParseOptions(**options), raw=raw)
