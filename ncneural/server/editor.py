"""The routes behind the page. They hold no state, which lives in the browser, and are no public interface."""

import asyncio
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from ncneural.annotation.labelling import unlifted
from ncneural.annotation.options import tree_family
from ncneural.drawing.diagram import lay_out
from ncneural.drawing.svg import to_svg
from ncneural.errors import InputError
from ncneural.features.language_names import language_name
from ncneural.graphs.bracketings.symbols import BOUNDARY
from ncneural.graphs.families.family import Family, holds_only_trees, properties_of
from ncneural.graphs.families.names import ANY_TREE, NAMES, TWO_PLANAR_TREE
from ncneural.jobs.options import ParseOptions
from ncneural.runtime.model import Model
from ncneural.runtime.polyglot import AnyModel, Polyglot, in_language
from ncneural.server.api import FamilyNames
from ncneural.server.corrections import (
    Pin,
    Pins,
    check_pins,
    given_pins,
    has_tree,
    judged_words,
    merged,
    skeleton,
)
from ncneural.server.service import (
    Body,
    Service,
    check_characters,
    message_of,
    off_the_loop,
    read_body,
    read_conllu_text,
    sentences_of,
)
from ncneural.server.work import PREDICTED, Outcome, Recipe, too_long
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.bracket_tags import to_bracket_string
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.conllu_syntax import NotATreeError
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Sentence

_NONCROSSING = "noncrossing-tree"
#: Each holds all the trees of those before it.
_TREE_FAMILIES = ("projective-tree", _NONCROSSING, TWO_PLANAR_TREE, ANY_TREE)
_MOST_OPENED, _MOST_DRAWN, _MOST_ALTERNATIVES = 200, 20, 6


class _Asking(Body):
    model: str | None = None
    language: str | None = Field(None, max_length=80)
    family: FamilyNames = Field(_NONCROSSING, pattern="^[^,]+$")


class _Cut(_Asking):
    text: str
    input_format: Literal["text", "lines"] = "text"


class _Open(_Asking):
    sentences: list[str] = Field(max_length=_MOST_OPENED)


class _Correct(_Asking):
    #: The sentence as it was opened, without any earlier correction.
    conllu: str
    pins: dict[str, Pin]
    k_best: int = Field(1, ge=1, le=_MOST_ALTERNATIVES)


class _Mark(Body):
    style: Literal["doubtful", "pinned", "moved"]
    text: str = Field(max_length=200)


class _Figure(Body):
    conllu: str
    #: By the word's ID.
    marks: dict[str, _Mark]


class _Draw(Body):
    figures: list[_Figure] = Field(max_length=_MOST_DRAWN)
    enhanced: bool


class _Parser:
    """Parses for one request, with its model."""

    def __init__(self, service: Service, asked: _Asking) -> None:
        self._service = service
        _, self.model, self._language = service.catalogue.choose(asked.model, asked.language)
        self.family = Family(asked.family or _NONCROSSING)

    async def run(self, contents: Sequence[Any], columns: tuple[str, ...], **options: Any) -> list[Outcome]:
        chosen, longest = ParseOptions(language=self._language, **options), self._service.limits.words
        recipe = Recipe(self.model, chosen, SentenceBatch.sentences, longest, columns)
        return await self._service.scheduler.parse(recipe, contents)

    async def complete(
        self, pinned: Sequence[tuple[Sentence, Pins]], family: Family | str, **options: Any
    ) -> list[Outcome]:
        contents = [[skeleton(*pair)] for pair in pinned]
        is_directed = "undirected" not in (properties_of(self.family) or ())
        enhanced = self.model.settings.enhancer and is_directed and not holds_only_trees(self.family)
        return await self.run(
            contents, PREDICTED, family=family, keep_heads=True, enhanced=enhanced, **options
        )

    async def in_its_language(self) -> Model:
        """Reading a language's tables takes a moment."""
        model = await asyncio.to_thread(in_language, self.model, self._language)
        if isinstance(model, Polyglot):
            raise InputError("language: name the sentence's language.")
        return model

    async def note_languages(self, sentences: list[Sentence]) -> None:
        """Each is parsed as a text of its own, but `OK.` needs its neighbours to tell its language."""
        if isinstance(self.model, Polyglot) and self._language is None:
            (noted,) = await self.run([sentences], ())
            for sentence, twin in zip(sentences, sentences_of(noted), strict=True):
                sentence.set_meta("lang", twin.get_meta("lang"))

    def detected(self, belief: Outcome) -> str | None:
        """The language that the sentence was parsed in, if the model has several."""
        if isinstance(belief, Exception) or not isinstance(self.model, Polyglot):
            return None
        return belief[0].get_meta("lang")

    def shown(self, given: Sentence, parsed: Sentence, belief: Outcome, pins: Pins) -> dict[str, Any]:
        """All that the page knows of one analysis."""
        sentence = merged(given, parsed, new_graph=not holds_only_trees(self.family))
        return {"conllu": format_conllu(sentence), "words": _judged(sentence, belief, pins)}


