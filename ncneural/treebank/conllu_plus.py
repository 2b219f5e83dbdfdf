"""CoNLL-U Plus, whose first line names its columns. In memory, MISC holds those beyond the usual ten."""

import re

from ncneural.treebank.sentence import COLUMNS

_HEADER = re.compile(r"#\s*global\.columns\s*=(.*)")
_USUAL = tuple(map(str.upper, COLUMNS))
#: What a header becomes in memory, where it is true of the rows.
USUAL_HEADER = f"# global.columns = {' '.join(_USUAL)}"


def named_columns(comment: str) -> tuple[str, ...] | None:
    """None for any comment but the header."""
    return tuple(header[1].split()) if (header := _HEADER.match(comment)) else None


def extra_columns(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if name.upper() not in _USUAL)


def to_usual_columns(cells: list[str], names: tuple[str, ...], *, position: int) -> list[str]:
    """A column that the file lacks is `_`, but ID is the word's position."""
    given = {"ID": str(position), **dict(zip(map(str.upper, names), cells, strict=True))}
    *usual, misc = (given.get(name, "_") for name in _USUAL)
    items = [] if misc == "_" else [misc]
    for name in extra_columns(names):
        if (value := given[name.upper()]) != "_" or f"|{name}=" in f"|{misc}":
            items.append(name + "=" + value.replace("\\", "\\\\").replace("|", "\\p"))
    return [*usual, "|".join(items) or "_"]


def with_extra_columns(line: str, extra: tuple[str, ...]) -> str:
    """A written row, with those columns taken out of MISC again."""
    usual, _, misc = line.rpartition("\t")
    items, cells = misc.split("|"), []
    for name in extra:
        places = [at for at, item in enumerate(items) if item.startswith(f"{name}=")]
        value = items.pop(places[-1])[len(name) + 1 :] if places else "_"
        cells.append("\\".join(part.replace("\\p", "|") for part in value.split("\\\\")))
    return "\t".join([usual, "|".join(items) or "_", *cells])
