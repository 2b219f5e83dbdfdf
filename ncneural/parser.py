"""The Python interface to a trained model."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from numbers import Integral
from typing import TYPE_CHECKING, Any

from conllu import TokenList

from ncneural.annotation.options import Depth
from ncneural.checkpoint.locate import model_for
from ncneural.errors import InputError, UsageError
from ncneural.graphs.families.family import Family
from ncneural.jobs.documents import parse_documents
from ncneural.jobs.given import Text, check_options, checked_text
from ncneural.jobs.inputs import read_contents
from ncneural.jobs.job import Job
from ncneural.jobs.naming import Namer
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.parsing import LocalWorker
from ncneural.jobs.reference import ModelHandle, ModelReference
from ncneural.jobs.scaling import in_processes
from ncneural.jobs.streaming import Workers, parse_excerpts
from ncneural.jobs.word_table import Table, joined_tables
from ncneural.runtime.options import EngineOptions
from ncneural.runtime.polyglot import in_language
from ncneural.segmentation.own_tokens import Entries
from ncneural.treebank.excerpts import Content
from ncneural.treebank.token_lists import to_token_lists

if TYPE_CHECKING:
    import torch

# How an error names one of many texts.
_TEXT = "Text {}"


def _contents(texts: Iterable[Text], options: ParseOptions) -> Iterator[Content]:
    for number, text in enumerate(texts, 1):
        try:
            yield checked_text(text, options)
        except InputError as error:
            raise type(error)(f"{_TEXT.format(number)}: {error}") from None


class Parser:
    """A trained model. Get one from `ncneural.load`.

    It may be copied, pickled and used in other processes: each loads the model once, by its name.
    """

    # A parser that an earlier release pickled has none of its own.
    _language: str | None = None

    def __init__(self, model: ModelHandle, language: str | None = None) -> None:
        self._handle, self._language = model, language

    @property
    def languages(self) -> tuple[str, ...]:
        """The codes of the model's languages, such as `de`. Empty for a model that does not record them."""
        return self._handle.get().languages

    def parse(
        self,
        text: Text,
        *,
        language: str | None = None,
        input_format: str = "text",
        family: str | Family | None = None,
        max_depth: Depth = "default",
        max_layers: int | None = None,
        margin: float | None = None,
        label_constraints: bool = True,
        enhanced: bool = False,
        k_best: int = 1,
        confidence: bool = False,
        keep_heads: bool = False,
        offsets: bool = False,
        spaces: bool = False,
        expand_tokens: bool = False,
        abbreviations: Entries = None,
        keep_tokens: Entries = None,
    ) -> list[TokenList]:
        """Parse running text, or sentences given as lists of words or as TokenLists.

        Args:
            text: What to parse. It is not changed.
            language: A code, an English name, or `auto` to detect it. By default the one given to `load`;
                with none there, a model of several languages detects it.
            input_format: How to read a string: as running `text`, as `lines` of one sentence each, or as
                such lines of `tokens` with spaces between.
            family: The search space, or several joined by commas to try in turn. By default the model's own.
            max_depth: The bound on weak-bracket depth, or None for no bound. By default the model's own.
            max_layers: The most arcs that may lie one above another.
            margin: Take a later family wherever its best graph scores this much more.
            label_constraints: Choose tags and relations that are valid UD together, if the model can.
            enhanced: Fill DEPS with enhanced UD, and change no other column. There are no empty nodes.
            k_best: Give up to so many parses of each sentence, in a row, with `rank` and `score` metadata.
            confidence: Add HeadProb and LabelProb to each word's MISC.
            keep_heads: Treat what the TokenLists already say as fixed, and complete the rest.
            offsets: Add TokenRange=start:end to each token's MISC, so that it is `text[start:end]`.
            spaces: Add SpacesAfter, SpacesBefore and SpacesInToken to MISC, which give the text back exactly.
            expand_tokens: Take the given words for tokens, and split the multiword ones, such as `don't`.
            abbreviations: Each keeps its full stop, and ends no sentence. A list, or a file with one a line.
            keep_tokens: Each is one token wherever it stands, such as `C++`. A list or a file, likewise.

        Raises:
            ValueError: The input or an argument is bad, or a sentence has no graph in the family.
        """
        options = ParseOptions(
            language=self._language if language is None else language,
            input_format=input_format,
            family=family,
            max_depth=max_depth,
            max_layers=max_layers,
            margin=margin,
            label_constraints=label_constraints,
            enhanced=enhanced,
            k_best=k_best,
            confidence=confidence,
            keep_heads=keep_heads,
            offsets=offsets,
            spaces=spaces,
            expand_tokens=expand_tokens,
            abbreviations=abbreviations,
            keep_tokens=keep_tokens,
        )
        check_options(options)
        content = checked_text(text, options)
        (sentences,) = parse_documents(LocalWorker(self._handle.get(), options), [content], to_token_lists)
        return sentences

    def pipe(self, texts: Iterable[Text], *, processes: int = 1, **options: Any) -> Iterator[list[TokenList]]:
        """Yield what `parse` gives for each text, with the same options, but batch across the texts.

        It reads only a few batches ahead, so `texts` may be a stream of any length. With several
        `processes`, so many are started for this call and share the work; the results are the same.
        """
        chosen = self._checked("pipe", texts, options)
        check_options(chosen)
        context = self._workers(chosen, processes, "batches")  # A bad option fails here, not at a result.

        def results() -> Iterator[list[TokenList]]:
            with context as workers:
                yield from parse_documents(workers, _contents(texts, chosen), to_token_lists, _TEXT)

        return results()

    def table(self, texts: Iterable[Text], *, processes: int = 1, **options: Any) -> Table:
        """A row for each word of the texts, as a dictionary of numpy arrays: `pandas.DataFrame` takes it.

        The columns are `doc` (the text's index), `sentence`, `id`, `form`, `lemma`, `upos`, `xpos`, `feats`,
        `head`, `deprel`, `deps`, `head_form`, `head_lemma`, `head_upos`, `start` and `end`. The options are
        those of `parse`: `confidence` adds `head_prob` and `label_prob`, and `k_best` `rank` and `score`.
        `processes` is as for `pipe`.
        """
        chosen = self._checked("table", texts, options)
        check_options(chosen)
        excerpts = read_contents(_contents(texts, chosen), chosen, _TEXT)
        with self._workers(chosen, processes, "table") as workers:
            return joined_tables(
                (part.content for part in parse_excerpts(workers, excerpts, Namer())), chosen
            )

    def _workers(self, options: ParseOptions, processes: int, output: str) -> AbstractContextManager[Workers]:
        local = LocalWorker(self._handle.get(), options, output)
        if isinstance(processes, bool) or not isinstance(processes, Integral) or processes < 1:
            raise UsageError(f"The number of processes must be a whole number from 1, not {processes!r}.")
        if processes == 1:
            return nullcontext(local)
        model = self._handle.reference
        job = Job(model=model.name, engine=model.engine, options=options, output_format=output)
        return in_processes(job, int(processes))

    def _checked(self, method: str, texts: Iterable[Text], options: dict[str, Any]) -> ParseOptions:
        if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
            raise InputError(f"{method} takes many texts, not a {type(texts).__name__}. Give one to `parse`.")
        if options.get("language") is None:
            options["language"] = self._language
        return ParseOptions(**options)


