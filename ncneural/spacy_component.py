"""The spaCy component: `nlp.add_pipe("ncneural")`.

spaCy imports this module for every pipeline, whether it uses the component or not. So the parser's own
modules are imported only when they are needed.
"""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, cast

from spacy.language import Language
from spacy.parts_of_speech import IDS as PARTS_OF_SPEECH
from spacy.tokens import Doc, Span, SpanGroup, Token
from spacy.util import filter_spans

from ncneural.treebank.noun_chunks import noun_chunks

if TYPE_CHECKING:
    from ncneural.annotation.options import Depth
    from ncneural.jobs.options import ParseOptions
    from ncneural.runtime.options import EngineOptions
    from ncneural.treebank.spacy_words import Word

_CHECKPOINT = "checkpoint"
_DEPS = "ncneural_deps"


def _deps_key(start: int) -> tuple[str, str, int, None]:
    """In the form of an extension's, which spaCy moves along when it cuts or joins Docs."""
    return "._.", _DEPS, start, None


def _enhanced_heads(token: Token) -> list[tuple[Token, str]]:
    """Each is stored as a distance in characters, which outlasts a merging of tokens too."""
    doc, start = token.doc, token.idx
    heads = (
        (doc.char_span(start + distance, start + distance + 1, alignment_mode="expand"), relation)
        for distance, relation in doc.user_data.get(_deps_key(start), ())
    )
    return [(span[0], relation) for span, relation in heads if span]


def _moved(spans: Iterable[Span], doc: Doc) -> list[Span]:
    """The spans over another cutting of their text, each widened to whole tokens."""
    moved = (
        doc.char_span(
            one.start_char, one.end_char, one.label, one.kb_id, alignment_mode="expand", span_id=one.id
        )
        for one in spans
    )
    return [span for span in moved if span is not None]


def _annotated(given: Doc, text: str, words: Sequence["Word"]) -> Doc:
    """A new Doc, since a Doc's tokens cannot be replaced. It keeps what earlier components found."""
    if not words:
        return given
    starts, ends, lemmas, pos, tags, morphs, deps, heads, enhanced = map(list, zip(*words, strict=True))
    index = {start: at for at, start in enumerate(starts)}
    doc = Doc(
        given.vocab,
        words=[text[word.start : word.end] for word in words],
        spaces=[end < following for end, following in zip(ends, [*starts[1:], len(text)], strict=True)],
        user_data=given.user_data,
        lemmas=lemmas,
        pos=[name if name in PARTS_OF_SPEECH else "X" for name in pos],
        tags=tags,
        morphs=morphs,
        deps=deps,
        heads=[index[head] for head in heads],
    )
    for start, arcs in zip(starts, enhanced, strict=True):
        if arcs:
            doc.user_data[_deps_key(start)] = [(head - start, relation) for head, relation in arcs]
        else:
            doc.user_data.pop(_deps_key(start), None)
    doc.noun_chunks_iterator = noun_chunks
    doc.cats, doc._context = given.cats, given._context  # The latter is for `nlp.pipe(as_tuples=True)`.
    if given.ents:
        doc.set_ents(filter_spans(_moved(given.ents, doc)), default="unmodified")
    for name, group in given.spans.items():
        doc.spans[name] = SpanGroup(doc, name=group.name, attrs=group.attrs, spans=_moved(group, doc))
    return doc


class Component:
    """Cuts a Doc's text anew, and sets sentences, lemmas, tags, morphology and dependencies.

    The model is loaded at its first use, since `from_disk` may yet say where it is.
    """

    def __init__(self, model: str | Path | None, engine: "EngineOptions", options: "ParseOptions") -> None:
        self._engine, self._options = engine, options
        if not Token.has_extension("deps"):
            Token.set_extension("deps", getter=_enhanced_heads)
        self._use(model)

    def _use(self, model: str | Path | None) -> None:
        from ncneural.jobs.reference import ModelHandle, ModelReference

        self._model = ModelHandle(ModelReference.of(model, self._engine))

    def __call__(self, doc: Doc) -> Doc:
        (parsed,) = self.pipe([doc])
        return parsed

    def pipe(self, docs: Iterable[Doc], *, batch_size: int | None = None) -> Iterator[Doc]:
        """It batches by words, so spaCy's count of Docs in a batch is of no use."""
        from ncneural.jobs.documents import parse_documents
        from ncneural.jobs.parsing import LocalWorker
        from ncneural.treebank.batch import SentenceBatch
        from ncneural.treebank.spacy_words import spacy_words

        ahead, behind = tee((doc, doc.text) for doc in docs)
        worker = LocalWorker(self._model.get(), self._options)
        for sentences in parse_documents(worker, (text for _, text in ahead), SentenceBatch.sentences):
            doc, text = next(behind)
            yield _annotated(doc, text, spacy_words(text, sentences))

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """A checkpoint folder is copied in, so that the pipeline can move. Any other model has a name."""
        folder, copy = self._model.reference.folder, Path(path) / _CHECKPOINT
        if folder and folder.resolve() == copy.resolve():
            return
        shutil.rmtree(copy, ignore_errors=True)
        if folder:
            copy.mkdir(parents=True)
            for file in folder.iterdir():
                if file.is_file() and file.suffix != ".ckpt":  # That is a training run's state.
                    shutil.copyfile(file, copy / file.name)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        if (copy := Path(path) / _CHECKPOINT).is_dir():
            self._use(copy)
        return self


@Language.factory(
    "ncneural",
    assigns=[
        "doc.sents",
        *(f"token.{name}" for name in ("is_sent_start", "lemma", "pos", "tag", "morph", "dep", "head")),
    ],
    retokenizes=True,
)
def make_component(
    nlp: Language,
    name: str,
    model: str | None = None,
    device: str = "auto",
    precision: str = "auto",
    threads: int | None = None,
    engine: str = "auto",
    batch_size: int | None = None,
    input_format: str = "text",
    family: str | None = None,
    max_depth: int | str | None = "default",
    max_layers: int | None = None,
    margin: float | None = None,
    label_constraints: bool = True,
    language: str | None = None,
    abbreviations: list[str] | str | None = None,
    keep_tokens: list[str] | str | None = None,
    enhanced: bool = False,
) -> Component:
    """The settings are those of `ncneural.load` and of its parser's `parse`."""
    from ncneural.checkpoint.locate import model_for
    from ncneural.jobs.given import check_options
    from ncneural.jobs.options import ParseOptions
    from ncneural.runtime.options import EngineOptions

    options = ParseOptions(
        input_format=input_format,
        language=language,
        family=family,
        max_depth=cast("Depth", max_depth),
        max_layers=max_layers,
        margin=margin,
        label_constraints=label_constraints,
        enhanced=enhanced,
        abbreviations=abbreviations,
        keep_tokens=keep_tokens,
    )
    check_options(options)
    # A Doc that is copied, stored or sent from another process takes its rule from the Vocab.
    if "parser" not in nlp.component_names:
        nlp.vocab.get_noun_chunks = noun_chunks
    how = EngineOptions(
        device=device, engine=engine, precision=precision, threads=threads, batch_size=batch_size
    )
    return Component(model_for(model, language), how, options)