def _judged(sentence: Sentence, belief: Outcome, pins: Pins) -> list[dict[str, Any]]:
    return judged_words(sentence, None if isinstance(belief, Exception) else belief[0], pins)


def _one_sentence(conllu: str, longest: int, *, require_trees: bool = False) -> Sentence:
    sentences = read_conllu_text(check_characters(conllu), require_trees=require_trees)
    if len(sentences) != 1:
        raise InputError(f"conllu: expected one sentence, not {len(sentences)}.")
    if len(words := sentences[0].words) > longest:
        raise too_long(sentences[0].where, len(words), longest)
    return sentences[0]


def _text_of(sentence: Sentence) -> str:
    return sentence.get_meta("text") or sentence_text(sentence)


async def setup(service: Service, request: Request) -> Response:
    def described(name: str, model: AnyModel) -> dict[str, Any]:
        languages = {code: language_name(code) for code in model.languages}
        return {"name": name, "family": tree_family(model.settings).name, "languages": languages}

    graphs = [name for name in NAMES if Family(name).name == name and not holds_only_trees(Family(name))]
    return JSONResponse(
        {
            "models": [described(*pair) for pair in service.catalogue.models.items()],
            "families": {"Trees": _TREE_FAMILIES, "Graphs, drawn under the tree": graphs},
        }
    )


async def labels(service: Service, request: Request) -> Response:
    """Those of one model in one language."""
    known = (await _Parser(service, read_body(_Asking, await request.body())).in_its_language()).labels
    relations = {*known.relations, *known.root_relations}
    return JSONResponse(
        {
            "relations": [relation for relation in relations if relation == unlifted(relation)],
            "rootRelations": known.root_relations,
            "tags": known.upos,
        }
    )


async def cut(service: Service, request: Request) -> Response:
    """Raw text as CoNLL-U with nothing but its words."""
    body = await request.body()
    asked = await off_the_loop(len(body), lambda: read_body(_Cut, body))
    text = check_characters(asked.text)
    (outcome,) = await _Parser(service, asked).run([text], (), input_format=asked.input_format)
    sentences = sentences_of(outcome)
    return await off_the_loop(len(body), lambda: JSONResponse(list(map(format_conllu, sentences))))


