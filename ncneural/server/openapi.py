"""The service's description, for /openapi.json."""

from importlib.metadata import version
from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

from ncneural.server.api import ParseRequest
from ncneural.server.limits import Limits
from ncneural.server.udpipe import PARAMETERS


class Token(BaseModel):
    """A piece of the text. Its offsets count code points, and are null if the words were given."""

    form: str
    start: int | None
    end: int | None
    words: list[int] = Field(description="The ids of its words: several for a multiword token.")


class Word(BaseModel):
    """The ten columns of CoNLL-U, with null for `_`, and its token's offsets."""

    id: int
    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None
    head: int
    deprel: str | None
    deps: str | None
    misc: str | None
    start: int | None
    end: int | None


class Sentence(BaseModel):
    sent_id: str
    text: str
    comments: list[str]
    tokens: list[Token]
    words: list[Word]


class Result(BaseModel):
    sentences: list[Sentence]
    error: str | None = Field(None, description="Only if this text could not be parsed.")


class ParseReply(BaseModel):
    model: str
    results: list[Result] = Field(description="One for each text, in order.")


class Error(BaseModel):
    error: str


class ModelsReply(BaseModel):
    models: dict[str, list[str]]
    default_model: str


class ProcessReply(BaseModel):
    model: str
    acknowledgements: list[str]
    result: str


class Health(BaseModel):
    status: str


def _json(kind: type[BaseModel]) -> dict[str, Any]:
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{kind.__name__}"}}}


def _operation(
    summary: str, reply: type[BaseModel], errors: dict[str, str], as_json: bool = False, **more: Any
) -> dict[str, Any]:
    content = _json(Error) if as_json else {"text/plain": {"schema": {"type": "string"}}}
    responses = {status: {"description": cause, "content": content} for status, cause in errors.items()}
    success = {"description": "Success", "content": _json(reply)}
    return {"summary": summary, "responses": {"200": success, **responses}, **more}


def describe(limits: Limits) -> dict[str, Any]:
    kinds: list[type[BaseModel]] = [ParseRequest, ParseReply, Error, ModelsReply, ProcessReply, Health]
    template = "#/components/schemas/{model}"
    schemas = models_json_schema([(kind, "validation") for kind in kinds], ref_template=template)[1]["$defs"]
    fields = schemas["ParseRequest"]["properties"]
    fields["texts"]["maxItems"], fields["k_best"]["maximum"] = limits.texts, limits.k_best
    errors = {
        "400": f"A bad field, or no text that can be parsed. A sentence may have {limits.words} words.",
        "413": f"The body is over {limits.body:,} bytes.",
        "415": "The text is not UTF-8.",
        "503": f"{limits.requests} requests are in hand, or {limits.large_requests} large ones.",
    }
    strings = {name: {"type": "string", "description": meaning} for name, meaning in PARAMETERS.items()}
    form = {"schema": {"type": "object", "properties": strings, "required": ["data"]}}
    forms = {"content": dict.fromkeys(("application/x-www-form-urlencoded", "multipart/form-data"), form)}
    query = [
        {"name": name, "in": "query", "required": name == "data", "schema": schema}
        for name, schema in strings.items()
    ]
    texts = {"required": True, "content": _json(ParseRequest)}
    models, process = _operation("UDPipe's list of models", ModelsReply, {}), "UDPipe's way to parse"
    return {
        "openapi": "3.1.0",
        "info": {"title": "ncneural", "version": version("ncneural")},
        "paths": {
            "/parse": {"post": _operation("Parse texts", ParseReply, errors, True, requestBody=texts)},
            "/models": {"get": models, "post": models},
            "/process": {
                "get": _operation(process, ProcessReply, errors, parameters=query),
                "post": _operation(process, ProcessReply, errors, requestBody=forms),
            },
            "/health": {"get": _operation("Whether the server runs", Health, {})},
        },
        "components": {"schemas": schemas},
    }
