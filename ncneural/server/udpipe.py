"""`/models` and `/process`: the web interface of UDPipe, so that its clients need only another address."""

import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any
from urllib.parse import parse_qsl

from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from ncneural.errors import InputError, UsageError
from ncneural.jobs.options import ParseOptions
from ncneural.server import udpipe_formats as formats
from ncneural.server.api import ParseRequest
from ncneural.server.catalogue import Choice
from ncneural.server.service import (
    Service,
    check_characters,
    off_the_loop,
    read_conllu_text,
    sentences_of,
)
from ncneural.server.work import Recipe
from ncneural.treebank.excerpts import Content
from ncneural.treebank.sentence import Sentence

PARAMETERS = {
    "data": "The input, in UTF-8.",
    "model": "A name from /models or its start, a language's code, or UDPipe's name for a model.",
    "tokenizer": "If present, data is raw text. Options, joined by ';': presegmented, ranges, "
    "normalized_spaces.",
    "tagger": "If present, and not 'none', fills LEMMA, UPOS, XPOS and FEATS.",
    "parser": "If present, and not 'none', fills HEAD and DEPREL.",
    "input": "conllu (the default), horizontal, vertical or generic_tokenizer.",
    "output": "conllu (the default), horizontal, vertical or plaintext. Options follow '='.",
}
_ACKNOWLEDGEMENTS = ["https://universaldependencies.org/"]
_MOST_PARAMETERS = 50
#: What clients send to turn a step on, besides nothing at all.
_ON = ("yes", "1", "true", "on")
_COLUMNS = {"tagger": ("lemma", "upos", "xpos", "feats"), "parser": ("head", "deprel")}
_TOKENIZER_OPTIONS = ("presegmented", "ranges", "normalized_spaces")
_READERS: dict[str, Callable[[str], list[Sentence]]] = {
    "conllu": read_conllu_text,
    "horizontal": formats.read_horizontal,
    "vertical": formats.read_vertical,
}


async def models(service: Service, request: Request) -> Response:
    offered = {name: ["tokenizer", "tagger", "parser"] for name in service.catalogue.models}
    return JSONResponse({"models": offered, "default_model": service.catalogue.default})


async def process(service: Service, request: Request) -> Response:
    query, body = request.scope["query_string"], await request.body()
    content_type = request.headers.get("content-type", "")
    choice, recipe, content = await off_the_loop(
        len(query) + len(body), lambda: _prepare(service, _parameters(query, content_type, body))
    )
    try:
        (outcome,) = await service.scheduler.parse(recipe, [content])
        result = formats.join(sentences_of(outcome), recipe.convert, is_raw=isinstance(content, str))
    except InputError as error:
        raise InputError(f"data: {error}") from None
    return JSONResponse({"model": choice.name, "acknowledgements": _ACKNOWLEDGEMENTS, "result": result})


def _parameters(query: bytes, content_type: str, body: bytes) -> dict[str, str]:
    """Those of the query and of the body. Starlette's own reader would take bad UTF-8 for Latin-1."""
    kind, options = parse_options_header(content_type)
    try:
        pairs = _url_encoded(query)
        if kind.lower() == b"multipart/form-data":
            pairs += _multipart(body, options.get(b"boundary"))
        elif kind.lower() in (b"application/x-www-form-urlencoded", b"") or not body:
            pairs += _url_encoded(body)
        else:
            raise UsageError(
                "This Content-Type is not supported: send application/x-www-form-urlencoded or "
                "multipart/form-data. /parse takes JSON."
            )
    except UnicodeDecodeError:
        raise HTTPException(415, "The parameters are not valid UTF-8.") from None
    return dict(pairs)


def _too_many() -> UsageError:
    return UsageError(f"There are more than {_MOST_PARAMETERS} parameters. In a value, write & as %26.")


def _url_encoded(data: bytes) -> list[tuple[str, str]]:
    if data.count(b"&") >= _MOST_PARAMETERS:
        raise _too_many()
    return parse_qsl(data.decode(), keep_blank_values=True, errors="strict")


def _multipart(body: bytes, boundary: bytes | None) -> list[tuple[str, str]]:
    parts: list[tuple[bytes, bytes]] = []
    ends: list[bool] = []

    def add(part: Any, value: bytes | None) -> None:
        parts.append((part.field_name or b"", value or b""))
        if len(parts) > _MOST_PARAMETERS:
            raise _too_many()

    try:
        parser = FormParser(
            "multipart/form-data",
            on_field=lambda field: add(field, field.value),
            on_file=lambda file: add(file, file.file_object.getvalue()),  # type: ignore[union-attr]
            on_end=lambda: ends.append(True),
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": sys.maxsize},  # Users' text never goes to a disk.
        )
        parser.write(body)
    except FormParserError as error:
        raise UsageError(f"The multipart body cannot be read: {error}.") from None
    if not ends:
        raise UsageError("The multipart body cannot be read: it lacks its last boundary.")
    return [(name.decode(), value.decode()) for name, value in parts]


def _options(parameter: str, text: str, known: Collection[str]) -> set[str]:
    """The options that are on, of a list such as `presegmented;ranges`."""
    chosen = set()
    for option in filter(None, text.split(";")):
        name, _, value = option.strip().partition("=")
        if name in known and value.lower() in ("", *_ON):
            chosen.add(name)
        elif option.lower() not in _ON:
            offer = f"The options are {', '.join(known)}." if known else "Leave it out."
            raise UsageError(f"{parameter}: the option {option[:40]!r} is not supported. {offer}")
    return chosen


def _format(parameter: str, text: str, known: Mapping[str, tuple[str, ...]]) -> tuple[str, set[str]]:
    name, _, options = (text or "conllu").partition("=")
    if name not in known:
        raise UsageError(f"{parameter}: the format {name[:40]!r} is not supported. Use {', '.join(known)}.")
    return name, _options(parameter, options, known[name])


def _prepare(service: Service, given: dict[str, str]) -> tuple[Choice, Recipe, Content]:
    if "data" not in given:
        raise UsageError("data: this parameter is required. It holds the text to process.")
    for name in (given.keys() & ParseRequest.model_fields.keys()) - PARAMETERS.keys():
        raise UsageError(f"{name}: this is not supported in UDPipe's interface. Send it to /parse.")
    choice = service.catalogue.choose_as_udpipe(given.get("model", ""))
    columns: tuple[str, ...] = ()
    for step, its_columns in _COLUMNS.items():
        if given.get(step, "none") != "none":
            _options(step, given[step], ())
            columns += its_columns
    write = formats.writer(*_format("output", given.get("output", ""), formats.OUTPUT_OPTIONS))
    if "tokenizer" in given:
        reader, cutting = None, _options("tokenizer", given["tokenizer"], _TOKENIZER_OPTIONS)
    else:
        known = {"conllu": ("v2",), "horizontal": (), "vertical": (), "generic_tokenizer": _TOKENIZER_OPTIONS}
        name, cutting = _format("input", given.get("input", ""), known)
        reader = _READERS.get(name)
    options = ParseOptions(
        language=choice.language,
        input_format="lines" if "presegmented" in cutting else "text",
        offsets="ranges" in cutting,
        spaces=reader is None and "normalized_spaces" not in cutting,
    )
    try:
        data = check_characters(given["data"])
        content = reader(data) if reader else data
    except InputError as error:
        raise InputError(f"data: {error}") from None
    return choice, Recipe(choice.model, options, write, service.limits.words, columns), content
