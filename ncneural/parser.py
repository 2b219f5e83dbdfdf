"""The Python interface to a trained model."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from conllu import TokenList

from ncneural.annotation.options import Depth, make_options
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family
from ncneural.jobs.inputs import batched_sentences, sentence_of
from ncneural.jobs.streaming import parse_batches
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.model import Model
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.treebank.sentence import Sentence
from ncneural.treebank.token_lists import from_token_list, to_token_lists

if TYPE_CHECKING:
    import torch

_NO_WORD = re.compile(r"[\t\r\n]|^\s*$")


def _given_sentence(words: Sequence[str] | TokenList, number: int) -> Sentence:
    if isinstance(words, str) or not isinstance(words, Iterable):
        raise InputError(
            f"Sentence {number} is of type {type(words).__name__}, not a list of words. "
            "Give raw text as one string, with a blank line wherever a sentence must end; "
            "or give each sentence as a list of its words."
        )
    if not (words := words if isinstance(words, TokenList) else list(words)):
        raise InputError(f"Sentence {number} has no words. Leave it out.")
    if isinstance(words, TokenList):
        return from_token_list(words)
    for word in words:
        if not isinstance(word, str) or _NO_WORD.search(word):
            raise InputError(f"Sentence {number} holds {word!r}: a word is text, with no tab or line break.")
    return sentence_of(words)


class Parser:
    """A trained model. Get one from `ncneural.load`."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def parse(
        self,
        text: str | Iterable[Sequence[str] | TokenList],
        *,
        family: str | Family | None = None,
        max_depth: Depth = "default",
        k_best: int = 1,
        confidence: bool = False,
        keep_heads: bool = False,
    ) -> list[TokenList]:
        """Parse running text, or sentences given as lists of words or as TokenLists.

        Args:
            text: What to parse. It is not changed.
            family: The search space, or several joined by commas to try in turn. By default the model's own.
            max_depth: The bound on weak-bracket depth, or None for no bound. By default the model's own.
            k_best: Give up to so many parses of each sentence, in a row, with `rank` and `score` metadata.
            confidence: Add HeadProb and LabelProb to each word's MISC.
            keep_heads: Treat what the TokenLists already say as fixed, and complete the rest.

        Raises:
            ValueError: The input or an argument is bad, or a sentence has no graph in the family.
        """
        options = make_options(
            self._model.settings,
            family=family,
            max_depth=max_depth,
            k_best=k_best,
            confidence=confidence,
            keep_heads=keep_heads,
        )
        if isinstance(text, str):
            batches = segment_documents(self._model, [[text.removeprefix("\ufeff")]])
        elif isinstance(text, bytes | TokenList) or not isinstance(text, Iterable):
            raise InputError(f"Cannot parse a {type(text).__name__}. Give a str, or a list of sentences.")
        else:
            sentences = [_given_sentence(words, number) for number, words in enumerate(text, 1)]
            batches = batched_sentences(self._model, sentences)
        return [
            one for batch in parse_batches(self._model, batches, options) for one in to_token_lists(batch)
        ]


def load(
    folder: str | os.PathLike[str] | None = None,
    device: "str | torch.device | None" = "auto",
    *,
    precision: str = "auto",
    threads: int | None = None,
    engine: str = "auto",
    batch_size: int | None = None,
) -> Parser:
    """Load a checkpoint folder, or with no argument the bundled English model. It needs no network.

    Args:
        folder: What `ncneural train` wrote.
        device: `auto`, `cpu`, `cuda`, `cuda:1` and so on. The GPU path has never been run on a GPU.
        precision: `auto` is `int8` on the CPU, and bfloat16 on a GPU that has it; `fp32` is slower.
        threads: How many CPU threads run the network. By default OMP_NUM_THREADS, or every core.
        engine: `onnx` or `torch`. `auto` is ONNX Runtime on the CPU, and torch on any other device.
        batch_size: Words in one call of the network. By default 384 with `onnx`, and 8,192 with `torch`.
    """
    path = None if folder is None else os.fspath(folder)
    options = EngineOptions(
        device=str(device or "auto"),
        engine=engine,
        precision=precision,
        threads=threads,
        batch_size=batch_size,
    )
    return Parser(load_model(path, options))
