"""Silver data: sentences that a model labelled, of which there may be far more than memory holds."""

import hashlib
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ncneural.errors import InputError
from ncneural.training.config import Config
from ncneural.training.data.splits import has_heads, read_trees, refuse_repeats
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.conllu_syntax import parse_block
from ncneural.treebank.sentence import Sentence

_PASSAGE_WORDS = 400


@dataclass(frozen=True)
class SilverFile:
    path: Path
    sentences: int
    words: int


def _passages(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    passage, words = [], 0
    for sentence in sentences:
        passage.append(sentence)
        words += len(sentence.rows)
        if words >= _PASSAGE_WORDS:
            yield passage
            passage, words = [], 0
    if passage:
        yield passage


class Silver:
    """The files, checked once and kept in a temporary file as compressed passages of a few hundred words.

    Passages can be read in any order, so training mixes all the text, however the files are sorted.
    """

    def __init__(self, paths: Sequence[Path], config: Config, *, encoding: str | None = None) -> None:
        refuse_repeats(paths, "--silver")
        self._store = tempfile.TemporaryFile()  # noqa: SIM115 - it lives until `close`.
        self._offsets = [0]
        self._hash = hashlib.sha256()
        #: The words with each relation, but for roots.
        self.relations: Counter[str] = Counter()
        try:
            self.files = [self._add(path, config, encoding) for path in paths]
        except BaseException:
            self.close()
            raise
        self.words = sum(file.words for file in self.files)
        self.passages = len(self._offsets) - 1
        self.digest = self._hash.hexdigest()[:12]

    def passage(self, number: int) -> list[Sentence]:
        start, end = self._offsets[number : number + 2]
        self._store.seek(start)
        blocks = zlib.decompress(self._store.read(end - start)).decode().split("\n\n")[:-1]
        return [parse_block(list(enumerate(block.split("\n"), 1)), "silver") for block in blocks]

    def close(self) -> None:
        self._store.close()

    def _add(self, path: Path, config: Config, encoding: str | None) -> SilverFile:
        sentences = words = 0
        parsed = False
        for passage in _passages(read_trees([path], config, encoding)):
            rows = [word for sentence in passage for word in sentence.words]
            sentences, words = sentences + len(passage), words + len(rows)
            parsed = parsed or has_heads(passage)
            self.relations.update(row.deprel for row in rows if row.head not in ("_", "0"))
            self._keep("".join(map(format_conllu, passage)).encode())
        if not parsed:
            cause = "every HEAD is `_`" if sentences else "it has no sentences"
            raise InputError(
                f"{path} has no trees to learn from: {cause}. Give --silver the output of `ncneural parse`."
            )
        return SilverFile(path, sentences, words)

    def _keep(self, text: bytes) -> None:
        self._hash.update(text)
        try:
            self._store.write(zlib.compress(text, 1))
        except OSError as error:
            raise InputError(
                f"cannot keep the silver data in {tempfile.gettempdir()}: {error.strerror}. "
                "Set TMPDIR to a folder with more room."
            ) from error
        self._offsets.append(self._store.tell())
