"""`POST /parse`: all the options of `Parser.parse`, in JSON."""

import json
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SkipValidation
from starlette.requests import Request
from starlette.responses import Response

from ncneural.errors import InputError, UsageError
from ncneural.graphs.families.names import NAMES, OUTSIDE_LATTICE
from ncneural.graphs.families.properties import PROPERTIES
from ncneural.jobs.formats import sentence_record
from ncneural.jobs.given import checked_text
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.parsing import annotation_options
from ncneural.runtime.polyglot import AnyModel
from ncneural.server.catalogue import Choice
from ncneural.server.service import (
    Body,
    Service,
    check_characters,
    message_of,
    off_the_loop,
    read_body,
    read_conllu_text,
)
from ncneural.server.work import Outcome, Recipe, size
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.excerpts import Content

_MOST_FAMILIES = 4


def _checked_families(names: str | None) -> str | None:
    """Each family that is named may cost a search."""
    if names and names.count(",") >= _MOST_FAMILIES:
        raise ValueError(f"Name at most {_MOST_FAMILIES} families")
    ParseOptions(family=names)
    return names


def _checked_depth(depth: Any) -> Any:
    if depth is None or depth == "default" or (type(depth) is int and 0 <= depth <= 100):
        return depth
    raise ValueError('Give a whole number from 0 to 100, null for no bound, or "default"')


FamilyNames = Annotated[str | None, Field(max_length=400), AfterValidator(_checked_families)]
_Entries = Annotated[tuple[str, ...], Field(max_length=1000, strict=False)]


class ParseRequest(Body):
    texts: list[SkipValidation[str | list[list[str]]]] = Field(
        description="Each is a string, or a list of sentences that are lists of words.",
        examples=[["The ferry left early. We didn't mind."]],
    )
    model: str | None = Field(
        None, description="A name from /models. By default the first that has the language."
    )
    language: str | None = Field(
        None,
        max_length=80,
        description="A code, an English name, or `auto`. With none, a model of several languages detects it.",
    )
    input_format: Literal["text", "lines", "tokens", "conllu"] = Field(
        "text",
        description="How a string is read: as running text, a raw sentence a line, a sentence of words with "
        "spaces between a line, or CoNLL-U.",
    )
    family: FamilyNames = Field(
        None,
        description="The search space, or several joined by commas to try in turn. By default the model's. "
        f"One of {', '.join([*NAMES, *OUTSIDE_LATTICE])}; or some of {', '.join(PROPERTIES)}, joined by +.",
    )
    max_depth: Annotated[int | Literal["default"] | None, BeforeValidator(_checked_depth)] = Field(
        "default", description="The bound on weak-bracket depth, up to 100, or null for none."
    )
    max_layers: int | None = Field(None, ge=0, le=100, description="The most arcs one above another.")
    margin: float | None = Field(None, ge=0, description="Take a later family where it scores so much more.")
    label_constraints: bool = Field(True, description="Choose tags and relations that are valid UD together.")
    enhanced: bool = Field(False, description="Fill deps with enhanced UD, if the model can.")
    k_best: int = Field(1, ge=1, description="Give up to so many parses of each sentence, in a row.")
    confidence: bool = Field(False, description="Add HeadProb and LabelProb to each word's misc.")
    keep_heads: bool = Field(False, description="Keep what CoNLL-U input says, and complete the rest.")
    offsets: bool = Field(False, description="Add TokenRange to misc. Raw text always gets start and end.")
    spaces: bool = Field(False, description="Add the exact white space to misc, as SpacesAfter and the like.")
    expand_tokens: bool = Field(False, description="Split the multiword tokens among given words.")
    # Lists only: a string would name a file.
    abbreviations: _Entries = Field((), description="Each is one token, and its full stop ends no sentence.")
    keep_tokens: _Entries = Field((), description="Each is one token, wherever it stands.")


