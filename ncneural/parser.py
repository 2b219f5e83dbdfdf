"""The Python interface to a trained model."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from conllu import TokenList

from ncneural.annotation.options import Depth
from ncneural.checkpoint.locate import model_for
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family
from ncneural.jobs.documents import Document, parse_documents
from ncneural.jobs.given import Text, check_options, checked_text
from ncneural.jobs.options import ParseOptions, pick
from ncneural.jobs.reference import ModelHandle, ModelReference
from ncneural.jobs.word_table import Table, parse_table
from ncneural.runtime.loading import EngineOptions
from ncneural.runtime.polyglot import in_language
from ncneural.segmentation.own_tokens import Entries
from ncneural.treebank.batch import Origin
from ncneural.treebank.token_lists import to_token_lists

if TYPE_CHECKING:
    import torch


def _documents(texts: Iterable[Text], options: ParseOptions) -> Iterator[Document]:
    for index, text in enumerate(texts):
        origin = Origin(f"Text {index + 1}", document=index)
        try:
            content = checked_text(text, options)
        except InputError as error:
            raise type(error)(f"{origin.source}: {error}") from None
        yield Document(content, origin)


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
        language = self._language if language is None else language
        options = pick(ParseOptions, locals())
        check_options(options)
        document = Document(checked_text(text, options), Origin())
        (sentences,) = parse_documents(self._handle.get(), [document], options, to_token_lists)
        return sentences

    def pipe(self, texts: Iterable[Text], **options: Any) -> Iterator[list[TokenList]]:
        """Yield what `parse` gives for each text, with the same options, but batch across the texts.

        It reads only a few batches ahead, so `texts` may be a stream of any length.
        """
        chosen = self._checked("pipe", texts, options)
        check_options(chosen)
        return parse_documents(self._handle.get(), _documents(texts, chosen), chosen, to_token_lists)

    def table(self, texts: Iterable[Text], **options: Any) -> Table:
        """A row for each word of the texts, as a dictionary of numpy arrays: `pandas.DataFrame` takes it.

        The columns are `doc` (the text's index), `sentence`, `id`, `form`, `lemma`, `upos`, `xpos`, `feats`,
        `head`, `deprel`, `deps`, `head_form`, `head_lemma`, `head_upos`, `start` and `end`. The options are
        those of `parse`: `confidence` adds `head_prob` and `label_prob`, and `k_best` `rank` and `score`.
        """
        chosen = self._checked("table", texts, options)
        check_options(chosen)
        return parse_table(self._handle.get(), _documents(texts, chosen), chosen)

    def _checked(self, method: str, texts: Iterable[Text], options: dict[str, Any]) -> ParseOptions:
        if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
            raise InputError(f"{method} takes many texts, not a {type(texts).__name__}. Give one to `parse`.")
        if options.get("language") is None:
            options["language"] = self._language
        chosen = ParseOptions(**options)
        chosen.for_model(self._handle.get())  # A bad option fails here, and not at the first result.
        return chosen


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
    device = str(device or "auto")
    handle = ModelHandle(ModelReference.of(model_for(folder, language), pick(EngineOptions, locals())))
    handle.load()
    in_language(handle.get(), language)
    return Parser(handle, language)
