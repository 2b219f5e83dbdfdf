"""The ids of sentences and documents."""

import logging
import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import count, groupby, islice, takewhile
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

from ncneural.treebank.excerpts import Cut, Document, Remainder
from ncneural.treebank.sentence import get_meta, set_meta
from ncneural.treebank.shares import Share

if TYPE_CHECKING:
    from ncneural.treebank.batch import SentenceBatch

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


class Run(NamedTuple):
    """Sentences in a row of a share, in one document: all that their names depend on."""

    document: int
    #: None in CoNLL-U, for those that precede the share's first `newdoc`.
    name: str | None
    #: The `sent_id` that each has already.
    ids: list[str | None]


class Report(NamedTuple):
    """What the later shares need to know of one, once it is segmented."""

    runs: list[Run]
    remainder: Remainder | None


class RunNames(NamedTuple):
    name: str
    ids: list[str]
    #: Whether it gets `# newdoc`.
    is_marked: bool
    #: Of its document.
    sentences_before: int


Names = list[RunNames]


def runs_of(batch: "SentenceBatch", *, follow_newdoc: bool) -> list[Run]:
    """With `follow_newdoc`, a sentence's document has the name that CoNLL-U gives it, or else its file's."""
    keys: list[tuple[int, str | None]] = []
    name = None
    for comments, origin in zip(batch.comments, batch.origins, strict=True):
        if follow_newdoc and any(map(_NEW_DOCUMENT.match, comments)):
            name = get_meta(comments, "newdoc id") or origin.name
        keys.append((origin.document, name if follow_newdoc else origin.name))
    ids = (get_meta(comments, "sent_id") for comments in batch.comments)
    return [Run(*key, [next(ids) for _ in run]) for key, run in groupby(keys)]


def give_names(batch: "SentenceBatch", names: Names) -> None:
    index = 0
    for run in names:
        first = batch.comments[index]
        for name in run.ids:
            comments, origin = batch.comments[index], batch.origins[index]
            if (given := get_meta(comments, "sent_id")) is None:
                texts = (at for at, comment in enumerate(comments) if comment.startswith("# text ="))
                comments.insert(next(texts, 0), f"# sent_id = {name}")
            elif given != name:
                set_meta(comments, "sent_id", name)
            if origin.name != run.name:
                batch.origins[index] = origin._replace(name=run.name)
            index += 1
        if run.is_marked and not any(map(_NEW_DOCUMENT.match, first)):
            first.insert(0, f"# newdoc id = {run.name}" if run.name else "# newdoc")


class Namer:
    """Names the shares of one output, in their order. Each document's sentences count from 1."""

    def __init__(self, prefix: str = "", *, by_row: bool = False) -> None:
        """`by_row` puts the document's number in each id."""
        self._prefix, self._by_row = prefix, by_row
        #: The latest sentence's document, by its number and name, and that document's sentences so far.
        self._number: int | None = None
        self._name, self._sentences = "", 0

    def name(self, share: Share, runs: Sequence[Run]) -> Names:
        document, names = share.excerpts[0].document, []
        for run in runs:
            is_first, name = self._starts(run), self._name_of(run)
            before = self._sentences if (run.document, name) == (self._number, self._name) else 0
            ids = self._ids(run, before, document)
            names.append(RunNames(name, ids, is_first and document.is_marked, before))
            self._number, self._name, self._sentences = run.document, name, before + len(ids)
        return names

    def _starts(self, run: Run) -> bool:
        return run.document != self._number

    def _name_of(self, run: Run) -> str:
        return run.name or ""

    def _ids(self, run: Run, before: int, document: Document) -> list[str]:
        prefix = f"{self._prefix}{run.document}-" if self._by_row else self._prefix
        return [f"{prefix}{at}" if given is None else given for at, given in enumerate(run.ids, before + 1)]


class FileNamer(Namer):
    """Ids run on through the files, and no file may repeat an earlier one's."""

    def __init__(self, prefix: str) -> None:
        super().__init__(prefix)
        #: The ids of earlier CoNLL-U files. Those of raw text rise, so the last stands for them all.
        self._taken: set[str] = set()
        self._last_number = 0
        self._new = (name for number in count(1) if (name := f"{prefix}{number}") not in self._taken)
        #: Of the present file.
        self._own: set[str] = set()
        self._current, self._is_untouched, self._renamed = "", True, 0

    def name(self, share: Share, runs: Sequence[Run]) -> Names:
        file = share.excerpts[0].document.name
        if share.excerpts[0].starts is Cut.EDGE:
            self._taken |= self._own
            self._own, self._current, self._is_untouched, self._renamed = set(), file, True, 0
        names = super().name(share, runs)
        if share.excerpts[-1].ends is Cut.EDGE and self._renamed:
            log.warning("%d sent_id(s) of %s were taken, and now start with its name.", self._renamed, file)
        return names

    def _starts(self, run: Run) -> bool:
        is_first, self._is_untouched = self._is_untouched, False
        return is_first

    def _name_of(self, run: Run) -> str:
        self._current = self._current if run.name is None else run.name
        return self._current

    def _ids(self, run: Run, before: int, document: Document) -> list[str]:
        new = islice(self._new, len(run.ids))
        ids = [name if given is None else given for given, name in zip(run.ids, new, strict=True)]
        if document.is_one_of_several and document.format == "conllu":
            return [self._untaken(name, document.name) for name in ids]
        if document.is_one_of_several:
            self._last_number = int(ids[-1])
        return ids

    def _untaken(self, given: str, file: str) -> str:
        """An id that is taken gets the file's name before it."""
        name = given
        while name in self._taken or (_NUMBER.fullmatch(name) and int(name) <= self._last_number):
            name = id_prefix(file) + name
        self._renamed += name != given
        self._own.add(name)
        return name
