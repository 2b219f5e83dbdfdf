"""What the routes share: the models, the queue and the limits, and the reading of a request."""

import asyncio
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.exceptions import HTTPException

from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.server.catalogue import Catalogue
from ncneural.server.limits import SMALL_BODY, Limits
from ncneural.server.scheduler import Scheduler
from ncneural.server.work import Outcome
from ncneural.treebank.charset import split_lines
from ncneural.treebank.conllu_syntax import parse_sentences
from ncneural.treebank.sentence import Sentence

T = TypeVar("T")
B = TypeVar("B", bound="Body")

_NO_CHARACTER = re.compile("[\0\ud800-\udfff]")
# The lower layers' advice is for the command line.
_ADVICE = {
    "Use --input-format text.": "Give it as running text.",
    " (--input-format text)": "",
    "`ncneural families` lists them.": "/openapi.json lists them.",
}


@dataclass(frozen=True)
class Service:
    catalogue: Catalogue
    scheduler: Scheduler
    limits: Limits


class Body(BaseModel):
    """The JSON of a request."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def read_body(kind: type[B], body: bytes) -> B:
    """Raises a UsageError that names the first field at fault."""
    try:
        fields = json.loads(body)
    except UnicodeDecodeError:
        raise HTTPException(415, "The body is not valid UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"The body is not valid JSON: {error}.") from None
    if not isinstance(fields, dict):
        raise UsageError('The body must be a JSON object, such as {"texts": ["Fish swim."]}.')
    for name in fields.keys() - kind.model_fields.keys():
        known = kind.model_fields
        raise UsageError(
            f"{name[:40]}: no such field.{did_you_mean(name[:40], known)} The fields are {', '.join(known)}."
        )
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise UsageError(f"{first['loc'][0]}: {cause}.") from None


def check_characters(text: str) -> str:
    """JSON and percent signs can spell what no CoNLL-U can hold."""
    if found := _NO_CHARACTER.search(text):
        kind = "a NUL" if found[0] == "\0" else "half of a surrogate pair"
        raise InputError(f"character {found.start() + 1} is {kind}. Remove it.")
    return text


def read_conllu_text(text: str, *, require_trees: bool = False) -> list[Sentence]:
    return list(parse_sentences(split_lines([text]), "", require_trees=require_trees))


def message_of(error: Exception) -> str:
    """For a client, which has fields and no flags. It may quote what is not valid Unicode."""
    message = str(error)
    for advice, instead in _ADVICE.items():
        message = message.replace(advice, instead)
    return message.encode(errors="backslashreplace").decode()


def sentences_of(outcome: Outcome) -> list[Any]:
    """For a request that fails with its text."""
    if isinstance(outcome, InputError):
        raise outcome
    if isinstance(outcome, Exception):
        raise HTTPException(500, str(outcome))
    return outcome


async def off_the_loop(size: int, function: Callable[[], T]) -> T:
    """Work on so many bytes gets a thread if it would keep other requests from being read."""
    return await asyncio.to_thread(function) if size > SMALL_BODY else function()
