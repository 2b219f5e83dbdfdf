"""Parses the texts of requests in small steps, and keeps the fault of one text from the others."""

import logging
import re
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ncneural.errors import InputError
from ncneural.jobs.inputs import batched, read_contents, sentence_of
from ncneural.jobs.naming import Namer, give_names
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.parsing import LocalWorker
from ncneural.runtime.engine import CHARACTERS_A_WORD
from ncneural.runtime.polyglot import AnyModel
from ncneural.treebank.batch import Columns, SentenceBatch
from ncneural.treebank.byte_reader import without_flushes
from ncneural.treebank.excerpts import Content
from ncneural.treebank.shares import shares

log = logging.getLogger(__name__)

#: A text's converted sentences, or why it has none. Any error but an InputError is a bug.
Outcome: TypeAlias = list[Any] | Exception
#: Yields between stretches of work, where it may be set aside or dropped. Returns each text's outcome.
Steps: TypeAlias = Generator[None, None, list[Outcome]]

#: About so many words are parsed in one step.
STEP_WORDS = 1500
STEP_CHARACTERS = CHARACTERS_A_WORD * STEP_WORDS
#: Beyond this length a sentence's cubic search costs more than the network does.
LONG_SENTENCE = 100
PREDICTED = ("lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_LINE = re.compile(r"[^\r\n]+")


@dataclass(frozen=True)
class Recipe:
    """How to parse. Texts with equal recipes may share a batch."""

    model: AnyModel
    options: ParseOptions
    #: Gives one item for each sentence.
    convert: Callable[[SentenceBatch], list[Any]]
    #: The most words in a sentence.
    longest: int
    #: The columns to write. The others stay as they were read, which needs a `k_best` of 1.
    columns: tuple[str, ...] = PREDICTED


def size(content: Content) -> int:
    """In characters, roughly. An empty text counts too, or a group of them would have no bound."""
    if isinstance(content, str):
        return 1 + len(content)
    return 1 + CHARACTERS_A_WORD * sum(len(sentence.rows) for sentence in content)


def sentence_lengths(content: Content, options: ParseOptions) -> Iterator[int]:
    """As far as they are known with no model: a line may yet gain words, and running text is cut short."""
    if not isinstance(content, str):
        return (len(sentence.words) for sentence in content)
    lines = () if options.input_format == "text" else _LINE.finditer(content)
    return filter(None, (len(line[0].split()) for line in lines))


def too_long(where: str, words: int, limit: int) -> InputError:
    return InputError(
        f"{where}: {words:,} words are more than this server's limit of {limit:,} for one sentence. "
        "Split it, or give it as running text to have it cut."
    )


def log_bug(error: BaseException) -> None:
    """Where it happened, but not its message, which may quote a user's text."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    log.error("A request failed with %s, which is a bug:\n%s", type(error).__name__, frames.rstrip())


def parse_texts(recipe: Recipe, contents: Sequence[Content]) -> Steps:
    outcomes: list[Outcome] = []
    for group in batched(contents, size, STEP_CHARACTERS):
        # A long text ends its group. It goes alone, so that it is never parsed again for another's fault.
        cut = -1 if group and size(group[-1]) > STEP_CHARACTERS else len(group)
        for part in filter(None, (group[:cut], group[cut:])):
            outcomes += yield from _isolating_faults(recipe, part)
    return outcomes


def warm_up(model: AnyModel) -> None:
    """Loads the compiled decoder, so that no request waits for that. It is also quicker on small batches."""
    options = ParseOptions(family="noncrossing-tree", k_best=2, confidence=True)
    list(_parsed(Recipe(model, options, SentenceBatch.sentences, LONG_SENTENCE), [[sentence_of("abc")]]))


def _isolating_faults(recipe: Recipe, contents: Sequence[Content]) -> Steps:
    """If the texts fail together, each half is tried alone."""
    found: list[list[Any]] = [[] for _ in contents]
    try:
        for batch in _parsed(recipe, contents):
            for origin, sentence in zip(batch.origins, recipe.convert(batch), strict=True):
                found[origin.document].append(sentence)
            yield
        return list(found)
    except Exception as error:
        if len(contents) == 1:
            if isinstance(error, InputError):
                return [InputError(str(error))]  # A new one, with no traceback to hold the batch.
            log_bug(error)
            return [RuntimeError("The server failed on this text. Its log says where.")]
    half = len(contents) // 2
    first = yield from _isolating_faults(recipe, contents[:half])
    return first + (yield from _isolating_faults(recipe, contents[half:]))


def _segmented(worker: LocalWorker, contents: Sequence[Content]) -> Iterator[SentenceBatch]:
    """Languages are detected here, before a batch is cut into steps, as a sentence's neighbours help."""
    namer, remainder = Namer(), None
    for share in without_flushes(shares(read_contents(contents, worker.options), worker.words_at_once)):
        batch, (runs, remainder), error = worker.segment(share, remainder)
        if error:
            raise error
        if batch:
            give_names(batch, namer.name(share, runs))
            yield batch


def _parsed(recipe: Recipe, contents: Sequence[Content]) -> Iterator[SentenceBatch]:
    worker = LocalWorker(recipe.model, recipe.options)
    for batch in _segmented(worker, contents):
        lengths = np.diff(batch.word_starts)
        if lengths[longest := int(lengths.argmax())] > recipe.longest:
            raise too_long(batch.sentence(longest).where, int(lengths[longest]), recipe.longest)
        if not recipe.columns:
            yield batch
            continue
        costs = lengths * np.maximum(1, lengths / LONG_SENTENCE) ** 2 * recipe.options.k_best
        steps = (np.cumsum(costs) - costs) // STEP_WORDS
        for sentences in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(steps)) + 1):
            step = batch if len(sentences) == len(batch) else batch.take(sentences)
            yield from _annotated(recipe, worker, step)


def _annotated(recipe: Recipe, worker: LocalWorker, given: SentenceBatch) -> list[SentenceBatch]:
    with worker.model.engine.host_lock():
        parts = list(worker.annotate(given))
    kept, first = [Columns._fields.index(name) for name in PREDICTED if name not in recipe.columns], 0
    for part in parts:
        for column in kept:
            part.rows[column][:] = given.rows[column][first : first + len(part.is_word)]
        first += len(part.is_word)
    return parts