def load(
    folder: str | os.PathLike[str] | None = None,
    device: "str | torch.device | None" = "auto",
    *,
    language: str | None = None,
    precision: str = "auto",
    threads: int | None = None,
    engine: str = "auto",
    batch_size: int | None = None,
) -> Parser:
    """Load a model, or with no argument the accurate English one.

    Only `hf://` names need the network, and the first use of `multilingual`, which downloads its encoder.

    Args:
        folder: What `ncneural train` wrote, a bundled model such as `en-fast`, or `hf://owner/name[@revision]`.
        device: `auto`, `cpu`, `cuda`, `cuda:1` and so on.
        language: The default for `parse`. With no `folder`, it also chooses the best bundled model for it.
        precision: `auto` is `int8` on the CPU, and bfloat16 on a GPU that has it; `fp32` is slower.
        threads: How many CPU threads run the network. By default OMP_NUM_THREADS, or every core.
        engine: `onnx` or `torch`. `auto` is ONNX Runtime on the CPU, and torch on any other device.
        batch_size: Words in one call of the network. By default 384 with `onnx`, and 8,192 with `torch`.
    """
    options = EngineOptions(
        device=str(device or "auto"),
        engine=engine,
        precision=precision,
        threads=threads,
        batch_size=batch_size,
    )
    handle = ModelHandle(ModelReference.of(model_for(folder, language), options))
    handle.load()
    in_language(handle.get(), language)
    return Parser(handle, language)