def _checked_options(given: dict[str, Any], model: AnyModel) -> ParseOptions:
    """An error starts with the fields that clash: those of which dropping any one would mend it."""

    def options(without: str = "") -> ParseOptions:
        chosen = ParseOptions(**{name: value for name, value in given.items() if name != without})
        annotation_options(model, chosen)
        return chosen

    try:
        return options()
    except UsageError as error:
        culprits = []
        for name in given:
            try:
                options(without=name)
            except UsageError as other:
                if str(other) == str(error):
                    continue
            culprits.append(name)
        raise UsageError(f"{' and '.join(culprits or given)}: {error}") from None


def _content(text: object, options: ParseOptions) -> Content:
    if isinstance(text, str):
        check_characters(text)
        return read_conllu_text(text) if options.input_format == "conllu" else text
    if not isinstance(text, list) or not all(isinstance(words, list) for words in text):
        raise InputError("a text must be a string, or a list of sentences that are each a list of words.")
    if text and (options.offsets or options.spaces):
        raise InputError("offsets and spaces need a string, not given words.")
    sentences = checked_text(text, options)
    for number, words in enumerate(text, 1):
        try:
            check_characters(" ".join(words))
        except InputError as error:
            raise InputError(f"sentence {number}: {error}") from None
    return sentences


def _json_sentences(batch: SentenceBatch) -> list[str]:
    return [json.dumps(sentence_record(sentence), ensure_ascii=False) for sentence in batch.sentences()]


def _prepare(service: Service, body: bytes) -> tuple[Choice, Recipe, list[Content | Exception]]:
    asked, limits = read_body(ParseRequest, body), service.limits
    if len(asked.texts) > limits.texts:
        raise UsageError(f"texts: the limit is {limits.texts:,} in one request, not {len(asked.texts):,}.")
    if asked.k_best > limits.k_best:
        raise UsageError(f"k_best: the limit is {limits.k_best}, not {asked.k_best}.")
    if asked.input_format == "conllu" and (asked.offsets or asked.spaces):
        raise UsageError('input_format: offsets and spaces need raw text, not "conllu".')
    if asked.keep_heads and asked.input_format != "conllu":
        raise UsageError('keep_heads: only CoNLL-U has heads to keep. Set input_format to "conllu".')
    choice = service.catalogue.choose(asked.model, asked.language)
    given = {name: value for name, value in asked if name in asked.model_fields_set - {"texts", "model"}}
    options = _checked_options(given | {"language": choice.language}, choice.model)
    contents: list[Content | Exception] = []
    characters = 0
    for text in asked.texts:
        try:
            contents.append(content := _content(text, options))
            characters += size(content)
        except InputError as error:
            contents.append(InputError(str(error)))
    if asked.k_best > 1 and characters * asked.k_best > limits.body:
        raise UsageError(
            f"k_best: with {asked.k_best}, a request may hold {limits.body // asked.k_best:,} characters. "
            "Send the texts in parts."
        )
    return choice, Recipe(choice.model, options, _json_sentences, limits.words), contents


def _reply(model: str, outcomes: list[Outcome]) -> Response:
    """The sentences are JSON already, which takes far less memory than their dictionaries would."""
    results, errors = [], []
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, Exception):
            errors.append(json.dumps(f"texts[{index}]: {message_of(outcome)}"))
            results.append(f'{{"sentences": [], "error": {errors[-1]}}}')
        else:
            results.append(f'{{"sentences": [{", ".join(outcome)}]}}')
    status, failure = 200, ""
    if outcomes and len(errors) == len(outcomes):
        status, failure = 400 if isinstance(outcomes[0], InputError) else 500, f'"error": {errors[0]}, '
    content = f'{{{failure}"model": {json.dumps(model)}, "results": [{", ".join(results)}]}}'
    return Response(content, status, media_type="application/json")


async def parse(service: Service, request: Request) -> Response:
    body = await request.body()
    choice, recipe, contents = await off_the_loop(len(body), lambda: _prepare(service, body))
    return _reply(choice.name, await service.scheduler.parse(recipe, contents))
