"""Texts from the records of a table: what CSV and JSON Lines have in common, and the latter's reader."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ncneural.errors import InputError, did_you_mean
from ncneural.treebank.byte_reader import Flush

#: What editors and `cat` leave around a line or a name.
PADDING = " \t\r\n\xa0\ufeff\x1a"
_FIELDS_LISTED = 40
# JSON can spell these, as where a text was cut in the middle of an emoji, but no output can hold them.
_NO_CHARACTER = re.compile("[\0\ud800-\udfff]")


class Fields(NamedTuple):
    """The names of the fields to read."""

    text: str = "text"
    id: str | None = None


class Record(NamedTuple):
    #: The line on which it starts.
    line: int
    text: str
    id: str = ""


def _plain(name: str) -> str:
    return " ".join(name.strip(PADDING).casefold().split())


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Where the name is among the names: as it is spelled, or else in any case and spacing."""
    exact = [index for index, other in enumerate(names) if other == name]
    return exact or [index for index, other in enumerate(names) if _plain(other) == _plain(name)]


def find_field(name: str, names: Sequence[str], *, where: str, flag: str) -> int:
    found = matches(name, names)
    if len(found) > 1:
        raise InputError(f"{where}: {len(found)} fields are named '{name}'. Rename all but one.")
    if not found:
        known = [other.strip(PADDING)[:60] for other in names if other.strip(PADDING)]
        listed = ", ".join(map(repr, known[:_FIELDS_LISTED])) + "..." * (len(known) > _FIELDS_LISTED)
        raise InputError(
            f"{where}: there is no field '{name}'.{did_you_mean(name, known)} "
            f"The fields are: {listed or 'none'}. Name one with {flag}."
        )
    return found[0]


# Numbers stay as they are spelled, and pandas' NaN is a missing value.
_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda name: None, strict=False)


def _json_object(line: str, where: str) -> dict[str, Any]:
    way_out = "JSON Lines has one whole object, {...}, on each line."
    if line.startswith("["):
        raise InputError(f"{where}: a JSON array. {way_out} In pandas, give to_json lines=True.")
    try:
        record = _JSON.decode(line)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}: not valid JSON ({error.msg}: column {error.colno}). {way_out}") from None
    except RecursionError:
        raise InputError(f"{where}: the JSON is nested too deeply. {way_out}") from None
    if not isinstance(record, dict):
        raise InputError(f"{where}: not a JSON object. {way_out}")
    return record


def _json_value(record: dict[str, Any], name: str, *, where: str, flag: str) -> str:
    if name not in record:
        name = list(record)[find_field(name, list(record), where=where, flag=flag)]
    if not isinstance(value := record[name], str | None):
        raise InputError(
            f"{where}: the field '{name}' holds a {type(value).__name__}, not text. "
            f"Mend it, or name another with {flag}."
        )
    return _NO_CHARACTER.sub("\ufffd", value or "")


def json_records(lines: Iterable[str | Flush], source: str, fields: Fields) -> Iterator[Record | Flush]:
    number = 0
    for line in lines:
        if isinstance(line, Flush):
            yield line
            continue
        number += 1
        if line := line.strip(PADDING):
            where = f"{source}, line {number}"
            record = _json_object(line, where)
            text = _json_value(record, fields.text, where=where, flag="--text-field")
            name = _json_value(record, fields.id, where=where, flag="--id-field") if fields.id else ""
            yield Record(number, text, name)
