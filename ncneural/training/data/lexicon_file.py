"""Reads an inflection lexicon: a lemma, a form and a tag on each line, with tabs between, as in UniMorph."""

from pathlib import Path

from ncneural.errors import InputError
from ncneural.features.lemma_guide import folded
from ncneural.features.lexicon import Lexicon
from ncneural.features.personal import is_personal
from ncneural.treebank.source import open_input

_FIELDS = ("lemma", "form", "tag")
_WAY_OUT = "Write a lemma, a form and a tag with tabs between, such as swim<TAB>swam<TAB>V;PST."


def _entry(line: str, where: str) -> tuple[str, str, str]:
    fields = [field.strip() for field in line.rstrip().split("\t")]
    # Some UniMorph files add the form's morphemes in a fourth column.
    if len(fields) not in (3, 4):
        count = "1 column" if len(fields) == 1 else f"{len(fields)} columns"
        raise InputError(f"{where}: a line of a lexicon has 3 columns, and this has {count}. {_WAY_OUT}")
    for name, field in zip(_FIELDS, fields, strict=False):
        if not field:
            raise InputError(f"{where}: the {name} is empty. {_WAY_OUT}")
    return folded(fields[0]), folded(fields[1]), fields[2]


def read_lexicon(path: str | Path) -> Lexicon:
    """A line that starts with `#` and has no tab is a comment. The comments are kept as the notice."""
    entries, comments = [], []
    with open_input(path, input_format="lines") as source:
        for number, _, line in source.lines():
            if line.startswith("#") and "\t" not in line:
                comments.append(line[1:].strip())
            elif line.strip():
                lemma, form, tag = _entry(line, f"{source.name}, line {number}")
                if (lemma + form).isalpha() or not is_personal(lemma, form):
                    entries.append((lemma, form, tag))
    if not entries:
        raise InputError(f"{path}: the lexicon has no entries. {_WAY_OUT}")
    return Lexicon.of(entries, "\n".join(comments))
