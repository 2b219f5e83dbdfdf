"""Parses a gold treebank, from its words or its raw text, so that the result can be scored."""

from dataclasses import replace
from pathlib import Path

from ncneural.pipeline.inputs import batched
from ncneural.pipeline.loading import load_model
from ncneural.pipeline.options import Depth, make_options
from ncneural.pipeline.segmentation import segment_text
from ncneural.pipeline.stream import parse_batches
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Row, Sentence


def bare(sentence: Sentence) -> Sentence:
    """The tokens and words alone: nothing of the gold annotation can reach the scores."""
    rows = [Row(row.id, row.form, misc=row.misc) for row in sentence.rows if row.is_word or row.is_range]
    return replace(sentence, rows=rows, comments=list(sentence.comments))


def parse_gold(
    gold: list[Sentence], *, model: Path | None, raw: bool, family: str | None, max_depth: Depth, device: str
) -> list[Sentence]:
    loaded = load_model(model, device=device)
    options = make_options(loaded.settings, family=family, max_depth=max_depth)
    if raw:
        batches = segment_text(loaded, [raw_text(gold)])
    else:
        batches = batched(map(bare, gold), lambda sentence: len(sentence.rows))
    return [sentence for batch in parse_batches(loaded, batches, options) for sentence in batch]
