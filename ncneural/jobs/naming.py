"""The ids of sentences and documents."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, takewhile
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote

from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import get_meta, set_meta

log = logging.getLogger(__name__)

_NEW_DOCUMENT = re.compile(r"#\s*newdoc(\s|$)")
_NUMBER = re.compile(r"[1-9][0-9]{0,17}")
# UD allows no space in a sentence's id, and reserves the slash.
_NOT_IN_ID = re.compile(r"[\s/%]")


class Naming(NamedTuple):
    """How one output names what it holds."""

    #: For each of its inputs.
    files: Sequence[str]
    #: What sets its sentences' ids apart from those of the run's other outputs.
    prefix: str = ""

    @property
    def has_several_files(self) -> bool:
        return len(self.files) > 1 or bool(self.prefix)


def one_line(name: str) -> str:
    """A name that fits in a comment, even that of a file whose name is not UTF-8."""
    return " ".join(name.encode(errors="backslashreplace").decode().strip().splitlines())


def id_prefix(name: str) -> str:
    """Different names give different prefixes."""
    return one_line(_NOT_IN_ID.sub(lambda match: quote(match[0], safe=""), name)) + ":"


def below_common_folder(paths: Sequence[PurePath]) -> dict[PurePath, str]:
    """Each absolute path, less the folders that all share. On Windows even the drives may differ."""
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = sum(1 for _ in takewhile(lambda parts: len(set(map(type(paths[0]), parts))) == 1, levels))
    if shared:
        return {path: "/".join(path.parts[shared:]) for path in paths}
    return {path: "/".join([*re.findall(r"[^\\/:?]+", path.drive), *path.parts[1:]]) for path in paths}


def file_names(files: Sequence[Path | None]) -> list[str]:
    """Each file's own name, with its folders if another has the same. Standard input has none."""
    paths = {file: Path(os.path.abspath(file)) for file in files if file is not None and str(file) != "-"}
    uses = Counter(path.name for path in set(paths.values()))
    below = below_common_folder(list(paths.values()))
    names: dict[Path | None, str] = {
        file: path.name if uses[path.name] == 1 else below[path] for file, path in paths.items()
    }
    return [one_line(names.get(file, "")) for file in files]


def numbered(prefix: str = "") -> Iterator[str]:
    return (f"{prefix}{number}" for number in count(1))


def in_file(batches: Iterable[SentenceBatch], name: str, *, is_conllu: bool) -> Iterator[SentenceBatch]:
    """Names each sentence's document after its file, unless it is in one that CoNLL-U input has named."""
    current = name
    for batch in batches:
        if is_conllu:
            for index, (comments, origin) in enumerate(zip(batch.comments, batch.origins, strict=True)):
                if any(map(_NEW_DOCUMENT.match, comments)):
                    current = get_meta(comments, "newdoc id") or name
                batch.origins[index] = origin._replace(name=current)
        else:
            batch.origins[:] = [Origin(origin.source, origin.line, 0, name) for origin in batch.origins]
        yield batch


class RunIds:
    """The sentence ids of several files that go to one output, of which none may repeat an earlier file's."""

    def __init__(self, prefix: str) -> None:
        self._given: set[str] = set()
        self._last_number = 0
        #: For the sentences that have no id.
        self.new = (name for name in numbered(prefix) if name not in self._given)

    def of_text(self, batches: Iterable[SentenceBatch]) -> Iterator[SentenceBatch]:
        """Its ids are from `new`, and rise, so the last stands for them all."""
        for batch in batches:
            for comments in batch.comments[-1:]:
                self._last_number = int(get_meta(comments, "sent_id") or 0)
            yield batch

    def of_conllu(self, batches: Iterable[SentenceBatch], file: str) -> Iterator[SentenceBatch]:
        """An id that is taken gets the file's name before it. All the files get the usual ten columns."""
        own, renamed = set(), 0
        for batch in batches:
            batch.origins[:] = [origin._replace(extra_columns=()) for origin in batch.origins]
            for comments in batch.comments:
                given = name = get_meta(comments, "sent_id") or ""
                while name in self._given or (_NUMBER.fullmatch(name) and int(name) <= self._last_number):
                    name = id_prefix(file) + name
                if name != given:
                    set_meta(comments, "sent_id", name)
                    renamed += 1
                own.add(name)
            yield batch
        if renamed:
            log.warning("%d sent_id(s) of %s were taken, and now start with its name.", renamed, file)
        self._given |= own


def identified(
    batches: Iterable[SentenceBatch],
    ids_of: Callable[[Origin], Iterator[str]] = lambda origin: numbered(),
    *,
    newdoc: bool = False,
) -> Iterator[SentenceBatch]:
    """Adds the two comments that UD requires, where they are missing, and if asked `newdoc`.

    `ids_of` is called at the start of each document, and gives the ids of its sentences.
    """
    document = None
    for batch in batches:
        for index, (comments, origin) in enumerate(zip(batch.comments, batch.origins, strict=True)):
            if is_first := origin.document != document:
                document, ids = origin.document, ids_of(origin)
            name = next(ids)
            if get_meta(comments, "text") is None:
                set_meta(comments, "text", sentence_text(batch.sentence(index)))
            if get_meta(comments, "sent_id") is None:
                texts = (at for at, comment in enumerate(comments) if comment.startswith("# text ="))
                comments.insert(next(texts, 0), f"# sent_id = {name}")
            if newdoc and is_first and not any(map(_NEW_DOCUMENT.match, comments)):
                comments.insert(0, f"# newdoc id = {origin.name}" if origin.name else "# newdoc")
        yield batch