async def open_sentences(service: Service, request: Request) -> Response:
    """A sentence that has a tree keeps it, and is only judged. Any other is completed."""
    body = await request.body()
    asked = await off_the_loop(len(body), lambda: read_body(_Open, body))
    parser, results = _Parser(service, asked), dict[int, dict[str, Any]]()

    faults: dict[int, str] = {}

    def read() -> dict[int, Sentence]:
        found = {}
        for index, conllu in enumerate(asked.sentences):
            try:
                try:
                    found[index] = _one_sentence(conllu, service.limits.words, require_trees=True)
                except NotATreeError as fault:
                    found[index] = _one_sentence(conllu, service.limits.words)
                    faults[index] = str(fault).split(": ", 1)[1]
            except InputError as error:
                results[index] = {"error": message_of(error)}
        return found

    sentences = await off_the_loop(len(body), read)
    await parser.note_languages(list(sentences.values()))
    free = await parser.complete([(one, {}) for one in sentences.values()], parser.family, confidence=True)
    beliefs = dict(zip(sentences, free, strict=True))
    pins = {index: given_pins(one) for index, one in sentences.items() if not has_tree(one)}
    again = [index for index in pins if pins[index]]
    pinned = [(sentences[index], pins[index]) for index in again]
    parses = beliefs | dict(
        zip(again, await parser.complete(pinned, f"{parser.family},{ANY_TREE}"), strict=True)
    )
    for index, sentence in sentences.items():
        parsed = parses[index]
        result: dict[str, Any]
        if index not in pins:
            result = {"words": _judged(sentence, beliefs[index], {}), "pins": {}, "fault": faults.get(index)}
        elif isinstance(parsed, Exception):
            result = {"error": message_of(parsed)}
        else:
            result = parser.shown(sentence, parsed[0], beliefs[index], pins[index])
            result["pins"] = {word: pin.model_dump(exclude_none=True) for word, pin in pins[index].items()}
            result["family"] = parsed[0].get_meta("fallback_family")
        named = {"id": sentence.get_meta("sent_id"), "text": _text_of(sentence)}
        results[index] = {**named, "language": parser.detected(beliefs[index]), **result}
    return JSONResponse([results[index] for index in range(len(results))])


async def correct(service: Service, request: Request) -> Response:
    """The best `trees` that keep the pins; or else their `conflict`, with the `offer` of a wider family."""
    body = await request.body()
    asked = await off_the_loop(len(body), lambda: read_body(_Correct, body))
    sentence = await off_the_loop(len(body), lambda: _one_sentence(asked.conllu, service.limits.words))
    parser, pinned = _Parser(service, asked), [(sentence, asked.pins)]
    check_pins(sentence, asked.pins, (await parser.in_its_language()).labels.root_relations)
    if asked.k_best > 1:
        family = parser.family if holds_only_trees(parser.family) else Family(_NONCROSSING)
        (trees,) = await parser.complete(pinned, family, k_best=asked.k_best)
        belief: Outcome = InputError()
    else:
        (trees,) = (belief,) = await parser.complete(pinned, parser.family, confidence=True)
    if isinstance(trees, InputError):
        return JSONResponse(await _conflict(parser, pinned, trees))
    shown = [
        parser.shown(sentence, tree, belief, asked.pins) | {"score": float(tree.get_meta("score") or 0)}
        for tree in sentences_of(trees)
    ]
    return JSONResponse({"trees": shown})


async def _conflict(
    parser: _Parser, pinned: Sequence[tuple[Sentence, Pins]], error: InputError
) -> dict[str, Any]:
    """The page has its own ways out, so it takes only the cause from the parser's message."""
    name = parser.family.name
    wider = _TREE_FAMILIES[_TREE_FAMILIES.index(name if name in _TREE_FAMILIES else _NONCROSSING) + 1 :]
    offer = None
    for family in wider:
        if not isinstance((await parser.complete(pinned, family))[0], Exception):
            offer = family
            break
    message = message_of(error).partition(". Correct or blank")[0]
    _, found, cause = message.partition(": no tree in ")
    return {"conflict": f"No tree in {cause}." if found else message, "offer": offer}


async def draw(service: Service, request: Request) -> Response:
    """Each sentence as SVG, and the brackets of each of its words."""
    body = await request.body()

    def drawn(figure: _Figure, enhanced: bool) -> dict[str, Any]:
        sentence = _one_sentence(figure.conllu, service.limits.words)
        marks = {int(word.id): figure.marks[word.id] for word in sentence.words if word.id in figure.marks}
        styles = {word: (mark.style, mark.text) for word, mark in marks.items()}
        diagram = lay_out(sentence, enhanced_below=enhanced, marks=styles)
        try:
            brackets = to_bracket_string(sentence, "weak").split(BOUNDARY)
        except InputError:  # A file's word may be its own head.
            brackets = []
        svg = to_svg([(_text_of(sentence), diagram)])
        return {"svg": svg, "brackets": brackets, "rightToLeft": diagram.right_to_left}

    def reply() -> Response:
        asked = read_body(_Draw, body)
        return JSONResponse([drawn(figure, asked.enhanced) for figure in asked.figures])

    return await off_the_loop(len(body), reply)
